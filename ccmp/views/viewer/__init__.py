"""The viewer: a page that plays a plan, written as one file or served clip by clip."""

from ccmp.views.viewer.offline import write_html

__all__ = ["write_html"]
