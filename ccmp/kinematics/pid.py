"""The controller behind MV: a position loop that sets the speed for a speed loop.

A plain PID overshoots, which on a road means a collision or reversing. Here the desired speed is capped by
the braking curve, both loops saturate, and neither integrates while it is saturated.

The control law is plain functions of numbers, so that the simulator's kernel can compile it too.
"""

import math
from typing import NamedTuple

from ccmp.kinematics.profile import drive_time
from ccmp.model import Robot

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


class Tuning(NamedTuple):
    """What the cascade knows of its robot, and its gains."""

    step: float
    max_speed: float
    max_accel: float
    position: Gains = POSITION_GAINS
    speed: Gains = SPEED_GAINS


Memory = tuple[float, float, float]
"""What the cascade keeps between steps: each loop's integral, and the last change of speed."""


class Cascade:
    """Drives one robot towards a target that never moves back, and never passes it, whatever the gains."""

    def __init__(self, robot: Robot, position: Gains = POSITION_GAINS, speed: Gains = SPEED_GAINS) -> None:
        self.step = control_step(robot)
        self._tuning = Tuning(self.step, robot.max_speed, robot.max_accel, position, speed)
        self._memory = (0.0, 0.0, 0.0)

    def acceleration(self, gap: float, speed: float) -> float:
        """What to hold for the next step, `gap` metres short of the target."""
        accel, self._memory = cascade(self._tuning, self._memory, gap, speed)
        return accel


def cascade(tuning: Tuning, memory: Memory, gap: float, speed: float) -> tuple[float, Memory]:
    """One decision of both loops: the acceleration to hold, and the memory for the next."""
    step, max_speed, max_accel, position_gains, speed_gains = tuning
    position_integral, speed_integral, change = memory
    most = max_accel * step
    curve = braking_speed(gap, speed, step, most)
    cap = min(curve, max_speed)
    slowest, fastest = -min(most, speed), min(most, cap - speed)
    if curve <= most and slowest <= curve - speed <= fastest:
        change = curve - speed  # the landing: this step and the next end exactly on the target
    else:
        desired, position_integral = pid(position_gains, position_integral, gap / step, speed, 0.0, cap)
        change, speed_integral = pid(speed_gains, speed_integral, desired - speed, change, slowest, fastest)
    return denoised(change / step, max_accel), (position_integral, speed_integral, change)


def pid(
    gains: Gains, integral: float, error: float, rate: float, low: float, high: float
) -> tuple[float, float]:
    """One loop's saturated output and new integral, where `rate` is the measurement's change in a step.

    The derivative acts on the measurement, so a target that jumps gives no kick.
    """
    wanted = gains.proportional * error + gains.integral * (integral + error) - gains.derivative * rate
    if low <= wanted <= high:
        integral += error
    return max(low, min(wanted, high)), integral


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


def denoised(accel: float, limit: float) -> float:
    """Remove rounding noise from full, zero and full reverse acceleration, so equal steps compare equal."""
    level = round(accel / limit)
    return level * limit if abs(accel / limit - level) < (_NOISE if level else _NOISE / 1000) else accel
