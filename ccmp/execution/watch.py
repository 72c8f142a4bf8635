"""The least distance between robots during a run, measured from their positions and not from the gates."""

from ccmp.execution.paths import Indices
from ccmp.jit import bare_kernel
from ccmp.model import Records
from ccmp.verify.separation import closest_approach

LOOKS_AHEAD = 16
"""Steps for which one list of neighbours serves."""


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
