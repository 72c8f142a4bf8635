"""Via points, and the seconds that a robot alone on the floor needs to pass through them."""

import math
from array import array
from collections.abc import Mapping, Sequence
from functools import lru_cache
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from ccmp.model import Robot
from ccmp.model.location import Location
from ccmp.planners.online.ipp.routes import Routes

_KEPT_NUMBERS = 8_000_000
"""The cached tables hold about this many numbers in all."""


class Via(NamedTuple):
    """A pick or a drop in any one of `places`' poses, no sooner than `opens`."""

    places: Mapping[int, Location]
    pick: bool
    seconds: float
    station: Location | None = None
    opens: float = 0.0


class Pace:
    """The times of a straight drive at the wheel's limits."""

    def __init__(self, robot: Robot) -> None:
        self.speed, self.accel = robot.max_speed, robot.max_accel
        self.ramp = self.speed / self.accel
        """Seconds from rest to full speed, which is also the most that one more stop can cost."""

    def stopping(self, metres: float) -> float:
        """Seconds from rest to rest."""
        cruise = metres / self.speed
        return cruise + self.ramp if cruise >= self.ramp else 2 * math.sqrt(metres / self.accel)

    def passing(self, metres: float) -> float:
        """Seconds from rest, never braking. Braking for any stop adds at most half the `ramp`."""
        cruise = metres / self.speed
        return cruise + self.ramp / 2 if 2 * cruise >= self.ramp else math.sqrt(2 * metres / self.accel)


class Stage(NamedTuple):
    """The way to one via point or, if there is none, to the place where the robot will wait.

    From a pose, the whole trip ends `table[pose] + beyond` seconds later at best, and never before `floor`.
    """

    via: Via | None
    goals: frozenset[int]
    loaded: bool
    table: Sequence[float]
    beyond: float
    floor: float

    def left(self, pose: int) -> float:
        return self.table[pose] + self.beyond


class Estimates:
    """Exact times on the routing graph with no other robot there: turns, headings and loads included."""

    def __init__(self, routes: Routes) -> None:
        self.routes = routes
        self.paces = Pace(routes.site.robot), Pace(routes.site.robot.laden)
        self._table = lru_cache(_KEPT_NUMBERS // (len(routes.node) + 1) + 8)(self._search_back)
        self._ending = lru_cache(64)(self._to_rest)

    def stages(self, vias: Sequence[Via], ending: frozenset[int] | None, loaded: bool) -> list[Stage]:
        """The stages of a trip through `vias` that ends in a pose of `ending` or, with None, anywhere."""
        stages = [self._ending(ending, vias[-1].pick if vias else loaded)]
        for via in reversed(vias):
            after = stages[0]
            left = {pose: after.left(pose) for pose in via.places}
            least = min(left.values())
            table = self._table(tuple((pose, round(s - least, 6)) for pose, s in left.items()), not via.pick)
            beyond = via.seconds + least
            floor = max(after.floor, via.opens + beyond)
            stages.insert(0, Stage(via, frozenset(left), not via.pick, table, beyond, floor))
        return stages

    def _to_rest(self, ending: frozenset[int] | None, loaded: bool) -> Stage:
        if ending is None:
            return Stage(None, frozenset(), loaded, [0.0] * len(self.routes.node), 0.0, 0.0)
        table = self._table(tuple((pose, 0.0) for pose in sorted(ending)), loaded)
        return Stage(None, ending, loaded, table, 0.0, 0.0)

    def _search_back(self, goals: tuple[tuple[int, float], ...], loaded: bool) -> Sequence[float]:
        """Dijkstra's search from the goals. Two drives in a row never beat one, so it tries none."""
        turns, lanes = self.routes.turns, self.routes.lanes
        stopping, ramp = self.paces[loaded].stopping, self.paces[loaded].ramp
        best = [math.inf] * len(turns)
        for pose, seconds in goals:
            best[pose] = seconds
        queue = [(seconds, pose, False) for pose, seconds in goals]
        heapify(queue)
        while queue:
            seconds, pose, drives = heappop(queue)
            if seconds > best[pose]:
                continue
            for turn in turns[pose]:
                if (total := seconds + turn.seconds[loaded]) < best[turn.to]:
                    best[turn.to] = total
                    heappush(queue, (total, turn.to, False))
            for lane, last in () if drives else lanes[pose]:
                poses, at = lane.poses, lane.at
                for index in range(last - 1, -1, -1):
                    total, source = seconds + stopping(at[last] - at[index]), poses[index]
                    if total < best[source]:
                        best[source] = total
                        if turns[source]:
                            heappush(queue, (total, source, True))
                    elif total >= best[source] + ramp:
                        break
        return array("d", best)
