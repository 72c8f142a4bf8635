"""WAIT, ORIENT and MV at the wheel's limits: instructions to stretches, a whole fleet's at a time.

This MV is the time-optimal one. It watches no leader, so its starting times must already be safe.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ccmp.model import STRETCH, Records, Robot

WAIT, ORIENT, MV = range(3)
TIMED_INSTRUCTION = np.dtype(
    [
        ("track", "i4"),
        ("kind", "i4"),
        ("start", "f8"),
        ("x", "f8"),
        ("y", "f8"),
        ("heading", "f8"),
        ("amount", "f8"),  # MV: metres, negative in reverse. ORIENT: the signed angle
    ],
    align=True,
)
"""An instruction, with the time and pose at which it begins."""

_PHASES = np.array([1, 5, 3])
"""Stretches in a WAIT, an ORIENT and an MV."""


def execute(instructions: Records, robot: Robot) -> tuple[Records, NDArray[np.intp]]:
    """The stretches of the instructions in order, and the instruction of each. Some may last no time."""
    counts = _PHASES[instructions["kind"]]
    first = np.cumsum(counts) - counts
    stretches = np.zeros(int(counts.sum()), STRETCH)
    parent = np.repeat(np.arange(len(instructions)), counts)
    for name in ("track", "start", "x", "y", "heading"):
        stretches[name] = instructions[name][parent]

    moves = instructions["kind"] == MV
    heading, metres = instructions["heading"][moves], instructions["amount"][moves]
    for rows, rolled in _roll(stretches, first[moves], abs(metres), robot):
        stretches["x"][rows] += np.copysign(rolled, metres) * np.cos(heading)
        stretches["y"][rows] += np.copysign(rolled, metres) * np.sin(heading)
    backward = (moves & (instructions["amount"] < 0))[parent]
    for name in ("speed", "accel"):
        stretches[name][backward] *= -1

    turns = instructions["kind"] == ORIENT
    angle, rows = instructions["amount"][turns], first[turns]
    side = np.sign(angle)
    stretches["steer_rate"][rows], stretches["steer_rate"][rows + 4] = np.outer(
        [1, -1], side * robot.steer_rate
    )
    for phase in range(1, 5):
        stretches["steer"][rows + phase] = side * math.pi / 2
        stretches["start"][rows + phase] += robot.steering_time
    distance = abs(angle) * robot.wheelbase
    for phase_rows, rolled in _roll(stretches, rows + 1, distance, robot):
        stretches["heading"][phase_rows] += side * rolled / robot.wheelbase
    stretches["start"][rows + 4] = (
        stretches["start"][rows + 3] + stretches["speed"][rows + 3] / robot.max_accel
    )
    stretches["heading"][rows + 4] += angle
    return stretches, parent


def _roll(
    stretches: Records, rows: NDArray[np.int64], distance: NDArray[np.float64], robot: Robot
) -> list[tuple[NDArray[np.int64], NDArray[np.float64]]]:
    """Fill in the wheel's three phases from `rows` on. Return the later two, with the metres before each."""
    peak = np.minimum(robot.max_speed, np.sqrt(distance * robot.max_accel))
    ramp = np.minimum(robot.max_speed**2 / (2 * robot.max_accel), distance / 2)
    stretches["accel"][rows], stretches["accel"][rows + 2] = robot.max_accel, -robot.max_accel
    stretches["speed"][rows + 1] = stretches["speed"][rows + 2] = peak
    stretches["start"][rows + 1] += peak / robot.max_accel
    stretches["start"][rows + 2] += peak / robot.max_accel + (distance - 2 * ramp) / robot.max_speed
    return [(rows + 1, ramp), (rows + 2, distance - ramp)]
