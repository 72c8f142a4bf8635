"""How long a tricycle takes to drive and to turn at its limits, and the stretches that do it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import STRAIGHT, Robot


class Phase(NamedTuple):
    """`duration` seconds of constant wheel acceleration or steering rate."""

    duration: float
    accel: float = 0.0
    steer_rate: float = 0.0


def bend(heading: float, next_heading: float) -> float:
    """The signed angle from one heading to the next, the short way round; zero if it counts as straight."""
    angle = math.remainder(next_heading - heading, math.tau)
    return angle if abs(angle) >= STRAIGHT else 0.0


def braking_distance(robot: Robot) -> float:
    """Metres needed to stop from full speed, and to reach it from rest."""
    return robot.max_speed**2 / (2 * robot.max_accel)


def drive_phases(distance: float, robot: Robot) -> list[Phase]:
    """The quickest way to roll the drive wheel `distance` metres, from rest to rest."""
    peak = min(robot.max_speed, math.sqrt(distance * robot.max_accel))
    ramp = peak / robot.max_accel
    cruise = (distance - 2 * braking_distance(robot)) / robot.max_speed
    phases = [Phase(ramp, robot.max_accel), Phase(cruise), Phase(ramp, -robot.max_accel)]
    return [phase for phase in phases if phase.duration > 0]


def turn_phases(angle: float, robot: Robot) -> list[Phase]:
    """Turn a tricycle on the spot by a signed angle: steer to a right angle, drive, and steer back."""
    if angle == 0:
        return []
    swing, rate = math.pi / 2 / robot.steer_rate, math.copysign(robot.steer_rate, angle)
    spin = drive_phases(abs(angle) * robot.wheelbase, robot)
    return [Phase(swing, steer_rate=rate), *spin, Phase(swing, steer_rate=-rate)]


def drive_time(distance: float, robot: Robot) -> float:
    """Seconds to drive `distance` metres from rest to rest."""
    return sum(phase.duration for phase in drive_phases(distance, robot))


def drive_times(distances: NDArray[np.float64], robot: Robot) -> NDArray[np.float64]:
    """`drive_time` for many distances at once."""
    cruise = np.maximum(distances - 2 * braking_distance(robot), 0.0) / robot.max_speed
    return np.asarray(
        2 * np.minimum(robot.max_speed, np.sqrt(distances * robot.max_accel)) / robot.max_accel + cruise
    )


def turn_time(angle: float, robot: Robot) -> float:
    """Seconds to turn on the spot by `angle`, steering included."""
    if angle == 0:
        return 0.0
    spin = drive_phases(abs(angle) * robot.wheelbase, robot)
    return sum((robot.steering_time, *(phase.duration for phase in spin), robot.steering_time))
