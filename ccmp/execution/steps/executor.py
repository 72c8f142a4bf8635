"""Steps in, motion out.

The moves of a step are put in an order in which each would be safe if made alone. Each robot then keeps
behind every move that came before its own, wherever the two are near. A move waits only for earlier ones,
so none waits for ever.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from ccmp.engine.plan_builder import PlanBuilder, Pose
from ccmp.execution.steps.driver import Driver
from ccmp.execution.steps.lanes import Lanes, Passage
from ccmp.execution.steps.room import Room
from ccmp.execution.steps.rotations import Rotations, Ways
from ccmp.layout.wording import coordinates, listing
from ccmp.model import Point, Site, Traffic, UnservableError, robot_name
from ccmp.model.location import Location
from ccmp.model.task import Task


class Handling(NamedTuple):
    """A pick or a drop of a task's unit, where the robot stands."""

    task: Task
    place: Location
    pick: bool


Deed = Point | Handling
"""A point to drive straight to, or something to handle."""


class Executor:
    """Takes a plan one step at a time. A step changes no motion from before the time that it is given at.

    In `lock_step`, no step starts until every move of the last has ended. Otherwise only the order of
    passage is kept.
    """

    def __init__(self, site: Site, starts: Sequence[Pose], *, lock_step: bool) -> None:
        self._site, self._lock_step = site, lock_step
        self._builder = PlanBuilder(site, len(starts))
        room = Room(site)
        self._drivers = [Driver(site, start, room) for start in starts]
        self._lanes = Lanes(site.robot.separation)
        self._rotations = Rotations(site)
        self._standing: dict[complex, int] = {}
        self._station_free: dict[Location, float] = defaultdict(float)
        self._step, self._barrier = 0, 0.0
        for robot, driver in enumerate(self._drivers):
            for spot in self._lanes.spots_near(driver.position):
                raise self._too_close(robot, "starts", self._standing[spot], spot)
            self._lanes.add_spot(driver.position)
            self._standing[driver.position] = robot

    def ready(self, robot: int) -> float:
        """When this robot must be given its next deed, to lose no time."""
        driver = self._drivers[robot]
        return max(self._barrier, driver.free) if self._lock_step else driver.ready

    def take(self, step: Mapping[int, Sequence[Deed]], now: float = 0.0) -> None:
        """Do the next step: each robot's deeds in order. Raises `UnservableError` if there is no room."""
        now = max(now, self._barrier)
        ways = {robot: way for robot, deeds in step.items() if len(way := self._way(robot, deeds)) > 1}
        for robot, deeds in step.items():
            if robot not in ways:
                self._do(robot, deeds, now)
        for group in _in_order(self._precedence(ways)):
            if len(group) == 1:
                self._do(group[0], step[group[0]], now)
            else:
                self._rotate({robot: ways[robot] for robot in group}, step, now)
        for way in ways.values():
            del self._standing[way[0]]
        self._standing.update((way[-1], robot) for robot, way in ways.items())
        if self._lock_step:
            self._barrier = max([now, *(self._drivers[robot].free for robot in ways)])
        self._step += 1

    def plan_builder(self) -> PlanBuilder:
        """All that the robots have done, once every step is taken."""
        for robot, driver in enumerate(self._drivers):
            self._builder.set_motion(robot, driver.stretches())
        return self._builder

    def _way(self, robot: int, deeds: Sequence[Deed]) -> list[complex]:
        way = [self._drivers[robot].position]
        for deed in deeds:
            if not isinstance(deed, Handling) and (point := complex(*deed)) != way[-1]:
                way.append(point)
        self._lanes.add_spot(way[-1])
        return way

    def _precedence(self, ways: Ways) -> dict[int, list[int]]:
        """Who must go before each robot: those who stand in its way, and those in whose way it will stand."""
        arriving = {way[-1]: robot for robot, way in ways.items()}
        before: dict[int, list[int]] = {robot: [] for robot in ways}
        for robot, way in ways.items():
            for start, end in pairwise(way):
                for spot in self._lanes.between(start, end).spots:
                    if (other := self._standing.get(spot, robot)) != robot:
                        if other not in ways:
                            raise self._too_close(robot, f"drives to {_at(end)}, and comes", other, spot)
                        before[robot].append(other)
                    if (other := arriving.get(spot, robot)) != robot:
                        before[other].append(robot)
        return before

    def _do(self, robot: int, deeds: Sequence[Deed], now: float) -> None:
        for deed in deeds:
            if isinstance(deed, Handling):
                self._handle(robot, deed, now)
            else:
                self._drive(robot, complex(*deed), now)

    def _drive(self, robot: int, to: complex, now: float) -> None:
        driver = self._drivers[robot]
        if to != driver.position:
            lane = self._lanes.between(driver.position, to)
            run, offset = driver.drive(to, now, self._lanes.gates(lane, robot, max(now, driver.ready)))
            lane.last = Passage(robot, run, offset, run.end)

    def _handle(self, robot: int, handling: Handling, now: float) -> None:
        driver, (task, place, pick) = self._drivers[robot], handling
        driver.stop()
        if (heading := place.heading(self._site)) is not None:
            driver.face(heading, now)
        start = max(now, driver.free, task.order.release, self._station_free.get(place, 0.0))
        at = (driver.position.real, driver.position.imag)
        driver.free = self._builder.handle(robot, start, task, place, pick=pick, at=at)
        driver.load += 1 if pick else -1
        if not place.at_shelf:
            self._station_free[place] = driver.free

    def _rotate(self, ways: Ways, step: Mapping[int, Sequence[Deed]], now: float) -> None:
        """Robots that wait for one another move together. They handle before they do."""
        separation = self._site.robot.separation
        others = [driver.position for robot, driver in enumerate(self._drivers) if robot not in ways]
        if not (moves := self._rotations.moves(ways, others)):
            robots = [f"{robot_name(robot)} at {_at(way[0])}" for robot, way in ways.items()]
            free = self._site.traffic == Traffic.FREE
            raise UnservableError(
                f"From step {self._step} to {self._step + 1}, {listing(robots)} each need another out of the "
                f"way, and no way was found to move them together {separation:g} m apart"
                f"{'' if free else ' without leaving the roads'}. "
                "Use larger cells or smaller robots, or a plan without such rotations."
            )
        for robot in ways:
            self._do(robot, [deed for deed in step[robot] if isinstance(deed, Handling)], now)
        for robot, to in moves:
            self._drive(robot, to, now)

    def _too_close(self, robot: int, deed: str, other: int, spot: complex) -> UnservableError:
        return UnservableError(
            f"At step {self._step}, {robot_name(robot)} {deed} within {self._site.robot.separation:g} m of "
            f"{robot_name(other)}, which stands at {_at(spot)}. Use larger cells or smaller robots."
        )


def _in_order(before: dict[int, list[int]]) -> Iterator[Sequence[int]]:
    """The robots, each after those it waits for. Robots that wait for one another come as one group."""
    yield from ((robot,) for robot, others in before.items() if not others)
    waiting = {robot: [o for o in others if before[o]] for robot, others in before.items() if others}
    if not waiting:
        return
    try:
        yield from [(robot,) for robot in TopologicalSorter(waiting).static_order()]
    except CycleError:
        groups = nx.condensation(nx.DiGraph(waiting).reverse())
        yield from (sorted(groups.nodes[group]["members"]) for group in nx.topological_sort(groups))


def _at(point: complex) -> str:
    return coordinates((point.real, point.imag))
