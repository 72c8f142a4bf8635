"""The least distance between robots during a run, measured from their positions and not from the gates."""

import math

from ccmp.execution.paths import Indices
from ccmp.jit import bare_kernel
from ccmp.model import Block, Records, Robot
from ccmp.verify.footprints import bodies_of
from ccmp.verify.separation import check_separation, closest_approach
from ccmp.verify.tracks import split_tracks

LOOKS_AHEAD = 16
"""Steps for which one list of neighbours serves."""

_FINEST = 1e-4  # metres


def kept_distance(robot: Robot) -> float:
    """What must lie between two footprints or, for discs, between two centres."""
    return robot.clearance if robot.footprint else robot.separation


def least_gap(block: Block, robot: Robot, least: float) -> float:
    """The lesser of `least` and the footprints' closest approach, rounded down by up to 0.1 mm.

    It is the greatest clearance that the verifier can prove, or minus infinity if not even the robot's own.
    """
    tracks = split_tracks(block.motion.whole(), block.duration, len(block.successor))
    bodies = bodies_of(robot, tracks.stretches)

    def keeps(clearance: float) -> bool:
        wider = bodies._replace(clearance=float(clearance)) if bodies else None
        faults = check_separation(tracks, 2 * robot.radius + clearance, wider)
        return not any(faults[name]["found"].any() for name in faults.dtype.names or ())

    if least == math.inf or (least >= robot.clearance and keeps(least)):
        return least
    kept = robot.clearance
    if not keeps(kept):
        return -math.inf
    while least - kept > _FINEST:
        middle = (kept + least) / 2
        kept, least = (middle, least) if keeps(middle) else (kept, middle)
    return kept


@bare_kernel
def list_neighbours(bodies: Records, within: float, neighbours: Indices) -> int:
    """Write down the pairs that are within this distance, and return their number."""
    pairs = 0
    for first in range(len(bodies)):
        x, y = bodies[first].x, bodies[first].y
        for second in range(first):
            if (bodies[second].x - x) ** 2 + (bodies[second].y - y) ** 2 < within * within:
                neighbours[pairs, 0], neighbours[pairs, 1] = first, second
                pairs += 1
    return pairs


@bare_kernel
def measure(bodies: Records, neighbours: Indices, pairs: int, step: float, least: float) -> float:
    """The lesser of `least` and the neighbours' closest approach at any instant of the coming step."""
    for pair in range(pairs):
        a, b = bodies[neighbours[pair, 0]], bodies[neighbours[pair, 1]]
        x, y = a.x - b.x, a.y - b.y
        closing = (a.speed + b.speed + (abs(a.accel) + abs(b.accel)) * step / 2) * step
        if x * x + y * y < (least + closing) ** 2:
            vx, vy = a.speed * a.dx - b.speed * b.dx, a.speed * a.dy - b.speed * b.dy
            ax, ay = a.accel * a.dx - b.accel * b.dx, a.accel * a.dy - b.accel * b.dy
            least = min(least, closest_approach((x, y, vx, vy, ax, ay), step)[1])
    return least
