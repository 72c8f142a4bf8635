"""The dispatching rules: which station takes an order, and which robots may take its tasks."""

import math
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush, nsmallest
from typing import NamedTuple

from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.ipp.estimates import Stage
from ccmp.planners.online.ipp.fleet import Agent
from ccmp.planners.online.ipp.routes import Routes


class Candidate(NamedTuple):
    """Alone on the floor this robot would work on a task for `seconds`, and end its drop at `finish`."""

    agent: Agent
    seconds: float
    finish: float


class Backlog:
    """The units that are released and not yet delivered, and the stations that orders have been open to."""

    def __init__(self) -> None:
        self._unplanned = 0
        self._deliveries: list[float] = []
        self.stations: set[Location] = set()

    def release(self, tasks: Sequence[Task]) -> None:
        self._unplanned += len(tasks)
        self.stations.update(place for end in _ends(tasks) if not end[0].at_shelf for place in end)

    def deliver(self, time: float) -> None:
        self._unplanned -= 1
        heappush(self._deliveries, time)

    def crew_limit(self, tasks: Sequence[Task], robots: int, now: float) -> int:
        """More robots than this would only queue at the order's station, while other orders lacked them.

        It is a station's share of the fleet or, if that is more, the order's share of the backlog.
        """
        while self._deliveries and self._deliveries[0] <= now:
            heappop(self._deliveries)
        units = self._unplanned + len(self._deliveries)
        return math.ceil(max(robots / max(len(self.stations), 1), robots * len(tasks) / units))


def named_stations(tasks: Sequence[Task]) -> list[Location]:
    """The stations that an order must use."""
    return list(dict.fromkeys(end[0] for end in _ends(tasks) if len(end) == 1 and not end[0].at_shelf))


def choose_station(
    routes: Routes, tasks: Sequence[Task], free: Mapping[Location, float], earliest: float
) -> Location | None:
    """The station for the lines that name none: one that another line names, or else the first to be free.

    Of those that are free by `earliest`, it is the nearest to the order's shelves as the crow flies.
    """
    ends = _ends(tasks)
    stations = named_stations(tasks) or next((list(end) for end in ends if not end[0].at_shelf), [])

    def distance(station: Location) -> float:
        point = routes.point(routes.stops[station][0])
        return sum(
            min(math.dist(point, routes.point(routes.stops[shelf][0])) for shelf in end)
            for end in ends
            if end[0].at_shelf
        )

    return min(stations, key=lambda s: (max(free.get(s, 0.0), earliest), distance(s)), default=None)


def shortlist(agents: Iterable[Agent], trip: Stage, now: float, length: int) -> list[Candidate]:
    """The first robots to be free. Of those that are free now, the nearest come first."""

    def candidate(agent: Agent) -> Candidate:
        rest = agent.rests(now)[0]
        seconds = trip.left(rest.pose)
        return Candidate(agent, seconds, max(rest.time + seconds, trip.floor))

    return nsmallest(
        length, map(candidate, agents), key=lambda c: (max(c.agent.free, now), c.finish, c.seconds)
    )


def _ends(tasks: Sequence[Task]) -> list[tuple[Location, ...]]:
    return [end for task in dict.fromkeys(tasks) for end in (task.origins, task.destinations)]
