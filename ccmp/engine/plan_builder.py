"""What each robot did, noted as it is decided, and the plan that this makes."""

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ccmp.kinematics.instructions import MV, ORIENT, TIMED_INSTRUCTION, WAIT, execute
from ccmp.kinematics.profile import drive_time, turn_time
from ccmp.model import (
    CHARGING,
    HANDLING,
    STRETCH,
    Block,
    Lot,
    Order,
    Plan,
    Point,
    Records,
    Run,
    Service,
    Site,
    Stretches,
    workload_of,
)
from ccmp.model.location import Location
from ccmp.model.task import Task, handling_time

_INSTANT = 1e-9
"""A stretch shorter than this is rounding, and is left out."""
_NOTE = np.dtype([(name, "f8") for name in ("kind", "start", "x", "y", "heading", "amount", "loaded")])


class Pose(NamedTuple):
    """Where a robot stands, and the way it faces."""

    x: float
    y: float
    heading: float


class _Handled(NamedTuple):
    start: float
    end: float
    robot: int
    point: Point
    task: Task
    place: Location
    pick: bool


class PlanBuilder:
    """Each robot's deeds are noted in order of time. Each method returns when the deed ends.

    Moves are the quickest from rest to rest, within the limits for what the robot carries. Robots stand
    still between them. `charges` are the batteries' at the start, from 0 to 1.
    """

    def __init__(self, site: Site, starts: Sequence[Pose], charges: Sequence[float] = ()) -> None:
        self.site, self.poses, self._charges = site, list(starts), tuple(charges)
        self._limits = (site.robot, site.robot.laden)
        self._loads = [0] * len(starts)
        self._notes = [array("d", (WAIT, 0.0, *pose, 0.0, False)) for pose in starts]
        self._given: dict[int, Records] = {}
        self._handled: list[_Handled] = []
        self._chargings: list[tuple[int, int, float, float]] = []
        self._chargers = {name: index for index, name in enumerate(site.chargers)}
        self._end = 0.0

    def drive(self, robot: int, start: float, to: Point) -> float:
        """Drive to a point straight ahead, or reverse to one straight behind."""
        x, y, heading = self.poses[robot]
        metres = math.dist((x, y), to)
        ahead = (to[0] - x) * math.cos(heading) + (to[1] - y) * math.sin(heading)
        end = start + drive_time(metres, self._limits[self._loads[robot] > 0])
        return self._note(robot, MV, start, end, math.copysign(metres, ahead), Pose(*to, heading))

    def turn(self, robot: int, start: float, angle: float) -> float:
        """Turn on the spot by a signed angle."""
        x, y, heading = self.poses[robot]
        end = start + turn_time(angle, self._limits[self._loads[robot] > 0])
        return self._note(
            robot, ORIENT, start, end, angle, Pose(x, y, math.remainder(heading + angle, math.tau))
        )

    def set_motion(self, robot: int, stretches: Records) -> None:
        """Give a robot's whole motion instead of its drives and turns. The last stretch stands still."""
        self._given[robot] = stretches
        self._end = max(self._end, float(stretches["start"][-1]))

    def handle(
        self,
        robot: int,
        start: float,
        task: Task,
        place: Location,
        *,
        pick: bool,
        lasts: float | None = None,
        at: Point | None = None,
    ) -> float:
        """Pick or drop a task's unit. By default it takes the robot's own time, where the robot stands."""
        if lasts is None:
            lasts = handling_time(self.site, pick)
        pose, end = self.poses[robot], start + lasts
        self._handled.append(_Handled(start, end, robot, at or (pose.x, pose.y), task, place, pick))
        self._loads[robot] += 1 if pick else -1
        self._end = max(self._end, end)
        return end

    def charge(self, robot: int, start: float, end: float, charger: str) -> float:
        """Charge where the robot stands."""
        self._chargings.append((robot, self._chargers[charger], start, end))
        self._end = max(self._end, end)
        return end

    def to_plan(self, planner: str, orders: Sequence[Order], *, one_at_a_time: bool) -> Plan:
        """The plan, yet to be verified. `orders` are in the order that their lines were numbered."""
        robots = len(self.poses)
        handled = sorted(self._handled, key=lambda handling: handling.start)
        lots = Counter((each.place.name, each.task.product) for each in handled if each.place.at_shelf)
        manifests = {lot: index for index, lot in enumerate(lots)}
        stations = {name: index for index, name in enumerate(self.site.stations)}
        handlings = [
            (
                robot,
                manifests[place.name, task.product] if place.at_shelf else stations[place.name],
                *(start, end, *point, pick, place.at_shelf),
            )
            for start, end, robot, point, task, place, pick in handled
        ]
        block = Block(
            self._end,
            Stretches(np.concatenate([self._stretches(robot) for robot in range(robots)], dtype=STRETCH)),
            np.array(handlings, HANDLING),
            np.arange(robots, dtype=np.int32),
            np.array(sorted(self._chargings, key=lambda spell: spell[2]), CHARGING),
        )
        lines = np.array([handling.task.line for handling in handled], np.int32)
        return Plan(
            site=self.site,
            workload=workload_of(orders),
            planner=planner,
            robots=robots,
            blocks=(block,),
            runs=(Run(0, 1),),
            manifests=tuple((Lot(*lot, units),) for lot, units in lots.items()),
            service=Service(tuple(orders), lines, one_at_a_time),
            charges=self._charges,
        )

    def _note(self, robot: int, kind: int, start: float, end: float, amount: float, after: Pose) -> float:
        if amount:
            self._notes[robot].extend((kind, start, *self.poses[robot], amount, self._loads[robot] > 0))
            self._notes[robot].extend((WAIT, end, *after, 0.0, False))
            self.poses[robot], self._end = after, max(self._end, end)
        return end

    def _stretches(self, robot: int) -> Records:
        stretches = self._given[robot] if robot in self._given else self._executed(robot)
        stretches["track"], stretches["start"] = robot, np.maximum.accumulate(stretches["start"])
        stretches = stretches[np.diff(stretches["start"], append=math.inf) > _INSTANT]
        stretches["start"] = np.minimum(stretches["start"], self._end)
        stretches["start"][0] = 0.0
        return stretches

    def _executed(self, robot: int) -> Records:
        notes = np.frombuffer(self._notes[robot], _NOTE)
        instructions = np.zeros(len(notes), TIMED_INSTRUCTION)
        for name in ("kind", "start", "x", "y", "heading", "amount"):
            instructions[name] = notes[name]
        (empty, parent), (laden, _) = (execute(instructions, limits) for limits in self._limits)
        loaded = notes["loaded"][parent] > 0
        empty[loaded] = laden[loaded]
        return empty
