"""When each cell is closed, and by whom.

A robot's *holds* part its time among cells, in whole ticks. It may truly change cells up to a tick earlier
than they say, so a hold closes the cells near it from a tick before until a tick after.
"""

from typing import NamedTuple

import numpy as np

from ccmp.jit import bare_kernel
from ccmp.model import Records
from ccmp.planners.online.modular.routing.gait import FOREVER
from ccmp.planners.online.modular.routing.network import NONE, Lists, Numbers

HOLD = np.dtype([("cell", "i8"), ("start", "i8"), ("end", "i8")])
RULE = np.dtype([("cell", "i8"), ("tick", "i8"), ("must", "?")], align=True)
"""A robot must, or else must not, be in this cell at this tick."""

_CLOSURE = np.dtype([("start", "i8"), ("end", "i8"), ("owner", "i4"), ("next", "i4")])
_UNUSED = -1
"""The extra list after those of the cells, which links the closures not in use."""


class Closures(NamedTuple):
    """A linked list for each cell."""

    first: Numbers
    rows: Records


class Timetable:
    def __init__(self, near: Lists) -> None:
        self._near = near
        self.closures = Closures(np.full(len(near.first), NONE, np.int32), np.zeros(0, _CLOSURE))

    def book(self, owner: int, holds: Records) -> None:
        while not _book(*self.closures, *self._near, owner, holds):
            self.cancel(owner, holds)
            self._grow()

    def cancel(self, owner: int, holds: Records) -> None:
        """Give up all the holds that an owner has booked."""
        _cancel(*self.closures, *self._near, owner, holds)

    def conflict(self, holds: Records, others: Records) -> tuple[int, int] | None:
        """The first cell of `holds` that `others` close, and the last tick of it that one of those closes."""
        cell, tick = _conflict(*self._near, holds, others)
        return None if cell == NONE else (cell, tick)

    def _grow(self) -> None:
        first, rows = self.closures
        more = np.zeros(len(rows) + 1024, _CLOSURE)
        more["next"] = np.append(len(rows) + np.arange(1, len(more)), first[_UNUSED])
        first[_UNUSED] = len(rows)
        self.closures = Closures(first, np.concatenate([rows, more]))


@bare_kernel
def _book(first: Numbers, rows: Records, starts: Numbers, near: Numbers, owner: int, holds: Records) -> bool:
    """Returns whether there were rows enough."""
    for hold in holds:
        start, end = hold["start"] - 1, hold["end"] + 1
        for k in range(starts[hold["cell"]], starts[hold["cell"] + 1]):
            head = first[near[k]]
            if (
                head != NONE
                and rows[head]["owner"] == owner
                and rows[head]["start"] <= start < rows[head]["end"]
            ):
                rows[head]["end"] = max(rows[head]["end"], end)
                continue
            index = first[_UNUSED]
            if index == NONE:
                return False
            row = rows[index]
            first[_UNUSED], first[near[k]] = row["next"], index
            row["start"], row["end"], row["owner"], row["next"] = start, end, owner, head
    return True


@bare_kernel
def _cancel(
    first: Numbers, rows: Records, starts: Numbers, near: Numbers, owner: int, holds: Records
) -> None:
    for hold in holds:
        for k in range(starts[hold["cell"]], starts[hold["cell"] + 1]):
            previous, index = NONE, first[near[k]]
            while index != NONE:
                following = rows[index]["next"]
                if rows[index]["owner"] != owner:
                    previous = index
                else:
                    if previous == NONE:
                        first[near[k]] = following
                    else:
                        rows[previous]["next"] = following
                    rows[index]["next"], first[_UNUSED] = first[_UNUSED], index
                index = following


@bare_kernel
def _conflict(starts: Numbers, near: Numbers, holds: Records, others: Records) -> tuple[int, int]:
    earliest = 0
    for hold in holds:
        while earliest < len(others) and others[earliest]["end"] < hold["start"]:
            earliest += 1
        for index in range(earliest, len(others)):
            other = others[index]
            if other["start"] > hold["end"]:
                break
            for k in range(starts[hold["cell"]], starts[hold["cell"] + 1]):
                if near[k] == other["cell"]:
                    return hold["cell"], min(hold["end"] - 1, other["end"])
    return NONE, NONE


@bare_kernel
def closed_until(closures: Closures, rules: Records, robot: int, cell: int, start: int, end: int) -> int:
    """The latest end of what keeps a robot out of a cell between two ticks, or NONE."""
    until, index = NONE, closures.first[cell]
    while index != NONE:
        row = closures.rows[index]
        if row["start"] < end and start < row["end"] and row["owner"] != robot:
            until = max(until, row["end"])
        index = row["next"]
    for rule in rules:
        if start <= rule["tick"] < end and (rule["cell"] == cell) != rule["must"]:
            until = max(until, rule["tick"] + 1)
    return until


@bare_kernel
def open_until(closures: Closures, rules: Records, robot: int, cell: int, tick: int) -> int:
    """The end of the safe interval that a tick is in. If it is in none, no later than the tick."""
    until, index = FOREVER, closures.first[cell]
    while index != NONE:
        row = closures.rows[index]
        if tick < row["end"] and row["owner"] != robot:
            until = min(until, row["start"])
        index = row["next"]
    for rule in rules:
        if tick <= rule["tick"] and (rule["cell"] == cell) != rule["must"]:
            until = min(until, rule["tick"])
    return until
