"""The reservation table: when each cell is closed to a robot, because another holds a cell near it."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ccmp.model.location import Location
from ccmp.planners.online.ipp.cells import Cells

Resource = int | Location
"""A cell, or a station's attention."""
Windows = list[tuple[float, float]]
Busy = list[float]
"""The starts and ends, in turn, of intervals that are in order and apart."""

_SLACK = 1e-5
"""Seconds that a robot waits beyond the end of a reservation, so that rounding cannot undo the order."""
_BOOKINGS_BETWEEN_PURGES = 256


class Hold(NamedTuple):
    resource: Resource
    start: float
    end: float


@dataclass(eq=False, slots=True)
class Booking:
    """Some holds of one robot. Clearing `stands` takes them all back."""

    robot: int
    stands: bool = True


class Closures(dict[Resource, Busy]):
    """When each resource is closed to one robot, from `since` on. With no table, none ever is."""

    def __init__(self, table: "Reservations | None" = None, robot: int = 0, since: float = 0.0) -> None:
        self._entries = table.entries if table else {}
        self._robot, self._since = robot, since

    def __missing__(self, resource: Resource) -> Busy:
        robot, since = self._robot, self._since
        busy: Busy = []
        if entries := self._entries.get(resource):
            for start, end in sorted(
                [
                    (s, e)
                    for s, e, booking in entries
                    if e > since and booking.stands and booking.robot != robot
                ]
            ):
                if not busy or start > busy[-1]:
                    busy += start, end
                elif end > busy[-1]:
                    busy[-1] = end
        self[resource] = busy
        return busy

    def open_until(self, cell: int, time: float) -> float:
        """The end of the safe interval that holds `time`. If none does, it is no later than `time`."""
        busy = self[cell]
        index = bisect_right(busy, time) & ~1
        return busy[index] if index < len(busy) else math.inf

    def last_opens(self, cell: int) -> float:
        """When the last closure that has an end does end."""
        return next((end for end in self[cell][::-2] if end < math.inf), self._since)


class Reservations:
    """Every hold is widened by twice `margin` each way, as one robot may be early and the other late."""

    def __init__(self, cells: Cells, margin: float) -> None:
        self.entries: dict[Resource, list[tuple[float, float, Booking]]] = defaultdict(list)
        self.padding = 2 * margin
        self._cells, self._bookings = cells, 0

    def book(self, robot: int, holds: Iterable[Hold]) -> Booking:
        """Close all that is near the holds, which come in order of their starts."""
        booking, padding = Booking(robot), self.padding
        spells: dict[Resource, list[float]] = {}
        for resource, start, end in holds:
            start, end = start - padding, end + padding
            for near in self._cells.near(resource) if isinstance(resource, int) else (resource,):
                if (spell := spells.get(near)) is None:
                    spells[near] = [start, end]
                elif start > spell[1]:
                    self.entries[near].append((spell[0], spell[1], booking))
                    spells[near] = [start, end]
                elif end > spell[1]:
                    spell[1] = end
        for near, (start, end) in spells.items():
            self.entries[near].append((start, end, booking))
        self._bookings += 1
        return booking

    def forget(self, before: float) -> None:
        """Now and then, drop what was taken back or ends before a time that no search will start before."""
        if self._bookings >= _BOOKINGS_BETWEEN_PURGES:
            self._bookings = 0
            for entries in self.entries.values():
                entries[:] = [
                    (start, end, booking)
                    for start, end, booking in entries
                    if end > before and booking.stands
                ]


def departures(windows: Windows, busy: Busy, enter: float, leave: float) -> Windows:
    """The times in `windows` from which a resource is open between `enter` and `leave` seconds later."""
    kept, count = [], len(busy)
    for first, last in windows:
        index = bisect_right(busy, first + enter) & ~1
        while first < last:
            latest = busy[index] - leave if index < count else math.inf
            if latest >= last:
                kept.append((first, last))
                break
            if latest > first:
                kept.append((first, latest))
            first = busy[index + 1] - enter + _SLACK
            index += 2
    return kept
