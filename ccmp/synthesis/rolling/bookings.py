"""What has been booked: each robot's log of steps, and for each resource the times when it may not be started."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import bare_kernel, wide
from ccmp.model import Records
from ccmp.synthesis.rolling.network import Network

EPSILON = 1e-8

WAIT, DRIVE, TURN, AT_SHELF, AT_STATION, PARK = range(6)
STEP = np.dtype(
    [
        ("start", "f8"),
        ("end", "f8"),
        ("previous", "i4"),  # the same robot's step before this, or -1
        ("trip", "i4"),  # steps booked together share it, and later trips have greater ones
        ("node", "i4"),  # where it ends
        ("item", "i4"),  # the move that is made, or the bin that is handled
        ("kind", "i1"),
        ("leg", "i1"),  # after it
    ],
    align=True,
)
BLOCKED = np.dtype([("start", "f8"), ("end", "f8"), ("robot", "i4"), ("trip", "i4")], align=True)
_PENDING = np.dtype([("start", "f8"), ("end", "f8"), ("open", "?")], align=True)
_LEDGER = np.dtype([("horizon", "f8"), ("steps", "i8"), ("trips", "i8"), ("overflowed", "?")], align=True)


class Bookings(NamedTuple):
    """`blocked[r, : count[r]]` holds open intervals sorted by start. Those that end before the horizon lapse."""

    steps: Records
    blocked: Records
    count: NDArray[np.int32]
    pending: Records
    touched: NDArray[np.int32]
    ledger: Records


def empty_bookings(resources: int, steps: int, depth: int) -> Bookings:
    """Room for so many steps, and for `depth` intervals a resource."""
    return Bookings(
        np.zeros(steps, STEP),
        np.zeros((resources, depth), BLOCKED),
        np.zeros(resources, np.int32),
        np.zeros(resources, _PENDING),
        np.zeros(resources, np.int32),
        np.zeros(1, _LEDGER),
    )


@bare_kernel
def free_window(blocked: Any, count: Any, resource: int, time: float, query: Any) -> tuple[float, float]:
    """The first closed interval, from `time` on, in which other robots leave the resource free to start."""
    for k in range(count[resource]):
        interval = blocked[resource, k]
        if interval.end <= time + EPSILON or interval.robot == query.robot:
            continue
        if interval.start + EPSILON >= time:
            return time, max(interval.start, time)
        time = interval.end
    return time, math.inf


@bare_kernel
def book_trip(network: Network, bookings: Bookings, robot: int, last: int, grace: float) -> int:
    """Block all that conflicts with the trip that ends in step `last`. Return the step before that trip."""
    trip, touched, index = bookings.steps[last].trip, wide(0), last
    while index >= 0 and bookings.steps[index].trip == trip:
        step = bookings.steps[index]
        if step.kind == DRIVE:
            resource, until = network.first_move_resource + step.item, step.start
        else:
            resource, until = wide(step.node), step.end + (grace if index == last else 0.0)
        touched = _block(network, bookings, resource, step.start, until, robot, trip, touched)
        if step.kind == AT_STATION:
            station = network.first_station_resource + network.nodes[step.node].station
            touched = _block(network, bookings, station, step.start, step.start, robot, trip, touched)
        index = step.previous
    for resource in bookings.touched[:touched]:
        _insert_pending(bookings, resource, robot, trip)
        bookings.pending[resource].open = False
    return index


@bare_kernel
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
    """Note the conflicts of starting `used` at any time from `first` to `last`, joining those that overlap."""
    conflicts = network.conflicts
    for k in range(conflicts.first[used], conflicts.first[used + 1]):
        conflict = conflicts.rows[k]
        start, end = first + conflict.earliest, last + conflict.latest
        pending = bookings.pending[conflict.resource]
        if not pending.open:
            bookings.touched[touched] = conflict.resource
            touched += 1
        elif start < pending.end and pending.start < end:
            start, end = min(start, pending.start), max(end, pending.end)
        else:
            _insert_pending(bookings, conflict.resource, robot, trip)
        pending.start, pending.end, pending.open = start, end, True
    return touched


@bare_kernel
def _insert_pending(bookings: Bookings, resource: int, robot: int, trip: int) -> None:
    row, pending, ledger = bookings.blocked[resource], bookings.pending[resource], bookings.ledger[0]
    size = bookings.count[resource]
    if size == len(row) or (size > 3 and row[3].end < ledger.horizon):
        size = 0
        for k in range(bookings.count[resource]):
            row[size] = row[k]
            size += row[k].end >= ledger.horizon
        if size == len(row):
            ledger.overflowed = True
            return
    hole = size
    while hole > 0 and row[hole - 1].start > pending.start:
        row[hole] = row[hole - 1]
        hole -= 1
    interval = row[hole]
    interval.start, interval.end, interval.robot, interval.trip = pending.start, pending.end, robot, trip
    bookings.count[resource] = size + 1


@bare_kernel
def cancel_trips(network: Network, bookings: Bookings, robot: int, last: int, trip: int) -> None:
    """Free what the robot has blocked with `trip` and those after it, the last of which ends in step `last`."""
    touched, index, conflicts = 0, last, network.conflicts
    while index >= 0 and bookings.steps[index].trip >= trip:
        step = bookings.steps[index]
        used = network.first_move_resource + step.item if step.kind == DRIVE else step.node
        for k in range(conflicts.first[used], conflicts.first[used + 1]):
            resource = conflicts.rows[k].resource
            if not bookings.pending[resource].open:
                bookings.pending[resource].open = True
                bookings.touched[touched] = resource
                touched += 1
        if step.kind == AT_STATION:
            _remove(bookings, network.first_station_resource + network.nodes[step.node].station, robot, trip)
        index = step.previous
    for resource in bookings.touched[:touched]:
        _remove(bookings, wide(resource), robot, trip)
        bookings.pending[resource].open = False


@bare_kernel
def _remove(bookings: Bookings, resource: int, robot: int, trip: int) -> None:
    row, size = bookings.blocked[resource], 0
    for k in range(bookings.count[resource]):
        row[size] = row[k]
        size += row[k].robot != robot or row[k].trip < trip
    bookings.count[resource] = size
