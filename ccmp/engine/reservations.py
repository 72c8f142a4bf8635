"""The reservation table: when each cell is closed, by whom, and the safe intervals in between."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.engine.conflicts import ConflictTable
from ccmp.engine.graph import Floats
from ccmp.jit import inline_kernel, wide
from ccmp.model import Records

EPSILON = 1e-8
CANCELLED, SET_ASIDE = -math.inf, -1e18
"""For a trip's `valid_until`. What is only set aside keeps its intervals, and may be restored."""

INTERVAL = np.dtype([("start", "f8"), ("end", "f8"), ("robot", "i4"), ("trip", "i4")], align=True)
_CELL = np.dtype(
    [
        ("start", "f8"),  # of the interval being built, while `pending`
        ("end", "f8"),
        ("size", "i4"),
        ("sweep_at", "i4"),  # the size at which to drop lapsed and cancelled intervals
        ("pending", "?"),
    ],
    align=True,
)
_STATE = np.dtype([("horizon", "f8"), ("touched", "i8"), ("overflowed", "?")], align=True)
_SWEEP_EVERY = 4


class ReservationTable(NamedTuple):
    """`intervals[c, : cells[c].size]` holds open intervals, sorted by start.

    Each belongs to a *trip*, and counts only up to that trip's `valid_until`: nothing that a robot does
    before a time can block what starts after it. So a trip is cut short, cancelled or restored without
    visiting its intervals. Those that end before the horizon lapse.
    """

    intervals: Records
    cells: Records
    valid_until: Floats
    touched: NDArray[np.int32]
    state: Records


def empty_table(cells: int, trips: int, depth: int) -> ReservationTable:
    """Room for so many trips, and for `depth` intervals a cell."""
    return ReservationTable(
        np.zeros((cells, depth), INTERVAL),
        np.zeros(cells, _CELL),
        np.zeros(trips),
        np.zeros(cells, np.int32),
        np.zeros(1, _STATE),
    )


@inline_kernel
def closed_until(table: ReservationTable, interval: Any, time: float, robot: int) -> float:
    """The end of the interval as it bears on a robot from `time` on, or minus infinity if it does not."""
    if interval.end <= time + EPSILON or interval.robot == robot:
        return -math.inf
    end = min(interval.end, table.valid_until[interval.trip])
    return end if end > max(time, interval.start) + EPSILON else -math.inf


@inline_kernel
def safe_interval(
    table: ReservationTable, cell: int, time: float, lasts: float, robot: int
) -> tuple[float, float]:
    """The first closed interval, from `time` on, in which a robot may start to use the cell for so long."""
    for k in range(table.cells[cell].size):
        interval = table.intervals[cell, k]
        end = closed_until(table, interval, time, robot)
        if end > time:
            if interval.start + EPSILON >= time + lasts:
                return time, max(interval.start - lasts, time)
            time = end
    return time, math.inf


@inline_kernel
def departure_interval(
    conflicts: ConflictTable, table: ReservationTable, primitive: int, time: float, robot: int
) -> tuple[float, float]:
    """The first closed interval, from `time` on, in which a robot may start the primitive."""
    first, end = conflicts.first_use[primitive], conflicts.first_use[primitive + 1]
    closes, k, agreed = math.inf, first, 0
    while agreed < end - first:
        use = conflicts.uses[k]
        opens, until = safe_interval(table, wide(use.cell), time + use.enter, use.leave - use.enter, robot)
        if opens > time + use.enter:
            time, closes, agreed = opens - use.enter, math.inf, 0
        closes, agreed = min(closes, until - use.enter), agreed + 1
        k = k + 1 if k + 1 < end else first
    return time, max(closes, time)


@inline_kernel
def next_intruder(table: ReservationTable, cell: int, time: float, robot: int) -> tuple[float, int]:
    """When another robot would first come too close to one that stayed in the cell, and which; or never."""
    for k in range(table.cells[cell].size):
        interval = table.intervals[cell, k]
        if closed_until(table, interval, time, robot) > time:
            return interval.start, wide(interval.robot)
    return math.inf, wide(-1)


@inline_kernel
def reserve(
    conflicts: ConflictTable,
    table: ReservationTable,
    used: int,
    first: float,
    last: float,
    robot: int,
    trip: int,
) -> None:
    """Close all that clashes with using a cell from `first` to `last`. It takes effect at `commit`."""
    for k in range(conflicts.first_clash[used], conflicts.first_clash[used + 1]):
        clash = conflicts.clashes[k]
        close(table, wide(clash.cell), first + clash.earliest, last + clash.latest, robot, trip)


@inline_kernel
def close(table: ReservationTable, index: int, start: float, end: float, robot: int, trip: int) -> None:
    """Close one cell for a while, joining the trip's intervals that overlap. It takes effect at `commit`."""
    cell, state = table.cells[index], table.state[0]
    if not cell.pending:
        table.touched[state.touched] = index
        state.touched += 1
    elif start < cell.end and cell.start < end:
        start, end = min(start, cell.start), max(end, cell.end)
    else:
        _insert(table, index, robot, trip)
    cell.start, cell.end, cell.pending = start, end, True


@inline_kernel
def commit(table: ReservationTable, robot: int, trip: int) -> None:
    """Enter what has been closed for one trip."""
    for k in range(table.state[0].touched):
        _insert(table, wide(table.touched[k]), robot, trip)
    table.state[0].touched = 0


@inline_kernel
def _insert(table: ReservationTable, index: int, robot: int, trip: int) -> None:
    row, cell, state = table.intervals[index], table.cells[index], table.state[0]
    size, cell.pending = cell.size, False
    if size >= cell.sweep_at:
        size = 0
        for k in range(cell.size):
            row[size] = row[k]
            size += (row[k].end >= state.horizon) & (table.valid_until[row[k].trip] != CANCELLED)
        cell.sweep_at = min(size + _SWEEP_EVERY, len(row))
        if size == len(row):
            state.overflowed = True
            return
    hole = size
    while hole > 0 and row[hole - 1].start > cell.start:
        row[hole] = row[hole - 1]
        hole -= 1
    interval = row[hole]
    interval.start, interval.end, interval.robot, interval.trip = cell.start, cell.end, robot, trip
    cell.size = size + 1
