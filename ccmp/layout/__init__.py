"""The geometry of a traffic system: envelopes, stop lines, capacities and the layout rules.

Names are imported on first use, so that `wording` can be had without shapely.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ccmp.layout.findings import PERIODIC_ONLY
from ccmp.model import Finding

__all__ = ["PERIODIC_ONLY", "Finding", "Lane", "Layout", "Span", "build_layout", "check_site"]

_HOMES = {
    "Lane": "lanes",
    "Layout": "layout",
    "Span": "spans",
    "build_layout": "layout",
    "check_site": "rules",
}

if TYPE_CHECKING:
    from ccmp.layout.lanes import Lane
    from ccmp.layout.layout import Layout, build_layout
    from ccmp.layout.rules import check_site
    from ccmp.layout.spans import Span
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
