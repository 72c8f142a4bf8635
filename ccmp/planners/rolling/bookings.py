"""What has been booked: each robot's log of steps, and the times when each resource may not be started."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records
from ccmp.planners.rolling.network import Network

EPSILON = 1e-8
CANCELLED, SET_ASIDE = -math.inf, -1.0
"""For a trip's `valid_until`. What is only set aside keeps its intervals, and may be restored."""

WAIT, DRIVE, TURN, AT_SHELF, AT_STATION, PARK = range(6)
STEP = np.dtype(
    [
        ("start", "f8"),
        ("end", "f8"),
        ("previous", "i4"),  # the same robot's step before this, or -1
        ("trip", "i4"),  # shared by steps that were booked together
        ("node", "i4"),  # where it ends
        ("item", "i4"),  # the move that is made, or the offer that is taken
        ("kind", "i1"),
        ("leg", "i1"),  # after it
    ],
    align=True,
)
BLOCKED = np.dtype([("start", "f8"), ("end", "f8"), ("robot", "i4"), ("trip", "i4")], align=True)
_RESOURCE = np.dtype(
    [
        ("start", "f8"),  # of the interval being built, while `pending`
        ("end", "f8"),
        ("size", "i4"),
        ("sweep_at", "i4"),  # the size at which to drop lapsed and cancelled intervals
        ("pending", "?"),
    ],
    align=True,
)
_LEDGER = np.dtype([("horizon", "f8"), ("steps", "i8"), ("trips", "i8"), ("overflowed", "?")], align=True)
_MARGIN = 2e-6
_SWEEP_EVERY = 4


class Bookings(NamedTuple):
    """`blocked[r, : resources[r].size]` holds open intervals sorted by start.

    An interval counts only up to its trip's `valid_until`: nothing that a robot does before a time can block
    what starts after it. So a trip is cut short, cancelled or restored without visiting its intervals. Those
    that end before the ledger's horizon lapse.
    """

    steps: Records
    valid_until: NDArray[np.float64]
    blocked: Records
    resources: Records
    touched: NDArray[np.int32]
    ledger: Records


def empty_bookings(resources: int, steps: int, depth: int) -> Bookings:
    """Room for so many steps, as many trips, and `depth` intervals a resource."""
    return Bookings(
        np.zeros(steps, STEP),
        np.zeros(steps),
        np.zeros((resources, depth), BLOCKED),
        np.zeros(resources, _RESOURCE),
        np.zeros(resources, np.int32),
        np.zeros(1, _LEDGER),
    )


@inline_kernel
def blocks_until(bookings: Bookings, interval: Any, time: float, robot: int) -> float:
    """The end of the interval as it bears on a robot from `time` on, or minus infinity if it does not."""
    if interval.end <= time + EPSILON or interval.robot == robot:
        return -math.inf
    end = min(interval.end, bookings.valid_until[interval.trip])
    return end if end > max(time, interval.start) + EPSILON else -math.inf


@inline_kernel
def free_window(bookings: Bookings, resource: int, time: float, robot: int) -> tuple[float, float]:
    """The first closed interval, from `time` on, in which other robots leave the resource free to start."""
    for k in range(bookings.resources[resource].size):
        interval = bookings.blocked[resource, k]
        end = blocks_until(bookings, interval, time, robot)
        if end > time:
            if interval.start + EPSILON >= time:
                return time, max(interval.start, time)
            time = end
    return time, math.inf


@bare_kernel
def withdraw(network: Network, bookings: Bookings, last: int, kept: int, how: float) -> None:
    """Free what a robot blocks with its steps after `kept`, up to `last`. `how` is CANCELLED or SET_ASIDE."""
    while last != kept:
        bookings.valid_until[bookings.steps[last].trip] = how
        last = bookings.steps[last].previous
    restore(network, bookings, kept, kept)


@bare_kernel
def restore(network: Network, bookings: Bookings, last: int, kept: int) -> None:
    """Make the steps from `kept` to `last` count, and nothing after them in their trips."""
    trip = -1
    while True:
        step = bookings.steps[last]
        if step.trip != trip:
            trip = step.trip
            bookings.valid_until[trip] = _held_until(network, step) + _MARGIN
        if last == kept:
            return
        last = step.previous


@inline_kernel
def _held_until(network: Network, step: Any) -> float:
    return step.end + network.grace if step.kind == AT_STATION else step.end


@bare_kernel
def book_trip(network: Network, bookings: Bookings, robot: int, last: int) -> int:
    """Block all that conflicts with the trip that ends in step `last`. Return the step before that trip."""
    trip, touched, index = wide(bookings.steps[last].trip), wide(0), last
    restore(network, bookings, last, last)
    while index >= 0 and bookings.steps[index].trip == trip:
        step = bookings.steps[index]
        if step.kind == DRIVE:
            resource, until = network.first_move_resource + step.item, step.start
        else:
            resource, until = wide(step.node), _held_until(network, step)
        touched = _block(network, bookings, resource, step.start, until, robot, trip, touched)
        if step.kind == AT_STATION:
            station = network.first_station_resource + network.nodes[step.node].station
            touched = _block(network, bookings, station, step.start, step.start, robot, trip, touched)
        index = step.previous
    for k in range(touched):
        _insert_pending(bookings, wide(bookings.touched[k]), robot, trip)
    return index


@inline_kernel
def _block(
    network: Network,
    bookings: Bookings,
    used: int,
    first: float,
    last: float,
    robot: int,
    trip: int,
    touched: int,
) -> int:
    """Note the conflicts of starting `used` from `first` to `last`, joining those that overlap."""
    conflicts = network.conflicts
    for k in range(conflicts.first[used], conflicts.first[used + 1]):
        conflict = conflicts.rows[k]
        start, end = first + conflict.earliest, last + conflict.latest
        resource = bookings.resources[conflict.resource]
        if not resource.pending:
            bookings.touched[touched] = conflict.resource
            touched += 1
        elif start < resource.end and resource.start < end:
            start, end = min(start, resource.start), max(end, resource.end)
        else:
            _insert_pending(bookings, wide(conflict.resource), robot, trip)
        resource.start, resource.end, resource.pending = start, end, True
    return touched


@inline_kernel
def _insert_pending(bookings: Bookings, index: int, robot: int, trip: int) -> None:
    row, resource, ledger = bookings.blocked[index], bookings.resources[index], bookings.ledger[0]
    size, resource.pending = resource.size, False
    if size >= resource.sweep_at:
        size = 0
        for k in range(resource.size):
            row[size] = row[k]
            size += (row[k].end >= ledger.horizon) & (bookings.valid_until[row[k].trip] != CANCELLED)
        resource.sweep_at = min(size + _SWEEP_EVERY, len(row))
        if size == len(row):
            ledger.overflowed = True
            return
    hole = size
    while hole > 0 and row[hole - 1].start > resource.start:
        row[hole] = row[hole - 1]
        hole -= 1
    interval = row[hole]
    interval.start, interval.end, interval.robot, interval.trip = resource.start, resource.end, robot, trip
    resource.size = size + 1
