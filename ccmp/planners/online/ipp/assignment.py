"""The dispatching rules: which station takes an order, and which robots may take its tasks."""

import math
from collections.abc import Callable, Iterable, Sequence
from heapq import heappop, heappush, nsmallest
from typing import NamedTuple

import numpy as np

from ccmp.engine.router import Router
from ccmp.engine.stages import Via
from ccmp.engine.stops import Stop
from ccmp.model.location import Location
from ccmp.model.task import Task


class Bid(NamedTuple):
    """Alone on the floor, this robot would be `free`, work on a task for `seconds`, and end at `finish`."""

    free: float
    finish: float
    seconds: float
    robot: int


class Crews:
    """Shares out the fleet, by the units yet to be delivered and the stations that orders are open to."""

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

    def limit(self, tasks: Sequence[Task], robots: int, now: float) -> int:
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
    router: Router, robots: Iterable[int], tasks: Sequence[Task], free: Callable[[Location], float]
) -> Location | None:
    """The station for the lines that name none: one that another line names, or else any.

    It is the one with which the first unit could be delivered soonest, given when each is `free`.
    """
    times, first, ends = router.times, tasks[0], _ends(tasks)
    stations = named_stations(tasks) or next((list(end) for end in ends if not end[0].at_shelf), [])
    if len(stations) < 2:
        return stations[0] if stations else None
    nodes, free_at = map(np.array, zip(*map(router.free, robots), strict=True))

    def delivery(station: Location) -> float:
        origins, destinations = (
            end if end[0].at_shelf else (station,) for end in (first.origins, first.destinations)
        )
        at, handling = times.goals(origins).nodes, origins[0].handling_time(router.floor.site, pick=True)
        onward = times.to(destinations, loaded=True)[at] + handling
        arrives = float((free_at + times.to_nodes(at, onward)[nodes]).min())
        return max(arrives, free(station) + (0.0 if origins[0].at_shelf else float(onward.min())))

    return min(stations, key=delivery)


def shortlist(router: Router, robots: Iterable[int], stops: Sequence[Stop], length: int) -> list[Bid]:
    """The first robots to be free, and of those that are free now the nearest. The quickest comes first."""
    times, padding = router.times, router.floor.world.padding
    vias = [Via(stop.goals(times), stop.action, stop.dwell) for stop in stops]
    problem = times.problem(vias, 0, None)

    def left(stage: int, nodes: int | np.ndarray) -> float:
        """Seconds to the end of the last stop."""
        table, beyond = problem.stages[stage][["table", "beyond"]].item()
        return float(problem.tables[table, nodes].min() + beyond)

    soonest = max(stop.earliest(padding) + left(k, vias[k].goals.nodes) for k, stop in enumerate(stops))

    def bid(robot: int) -> Bid:
        node, free = router.free(robot)
        seconds = left(0, node)
        return Bid(free, max(free + seconds, soonest), seconds, robot)

    return sorted(nsmallest(length, map(bid, robots)), key=lambda each: each.finish)


def _ends(tasks: Sequence[Task]) -> list[tuple[Location, ...]]:
    return [end for task in dict.fromkeys(tasks) for end in (task.origins, task.destinations)]
