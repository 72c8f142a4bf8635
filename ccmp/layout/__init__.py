"""The geometry of a traffic system: envelopes, stop lines, capacities and the layout rules."""

from ccmp.layout.findings import PERIODIC_ONLY
from ccmp.layout.lanes import Lane
from ccmp.layout.layout import Layout, build_layout
from ccmp.layout.rules import check_site
from ccmp.layout.spans import Span
from ccmp.model import Finding

__all__ = ["PERIODIC_ONLY", "Finding", "Lane", "Layout", "Span", "build_layout", "check_site"]
