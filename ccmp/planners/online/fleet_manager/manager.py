"""The Fleet Manager in steps: it gives jobs to robots one at a time, and never reschedules a job."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from ccmp.planners.online.fleet_manager.conflicts import ConflictManager
from ccmp.planners.online.fleet_manager.network import Goal, StepGraph
from ccmp.planners.online.fleet_manager.scheduler import Scheduler, tailor_made
from ccmp.planners.online.fleet_manager.timetable import Stay, StepTimetable
from ccmp.planners.online.fleet_manager.untangle import untangle


class Offer(NamedTuple):
    """One way to do a job: a robot, and the tasks that it would chain."""

    robot: int
    goals: Sequence[Goal]


class Assignment(NamedTuple):
    """An offer that was booked, and the step at which the robot reaches each goal."""

    offer: Offer
    arrivals: list[int]


class NoRoomError(Exception):
    """The fleet is at rest, and no way was found for any robot to do the job."""


class FleetManager:
    """A job is booked whole, with every move that makes room for it, or not at all."""

    def __init__(self, network: StepGraph, starts: Sequence[int], scheduler: Scheduler = tailor_made) -> None:
        self.network, self.timetable = network, StepTimetable(len(network.onward), starts)
        self.stalled = False
        """Whether a job found no way, and is waiting for the fleet to come to rest."""
        self.extra_trips = self.untanglings = self.stalls = 0
        self._conflicts = ConflictManager(network, self.timetable, scheduler)
        self._busy_until = [0] * len(starts)

    def available(self) -> list[int]:
        """The robots with no task. Some may still be making way for another."""
        now = self.timetable.now
        return [robot for robot, step in enumerate(self._busy_until) if step <= now]

    def distances(self, robots: Iterable[int], *targets: int) -> list[tuple[int, int]]:
        """For each robot, its steps from the nearest target and its number."""
        steps, current = self.network.steps_to(*targets), self.timetable.current
        return [(steps[current[robot].node], robot) for robot in robots]

    def assign(self, offers: Callable[[list[int]], Iterable[Offer]], robots: list[int]) -> Assignment | None:
        """Book a job's best offer among these robots. If this returns None, ask again at a later step.

        A job that finds no way holds up all others until the fleet is at rest. Then every offer of every
        robot is tried, and if none can be booked this raises `NoRoomError`.
        """
        if not self.stalled:
            assignment = self._first_booked(islice(offers(robots), 1))
            self.stalls += assignment is None
        elif self.timetable.at_rest:
            if (assignment := self._first_booked(offers(self.available()))) is None:
                raise NoRoomError
        else:
            return None
        self.stalled = assignment is None
        return assignment

    def _first_booked(self, offers: Iterable[Offer]) -> Assignment | None:
        for offer in offers:
            if arrivals := self._book(*offer):
                self.extra_trips += self.timetable.provisional - 1
                self.timetable.confirm()
                self._busy_until[offer.robot] = self.timetable.rests[offer.robot].leave
                return Assignment(offer, arrivals)
            self.timetable.cancel()
        return None

    def _book(self, robot: int, goals: Sequence[Goal]) -> list[int] | None:
        """A robot that is only making way starts at once instead, if it can still keep out of that way."""
        current, rest = self.timetable.current[robot], self.timetable.rests[robot]
        if current is not rest and (arrivals := self._book_directly(current, goals)):
            return arrivals
        return self._book_directly(rest, goals) or self._book_by_untangling(robot, goals)

    def _book_directly(self, origin: Stay, goals: Sequence[Goal]) -> list[int] | None:
        """One path through all the goals, so that only the last must wait for everyone else to pass."""
        resting = self.timetable.resting

        def penalty(node: int) -> int:
            rest = resting.get(node)
            if rest is None or rest.robot == origin.robot:
                return 0
            return 1 + max(rest.leave - max(rest.arrive, self.timetable.now), 0)

        path, holds, ends = [origin.node], [0], []
        for goal in goals:
            path += self.network.cheapest(path[-1], goal.approach, penalty)[1:] + goal.last_move
            holds += [0] * (len(path) - len(holds))
            ends.append((len(path) - 1, holds[-1]))
            holds[-1] += goal.service
        booked = self.timetable.provisional
        if (arrivals := self._conflicts.book(self.timetable.trip(origin, path, holds))) is None:
            self.timetable.cancel(keep=booked)
            return None
        return [arrivals[k] + held for k, held in ends]

    def _book_by_untangling(self, robot: int, goals: Sequence[Goal]) -> list[int] | None:
        """Shuffle towards each goal in turn, until the rest of the job can be booked directly.

        That is dear to try in a crowd, so it is tried after the robot's 1st, 2nd, 4th, 8th... move.
        """
        self.untanglings += 1
        arrivals: list[int] = []
        rests = self.timetable.rests
        for k, goal in enumerate(goals):
            node = rests[robot].node
            if (ways := untangle(self.network, node, self.timetable.resting.keys() - {node}, goal)) is None:
                return None
            moved = 0
            for way in ways:
                own = way[0] == rests[robot].node
                self._conflicts.shift(way)
                moved += own
                if own and moved.bit_count() == 1 and (rest := self._book_directly(rests[robot], goals[k:])):
                    return arrivals + rest
            reached = self._book_directly(rests[robot], [goal])
            assert reached, "the way is clear"
            arrivals += reached
        return arrivals
