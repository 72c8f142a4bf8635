"""The straight lines that robots drive, the spots where they stand, and which of these are too close.

Points are complex numbers here.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from ccmp.execution.steps.runs import Gate, StraightRun

SLACK = 1e-7
"""Metres of rounding. A few of these are well within the verifier's tolerance."""
_GATES_PER_SEPARATION = 8
_MOST_GATES = 32


class Contact(NamedTuple):
    """The metres along a line at which it comes too near to something, and at which it is clear again."""

    enter: float
    leave: float


def contact(start: complex, end: complex, one: complex, other: complex, reach: float) -> Contact | None:
    """The part of the way from `start` to `end` that is within `reach` of the segment `one` to `other`."""
    length = abs(end - start)
    way = (end - start) / length
    p, q = (one - start) / way, (other - start) / way
    crossings = []
    for centre in (p, q):
        if abs(centre.imag) < reach:
            half = math.sqrt(reach**2 - centre.imag**2)
            crossings += [centre.real - half, centre.real + half]
    if p != q:
        aside = 1j * reach * (q - p) / abs(q - p)
        for a, b in ((p + aside, q + aside), (p - aside, q - aside)):
            if a.imag * b.imag < 0:
                crossings.append(a.real + (b.real - a.real) * a.imag / (a.imag - b.imag))
    if not crossings or max(crossings) <= 0 or min(crossings) >= length:
        return None
    return Contact(max(min(crossings), 0.0), min(max(crossings), length))


class Passage(NamedTuple):
    """A robot's drive along a lane, `offset` metres into its run. It is over by `end`, or sooner."""

    robot: int
    run: StraightRun
    offset: float
    end: float


@dataclass(eq=False, slots=True)
class StepLane:
    """A straight move. `near` and `spots` are too close to it, and `last` is the latest robot to take it."""

    start: complex
    end: complex
    near: list["StepLane"] = field(default_factory=list)
    spots: list[complex] = field(default_factory=list)
    last: Passage | None = None


class Lanes:
    """Every lane and spot that has been used so far."""

    def __init__(self, separation: float) -> None:
        self._reach, self._cell = separation - 3 * SLACK, 2 * separation
        self._lanes: dict[tuple[complex, complex], StepLane] = {}
        self._spots: set[complex] = set()
        self._lanes_in: dict[tuple[int, int], list[StepLane]] = defaultdict(list)
        self._spots_in: dict[tuple[int, int], list[complex]] = defaultdict(list)

    def between(self, start: complex, end: complex) -> StepLane:
        if (lane := self._lanes.get((start, end))) is None:
            lane = self._lanes[start, end] = StepLane(start, end)
            self._join(lane)
        return lane

    def add_spot(self, spot: complex) -> None:
        if spot not in self._spots:
            self._spots.add(spot)
            self._spots_in[next(self._cells(spot, spot, 0.0))].append(spot)
            for lane in self._lanes_about(spot, spot):
                if contact(lane.start, lane.end, spot, spot, self._reach):
                    lane.spots.append(spot)

    def spots_near(self, spot: complex) -> list[complex]:
        return [other for other in self._spots_about(spot, spot) if abs(other - spot) < self._reach]

    def gates(self, lane: StepLane, robot: int, after: float) -> list[Gate]:
        """What keeps a robot on this lane behind all who were here before it, from the time `after` on."""
        gates = []
        for other in lane.near:
            if (passage := other.last) and passage.end > after and passage.robot != robot:
                ends = (lane.end - lane.start, other.start - lane.start, other.end - lane.start)
                for mine, theirs in _clearances(*ends, self._reach):
                    if (time := passage.run.time_at(passage.offset + theirs)) > after:
                        gates.append(Gate(mine, time))
        return gates

    def _join(self, lane: StepLane) -> None:
        start, end = lane.start, lane.end
        for other in self._lanes_about(start, end):
            if contact(start, end, other.start, other.end, self._reach):
                lane.near.append(other)
                other.near.append(lane)
        lane.near.append(lane)
        lane.spots = [s for s in self._spots_about(start, end) if contact(start, end, s, s, self._reach)]
        for cell in self._cells(start, end, 0.0):
            self._lanes_in[cell].append(lane)

    def _lanes_about(self, start: complex, end: complex) -> list[StepLane]:
        cells = self._cells(start, end, self._reach)
        return list(dict.fromkeys(lane for cell in cells for lane in self._lanes_in.get(cell, ())))

    def _spots_about(self, start: complex, end: complex) -> list[complex]:
        return [
            spot for cell in self._cells(start, end, self._reach) for spot in self._spots_in.get(cell, ())
        ]

    def _cells(self, start: complex, end: complex, margin: float) -> Iterator[tuple[int, int]]:
        xs, ys = (
            range(int((min(ends) - margin) // self._cell), int((max(ends) + margin) // self._cell) + 1)
            for ends in ((start.real, end.real), (start.imag, end.imag))
        )
        return product(xs, ys)


@lru_cache(maxsize=1 << 16)
def _clearances(end: complex, one: complex, other: complex, reach: float) -> list[tuple[float, float]]:
    """For a lane from the origin: marks on it, each with how far the robot on the other lane must be first.

    Once it is that far, no point that it has yet to pass is near the piece from this mark to the next.
    """
    if (near := contact(0j, end, one, other, reach)) is None:
        return []
    span, way = near.leave - near.enter, end / abs(end)
    pieces = max(1, min(math.ceil(span / reach * _GATES_PER_SEPARATION), _MOST_GATES))
    found, farthest = [], 0.0
    for mark, following in pairwise(near.enter + span * k / pieces for k in range(pieces + 1)):
        theirs = contact(one, other, mark * way, following * way, reach)
        if theirs and theirs.leave > farthest:
            found.append((mark, farthest := theirs.leave))
    return found
