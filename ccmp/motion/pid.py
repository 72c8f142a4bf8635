"""The controller behind MV: a position loop that sets the speed for a speed loop.

A plain PID overshoots, which on a road means a collision or reversing. Here the desired speed is capped by
the braking curve, both loops saturate, and neither integrates while it is saturated.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ccmp.model import Robot
from ccmp.motion.kinematics import drive_time

NEAR = 1e-10
"""Metres within which two positions on a road are the same."""

_STEPS_PER_SEPARATION = 16
_NOISE = 1e-9


class Gains(NamedTuple):
    """A loop's gains, with the control step as the unit of time, so that they suit any robot."""

    proportional: float
    integral: float = 0.0
    derivative: float = 0.0


POSITION_GAINS = Gains(1.0, 0.01, 0.5)
"""The proportional and derivative terms alone bring a robot to rest on its target in two steps."""

SPEED_GAINS = Gains(1.0)
"""Reaches the desired speed in one step. A planned wheel has no friction for an integral to work against."""


def control_step(robot: Robot) -> float:
    """Seconds between decisions: a small part of the time that it takes to move up one place in a queue."""
    return drive_time(robot.separation, robot) / _STEPS_PER_SEPARATION


@dataclass
class Pid:
    """One loop. The derivative acts on the measurement, so a target that jumps gives no kick."""

    gains: Gains
    integral: float = 0.0

    def output(self, error: float, rate: float, low: float, high: float) -> float:
        """The saturated output, where `rate` is how much the measurement changes in a step."""
        proportional, integral, derivative = self.gains
        wanted = proportional * error + integral * (self.integral + error) - derivative * rate
        if low <= wanted <= high:
            self.integral += error
        return max(low, min(wanted, high))


class Cascade:
    """Drives one robot towards a target that never moves back, and never passes it, whatever the gains."""

    def __init__(self, robot: Robot, position: Gains = POSITION_GAINS, speed: Gains = SPEED_GAINS) -> None:
        self.robot, self.step = robot, control_step(robot)
        self._position_loop, self._speed_loop = Pid(position), Pid(speed)
        self._most = robot.max_accel * self.step
        self._change = 0.0

    def acceleration(self, gap: float, speed: float) -> float:
        """What to hold for the next step, `gap` metres short of the target."""
        step, most = self.step, self._most
        curve = braking_speed(gap, speed, step, most)
        cap = min(curve, self.robot.max_speed)
        slowest, fastest = -min(most, speed), min(most, cap - speed)
        if curve <= most and slowest <= curve - speed <= fastest:
            self._change = curve - speed  # the landing: this step and the next end exactly on the target
        else:
            desired = self._position_loop.output(gap / step, speed, 0.0, cap)
            self._change = self._speed_loop.output(desired - speed, self._change, slowest, fastest)
        return _denoised(self._change / step, self.robot.max_accel)


def braking_speed(gap: float, speed: float, step: float, most: float) -> float:
    """The highest speed to reach in one step and still stop within `gap`, shedding `most` in each step.

    This is the braking curve for an acceleration that changes only between steps. Stopping takes `full`
    steps at the limit and one gentler step.
    """
    room = gap / step - speed / 2
    if room * step <= NEAR:
        return 0.0
    full = math.floor((math.sqrt(1 + 8 * room / most) - 1) / 2)
    return room / (full + 1) + most * full / 2


def _denoised(accel: float, limit: float) -> float:
    """Remove rounding noise from full, zero and full reverse acceleration, so equal steps compare equal."""
    level = round(accel / limit)
    return level * limit if abs(accel / limit - level) < (_NOISE if level else _NOISE / 1000) else accel
