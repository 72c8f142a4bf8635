"""Tasks with their two ends chosen, and the robots' queues of them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import product

from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.modular.routing.floor import Floor
from ccmp.planners.online.stock import Stock


@dataclass(frozen=True, slots=True, eq=False)
class Job:
    """Times are seconds, for a robot that meets no other."""

    number: int
    task: Task
    origin: Location
    destination: Location
    approach: Sequence[float]
    """To the origin, from each node."""
    work: float
    """From the start of the pick to the end of the drop."""
    longest: float
    """All of it, from the worst node to start at."""
    end: int
    """The destination's node."""
    due: float


@dataclass(slots=True, eq=False)
class Tour:
    """The jobs that a robot has not begun, and where and when it can begin the first."""

    node: int
    free: float = 0.0
    queue: list[Job] = field(default_factory=list)

    def is_idle(self, now: float) -> bool:
        return self.free <= now and not self.queue


class Pool:
    """The jobs that are in no queue, by rank and then by age."""

    def __init__(self, rank: Callable[[Job], float]) -> None:
        self._rank = rank
        self._heap: list[tuple[float, int, Job]] = []

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, jobs: Iterable[Job]) -> None:
        for job in jobs:
            heappush(self._heap, (self._rank(job), job.number, job))

    def take(self) -> Job:
        return heappop(self._heap)[-1]


class Intake:
    """Makes jobs. Where an order leaves a choice, a place counts as farther the more jobs await it."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._robot = floor, floor.site.robot
        self._awaiting: Counter[Location] = Counter()
        self.made = 0

    def job(self, task: Task, stock: Stock) -> Job:
        floor = self._floor
        choices = product(stock.open(task, task.origins), stock.open(task, task.destinations))
        origin, destination = min(choices, key=lambda ends: self._cost(*ends))
        stock.claim(task, origin, destination)
        self._awaiting.update((origin, destination))
        self.made += 1
        approach, work = floor.approach(floor.stops[origin], loaded=False), self._work(origin, destination)
        due = math.inf if task.order.due is None else task.order.due
        longest, end = approach.longest + work, floor.stops[destination]
        return Job(self.made, task, origin, destination, approach.seconds, work, longest, end, due)

    def finish(self, job: Job) -> None:
        self._awaiting.subtract((job.origin, job.destination))

    def _work(self, origin: Location, destination: Location) -> float:
        stops = self._floor.stops
        drive = self._floor.approach(stops[destination], loaded=True).seconds[stops[origin]]
        return self._robot.pick_time + drive + self._robot.drop_time

    def _cost(self, origin: Location, destination: Location) -> float:
        robot, awaiting = self._robot, self._awaiting
        entering = robot.max_speed / robot.max_accel + robot.separation / robot.max_speed
        picks, drops = awaiting[origin], awaiting[destination]
        wait = picks * (robot.pick_time + entering) + drops * (robot.drop_time + entering)
        return self._work(origin, destination) + wait
