"""Points and polygons, in metres."""

import math

Point = tuple[float, float]
Shape = tuple[Point, ...]
"""The corners of a polygon, in order, with the first not repeated."""


def box(x0: float, y0: float, x1: float, y1: float) -> Shape:
    """The rectangle with these opposite corners."""
    return ((x0, y0), (x1, y0), (x1, y1), (x0, y1))


def reach(shape: Shape) -> float:
    """The distance from the origin to the farthest corner."""
    return max(math.hypot(x, y) for x, y in shape)


def is_convex_round_origin(shape: Shape) -> bool:
    """Whether the outline goes once round the origin, and never bends the other way."""
    corners = [complex(x, y) for x, y in shape]
    if len(corners) < 3 or not all(corners):
        return False
    sweeps, bends = [], []
    for k, corner in enumerate(corners):
        before, last = corners[k - 2], corners[k - 1]
        step = corner / last
        sweeps.append(math.atan2(step.imag, step.real))
        bends.append(((corner - last) * (last - before).conjugate()).imag)
    way = math.copysign(1.0, sum(sweeps))
    once = math.isclose(abs(sum(sweeps)), math.tau)
    return once and all(0 < way * s < math.pi for s in sweeps) and all(way * b > -1e-12 for b in bends)
