"""The engine's driving times in the form that assignment reads: by waypoint, and quick to index."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from ccmp.engine.stages import CostModel
from ccmp.model import Location


class TimesTo(NamedTuple):
    """Seconds to one location: from each waypoint, and from the farthest."""

    seconds: Sequence[float]
    longest: float


class TravelTimes:
    """A robot is taken to face the best way already. Only waypoints that robots can reach are numbered."""

    def __init__(self, times: CostModel) -> None:
        self.floor, self._times, graph = times.floor, times, times.floor.graph
        self.waypoints = np.unique(graph.nodes["waypoint"][: graph.rest_nodes], return_inverse=True)[1]
        """By node at rest."""
        self._order = np.argsort(self.waypoints, kind="stable")
        self._first = np.flatnonzero(np.diff(self.waypoints[self._order], prepend=-1))
        self._slowed = self.floor.site.robot.laden != self.floor.site.robot
        self._tables, self.waypoint_of = cache(self._to), cache(self._waypoint_of)

    def to(self, location: Location, *, loaded: bool) -> TimesTo:
        return self._tables(location, loaded and self._slowed)

    def _to(self, location: Location, loaded: bool) -> TimesTo:
        by_node = self._times.to((location,), loaded=loaded)
        seconds = np.minimum.reduceat(by_node[self._order], self._first).astype(np.float32)
        return TimesTo(cast(Sequence[float], seconds.data), float(seconds.max()))

    def _waypoint_of(self, location: Location) -> int:
        """The most central of those that serve it."""
        poses = list(self.floor.graph.poses[location])
        x, y = (self.floor.graph.nodes[axis][poses] for axis in "xy")
        return int(self.waypoints[poses[int(np.hypot(x - x.mean(), y - y.mean()).argmin())]])
