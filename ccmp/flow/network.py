"""The flow network: links, movements, streams and their timing.

The *usual* network has the times that robots usually take, and gives forecasts and prices. The *relaxed* one
allows all that the verifier does, in the least time, and gives the lower bound.
"""

from collections.abc import Iterable
from copy import copy

from ccmp.flow.least_timing import LeastTiming
from ccmp.flow.links import Link, Movement
from ccmp.flow.noding import noded_layout
from ccmp.flow.streams import EMPTY, LinkStop, Stream, StreamGraph, Zone
from ccmp.flow.timing import Timing
from ccmp.flow.usual_timing import UsualTiming
from ccmp.layout import Layout
from ccmp.model import Site, Traffic, UnservableError
from ccmp.model.workload import Route

__all__ = [
    "EMPTY",
    "FlowNetwork",
    "Link",
    "LinkStop",
    "Movement",
    "Stream",
    "Zone",
    "flow_network",
    "relaxed_network",
    "require_roads",
]


class FlowNetwork(StreamGraph):
    """A stream graph with its timing."""

    def __init__(self, layout: Layout, stocked: bool, routes: Iterable[Route], *, relaxed: bool) -> None:
        super().__init__(layout, stocked, routes, relaxed)
        self.timing = self._measure()

    def with_handling(self, *, stations: float = 1.0, shelves: float = 1.0) -> "FlowNetwork":
        """The same network, where handling takes so many times as long."""
        changed = copy(self)
        changed.timing = self._measure()
        changed.timing.handling_factors = stations, shelves
        return changed

    def _measure(self) -> Timing:
        return LeastTiming(self) if self.relaxed else UsualTiming(self)


def flow_network(layout: Layout, *, stocked: bool, routes: Iterable[Route] = ()) -> FlowNetwork:
    """The usual network for these transports and, if `stocked`, for units between shelves and stations."""
    require_roads(layout.site)
    return FlowNetwork(layout, stocked, routes, relaxed=False)


def relaxed_network(layout: Layout, *, stocked: bool, routes: Iterable[Route] = ()) -> FlowNetwork:
    """The relaxed network for the same work. Its layout may have more junctions than the one given."""
    require_roads(layout.site)
    return FlowNetwork(noded_layout(layout), stocked, routes, relaxed=True)


def require_roads(site: Site) -> None:
    """Refuse a floor on which robots need not keep to roads."""
    if site.traffic == Traffic.FREE or not site.roads:
        raise UnservableError(
            f"{site.source.locate('key', 'traffic')}this needs roads that robots keep to, not a free "
            "floor. Let `ccmp design` lay them, or plan with `ccmp dispatch` and a --planner other than "
            "traffic."
        )
