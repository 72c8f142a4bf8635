"""Where every robot will be at every step, as far as has been decided."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple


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
    """A path from a robot's rest, the step from which it may set off, and the steps to stay at each node."""

    robot: int
    start: int
    path: Sequence[int]
    holds: Sequence[int]


class Timetable:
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
        """By node, the stays that are not over."""
        self._current = list(self.rests)
        self._journal: list[tuple[Stay, int]] = []
        for rest in self.rests:
            self.stays[rest.node].append(rest)

    @property
    def at_rest(self) -> bool:
        """Whether every robot is idle."""
        return all(rest.leave <= self.now for rest in self.rests)

    def trip(self, robot: int, path: Sequence[int], holds: Sequence[int] | None = None) -> Trip:
        return Trip(robot, max(self.now, self.rests[robot].leave), path, holds or [0] * len(path))

    def book(self, trip: Trip, arrivals: Sequence[int]) -> None:
        """Add a trip that meets nobody, and passes no robot that is at rest."""
        stay = self.rests[trip.robot]
        self._journal.append((stay, stay.leave))
        del self.resting[stay.node]
        for node, arrive in zip(trip.path[1:], arrivals[1:], strict=True):
            stay.leave, stay.next = arrive - 1, Stay(trip.robot, node, arrive, arrive)
            stay = stay.next
            self.stays[node].append(stay)
        stay.leave = arrivals[-1] + trip.holds[-1]
        self.rests[trip.robot] = self.resting[stay.node] = stay

    def confirm(self) -> int:
        """Make the bookings final. Returns how many there were."""
        count = len(self._journal)
        self._journal.clear()
        return count

    def cancel(self) -> None:
        """Take back every booking that is not final."""
        while self._journal:
            rest, leave = self._journal.pop()
            del self.resting[self.rests[rest.robot].node]
            stay = rest.next
            while stay:
                self.stays[stay.node].remove(stay)
                stay = stay.next
            rest.leave, rest.next = leave, None
            self.rests[rest.robot] = self.resting[rest.node] = rest

    def closes_ring(self, source: int, target: int, step: int) -> bool:
        """Whether leaving `source` for `target` after this step would be a swap, or complete a rotation."""
        while target != source:
            for stay in self.stays[target]:
                if stay.leave == step and stay.next:
                    target = stay.next.node
                    break
            else:
                return False
        return True

    def departures(self) -> Iterator[tuple[Stay, Stay]]:
        """The stays that end at this step, each with the one that follows."""
        return ((stay, stay.next) for stay in self._current if stay.leave == self.now and stay.next)

    def advance(self) -> None:
        for stay, following in self.departures():
            self.stays[stay.node].remove(stay)
            self._current[stay.robot] = following
        self.now += 1

    def positions(self) -> list[int]:
        """Each robot's node at this step."""
        return [stay.node for stay in self._current]
