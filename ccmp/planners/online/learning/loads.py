"""A load: units that one robot picks, in any order, and then drops."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ccmp.engine.problem import Action
from ccmp.engine.stops import Stop
from ccmp.model import Site
from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.learning.noise import RandomDelays
from ccmp.planners.online.stock import Stock


class Need(NamedTuple):
    """A stop that is yet to be made, at any one of `places`, and the least seconds of work there."""

    pick: bool
    places: tuple[Location, ...]
    seconds: float


class Consignment:
    """Its units count as picked or dropped from when their stop is chosen."""

    def __init__(self, site: Site, tasks: Sequence[Task]) -> None:
        self._site = site
        self._to_pick, self._to_drop = list(tasks), list(tasks)

    @property
    def done(self) -> bool:
        return not self._to_drop

    def needs(self, stock: Stock) -> list[Need]:
        """The picks, and then the drops. Units that have the same choice of places share a stop."""
        seconds: dict[tuple[bool, tuple[Location, ...]], float] = defaultdict(float)
        for pick, tasks in ((True, self._to_pick), (False, self._to_drop)):
            for task in tasks:
                places = _open(task, pick, stock)
                seconds[pick, places] += places[0].handling_time(self._site, pick=pick)
        return [Need(*stop, work) for stop, work in seconds.items()]

    def stop_at(self, place: Location, stock: Stock, delays: RandomDelays) -> Stop:
        """All that can be handled next at a place, for as long as that will take. Its stock is claimed."""
        pick, units, others = bool(self._to_pick), [], []
        tasks = self._to_pick or self._to_drop
        for task in tasks:
            if place not in _open(task, pick, stock):
                others.append(task)
                continue
            units.append((task, delays.work(place.handling_time(self._site, pick=pick))))
            if place.at_shelf:
                stock.claim(task, place, place)
        tasks[:] = others
        action, dwell = Action.PICK if pick else Action.DROP, sum(seconds for _, seconds in units)
        return Stop(action=action, locations=(place,), dwell=dwell, task=units[0][0], units=units)


def loads_of(site: Site, tasks: Sequence[Task]) -> Iterator[Consignment]:
    """An order's units, line by line, in as few loads as the robot's capacity allows."""
    capacity = site.robot.capacity
    return (Consignment(site, tasks[first : first + capacity]) for first in range(0, len(tasks), capacity))


def _open(task: Task, pick: bool, stock: Stock) -> tuple[Location, ...]:
    return stock.open(task, task.origins if pick else task.destinations)
