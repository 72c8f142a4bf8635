"""The times of `ccmp.kinematics.profile`, for kernels, in ticks of the planner's clock."""

import math
from typing import NamedTuple

from ccmp.jit import inline_kernel
from ccmp.model import Robot

FOREVER = 2**50
"""The tick at which a robot leaves a place that it has no plan to leave."""
IN_LINE = 1e-9
"""Headings that differ by less need no turn."""


class Gait(NamedTuple):
    """A robot's limits, in metres and ticks."""

    speed: float
    accel: float
    wheelbase: float
    steering: float


def gait_of(robot: Robot, rate: int) -> Gait:
    """`rate` is the ticks in a second."""
    return Gait(
        robot.max_speed / rate, robot.max_accel / rate**2, float(robot.wheelbase), robot.steering_time * rate
    )


@inline_kernel
def whole(ticks: float) -> int:
    """Round up, but not for the last digits of a float."""
    return math.ceil(ticks - 1e-7)


@inline_kernel
def driving(gait: Gait, metres: float) -> float:
    """From rest to rest."""
    if metres * gait.accel >= gait.speed**2:
        return metres / gait.speed + gait.speed / gait.accel
    return 2 * math.sqrt(metres / gait.accel)


@inline_kernel
def passing(gait: Gait, metres: float, total: float) -> float:
    """When a drive of `total` metres has covered so many."""
    ramp = min(gait.speed**2 / gait.accel, total) / 2
    if metres >= total - ramp:
        return driving(gait, total) - math.sqrt(2 * max(total - metres, 0.0) / gait.accel)
    if metres <= ramp:
        return math.sqrt(2 * metres / gait.accel)
    return (metres + ramp) / gait.speed


@inline_kernel
def turning(gait: Gait, heading: float, wanted: float) -> float:
    """The short way round, between headings from -π to π."""
    angle = abs(wanted - heading)
    angle = min(angle, math.tau - angle)
    return 2 * gait.steering + driving(gait, angle * gait.wheelbase) if angle > IN_LINE else 0.0
