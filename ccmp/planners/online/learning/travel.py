"""What a robot knows of the floor: the least seconds from a pose to a place."""

from collections.abc import Iterable
from functools import lru_cache

from ccmp.engine.graph import Floats
from ccmp.engine.stages import CostModel
from ccmp.model import Location

_KEPT = 1 << 18


class QuickestWays:
    """Those of an empty robot that is alone. Unlike times by waypoint, they count the turns at both ends."""

    def __init__(self, times: CostModel) -> None:
        self._times, self._quickest = times, lru_cache(_KEPT)(self._find)

    def seconds(self, node: int, place: Location) -> float:
        return self._quickest(node, place)[0]

    def arrival(self, node: int, place: Location) -> int:
        """The pose in which the quickest way comes to a place."""
        return self._quickest(node, place)[1]

    def nearest(self, node: int, places: Iterable[Location]) -> list[Location]:
        """These places, the nearest first."""
        return sorted(dict.fromkeys(places), key=lambda place: self.seconds(node, place))

    def driving(self, node: int, left: Floats) -> float:
        """The seconds at full speed in the quickest way to the place from which these seconds are `left`."""
        graph, metres = self._times.floor.graph, 0.0
        while left[node]:
            own = graph.primitives[graph.nodes["first"][node] : graph.nodes["end"][node]]
            step = own[abs(own["duration"] + left[own["target"]] - left[node]).argmin()]
            node, metres = step["target"], metres + step["amount"] * (step["line"] >= 0)
        return float(metres / graph.site.robot.max_speed)

    def _find(self, node: int, place: Location) -> tuple[float, int]:
        table = self._times.from_node(node)
        return min((table.item(pose), pose) for pose in self._times.floor.graph.poses[place])
