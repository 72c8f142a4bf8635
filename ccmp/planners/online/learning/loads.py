"""A load: units that one robot picks, in any order, and then drops."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ccmp.execution.steps import Handling
from ccmp.model import Site
from ccmp.model.location import Location
from ccmp.model.task import Task, handling_time
from ccmp.planners.online.learning.control import Errand
from ccmp.planners.online.stock import Stock


class Need(NamedTuple):
    """A stop that is yet to be made, at any one of `places`, and the least seconds of work there."""

    pick: bool
    places: tuple[Location, ...]
    seconds: float


class Load:
    """Its units count as picked or dropped from when their errand is chosen."""

    def __init__(self, site: Site, tasks: Sequence[Task]) -> None:
        self._site, self.order = site, tasks[0].order
        self._to_pick, self._to_drop = list(tasks), list(tasks)

    @property
    def done(self) -> bool:
        return not self._to_drop

    def needs(self, stock: Stock) -> list[Need]:
        """The picks, and then the drops. Units that have the same choice of places share a stop."""
        seconds: dict[tuple[bool, tuple[Location, ...]], float] = defaultdict(float)
        for pick, tasks in ((True, self._to_pick), (False, self._to_drop)):
            for task in tasks:
                seconds[pick, _open(task, pick, stock)] += handling_time(self._site, pick)
        return [Need(*stop, work) for stop, work in seconds.items()]

    def errand(self, place: Location, stock: Stock) -> Errand:
        """All that can be handled next at a place. The stock for it is claimed."""
        pick, handlings, others = bool(self._to_pick), [], []
        tasks = self._to_pick or self._to_drop
        for task in tasks:
            if place not in _open(task, pick, stock):
                others.append(task)
                continue
            handlings.append(Handling(task, place, pick))
            if place.at_shelf:
                stock.claim(task, place, place)
        tasks[:] = others
        return Errand(place, handlings, len(handlings) * handling_time(self._site, pick))


def loads_of(site: Site, tasks: Sequence[Task]) -> Iterator[Load]:
    """An order's units, line by line, in as few loads as the robot's capacity allows."""
    capacity = site.robot.capacity
    return (Load(site, tasks[first : first + capacity]) for first in range(0, len(tasks), capacity))


def _open(task: Task, pick: bool, stock: Stock) -> tuple[Location, ...]:
    return stock.open(task, task.origins if pick else task.destinations)
