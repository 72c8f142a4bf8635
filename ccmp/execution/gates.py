"""A gate: one robot's leg gives way to another's, which the plan takes first.

The robot may drive up to the first point that is too near to what the other has left of its leg. That *limit*
is a convex function of the other's distance, and never falls as the other drives on.
"""

import math

from ccmp.execution.paths import SAME, record_type
from ccmp.jit import inline_kernel
from ccmp.model import Records
from ccmp.verify import TOLERANCE
from ccmp.verify.faults import Record

GATE = record_type("entry opens clears along aside cos sin time", "robot other other_leg")
"""`robot` may not pass the distance `entry` until `other` passes `opens`, and is free once that `clears`.

As the gate opens, the other is level with the robot's distance `along`, and `aside` to the left of its line.
The other's way is at an angle to the robot's with this `cos` and `sin`. The plan clears the gate at `time`.
"""

_PARALLEL = 1e-14


def kept_apart(separation: float) -> float:
    """The distance that gates keep: a shade under the separation, so that the tightest plan can move."""
    return separation - TOLERANCE / 2


@inline_kernel
def is_clear(gate: Record, distance: float) -> bool:
    """Whether the other robot is out of the way at this distance."""
    clear: bool = distance >= gate.clears - SAME
    return clear


@inline_kernel
def tangent(gate: Record, distance: float, apart: float) -> tuple[float, float]:
    """The limit and its slope, while the other is at a distance that does not clear the gate."""
    beyond = max(distance - gate.opens, 0.0)
    aside = gate.aside + gate.sin * beyond
    behind = math.sqrt(max(apart * apart - aside * aside, 0.0))
    limit = gate.along + gate.cos * beyond - behind
    if distance < gate.opens or limit < gate.entry:
        return gate.entry, 0.0
    return limit, max(gate.cos + gate.sin * aside / max(behind, SAME), 0.0)


@inline_kernel
def fit_gate(gate: Record, leg: Record, other: Record, apart: float) -> tuple[bool, float, float]:
    """Fill in the gate for `leg` to follow `other`, if they meet, and find a distance on each where they do.

    Legs that only graze do not meet. So the robots are never at the two distances at once, even in a plan
    that uses most of the verifier's tolerance.
    """
    x, y = other.x - leg.x, other.y - leg.y
    along, aside = x * leg.dx + y * leg.dy, y * leg.dx - x * leg.dy
    cos, sin = other.dx * leg.dx + other.dy * leg.dy, other.dy * leg.dx - other.dx * leg.dy
    line, length, reach = (along, aside, cos, sin), leg.end - leg.start, other.end - other.start
    low, high = _near_leg(line, length, reach, apart - 0.4 * TOLERANCE)
    if low >= high:
        return False, 0.0, 0.0
    theirs = (low + high) / 2
    mine = min(max(along + cos * theirs, 0.0), length)

    low, high = _near_leg(line, length, reach, apart)
    if abs(sin) < _PARALLEL:
        nearest = low if cos > 0 else high
    else:
        nearest = min(max((-cos * math.copysign(apart, sin) - aside) / sin, low), high)
    gate.robot, gate.other, gate.cos, gate.sin = leg.robot, other.robot, cos, sin
    gate.opens, gate.clears = other.start + nearest, other.start + high
    gate.along, gate.aside = leg.start + along + cos * nearest, aside + sin * nearest
    gate.entry = max(gate.along - math.sqrt(max(apart * apart - gate.aside * gate.aside, 0.0)), leg.start)
    return True, leg.start + mine, other.start + theirs


@inline_kernel
def planned_time(moves: Records, leg: Record, distance: float) -> float:
    """A time at which the plan has the leg's robot at this distance."""
    low, high = leg.first_move, leg.stop_move
    while high - low > 1:
        middle = (low + high) // 2
        if moves[middle].distance < distance:
            low = middle
        else:
            high = middle
    move = moves[low]
    metres = max(distance - move.distance, 0.0)
    speeds = move.speed + math.sqrt(max(move.speed * move.speed + 2 * move.accel * metres, 0.0))
    time: float = move.time + (2 * metres / speeds if speeds > 0 else 0.0)
    return time


@inline_kernel
def _near_leg(
    line: tuple[float, float, float, float], length: float, reach: float, radius: float
) -> tuple[float, float]:
    """The part of a line, up to `reach` along it, that is within `radius` of (0, 0) to (`length`, 0)."""
    x, y, dx, dy = line
    level_low, level_high = _between(x, dx, 0.0, length)
    close_low, close_high = _between(y, dy, -radius, radius)
    low, high = max(level_low, close_low), min(level_high, close_high)
    if low > high:
        low, high = math.inf, -math.inf
    for end in (0.0, length):
        abreast, miss = (end - x) * dx - y * dy, (end - x) * dy + y * dx
        if abs(miss) < radius:
            half = math.sqrt(radius * radius - miss * miss)
            low, high = min(low, abreast - half), max(high, abreast + half)
    return max(low, 0.0), min(high, reach)


@inline_kernel
def _between(value: float, rate: float, low: float, high: float) -> tuple[float, float]:
    """When a value that changes at this rate is within the bounds."""
    if abs(rate) < _PARALLEL:
        return (-math.inf, math.inf) if low < value < high else (math.inf, -math.inf)
    first, second = (low - value) / rate, (high - value) / rate
    return min(first, second), max(first, second)
