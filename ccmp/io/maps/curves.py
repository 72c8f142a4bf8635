"""Points along NURBS and Bézier curves."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ccmp.model import Point

_SAMPLES = 17
"""For each piece of a curve, ends included."""
_HIGHEST_DEGREE = 16


def is_nurbs(count: int, weights: Sequence[float], knots: Sequence[float], degree: int) -> bool:
    """Whether these make a curve with `count` control points."""
    return (
        1 <= degree < min(count, _HIGHEST_DEGREE + 1)
        and len(knots) == count + degree + 1
        and all(a <= b for a, b in pairwise(knots))
        and knots[degree] < knots[count]
        and min(weights) > 0
    )


def nurbs(
    controls: Sequence[Point], weights: Sequence[float], knots: Sequence[float], degree: int
) -> list[Point]:
    """Points from one end of the curve to the other, by de Boor's algorithm."""
    lifted = np.array([(x * w, y * w, w) for (x, y), w in zip(controls, weights, strict=True)])
    points: list[Point] = []
    for span in range(degree, len(controls)):
        if knots[span] == knots[span + 1]:
            continue
        at = np.linspace(knots[span], knots[span + 1], _SAMPLES)[:, None]
        blend = list(lifted[span - degree : span + 1])
        for step in range(1, degree + 1):
            for j in range(degree, step - 1, -1):
                low, high = knots[span - degree + j], knots[span + 1 + j - step]
                share = (at - low) / (high - low)
                blend[j] = (1 - share) * blend[j - 1] + share * blend[j]
        points += [(x / w, y / w) for x, y, w in blend[degree].tolist()]
    return points


def bezier(controls: Sequence[Point]) -> list[Point]:
    """Points from the first control point to the last."""
    count = len(controls)
    return nurbs(controls, [1.0] * count, [0.0] * count + [1.0] * count, count - 1)
