"""One robot's turns, runs and pauses, and the stretches that they make."""

import cmath
import math
from array import array

import numpy as np

from ccmp.engine.plan_builder import Pose
from ccmp.execution.steps.lanes import SLACK
from ccmp.execution.steps.room import Room
from ccmp.execution.steps.runs import Gate, StraightRun
from ccmp.model import STRETCH, Drive, Records, Site, Traffic

_ROW = np.dtype([(name, "f8") for name in STRETCH.names or () if name != "track"])
_ALIGNED = 1e-9
"""Radians of rounding, for which a robot does not turn."""


def may_reverse(site: Site) -> bool:
    """Whether a robot backs up instead of turning round."""
    return site.robot.drive == Drive.DIFFERENTIAL and site.traffic != Traffic.ONE_WAY


class Driver:
    """`position` is where the robot will be at rest, at the time `free`. Points are complex numbers."""

    def __init__(self, site: Site, start: Pose, room: Room) -> None:
        self._room = room
        robot = site.robot
        self._robot, self._laden = robot, robot.laden
        self._may_reverse = may_reverse(site)
        self.position, self._heading = complex(start.x, start.y), start.heading
        self.free, self.load = 0.0, 0
        self._run: StraightRun | None = None
        self._origin, self._way, self._gear = self.position, 1 + 0j, 1.0
        self._rows = array("d")
        self._stand(0.0)

    @property
    def ready(self) -> float:
        """When it must know its next deed, to lose no time."""
        return self._run.braking if self._run else self.free

    def drive(self, to: complex, earliest: float, gates: list[Gate]) -> tuple[StraightRun, float]:
        """Go straight to a point, without stopping first if possible. Returns the run, and metres into it."""
        run, ahead = self._run, (to - self._origin) / self._way
        offset = run.length if run else 0.0
        in_line = abs(ahead.imag) < SLACK and ahead.real > offset
        if not (run and in_line and run.extend(ahead.real, earliest, gates)):
            offset, run = 0.0, self._set_off(to, earliest, gates)
        self._room.require_drive(self.position, to, self._heading)
        self.position, self.free = to, run.end
        return run, offset

    def face(self, heading: float, earliest: float) -> None:
        """Stop, and turn on the spot."""
        self.stop()
        angle = math.remainder(heading - self._heading, math.tau)
        if abs(angle) > _ALIGNED:
            self._room.require_spin(self.position, self._heading, angle)
            self._spin(angle, max(earliest, self.free))
        self._heading = heading

    def stop(self) -> None:
        """Let the run end where it now does."""
        if run := self._run:
            for push in run.pushes:
                at, gear = self._origin + push.metres * self._way, self._gear
                self._note(push.start, at, self._heading, speed=gear * push.speed, accel=gear * push.accel)
            self._run = None
            self._stand(run.end)

    def stretches(self) -> Records:
        self.stop()
        rows = np.array(self._rows).view(_ROW)
        stretches = np.zeros(len(rows), STRETCH)
        for name in _ROW.names or ():
            stretches[name] = rows[name]
        return stretches

    def _set_off(self, to: complex, earliest: float, gates: list[Gate]) -> StraightRun:
        move = to - self.position
        bend = math.remainder(cmath.phase(move) - self._heading, math.tau)
        gear = -1.0 if self._may_reverse and abs(bend) > math.pi / 2 + _ALIGNED else 1.0
        self.face(cmath.phase(gear * move), earliest)
        self._origin, self._way, self._gear = self.position, move / abs(move), gear
        self._run = StraightRun(
            self._laden if self.load else self._robot, abs(move), max(earliest, self.free), gates
        )
        return self._run

    def _spin(self, angle: float, start: float) -> None:
        robot, side = self._laden if self.load else self._robot, math.copysign(1.0, angle)
        at, steer, swing = self.position, side * math.pi / 2, robot.steering_time
        roll = StraightRun(robot, abs(angle) * robot.wheelbase, start + swing, [])
        if swing:
            self._note(start, at, self._heading, steer_rate=side * robot.steer_rate)
        for push in roll.pushes:
            heading = self._heading + side * push.metres / robot.wheelbase
            self._note(push.start, at, heading, steer, push.speed, push.accel)
        self._heading += angle
        if swing:
            self._note(roll.end, at, self._heading, steer, steer_rate=-side * robot.steer_rate)
        self._stand(roll.end + swing)

    def _stand(self, time: float) -> None:
        self.free = time
        self._note(time, self.position, self._heading)

    def _note(
        self,
        start: float,
        at: complex,
        heading: float,
        steer: float = 0.0,
        speed: float = 0.0,
        accel: float = 0.0,
        steer_rate: float = 0.0,
    ) -> None:
        self._rows.extend((start, at.real, at.imag, heading, steer, speed, accel, steer_rate))
