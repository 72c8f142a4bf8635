"""The order of passage: a gate for every two legs that meet, less the gates that others imply.

Legs are cut into short pieces, which are filed by square of floor and by time. Each piece looks back through
the squares round it, as far as the last robot that drove over the same ground: that one has already given way
to everything earlier.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ccmp.execution.gates import GATE, fit_gate, kept_apart, planned_time
from ccmp.execution.paths import NONE, SAME, Excerpt, Indices, Paths, firsts_of, record_type, trace_paths
from ccmp.execution.pieces import cut_legs, time_pieces
from ccmp.execution.swept import find_swept_gates
from ccmp.jit import bare_kernel, inline_kernel
from ccmp.kinematics.pid import control_step
from ccmp.model import Plan, Records
from ccmp.verify.faults import Record

MOST_GATES = 3_000_000
FLEET_STEPS = 15_000_000
"""A section's length in control steps, times its robots. This bounds the memory that it takes."""

_LONGEST_SECTION = 200_000  # control steps; beyond this, distances lose the precision that landing needs
_PIECE = 2.0  # separations

_MEETING = record_type("", "leg is_ahead")
"""For a leg, the last one that was compared with it, and whether it goes ahead of that."""


class Section(NamedTuple):
    """A part of a plan, with its gates sorted by robot and entry. The fleet regroups between sections."""

    excerpt: Excerpt
    paths: Paths
    gates: Records
    first_gate: Indices
    apart: float


class _Floor(NamedTuple):
    """Pieces sorted by square and arrival, the squares that have any, and where each one's pieces begin."""

    pieces: Records
    squares: Indices
    firsts: Indices
    rows: int
    reach: float


def sections(
    plan: Plan, cut: Callable[[float, float], Excerpt], start: float, end: float
) -> Iterator[Section]:
    """The order of passage of a verified plan from `start` to `end`, where `cut` gives its excerpts."""
    robot = plan.site.robot
    longest = control_step(robot) * min(_LONGEST_SECTION, FLEET_STEPS / max(plan.robots, 1))
    apart, stances = kept_apart(robot.separation), None
    while True:
        parts = math.ceil((end - start) / longest)
        excerpt = cut(start, end if parts <= 1 else start + (end - start) / parts)
        paths = trace_paths(excerpt, robot, plan.robots, stances)
        gates = find_swept_gates(paths, robot, start) if robot.footprint else find_gates(paths, apart)
        if gates is None:
            longest = (excerpt.end - start) / 2
            continue
        yield Section(excerpt, paths, gates, firsts_of(gates["robot"], plan.robots), apart)
        if parts <= 1:
            return
        start, stances = excerpt.end, paths.closing


def find_gates(paths: Paths, apart: float) -> Records | None:
    """The gates of discs on these paths, by robot and entry, or `None` if there are too many to hold."""
    pieces = cut_legs(paths.legs, _PIECE * apart)
    time_pieces(pieces, paths.legs, paths.moves)
    floor = _file(pieces, (_PIECE + 1) * apart)
    gates, met = np.empty(MOST_GATES + 1, GATE), np.full(len(paths.legs), NONE, _MEETING)
    count = _find_gates(pieces, floor, paths.legs, paths.moves, apart, met, gates)
    if count >= MOST_GATES:
        return None
    gates = gates[:count]
    return gates[np.lexsort((gates["entry"], gates["robot"]))]


def _file(pieces: Records, reach: float) -> _Floor:
    """Give each piece its square. Two pieces that meet have their middles within `reach` of each other."""
    reach *= 1.001
    column, row = (((pieces[name] - pieces[name].min(initial=0)) // reach).astype(np.intp) for name in "xy")
    rows = int(row.max(initial=0)) + 2
    pieces["square"] = column * rows + row
    filed = pieces[np.lexsort((pieces["arrives"], pieces["square"]))]
    squares, firsts = np.unique(filed["square"], return_index=True)
    for part in np.split(filed, firsts[1:]):
        part["settled"] = np.maximum.accumulate(part["leaves"])
    return _Floor(filed, squares, np.append(firsts, len(filed)), rows, reach)


@bare_kernel
def _find_gates(
    pieces: Records, floor: _Floor, legs: Records, moves: Records, apart: float, met: Records, gates: Records
) -> int:
    """Returns the number of gates, or stops when they fill the array."""
    count = first = 0
    for index in range(len(pieces)):
        piece, since = pieces[index], -math.inf
        if index and pieces[index - 1].leg != piece.leg:
            first = count
        for side in range(4, 13):  # its own square comes first, as the likeliest to end the search
            square = piece.square + (side // 3 % 3 - 1) * floor.rows + side % 3 - 1
            low, high = _arrivals(floor, square, piece.leaves)
            for row in range(high - 1, low - 1, -1):
                earlier = floor.pieces[row]
                if earlier.settled < since or count >= len(gates) - 1:
                    break
                if (earlier.x - piece.x) ** 2 + (earlier.y - piece.y) ** 2 > floor.reach**2:
                    continue
                leg, other, meeting = legs[piece.leg], legs[earlier.leg], met[earlier.leg]
                if earlier.leaves >= since and meeting.leg != piece.leg:
                    meeting.leg = piece.leg
                    if other.robot == leg.robot:
                        meeting.is_ahead = earlier.leg < piece.leg
                    else:
                        meeting.is_ahead = _gives_way(gates[count], leg, other, moves, apart)
                        gates[count].other_leg = earlier.leg
                        if meeting.is_ahead and not _is_implied(gates, first, count):
                            count += 1
                if meeting.leg == piece.leg and meeting.is_ahead:
                    since = max(since, _drove_over(other, piece, leg, moves))
    return count


@inline_kernel
def _arrivals(floor: _Floor, square: int, until: float) -> tuple[int, int]:
    """The rows of the pieces in a square that are reached by this time."""
    low, high = 0, len(floor.squares) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if floor.squares[middle] < square else (low, middle)
    if floor.squares[low] != square:
        return 0, 0
    first = floor.firsts[low]
    low, high = first, floor.firsts[low + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if floor.pieces[middle].arrives <= until else (low, middle)
    return first, low


@inline_kernel
def _gives_way(gate: Record, leg: Record, other: Record, moves: Records, apart: float) -> bool:
    """Whether the legs meet and the plan takes `other` first. If so, the gate is filled in."""
    meet, mine, theirs = fit_gate(gate, leg, other, apart)
    if not meet or planned_time(moves, other, theirs) > planned_time(moves, leg, mine):
        return False
    gate.time = planned_time(moves, other, gate.clears)
    return True


@inline_kernel
def _is_implied(gates: Records, first: int, new: int) -> bool:
    """Whether one of a leg's gates so far waits for a later leg of the same robot, or on the same ground."""
    gate = gates[new]
    for index in range(first, new):
        kept = gates[index]
        if kept.other == gate.other:
            if kept.other_leg > gate.other_leg and kept.entry <= gate.entry:
                return True
        elif kept.time > gate.time:
            shift = abs(kept.along - gate.along) + abs(kept.aside - gate.aside)
            swing = abs(kept.cos - gate.cos) + abs(kept.sin - gate.sin)
            length = gate.clears - gate.opens
            if shift + swing * (1 + length) + abs(kept.clears - kept.opens - length) < SAME:
                return True
    return False


@inline_kernel
def _drove_over(other: Record, piece: Record, leg: Record, moves: Records) -> float:
    """When the other leg came to the ground of this piece, if it covers all of it; else minus infinity."""
    half, x, y = (piece.end - piece.start) / 2, piece.x - other.x, piece.y - other.y
    middle = other.start + x * other.dx + y * other.dy
    astray = abs(y * other.dx - x * other.dy) + half * abs(leg.dy * other.dx - leg.dx * other.dy)
    if max(astray, other.start - (middle - half), middle + half - other.end) > SAME:
        return -math.inf
    return planned_time(moves, other, middle - half)
