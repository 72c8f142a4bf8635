"""What each robot is going to do. Every itinerary ends at rest on a spot, and together they never conflict.

An itinerary is only ever replaced whole, by another that keeps this true. So a failed search does no harm.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ccmp.engine.plan_builder import PlanBuilder, Pose
from ccmp.model import Records
from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.logbook import Logbook
from ccmp.planners.online.modular.routing.floor import Floor
from ccmp.planners.online.modular.routing.gait import FOREVER
from ccmp.planners.online.modular.routing.spots import Spots
from ccmp.planners.online.modular.routing.timetable import HOLD, Timetable


class Handling(NamedTuple):
    task: Task
    place: Location
    pick: bool


class Errand(NamedTuple):
    """A stay of so many ticks at a node, to handle or else to use the named charger."""

    node: int
    stay: int
    handling: Handling | None = None
    charger: str | None = None
    facing: float = math.nan


class Step(NamedTuple):
    """A turn to `heading` from `start` to `go`. Then until `end`, a drive to the node or an errand there."""

    start: int
    go: int
    end: int
    node: int
    heading: float
    errand: Errand | None


class Start(NamedTuple):
    """The first moment at which a robot can be given a new trip, and the steps that it takes until then."""

    robot: int
    node: int
    heading: float
    ready: int
    loaded: bool
    kept: Sequence[Step] = ()


class Trip(NamedTuple):
    """`done` is when its errand ends, if it has one."""

    start: Start
    errand: Errand | None
    steps: Sequence[Step]
    holds: Records
    done: int


class Reserve(NamedTuple):
    """The charge that a robot must keep: for work, and for anything but its own way to a charger."""

    working: float = 0.0
    least: float = 0.0


@dataclass(slots=True)
class Itinerary:
    """The state that the builder has reached, and the steps from there."""

    node: int
    heading: float
    charge: float
    loaded: bool
    steps: list[Step]
    holds: Records

    @property
    def spot(self) -> int:
        return self.steps[-1].node if self.steps else self.node

    @property
    def rests_from(self) -> int:
        return self.steps[-1].end if self.steps else 0

    @property
    def errand_step(self) -> Step | None:
        return next((step for step in reversed(self.steps) if step.errand), None)


class Fleet:
    def __init__(
        self, floor: Floor, spots: Spots, starts: Sequence[int], charges: Sequence[float], reserve: Reserve
    ) -> None:
        self.floor, self.spots, self.reserve = floor, spots, reserve
        self.timetable = Timetable(floor.network.near)
        self.resting = {node: robot for robot, node in enumerate(starts)}
        """Whose itinerary ends on each spot that is taken."""
        self.itineraries = []
        graph, battery = floor.graph, floor.site.robot.battery
        for robot, (node, charge) in enumerate(zip(starts, charges, strict=True)):
            holds = np.array([(node, -1, FOREVER)], HOLD)
            self.itineraries.append(
                Itinerary(node, graph.heading(node, graph.onward[node][0]), charge, False, [], holds)
            )
            self.timetable.book(robot, holds)
        poses = [Pose(*graph.points[each.node], each.heading) for each in self.itineraries]
        self._builder = Logbook(floor.site, poses, charges if battery else ())
        self._drain = 1 / battery.run_time / floor.rate if battery else 0.0
        self._gain = 1 / battery.charge_time / floor.rate if battery else 0.0

    def start(self, robot: int, now: int, *, after_errand: bool = False) -> Start:
        """A move or a handling that has begun is finished. Charging stops at once, unless `after_errand`."""
        self._log(robot, now)
        own = self.itineraries[robot]
        errand = own.errand_step if after_errand else None
        kept = [step for step in own.steps if step.start < now or (errand and step.end <= errand.end)]
        if not kept:
            return Start(robot, own.node, own.heading, now, own.loaded)
        if not after_errand and (task := kept[-1].errand) and task.charger is not None:
            kept[-1] = kept[-1]._replace(end=now)
        loaded = own.loaded
        for step in kept:
            if step.errand and step.errand.handling:
                loaded = step.errand.handling.pick
        return Start(robot, kept[-1].node, kept[-1].heading, kept[-1].end, loaded, kept)

    def resting_start(self, robot: int) -> Start:
        """Where an itinerary ends, for asking about the way from there."""
        own = self.itineraries[robot]
        return Start(robot, own.spot, own.steps[-1].heading if own.steps else own.heading, 0, own.loaded)

    def holds_before(self, start: Start, now: int) -> Records:
        """Those that a new trip cannot change, and that still matter."""
        holds = self.itineraries[start.robot].holds
        holds = holds[holds["end"].searchsorted(now - 1) : holds["start"].searchsorted(start.ready)].copy()
        holds["end"][-1:] = start.ready
        return holds

    def charge(self, start: Start) -> float:
        """What the robot has for a new trip."""
        return self._charge_after(start.robot, start.kept)

    def charge_at_rest(self, robot: int) -> float:
        return self._charge_after(robot, self.itineraries[robot].steps)

    def affords(self, trip: Trip) -> bool:
        """Whether the battery lasts throughout, and keeps its reserve."""
        working = trip.errand is not None and trip.errand.handling is not None
        left = self._charge_after(trip.start.robot, [*trip.start.kept, *trip.steps])
        return left >= (self.reserve.working if working else self.reserve.least)

    def adopt(self, trip: Trip, now: int) -> None:
        robot = trip.start.robot
        own, before = self.itineraries[robot], self.holds_before(trip.start, now)
        self.timetable.cancel(robot, own.holds)
        if self.resting.get(own.spot) == robot:
            del self.resting[own.spot]
        own.steps, own.holds = [*trip.start.kept, *trip.steps], np.empty(len(before) + len(trip.holds), HOLD)
        own.holds[: len(before)], own.holds[len(before) :] = before, trip.holds
        self.timetable.book(robot, own.holds)
        self.resting[own.spot] = robot

    def plan_builder(self) -> PlanBuilder:
        for robot in range(len(self.itineraries)):
            self._log(robot, FOREVER)
        return self._builder

    def _charge_after(self, robot: int, steps: Iterable[Step]) -> float:
        """Below zero if it would be at any time."""
        charge = self.itineraries[robot].charge
        for step in steps:
            if step.errand is None or step.errand.charger is None:
                charge -= (step.end - step.start) * self._drain
            elif charge >= 0:
                charge = min(charge + (step.end - step.go) * self._gain, 1.0)
        return charge

    def _log(self, robot: int, now: int) -> None:
        """Write down the steps that are over."""
        own, book, rate = self.itineraries[robot], self._builder, self.floor.rate
        while own.steps and own.steps[0].end <= now:
            step = own.steps.pop(0)
            if step.go > step.start:
                angle = math.remainder(step.heading - book.poses[robot].heading, math.tau)
                book.turn(robot, step.start / rate, angle)
            if step.errand is None:
                book.drive(robot, step.go / rate, self.floor.graph.points[step.node])
            elif handling := step.errand.handling:
                book.note(robot, step.go / rate, handling.task, handling.place, pick=handling.pick)
                own.loaded = handling.pick
            elif step.errand.charger is not None:
                book.charge(robot, step.go / rate, step.end / rate, step.errand.charger)
            own.node, own.heading, own.charge = step.node, step.heading, self._charge_after(robot, [step])
