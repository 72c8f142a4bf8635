"""When two robots, each on one straight piece of its motion, would come too close.

The pairs of positions at which two convex bodies clash form a convex set, which makes this exact enough.
"""

import math
from typing import Any

import numpy as np

from ccmp.jit import bare_kernel, inline_kernel

PIECE = np.dtype(
    [
        ("cell", "i4"),
        ("body", "i4"),  # a row of the bodies, or -1 for the disc
        *((name, "f8") for name in ("x", "y", "dx", "dy", "length")),
        ("offset", "f8"),  # metres of the drive that come before the piece
        *((name, "f8") for name in ("total", "duration", "peak", "accel", "speeding_up", "slowing_down")),
        ("since", "f8"),  # a piece with no speed profile is held from then until then, all of it
        ("until", "f8"),
    ],
    align=True,
)
"""A body that slides along a straight line, with the speed profile of the whole drive, or that stays."""

SIDE = np.dtype([("x", "f8"), ("y", "f8"), ("nx", "f8"), ("ny", "f8")], align=True)
"""A corner of a convex body, and the outward normal of the side that follows it."""

LIMIT = np.dtype([("p", "f8"), ("q", "f8"), ("most", "f8")], align=True)
"""Two bodies clash where `p`·(metres along one piece) + `q`·(metres along the other) < `most`, for all."""

_FLAT = 1e-12


@bare_kernel
def find_clashes(
    pieces: Any,
    sides: Any,
    first_side: Any,
    one: Any,
    other: Any,
    gap: float,
    step: float,
    limits: Any,
    out: Any,
) -> None:
    """For each pair, how long after one the other can start and still clash, and the reverse; or -inf."""
    for k in range(len(one)):
        for way in range(2):
            p, q = (pieces[other[k]], pieces[one[k]]) if way else (pieces[one[k]], pieces[other[k]])
            count = 0 if p.body < 0 else _overlap_limits(p, q, sides, first_side, gap, limits)
            p_first, p_last = _span(limits, count, p.length, q.length) if count else _within(p, q, gap)
            if p_first > p_last:
                out[k, 0] = out[k, 1] = -math.inf
                break
            if p.peak == 0 and q.peak == 0:
                out[k, way], out[k, 1 - way] = p.until - q.since, q.until - p.since
                break
            out[k, way] = _latest_clash(p, q, p_first, p_last, limits, count, gap, step)


@inline_kernel
def _latest_clash(
    p: Any, q: Any, p_first: float, p_last: float, limits: Any, count: int, gap: float, step: float
) -> float:
    """An upper bound, within `step`, on how long after `p` a robot can start `q` and still come too close.

    That is the largest value of (time on p) - (time at which q first touches p there). The second term is
    least at one point of p, and from there on never falls. Hence, having seen it at one time, all times up
    to best + it + step are beaten.
    """
    at, q_first = _first_meeting(p, q, p_first, p_last, limits, count, gap)
    end, met = _time_at(p, p_last) + p.until, _time_at(q, q_first) + q.since
    most = end - met
    if p.peak == 0 or q.peak == 0:
        return most
    best = max(_time_at(p, at) - met, end - _time_at(q, _first_contact(p, p_last, q, limits, count, gap)))
    while end - met > best + step:
        time = best + met + step
        met = max(met, _time_at(q, _first_contact(p, _position_at(p, time), q, limits, count, gap)))
        best = max(best, time - met)
    return min(best + step, most)


@inline_kernel
def _first_meeting(
    p: Any, q: Any, p_first: float, p_last: float, limits: Any, count: int, gap: float
) -> tuple[float, float]:
    """The first position on `q` that clashes with any on `p`, after the one on `p` that it meets."""
    if not count:
        q_first = min(_within(q, p, gap)[0], q.length)
        x, y = q.x + q.dx * q_first - p.x, q.y + q.dy * q_first - p.y
        return min(max(x * p.dx + y * p.dy, 0.0), p_last), q_first
    at, q_first = p_last, _first_contact(p, p_last, q, limits, count, gap)
    contact = _first_contact(p, p_first, q, limits, count, gap)
    if contact < q_first:
        at, q_first = p_first, contact
    for i in range(count):  # the least of a convex function of straight pieces is where two meet
        for j in range(i + 1, count if limits[i].q < -_FLAT else 0):
            a, b = limits[i], limits[j]
            slant = a.p * b.q - a.q * b.p
            if b.q < -_FLAT and abs(slant) > _FLAT:
                here = min(max((a.most * b.q - a.q * b.most) / slant, p_first), p_last)
                contact = _first_contact(p, here, q, limits, count, gap)
                if contact < q_first:
                    at, q_first = here, contact
    return at, q_first


@inline_kernel
def _first_contact(p: Any, at: float, q: Any, limits: Any, count: int, gap: float) -> float:
    """The first position on `q` that clashes with this one on `p`."""
    if not count:
        x, y = p.x + p.dx * at - q.x, p.y + p.dy * at - q.y
        aside = x * q.dy - y * q.dx
        return x * q.dx + y * q.dy - math.sqrt(max(gap * gap - aside * aside, 0.0))
    first = -math.inf
    for k in range(count):
        if limits[k].q < -_FLAT:
            first = max(first, (limits[k].most - limits[k].p * at) / limits[k].q)
    return first


@inline_kernel
def _overlap_limits(p: Any, q: Any, sides: Any, first_side: Any, gap: float, limits: Any) -> int:
    """Two convex bodies are apart if some side of one has all of the other a gap beyond it."""
    count = 0
    for sign in (1.0, -1.0):
        own, other = (p.body, q.body) if sign > 0 else (q.body, p.body)
        for k in range(first_side[own], first_side[own + 1]):
            side, nearest = sides[k], math.inf
            for j in range(first_side[other], first_side[other + 1]):
                nearest = min(nearest, side.nx * (sides[j].x - side.x) + side.ny * (sides[j].y - side.y))
            nx, ny, limit = sign * side.nx, sign * side.ny, limits[count]
            limit.p, limit.q = -(nx * p.dx + ny * p.dy), nx * q.dx + ny * q.dy
            limit.most = gap - nearest - nx * (q.x - p.x) - ny * (q.y - p.y)
            count += 1
    return count


@inline_kernel
def _span(limits: Any, count: int, p_length: float, q_length: float) -> tuple[float, float]:
    """The first and last position on `p` at which some position on `q` keeps every limit."""
    first, last = 0.0, p_length
    for i in range(count):
        a = limits[i]
        low, high = _between(min(a.q * q_length, 0.0), a.p, -math.inf, a.most)
        first, last = max(first, low), min(last, high)
    for i in range(count if first <= last and q_length > 0 else 0):
        for j in range(count if limits[i].q > _FLAT else 0):
            a, b = limits[i], limits[j]
            if b.q < -_FLAT:  # one bounds the position on q from above, and one from below
                low, high = _between(0.0, b.p * a.q - a.p * b.q, -math.inf, b.most * a.q - a.most * b.q)
                first, last = max(first, low), min(last, high)
    return first, last


@bare_kernel
def _within(p: Any, q: Any, gap: float) -> tuple[float, float]:
    """The first and last position on `p` within `gap` of `q`: in a disc at its ends or the strip between."""
    first, last = math.inf, -math.inf
    for at in (0.0, q.length):
        x, y = q.x + q.dx * at - p.x, q.y + q.dy * at - p.y
        aside = x * p.dy - y * p.dx
        if abs(aside) < gap:
            middle, half = x * p.dx + y * p.dy, math.sqrt(gap * gap - aside * aside)
            first, last = min(first, middle - half), max(last, middle + half)
    x, y = p.x - q.x, p.y - q.y
    along = _between(x * q.dx + y * q.dy, p.dx * q.dx + p.dy * q.dy, 0.0, q.length)
    across = _between(x * q.dy - y * q.dx, p.dx * q.dy - p.dy * q.dx, -gap, gap)
    low, high = max(along[0], across[0]), min(along[1], across[1])
    if low < high:
        first, last = min(first, low), max(last, high)
    return max(first, 0.0), min(last, p.length)


@bare_kernel
def _between(value: float, slope: float, low: float, high: float) -> tuple[float, float]:
    """The range of s over which `value + slope·s` lies between `low` and `high`."""
    if abs(slope) < _FLAT:
        return (-math.inf, math.inf) if low < value < high else (math.inf, -math.inf)
    a, b = (low - value) / slope, (high - value) / slope
    return min(a, b), max(a, b)


@bare_kernel
def _time_at(piece: Any, at: float) -> float:
    """Seconds into the drive at this position on the piece."""
    if piece.peak == 0:
        return 0.0
    s = piece.offset + min(max(at, 0.0), piece.length)
    if s < piece.speeding_up:
        return math.sqrt(2 * s / piece.accel)
    if s > piece.total - piece.slowing_down:
        return piece.duration - math.sqrt(2 * max(piece.total - s, 0.0) / piece.accel)
    return (s + piece.speeding_up) / piece.peak


@bare_kernel
def _position_at(piece: Any, time: float) -> float:
    if time * piece.peak < 2 * piece.speeding_up:
        s = piece.accel * time * time / 2
    elif (piece.duration - time) * piece.peak < 2 * piece.slowing_down:
        s = piece.total - piece.accel * (piece.duration - time) ** 2 / 2
    else:
        s = piece.peak * time - piece.speeding_up
    return s - piece.offset


@bare_kernel
def time_pieces(pieces: Any, enters: Any, leaves: Any) -> None:
    """The seconds into its drive at which a robot enters and leaves each piece."""
    for k in range(len(pieces)):
        enters[k], leaves[k] = _time_at(pieces[k], 0.0), _time_at(pieces[k], pieces[k].length)
