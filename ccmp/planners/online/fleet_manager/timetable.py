"""Where every robot will be at every step, as far as has been decided."""

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

_LEAVE = attrgetter("leave")


@dataclass(eq=False, slots=True)
class Stay:
    """A robot is on a node from step `arrive` to step `leave`, and on its `next` a step later.

    A stay with no `next` is a rest: the robot is busy until `leave`, and then idle there until it is moved.
    """

    robot: int
    node: int
    arrive: int
    leave: int
    next: "Stay | None" = None


class Trip(NamedTuple):
    """A path from one of a robot's stays, the step from which it may go, and the steps to hold at each node.

    It replaces whatever the robot was to do after that stay, which is usually its rest.
    """

    origin: Stay
    start: int
    path: Sequence[int]
    holds: Sequence[int]


class StepTimetable:
    """Every robot's stays end in a rest, and nobody is to be on that node once it has arrived.

    So what is booked can always be carried out, and a robot can wait at its rest for as long as it likes.
    """

    def __init__(self, nodes: int, starts: Sequence[int]) -> None:
        self.now = 0
        self.rests = [Stay(robot, node, 0, 0) for robot, node in enumerate(starts)]
        """By robot."""
        self.resting = {rest.node: rest for rest in self.rests}
        """By node."""
        self.stays: list[list[Stay]] = [[] for _ in range(nodes)]
        """By node, the stays that are not over, in order of time."""
        self.current = list(self.rests)
        """By robot, the stay at this step."""
        self._journal: list[tuple[Stay, int, Stay | None]] = []
        for rest in self.rests:
            self.stays[rest.node].append(rest)

    @property
    def at_rest(self) -> bool:
        """Whether every robot is idle."""
        return all(rest.leave <= self.now for rest in self.rests)

    def trip(self, origin: Stay, path: Sequence[int], holds: Sequence[int] | None = None) -> Trip:
        start = self.now if origin.next else max(self.now, origin.leave)
        return Trip(origin, start, path, holds or [0] * len(path))

    def book(self, trip: Trip, arrivals: Sequence[int]) -> None:
        """Add a trip that meets nobody, and passes no robot that is at rest."""
        origin, leave, following = trip.origin, arrivals[-1] + trip.holds[-1], None
        for k in range(len(arrivals) - 1, 0, -1):
            following = Stay(origin.robot, trip.path[k], arrivals[k], leave, following)
            leave = arrivals[k] - 1
        self._journal.append((origin, origin.leave, origin.next))
        self._continue(origin, leave, following)

    @property
    def provisional(self) -> int:
        """The number of bookings that are not final."""
        return len(self._journal)

    def confirm(self) -> None:
        self._journal.clear()

    def cancel(self, keep: int = 0) -> None:
        """Take back the bookings that are not final, but for the first few."""
        while len(self._journal) > keep:
            self._continue(*self._journal.pop())

    def next_stay(self, node: int, step: int, robot: int) -> Stay | None:
        """The first stay on a node, by another than this robot, that is not over before this step."""
        stays = self.stays[node]
        for k in range(bisect_left(stays, step, key=_LEAVE), len(stays)):
            if stays[k].robot != robot:
                return stays[k]
        return None

    def free_from(self, node: int, robot: int) -> int:
        """The step from which no other robot is booked on a node."""
        return next((stay.leave + 1 for stay in reversed(self.stays[node]) if stay.robot != robot), 0)

    def closes_ring(self, source: int, target: int, step: int, robot: int) -> bool:
        """Whether going from `source` to `target` after this step is a swap, or completes a rotation."""
        while (stay := self.next_stay(target, step, robot)) and stay.leave == step and stay.next:
            if (target := stay.next.node) == source:
                return True
        return False

    def departures(self) -> Iterator[tuple[Stay, Stay]]:
        """The stays that end at this step, each with the one that follows."""
        return ((stay, stay.next) for stay in self.current if stay.leave == self.now and stay.next)

    def advance(self) -> None:
        for stay, following in self.departures():
            self.stays[stay.node].remove(stay)
            self.current[stay.robot] = following
        self.now += 1

    def positions(self) -> list[int]:
        """Each robot's node at this step."""
        return [stay.node for stay in self.current]

    def _continue(self, origin: Stay, leave: int, following: Stay | None) -> None:
        """Replace what a robot does after a stay."""
        stay = origin
        while stay.next:
            stay = stay.next
            self.stays[stay.node].remove(stay)
        del self.resting[stay.node]
        origin.leave, origin.next, stay = leave, following, origin
        while stay.next:
            stay = stay.next
            insort(self.stays[stay.node], stay, key=_LEAVE)
        self.rests[stay.robot] = self.resting[stay.node] = stay
