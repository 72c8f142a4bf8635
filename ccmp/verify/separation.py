"""Centres stay the separation apart at every instant.

The block is cut into slices of time that hold a few stretches for each robot. Within a slice, a sweep over
bounding boxes finds the pairs that might come close. For those, the squared distance is a quartic in time
between one stretch boundary and the next, and is minimised exactly.

Robots with footprints may come closer, and only then are those compared. For discs `bodies` is None, and
numba leaves that branch uncompiled.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import kernel
from ccmp.model import Records
from ccmp.verify.faults import Charge, Record, Sheet, note
from ccmp.verify.footprints import CLEAR, TOO_CLOSE, Bodies, approach
from ccmp.verify.timeline import Indices
from ccmp.verify.tracks import Gap, Tracks
from ccmp.verify.verdict import TOLERANCE, Rule

SHEET = Sheet(
    close=Charge(Rule.SEPARATION, "are {value:.7g} m apart; centres must keep {robot.separation:g} m"),
    touching=Charge(
        Rule.CLEARANCE, "come {value:.3g} m too close; footprints must keep {robot.clearance:g} m apart"
    ),
    unproved=Charge(Rule.CLEARANCE, "spin so close for so long that their footprints cannot be proved clear"),
)

LEG = np.dtype(
    [*((name, "<f8") for name in ("start", "end", "x", "y", "vx", "vy", "ax", "ay")), ("stretch", "<i8")],
    align=True,
)
"""The path of a centre from `start` to `end`: its position and velocity at `start`, and its acceleration."""

BOX = np.dtype(
    [
        *((name, "<f8") for name in ("west", "east", "south", "north")),
        ("stretch", "<i8"),  # the track's stretch in force when the slice starts
        ("first_leg", "<i8"),
    ],
    align=True,
)
"""Bounds on where one track's centre goes within a slice."""

_STRETCHES_PER_SLICE = 2  # for each robot, on average
_HALVINGS = 60


def check_separation(tracks: Tracks, separation: float, bodies: Bodies | None = None) -> Records:
    """For each track, its first close approach to a later track."""
    faults = SHEET.blank(tracks.robots)
    if tracks.robots > 1:
        stride = _STRETCHES_PER_SLICE * tracks.robots
        edges = np.append(np.unique(np.sort(tracks.stretches["start"])[::stride]), tracks.duration)
        legs = np.zeros(tracks.robots + stride, LEG)  # fewer than `stride` stretches start inside a slice
        boxes = np.zeros(tracks.robots, BOX)
        boxes["stretch"] = tracks.first[:-1]
        order = np.argsort(tracks.stretches["x"][tracks.first[:-1]])
        least = max(separation - TOLERANCE, separation / 2)
        _check_slices(tracks.stretches, tracks.first, edges, least, bodies, legs, boxes, order, faults)
    return faults


@kernel
def _check_slices(
    stretches: Records,
    first: Indices,
    edges: NDArray[np.float64],
    least: float,
    bodies: Bodies | None,
    legs: Records,
    boxes: Records,
    order: Indices,
    sheet: Records,
) -> None:
    for index in range(len(edges) - 1):
        start, end = edges[index], edges[index + 1]
        free = 0
        for track in range(len(boxes)):
            boxes[track].first_leg = free
            free = _trace(stretches, first[track + 1] - 1, start, end, boxes[track], legs)
        _sort_west_to_east(boxes, order)
        _sweep(boxes, order, legs, end, least, bodies, sheet)


@kernel
def _trace(stretches: Records, last: int, start: float, end: float, box: Record, legs: Records) -> int:
    """Write one track's legs and box for the slice. Returns the index of the next free leg."""
    while box.stretch < last and stretches[box.stretch + 1].start <= start:
        box.stretch += 1
    box.west = box.south = math.inf
    box.east = box.north = -math.inf
    free: int = box.first_leg
    for index in range(box.stretch, last + 1):
        leg = legs[free]
        free += 1
        leg.stretch, leg.start = index, max(start, stretches[index].start)
        leg.end = min(end, stretches[index + 1].start) if index < last else end
        _set_path(stretches[index], leg)
        _enclose(leg, box)
        if leg.end == end:
            break
    return free


@kernel
def _set_path(stretch: Record, leg: Record) -> None:
    forward = math.cos(stretch.steer)
    dx, dy = forward * math.cos(stretch.heading), forward * math.sin(stretch.heading)
    elapsed = leg.start - stretch.start
    speed = stretch.speed + stretch.accel * elapsed
    distance = (stretch.speed + speed) / 2 * elapsed
    leg.x, leg.y = stretch.x + distance * dx, stretch.y + distance * dy
    leg.vx, leg.vy = speed * dx, speed * dy
    leg.ax, leg.ay = stretch.accel * dx, stretch.accel * dy


@kernel
def _enclose(leg: Record, box: Record) -> None:
    """A parabola lies within the hull of its ends and the point where their tangents meet."""
    span = leg.end - leg.start
    x, y, _, _ = _state(leg, span)
    for px, py in ((leg.x, leg.y), (leg.x + leg.vx * span / 2, leg.y + leg.vy * span / 2), (x, y)):
        box.west, box.east = min(box.west, px), max(box.east, px)
        box.south, box.north = min(box.south, py), max(box.north, py)


@kernel
def _sort_west_to_east(boxes: Records, order: Indices) -> None:
    """An insertion sort, as the order changes little from slice to slice."""
    for rank in range(1, len(order)):
        track = order[rank]
        while rank > 0 and boxes[order[rank - 1]].west > boxes[track].west:
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = track


@kernel
def _sweep(
    boxes: Records,
    order: Indices,
    legs: Records,
    end: float,
    least: float,
    bodies: Bodies | None,
    sheet: Records,
) -> None:
    for rank in range(len(order)):
        box = boxes[order[rank]]
        for later in range(rank + 1, len(order)):
            other = boxes[order[later]]
            if other.west - box.east >= least:
                break
            if other.south - box.north < least and box.south - other.north < least:
                faults = sheet[min(order[rank], order[later])]
                if not (faults.close.found or faults.touching.found or faults.unproved.found):
                    partner = max(order[rank], order[later])
                    _check_pair(legs, box.first_leg, other.first_leg, end, least, bodies, partner, faults)


@kernel
def _check_pair(
    legs: Records,
    mine: int,
    theirs: int,
    end: float,
    least: float,
    bodies: Bodies | None,
    partner: int,
    faults: Record,
) -> None:
    """Walk two tracks' legs together to the end of the slice, and note an approach that is too near."""
    while True:
        a, b = legs[mine], legs[theirs]
        start, stop = max(a.start, b.start), min(a.end, b.end)
        ax, ay, avx, avy = _state(a, start - a.start)
        bx, by, bvx, bvy = _state(b, start - b.start)
        gap = (ax - bx, ay - by, avx - bvx, avy - bvy, a.ax - b.ax, a.ay - b.ay)
        elapsed, value = closest_approach(gap, stop - start)
        guilty, fault = value < least, faults.close
        if bodies is not None and guilty:
            outcome, elapsed, value = approach(bodies, a.stretch, b.stretch, gap, start, stop - start)
            guilty, fault = outcome != CLEAR, faults.touching if outcome == TOO_CLOSE else faults.unproved
        if guilty:
            ax, ay, _, _ = _state(a, start + elapsed - a.start)
            bx, by, _, _ = _state(b, start + elapsed - b.start)
            note(fault, start + elapsed, (ax + bx) / 2, (ay + by) / 2, value)
            fault.shared, fault.other = True, partner
        if guilty or stop == end:
            return
        if a.end == stop:
            mine += 1
        if b.end == stop:
            theirs += 1


@kernel
def _state(leg: Record, elapsed: float) -> tuple[float, float, float, float]:
    vx, vy = leg.vx + leg.ax * elapsed, leg.vy + leg.ay * elapsed
    return leg.x + (leg.vx + vx) / 2 * elapsed, leg.y + (leg.vy + vy) / 2 * elapsed, vx, vy


@kernel
def closest_approach(gap: Gap, span: float) -> tuple[float, float]:
    """When, from zero to `span`, the gap is least, and its length then.

    The slope of the squared length is a cubic. It is monotone between the roots of its own derivative, so
    each of those pieces holds at most one minimum, which bisection finds.
    """
    best_time, best = 0.0, _squared_length(gap, 0.0)
    early, late = _inflections(gap)
    low = 0.0
    for bound in (early, late, span):
        high = min(max(bound, low), span)
        time = high
        if _slope(gap, low) < 0 < _slope(gap, high):
            for _ in range(_HALVINGS):
                middle = (low + time) / 2
                if _slope(gap, middle) < 0:
                    low = middle
                else:
                    time = middle
        squared = _squared_length(gap, time)
        if squared < best:
            best_time, best = time, squared
        low = high
    return best_time, math.sqrt(best)


@kernel
def _inflections(gap: Gap) -> tuple[float, float]:
    """The times at which the slope turns, in order, or zeros if it never does."""
    x, y, vx, vy, ax, ay = gap
    a, b, c = 1.5 * (ax * ax + ay * ay), 3 * (vx * ax + vy * ay), vx * vx + vy * vy + x * ax + y * ay
    discriminant = b * b - 4 * a * c
    if a == 0 or discriminant <= 0:
        return 0.0, 0.0
    q = -(b + math.copysign(math.sqrt(discriminant), b)) / 2  # this form does not cancel
    return min(q / a, c / q), max(q / a, c / q)


@kernel
def _squared_length(gap: Gap, time: float) -> float:
    x, y, vx, vy, ax, ay = gap
    x, y = x + (vx + ax * time / 2) * time, y + (vy + ay * time / 2) * time
    return x * x + y * y


@kernel
def _slope(gap: Gap, time: float) -> float:
    """Half the rate of change of the squared length."""
    x, y, vx, vy, ax, ay = gap
    x, y = x + (vx + ax * time / 2) * time, y + (vy + ay * time / 2) * time
    return x * (vx + ax * time) + y * (vy + ay * time)
