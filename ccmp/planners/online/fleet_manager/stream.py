"""The paper's problem as it stands: tasks of one node each, released at known steps."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from heapq import heapify, heappop
from typing import NamedTuple

from ccmp.planners.online.fleet_manager.manager import FleetManager, Offer
from ccmp.planners.online.fleet_manager.network import Goal


class AssignedTask(NamedTuple):
    """A task that has a robot, which is on the goal's node from `arrive` until its service ends."""

    goal: Goal
    robot: int
    arrive: int


class TaskQueue:
    """The waiting list. Release tasks by appending their goals, and call `step` once a step."""

    def __init__(self, manager: FleetManager) -> None:
        self.waiting: deque[Goal] = deque()
        self._manager = manager

    def step(self) -> list[AssignedTask]:
        """Give the oldest tasks to the nearest available robots, and move the fleet on by one step."""
        manager, visits = self._manager, []
        while self.waiting and (robots := manager.available()):
            if (assignment := manager.assign(partial(self._offers, self.waiting[0]), robots)) is None:
                break
            visits.append(
                AssignedTask(self.waiting.popleft(), assignment.offer.robot, assignment.arrivals[0])
            )
        manager.timetable.advance()
        return visits

    def _offers(self, goal: Goal, robots: Sequence[int]) -> Iterator[Offer]:
        nearest = self._manager.distances(robots, goal.approach)
        heapify(nearest)
        while nearest:
            yield Offer(heappop(nearest)[1], [goal])
