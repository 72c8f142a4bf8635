"""The geometry of a traffic system: envelopes, stop lines, capacities and the layout rules."""

from ccmp.layout.findings import Finding
from ccmp.layout.lanes import Lane
from ccmp.layout.layout import Layout, build_layout
from ccmp.layout.rules import check_site
from ccmp.layout.spans import Span

__all__ = ["Finding", "Lane", "Layout", "Span", "build_layout", "check_site"]
