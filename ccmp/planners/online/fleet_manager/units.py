"""A unit as two chained tasks for one robot: who fetches it, from where, and where it goes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.fleet_manager.berths import Berths, BerthStop
from ccmp.planners.online.fleet_manager.manager import FleetManager, Offer
from ccmp.planners.online.fleet_manager.network import Goal
from ccmp.planners.online.stock import Stock

_Choice = dict[int, tuple[Location, BerthStop]]
"""Stops that are equally good, by the berth that they are approached from."""


class End(NamedTuple):
    """A pick or a drop that has been booked, and the step at which the robot reaches the stop's berth."""

    place: Location
    stop: BerthStop
    arrive: int


class Units:
    """The nearest robot goes to the nearest shelf. A station is as far off as its queue is long."""

    def __init__(self, manager: FleetManager, berths: Berths, pick_steps: int, drop_steps: int) -> None:
        self._manager, self._berths, self._service = manager, berths, (pick_steps, drop_steps)
        self._booked_until: dict[Location, int] = defaultdict(int)

    def assign(self, task: Task, robots: list[int], stock: Stock) -> tuple[int, list[End]] | None:
        """Book the unit and claim its stock, as `FleetManager.assign` allows. Returns its robot and ends."""
        origins, destinations = (stock.open(task, places) for places in (task.origins, task.destinations))
        tried: list[tuple[tuple[Location, BerthStop], ...]] = []

        def offers(robots: list[int]) -> Iterator[Offer]:
            for robot, ends in self._options(robots, origins, destinations):
                tried.append(ends)
                stops = zip(ends, self._service, strict=True)
                yield Offer(robot, [Goal(stop.berth, steps, stop.entry) for (_, stop), steps in stops])

        if (assignment := self._manager.assign(offers, robots)) is None:
            return None
        ends = [End(*end, arrive) for end, arrive in zip(tried[-1], assignment.arrivals, strict=True)]
        for end, steps in zip(ends, self._service, strict=True):
            if not end.place.at_shelf:
                self._booked_until[end.place] = max(end.arrive, self._booked_until[end.place]) + steps
        stock.claim(task, ends[0].place, ends[1].place)
        return assignment.offer.robot, ends

    def _options(
        self, robots: list[int], origins: Sequence[Location], destinations: Sequence[Location]
    ) -> Iterator[tuple[int, tuple[tuple[Location, BerthStop], ...]]]:
        """Each robot with a stop to pick at and one to drop at, the soonest first."""
        manager, pickups, deliveries = self._manager, self._choices(origins), self._choices(destinations)
        starts = sorted(
            (max(manager.timetable.now + steps, free), steps, robot, k)
            for k, (free, choice) in enumerate(pickups)
            for steps, robot in manager.distances(robots, *choice)
        )
        for picks, _, robot, k in starts:
            origin = self._nearest(manager.timetable.current[robot].node, pickups[k][1])
            berth, leaves = origin[1].berth, picks + self._service[0]
            arrivals = (leaves + manager.network.steps_to(*choice)[berth] for _, choice in deliveries)
            drops = sorted((max(arrive, deliveries[j][0]), arrive, j) for j, arrive in enumerate(arrivals))
            for *_, j in drops:
                yield robot, (origin, self._nearest(berth, deliveries[j][1]))

    def _choices(self, places: Sequence[Location]) -> list[tuple[int, _Choice]]:
        """All the shelves as one, or each station on its own, with the step from which it is free."""
        groups = [places] if places[0].at_shelf else [[place] for place in places]
        return [
            (
                self._booked_until.get(group[0], 0),
                {
                    stop.berth if stop.entry is None else stop.entry: (place, stop)
                    for place in reversed(group)
                    for stop in self._berths.stops[place]
                },
            )
            for group in groups
        ]

    def _nearest(self, berth: int, choice: _Choice) -> tuple[Location, BerthStop]:
        return choice[self._manager.network.shortest(berth, *choice)[-1]]
