"""For every two resources, the differences in starting time at which their robots would come too close.

The table is pure geometry and kinematics, so it covers any angle, short roads, overlapping junctions and
stops inside a junction alike. Nothing else in the planner knows about distances.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.jit import bare_kernel
from ccmp.kinematics.profile import braking_distance
from ccmp.model import Records
from ccmp.planners.rolling.roadmap import Roadmap

CONFLICT = np.dtype([("resource", "i4"), ("earliest", "f8"), ("latest", "f8")], align=True)
"""Starting `resource` more than `earliest` and less than `latest` seconds after this one is unsafe."""

PIECE = np.dtype(
    [
        ("resource", "i4"),
        *((name, "f8") for name in ("x", "y", "dx", "dy", "length")),
        ("offset", "f8"),  # metres of the move that come before the piece
        *((name, "f8") for name in ("total", "duration", "peak", "accel", "speeding_up", "slowing_down")),
    ],
    align=True,
)
"""An exactly straight part of a move, with the speed profile of the whole move. Standing has no length."""

_TOUCH = 1e-7
"""Robots exactly a separation apart are safe, rounding or not."""
_MARGIN = 1e-6
_PRECISION = 0.01
"""A conflict may be overstated by this share of the time to cover one separation."""


class Conflicts(NamedTuple):
    """The conflicts of resource `r` are `rows[first[r] : first[r + 1]]`."""

    first: NDArray[np.int64]
    rows: Records


def find_conflicts(roadmap: Roadmap) -> Conflicts:
    """Work out the conflicts of every resource."""
    site = roadmap.layout.site
    robot, pieces = site.robot, _pieces(roadmap)
    one, other = _nearby(pieces, robot.separation)
    latest = np.empty((len(one), 2))
    step = _PRECISION * robot.separation / robot.max_speed
    _latest_conflicts(pieces, one, other, robot.separation - _TOUCH, step, latest)
    real = np.isfinite(latest).all(axis=1)
    one, other, latest = (
        pieces["resource"][one[real]],
        pieces["resource"][other[real]],
        latest[real] + _MARGIN,
    )
    stations = np.arange(roadmap.rest_nodes, roadmap.first_move_resource)
    service = np.full(len(stations), site.station_time + _MARGIN)
    mirrored = one != other
    owner = np.concatenate([one, other[mirrored], stations])
    rows = np.empty(len(owner), CONFLICT)
    rows["resource"] = np.concatenate([other, one[mirrored], stations])
    rows["earliest"] = -np.concatenate([latest[:, 1], latest[mirrored, 0], service])
    rows["latest"] = np.concatenate([latest[:, 0], latest[mirrored, 1], service])
    order = np.lexsort((rows["resource"], owner))
    return Conflicts(np.searchsorted(owner[order], np.arange(roadmap.resources + 1)), rows[order])


def _pieces(roadmap: Roadmap) -> Records:
    robot, nodes, moves = roadmap.layout.site.robot, roadmap.nodes, roadmap.moves
    driven, stood = np.flatnonzero(~moves["turns"]), np.arange(roadmap.rest_nodes)
    source = nodes[np.concatenate([stood, moves["source"][driven]])]
    target = nodes[np.concatenate([stood, moves["target"][driven]])]
    pieces = np.zeros(len(source), PIECE)
    pieces["resource"] = np.concatenate([stood, roadmap.first_move_resource + driven])
    pieces["x"], pieces["y"] = source["x"], source["y"]
    pieces["dx"], pieces["dy"] = np.cos(source["heading_out"]), np.sin(source["heading_out"])
    pieces["length"] = pieces["total"] = target["at"] - source["at"]
    pieces["duration"][len(stood) :] = moves["duration"][driven]
    uncut = source["at_rest"] & target["at_rest"]
    ramp = np.where(uncut, np.minimum(braking_distance(robot), pieces["total"] / 2), braking_distance(robot))
    pieces["accel"] = robot.max_accel
    pieces["peak"] = np.where(ramp > 0, np.sqrt(2 * robot.max_accel * ramp), robot.max_speed)
    pieces["speeding_up"], pieces["slowing_down"] = ramp * source["at_rest"], ramp * target["at_rest"]
    extra = []
    for index, line in enumerate(roadmap.lines):
        kinks = line.kinks
        for k in np.flatnonzero(source["line"] == index) if kinks else ():
            start, end = source["at"][k], target["at"][k]
            cuts = [*(at for at in kinks if start < at < end), end]
            pieces["length"][k] = cuts[0] - start
            for at, until in pairwise(cuts):
                lane, piece = line.lanes[line.lane_after(at)], pieces[k : k + 1].copy()
                (piece["x"], piece["y"]), (piece["dx"], piece["dy"]) = lane.origin, lane.direction
                piece["offset"], piece["length"] = at - start, until - at
                extra.append(piece)
    return np.concatenate([pieces, *extra], dtype=PIECE)


def _nearby(pieces: Records, reach: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each pair of pieces, once, whose bounding boxes come within reach."""
    x = np.sort([pieces["x"], pieces["x"] + pieces["dx"] * pieces["length"]], axis=0)
    y = np.sort([pieces["y"], pieces["y"] + pieces["dy"] * pieces["length"]], axis=0)
    boxes = shapely.box(x[0] - reach / 2, y[0] - reach / 2, x[1] + reach / 2, y[1] + reach / 2)
    one, other = shapely.STRtree(boxes).query(boxes)
    return one[one <= other], other[one <= other]


@bare_kernel
def _latest_conflicts(pieces: Any, one: Any, other: Any, gap: float, step: float, latest: Any) -> None:
    for k in range(len(one)):
        p, q = pieces[one[k]], pieces[other[k]]
        p_first, p_last = _within(p, q, gap)
        q_first, q_last = _within(q, p, gap)
        if p_first > p_last or q_first > q_last:
            latest[k, 0] = latest[k, 1] = -math.inf
        else:
            latest[k, 0] = _latest_conflict(p, q, p_last, q_first, gap, step)
            latest[k, 1] = _latest_conflict(q, p, q_last, p_first, gap, step)


@bare_kernel
def _latest_conflict(p: Any, q: Any, p_last: float, q_first: float, gap: float, step: float) -> float:
    """An upper bound, within `step`, on how long after `p` a robot can start `q` and still come too close.

    That is the largest value of (time on p) - (time at which q first comes within `gap` of that point). The
    pairs of positions that conflict form a convex set, so from the point of p nearest to `q_first` onward the
    second term never falls. Hence, having seen it at one time, all times up to best + it + step are beaten.
    """
    x, y = q.x + q.dx * q_first - p.x, q.y + q.dy * q_first - p.y
    at = min(max(x * p.dx + y * p.dy, 0.0), p_last)
    end = _time_at(p, p_last)
    met = _time_at(q, q_first)
    best = max(_time_at(p, at) - met, end - _time_at(q, _first_contact(p, p_last, q, gap)))
    while end - met > best + step:
        time = best + met + step
        met = max(met, _time_at(q, _first_contact(p, _position_at(p, time), q, gap)))
        best = max(best, time - met)
    return min(best + step, end - _time_at(q, q_first))


@bare_kernel
def _first_contact(p: Any, at: float, q: Any, gap: float) -> float:
    x, y = p.x + p.dx * at - q.x, p.y + p.dy * at - q.y
    aside = x * q.dy - y * q.dx
    return x * q.dx + y * q.dy - math.sqrt(max(gap * gap - aside * aside, 0.0))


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
    if abs(slope) < 1e-12:
        return (-math.inf, math.inf) if low < value < high else (math.inf, -math.inf)
    a, b = (low - value) / slope, (high - value) / slope
    return min(a, b), max(a, b)


@bare_kernel
def _time_at(piece: Any, at: float) -> float:
    """Seconds into the move at this position on the piece."""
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
