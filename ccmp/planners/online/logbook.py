"""Drives and turns noted one at a time, for the planners that are not yet on the engine."""

import math
from array import array
from collections.abc import Sequence

import numpy as np

from ccmp.engine.plan_builder import PlanBuilder, Pose
from ccmp.kinematics.instructions import MV, ORIENT, TIMED_INSTRUCTION, WAIT, execute
from ccmp.kinematics.profile import drive_time, turn_time
from ccmp.model import Location, Order, Plan, Point, Records, Site
from ccmp.model.task import Task

_NOTE = np.dtype([(name, "f8") for name in ("kind", "start", "x", "y", "heading", "amount", "loaded")])


class Logbook(PlanBuilder):
    def __init__(self, site: Site, starts: Sequence[Pose], charges: Sequence[float] = ()) -> None:
        super().__init__(site, len(starts), charges)
        self.poses, self._limits, self._loads = (
            list(starts),
            (site.robot, site.robot.laden),
            [0] * len(starts),
        )
        self._notes = [array("d", (WAIT, 0.0, *pose, 0.0, False)) for pose in starts]

    def note(self, robot: int, start: float, task: Task, place: Location, *, pick: bool) -> None:
        self._loads[robot] += 1 if pick else -1
        self.handle(robot, start, task, place, pick=pick, at=self.poses[robot][:2])

    def to_plan(self, planner: str, orders: Sequence[Order], *, one_at_a_time: bool) -> Plan:
        for robot in range(len(self.poses)):
            self.set_motion(robot, self._executed(robot))
        return super().to_plan(planner, orders, one_at_a_time=one_at_a_time)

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

    def _note(self, robot: int, kind: int, start: float, end: float, amount: float, after: Pose) -> float:
        if amount:
            self._notes[robot].extend((kind, start, *self.poses[robot], amount, self._loads[robot] > 0))
            self._notes[robot].extend((WAIT, end, *after, 0.0, False))
            self.poses[robot] = after
        return end

    def _executed(self, robot: int) -> Records:
        notes = np.frombuffer(self._notes[robot], _NOTE)
        instructions = np.zeros(len(notes), TIMED_INSTRUCTION)
        for name in ("kind", "start", "x", "y", "heading", "amount"):
            instructions[name] = notes[name]
        (empty, parent), (laden, _) = (execute(instructions, limits) for limits in self._limits)
        loaded = notes["loaded"][parent] > 0
        empty[loaded] = laden[loaded]
        return empty
