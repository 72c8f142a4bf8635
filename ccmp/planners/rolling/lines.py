"""Straight lines: chains of roads that a robot can drive without stopping."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from ccmp.kinematics.profile import bend
from ccmp.layout import Lane, Layout

_EXACTLY_STRAIGHT = 1e-12


@dataclass(frozen=True)
class Line:
    """Lanes end to end. A position on it is in metres from the first inlet; `marks` are its junctions'."""

    lanes: tuple[Lane, ...]
    marks: tuple[float, ...]

    def lane_before(self, at: float) -> int:
        """The index of the lane on which a robot arrives at this position."""
        return min(max(bisect_left(self.marks, at) - 1, 0), len(self.lanes) - 1)

    def lane_after(self, at: float) -> int:
        """The index of the lane on which a robot leaves this position."""
        return min(bisect_right(self.marks, at) - 1, len(self.lanes) - 1)

    @cached_property
    def kinks(self) -> list[float]:
        """Positions where the line bends by so little that it counts as straight, yet does bend."""
        return [
            at
            for (before, after), at in zip(pairwise(self.lanes), self.marks[1:-1], strict=True)
            if math.dist(before.direction, after.direction) > _EXACTLY_STRAIGHT
        ]


def straight_lines(layout: Layout) -> list[Line]:
    """Partition the roads into the longest straight lines."""
    ahead: dict[int, int] = {}
    continued: set[int] = set()
    for lane in layout.lanes:
        for onto in layout.out_of[lane.road.outlet]:
            if bend(lane.heading, layout.lanes[onto].heading) == 0:
                ahead[lane.index] = onto
                continued.add(onto)
    lines = []
    for first in layout.lanes:
        if first.index not in continued:
            chain = [first]
            while chain[-1].index in ahead:
                chain.append(layout.lanes[ahead[chain[-1].index]])
            lines.append(Line(tuple(chain), tuple(accumulate((lane.length for lane in chain), initial=0.0))))
    return lines
