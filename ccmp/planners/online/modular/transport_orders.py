"""Tasks with their two ends chosen, and the robots' queues of them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import product

from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.modular.travel_times import TravelTimes
from ccmp.planners.online.stock import Stock


@dataclass(frozen=True, slots=True, eq=False)
class TransportOrder:
    """One unit to move. Times are seconds, for a robot that meets no other."""

    number: int
    task: Task
    origin: Location
    destination: Location
    approach: Sequence[float]
    """To the origin, from each waypoint."""
    work: float
    """From the start of the pick to the end of the drop."""
    longest: float
    """All of it, from the worst waypoint to start at."""
    end: int
    """The destination's waypoint."""
    release: float
    due: float


@dataclass(slots=True, eq=False)
class Vehicle:
    """The orders that a robot has not begun, and the waypoint and time from which it can begin the first."""

    waypoint: int
    free: float = 0.0
    queue: list[TransportOrder] = field(default_factory=list)

    def is_idle(self, now: float) -> bool:
        return self.free <= now and not self.queue


class OrderPool:
    """The orders that are in no queue, by rank and then by age."""

    def __init__(self, rank: Callable[[TransportOrder], float]) -> None:
        self._rank = rank
        self._heap: list[tuple[float, int, TransportOrder]] = []

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, orders: Iterable[TransportOrder]) -> None:
        for order in orders:
            heappush(self._heap, (self._rank(order), order.number, order))

    def take(self) -> TransportOrder:
        return heappop(self._heap)[-1]


class Intake:
    """Chooses the ends that a task leaves open. A location counts as farther the more orders await it."""

    def __init__(self, travel: TravelTimes) -> None:
        self._travel, self._site = travel, travel.floor.site
        self._awaiting: Counter[Location] = Counter()
        self._made = 0

    def admit(self, task: Task, stock: Stock) -> TransportOrder:
        choices = product(stock.open(task, task.origins), stock.open(task, task.destinations))
        origin, destination = min(choices, key=lambda ends: self._cost(*ends))
        stock.claim(task, origin, destination)
        self._awaiting.update((origin, destination))
        self._made += 1
        approach, work = self._travel.to(origin, loaded=False), self._work(origin, destination)
        return TransportOrder(
            number=self._made,
            task=task,
            origin=origin,
            destination=destination,
            approach=approach.seconds,
            work=work,
            longest=approach.longest + work,
            end=self._travel.waypoint_of(destination),
            release=task.order.release,
            due=math.inf if task.order.due is None else task.order.due,
        )

    def finish(self, order: TransportOrder) -> None:
        self._awaiting.subtract((order.origin, order.destination))

    def _work(self, origin: Location, destination: Location) -> float:
        drive = self._travel.to(destination, loaded=True).seconds[self._travel.waypoint_of(origin)]
        site = self._site
        return origin.handling_time(site, pick=True) + drive + destination.handling_time(site, pick=False)

    def _cost(self, origin: Location, destination: Location) -> float:
        site, robot = self._site, self._site.robot
        entering = robot.max_speed / robot.max_accel + robot.separation / robot.max_speed
        picks = self._awaiting[origin] * (origin.handling_time(site, pick=True) + entering)
        drops = self._awaiting[destination] * (destination.handling_time(site, pick=False) + entering)
        return self._work(origin, destination) + picks + drops
