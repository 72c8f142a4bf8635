"""Two robots' convex footprints keep the clearance apart at every instant.

The gap along any one axis is a lower bound on the distance. Over a step of time, with the axis held, the gap
between two corners sags below the chord through its ends by at most step² / 8 times its acceleration. A step
that this does not prove is halved. Robots that pass side by side have no acceleration along the axis, so one
step proves them clear, even at exactly the clearance.

Points and directions are complex numbers, relative to the first robot's centre.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import kernel
from ccmp.model import Records, Robot
from ccmp.verify.faults import Record
from ccmp.verify.tracks import Gap, rolled
from ccmp.verify.verdict import TOLERANCE

CLEAR, TOO_CLOSE, UNPROVED = range(3)

_MOST_STEPS = 1_000_000
_REFUSED = 0.9 * TOLERANCE
"""A shortfall beyond this may be refused, and one beyond the tolerance is. The margin ends the search."""

Spin = tuple[float, float, float]
"""A heading, its rate of change, and the rate of change of that."""

Pose = tuple[complex, complex, complex]
"""Where the second robot's centre is, and the ways that the first and the second face."""


class Bodies(NamedTuple):
    """The footprint, with the outward normals of its sides, and the stretches that move it."""

    corners: NDArray[np.complex128]
    normals: NDArray[np.complex128]
    reach: float
    clearance: float
    wheelbase: float
    stretches: Records


def bodies_of(robot: Robot, stretches: Records) -> Bodies | None:
    """None for a disc."""
    if not robot.footprint:
        return None
    corners = np.array([complex(x, y) for x, y in robot.footprint])
    sides = np.roll(corners, -1) - corners
    normals = 1j * sides / abs(sides)
    normals *= np.sign((normals * corners.conj()).real)
    reach, clearance, wheelbase = map(float, (robot.radius, robot.clearance, robot.wheelbase))
    return Bodies(corners, normals, reach, clearance, wheelbase, stretches)


@kernel
def approach(
    bodies: Bodies, first: int, second: int, gap: Gap, start: float, span: float
) -> tuple[int, float, float]:
    """Follow two stretches for `span` seconds from `start`, when the first's centre is `gap` from the other.

    Returns the outcome and, unless it is `CLEAR`, the seconds elapsed and the shortfall in clearance then.
    """
    mine = _spin(bodies.stretches[first], start, bodies.wheelbase)
    theirs = _spin(bodies.stretches[second], start, bodies.wheelbase)
    _, _, _, _, ax, ay = gap
    done, step = 0.0, span
    for _ in range(_MOST_STEPS):
        until = min(done + step, span)
        step, middle = until - done, (done + until) / 2
        axis, distance = _best_axis(bodies, _pose(gap, mine, theirs, middle))
        if distance < bodies.clearance - _REFUSED:
            return TOO_CLOSE, middle, bodies.clearance - distance
        before = _gap_along(axis, bodies, _pose(gap, mine, theirs, done))
        after = _gap_along(axis, bodies, _pose(gap, mine, theirs, until))
        whirl = bodies.reach * (_whirl(mine, done, until) + _whirl(theirs, done, until))
        sag = max(whirl - ax * axis.real - ay * axis.imag, 0.0) * step * step / 8
        if min(before, after) - sag < bodies.clearance - TOLERANCE:
            step /= 2
        elif until == span:
            return CLEAR, span, 0.0
        else:
            done, step = until, 2 * step
    return UNPROVED, done, 0.0


@kernel
def _spin(stretch: Record, time: float, wheelbase: float) -> Spin:
    elapsed, per_metre = time - stretch.start, math.sin(stretch.steer) / wheelbase
    heading = stretch.heading + rolled(stretch, elapsed) * per_metre
    return heading, (stretch.speed + stretch.accel * elapsed) * per_metre, stretch.accel * per_metre


@kernel
def _whirl(spin: Spin, since: float, until: float) -> float:
    """A bound on the acceleration that a spin gives a point one metre out."""
    _, rate, accel = spin
    fastest = max(abs(rate + accel * since), abs(rate + accel * until))
    return fastest * fastest + abs(accel)


@kernel
def _facing(spin: Spin, time: float) -> complex:
    heading, rate, accel = spin
    heading += (rate + accel * time / 2) * time
    return complex(math.cos(heading), math.sin(heading))


@kernel
def _pose(gap: Gap, mine: Spin, theirs: Spin, time: float) -> Pose:
    x, y, vx, vy, ax, ay = gap
    centre = -complex(x + (vx + ax * time / 2) * time, y + (vy + ay * time / 2) * time)
    return centre, _facing(mine, time), _facing(theirs, time)


@kernel
def _gap_along(axis: complex, bodies: Bodies, pose: Pose) -> float:
    """How far the second footprint lies beyond the first, along a unit axis."""
    centre, mine, theirs = pose
    along = axis.conjugate()
    near, far = math.inf, -math.inf
    for corner in bodies.corners:
        far = max(far, (along * mine * corner).real)
        near = min(near, (along * (centre + theirs * corner)).real)
    return near - far


@kernel
def _best_axis(bodies: Bodies, pose: Pose) -> tuple[complex, float]:
    """The axis with the widest gap, which is the distance, or minus the depth of an overlap.

    It is the normal of a side, or joins the two nearest corners.
    """
    centre, mine, theirs = pose
    best, shortest = mine, math.inf
    for corner in bodies.corners:
        for other in bodies.corners:
            join = centre + theirs * other - mine * corner
            squared = join.real * join.real + join.imag * join.imag
            if 0 < squared < shortest:
                best, shortest = join * (1 / math.sqrt(squared)), squared
    widest = _gap_along(best, bodies, pose)
    for normal in bodies.normals:
        for axis in (mine * normal, -theirs * normal):
            width = _gap_along(axis, bodies, pose)
            if width > widest:
                best, widest = axis, width
    return best, widest
