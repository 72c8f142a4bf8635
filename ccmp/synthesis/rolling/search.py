"""Find one robot's cheapest trip through the gaps that the bookings leave: A* over safe intervals.

A label says that the robot can be on a node, on some leg, at any time in an interval. At rest that is from its
arrival until another robot needs the place. At full speed it cannot wait, so the interval is the set of passing
times that waiting further back makes possible. The choice of shelf, route and station is all part of the path.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import bare_kernel, wide
from ccmp.model import Records
from ccmp.synthesis.rolling.bookings import (
    AT_SHELF,
    AT_STATION,
    DRIVE,
    EPSILON,
    PARK,
    TURN,
    WAIT,
    Bookings,
    free_window,
)
from ccmp.synthesis.rolling.heap import ITEM, drop_least, push
from ccmp.synthesis.rolling.market import Market, best_offer
from ccmp.synthesis.rolling.network import ARRIVED, TO_BERTH, TO_SHELF, TO_STATION, Network

LABEL = np.dtype(
    [
        ("first", "f8"),
        ("last", "f8"),
        ("latest_arrival", "f8"),  # by the same way
        ("toll", "f8"),  # paid so far, less rewards
        ("node", "i4"),
        ("parent", "i4"),
        ("move", "i4"),  # from the parent, or _WORK
        ("sibling", "i4"),  # an earlier label of the same node and leg, or -1
        ("leg", "i4"),
    ],
    align=True,
)
QUERY = np.dtype(
    [("time", "f8"), ("node", "i8"), ("robot", "i4"), ("leg", "i4"), ("goal", "i4"), ("idle", "?")],
    align=True,
)
"""A robot at rest, which wants a way on until its leg becomes `goal`. If `idle` it only pretends to work."""
NO_PATH, NO_ROOM = -1, -2

_WORK = -1
"""In place of a move: do on the spot what the leg is for."""
_HASTE = 0.99
"""The weight of time already spent. Just under one, it makes the search finish a path before it tries its equals."""


class Scratch(NamedTuple):
    """Working space. `newest[leg, node]` is -1 between searches."""

    query: Records
    labels: Records
    heap: Records
    newest: NDArray[np.int32]
    stats: NDArray[np.int64]


def make_scratch(network: Network, labels: int) -> Scratch:
    """Working space for searches of so many labels."""
    room = 4 * labels + len(network.nodes) + len(network.moves)
    return Scratch(
        np.zeros(1, QUERY),
        np.zeros(labels, LABEL),
        np.zeros(room, ITEM),
        np.full((4, len(network.nodes)), -1, np.int32),
        np.zeros(4, np.int64),
    )


@bare_kernel
def find_trip(network: Network, bookings: Bookings, market: Market, scratch: Scratch) -> int:
    """Answer `scratch.query`. Return the trip's last label, NO_PATH or NO_ROOM."""
    query, labels, heap, newest = scratch.query[0], scratch.labels, scratch.heap, scratch.newest
    blocked, count = bookings.blocked, bookings.count
    root = labels[0]
    root.first = root.latest_arrival = query.time
    root.last = free_window(blocked, count, query.node, query.time, query)[1]
    root.toll, root.node, root.leg, root.parent, root.sibling = 0.0, query.node, query.leg, -1, -1
    newest[root.leg, root.node] = 0
    used, size, found = wide(1), _expand(network, market, scratch, wide(0), wide(0)), NO_PATH
    while size:
        if used == len(labels) or size + len(network.nodes) > len(heap):
            found = NO_ROOM
            break
        key, time, index, move = (
            heap[0].key,
            heap[0].time,
            wide(heap[0].subject),
            wide(heap[0].action),
        )
        size = drop_least(heap, size)
        scratch.stats[1] += 1
        parent, child = labels[index], labels[used]
        opens, closes = _window(network, bookings, parent, move, time, query)
        if opens > parent.last or opens == math.inf:
            continue
        if opens > time + EPSILON:
            size = push(heap, size, key + opens - time, opens, index, move)
            continue
        if closes < parent.last:
            reopens = _window(network, bookings, parent, move, closes + 3 * EPSILON, query)[0]
            if reopens <= parent.last and reopens < math.inf:
                size = push(heap, size, key + reopens - time, reopens, index, move)
        child.parent, child.move = index, move
        if not _follow(network, market, parent, child, time, min(closes, parent.last)):
            continue
        if child.leg == query.goal:
            found = used
            break
        if _is_new(network, scratch, child):
            if move != _WORK and not network.moves[move].turns and network.nodes[child.node].at_rest:
                child.last = free_window(blocked, count, wide(child.node), child.first, query)[1]
            child.sibling, newest[child.leg, child.node] = newest[child.leg, child.node], used
            size = _expand(network, market, scratch, used, size)
            used += 1
    scratch.stats[0] += used
    for k in range(used):
        newest[labels[k].leg, labels[k].node] = -1
    return found


@bare_kernel
def _window(
    network: Network, bookings: Bookings, label: Any, move: int, time: float, query: Any
) -> tuple[float, float]:
    """When, from `time` on, the move can start. What is done on the spot needs no more than the spot."""
    if move != _WORK and not network.moves[move].turns:
        resource = network.first_move_resource + move
    elif move == _WORK and label.leg == TO_STATION:
        resource = network.first_station_resource + network.nodes[label.node].station
    else:
        return time, math.inf
    return free_window(bookings.blocked, bookings.count, resource, time, query)


@bare_kernel
def _follow(network: Network, market: Market, parent: Any, child: Any, first: float, last: float) -> bool:
    """Fill in the label for starting the child's move from `first` to `last`. False if it does not fit."""
    child.node, child.leg, child.toll, child.last = parent.node, parent.leg, parent.toll, parent.last
    stays = 0.0
    if child.move != _WORK:
        move = network.moves[child.move]
        child.node, duration = move.target, move.duration
        child.toll += market.move_toll[child.move]
        if not move.turns:
            child.last = last + duration
    elif parent.leg == TO_SHELF:
        child.leg, duration = TO_STATION, network.shelf_time
        child.toll += best_offer(market, wide(parent.node))[1]
    elif parent.leg == TO_STATION:
        child.leg, duration, stays = ARRIVED, network.station_time, network.grace
    else:
        child.leg, duration = ARRIVED, 0.0
    child.first, child.latest_arrival = first + duration, min(last + duration, child.last)
    return child.first + stays <= child.last


@bare_kernel
def _is_new(network: Network, scratch: Scratch, label: Any) -> bool:
    """Whether the label offers a time that cheaper ones do not. At full speed, trim it to the first such."""
    index = scratch.newest[label.leg, label.node]
    while index >= 0:
        other = scratch.labels[index]
        index = other.sibling
        if other.first <= label.first + EPSILON and label.first <= other.last + EPSILON:
            if network.nodes[label.node].at_rest or label.last <= other.last + EPSILON:
                return False
            label.first = max(label.first, other.last)
    return True


@bare_kernel
def _expand(network: Network, market: Market, scratch: Scratch, index: int, size: int) -> int:
    """Queue all that can follow a label, as if nothing were in the way. That is checked when its turn comes."""
    label = scratch.labels[index]
    node, cost_to_go = network.nodes[label.node], market.cost_to_go[label.leg]
    spent = _HASTE * (label.first - scratch.labels[0].first) + label.toll
    for k in range(node.first_move, node.end_move):
        move = network.moves[k]
        key = spent + _HASTE * move.duration + market.move_toll[k] + cost_to_go[move.target]
        if key < math.inf:
            size = push(scratch.heap, size, key, label.first, index, wide(k))
    if label.leg == TO_SHELF:
        onward = best_offer(market, wide(label.node))[1] + market.cost_to_go[TO_STATION, label.node]
        key = spent + _HASTE * network.shelf_time + onward
    elif label.leg == TO_STATION:
        key = spent + _HASTE * network.station_time + market.end_cost[TO_STATION, label.node]
    else:
        key = spent + market.end_cost[TO_BERTH, label.node] if label.last == math.inf else math.inf
    if key < math.inf:
        size = push(scratch.heap, size, key, label.first, index, wide(_WORK))
    return size


@bare_kernel
def log_trip(
    network: Network, bookings: Bookings, market: Market, scratch: Scratch, goal: int, previous: int
) -> int:
    """Write the path to label `goal` into the log, last step first, after step `previous`. Return the last."""
    ledger, labels = bookings.ledger[0], scratch.labels
    ledger.trips += 1
    last, label = ledger.steps, labels[goal]
    leaves = label.first
    while True:
        arrives = label.first if network.nodes[label.node].at_rest else leaves
        if leaves > arrives:
            _log(bookings, WAIT, label, -1, arrives, leaves)
        if label.parent < 0:
            break
        parent, item = labels[label.parent], wide(label.move)
        if item != _WORK:
            kind, duration = TURN if network.moves[item].turns else DRIVE, network.moves[item].duration
        elif parent.leg == TO_SHELF:
            kind, duration, item = AT_SHELF, network.shelf_time, best_offer(market, wide(label.node))[0]
        elif parent.leg == TO_STATION:
            kind, duration = AT_STATION, network.station_time
        else:
            kind, duration = PARK, 0.0
        leaves = arrives - duration
        _log(bookings, kind, label, item, leaves, math.inf if kind == PARK else arrives)
        label = parent
    bookings.steps[ledger.steps - 1].previous = previous
    if scratch.query[0].idle:
        for index in range(last, ledger.steps):
            step = bookings.steps[index]
            step.leg = TO_BERTH
            if step.kind == AT_SHELF or step.kind == AT_STATION:
                step.kind = WAIT
        bookings.steps[last].end += network.grace  # so that time passes even if the trip takes none
    return last


@bare_kernel
def _log(bookings: Bookings, kind: int, label: Any, item: int, start: float, end: float) -> None:
    ledger = bookings.ledger[0]
    step = bookings.steps[ledger.steps]
    ledger.steps += 1
    step.kind, step.node, step.item, step.start, step.end = kind, label.node, item, start, end
    step.leg = TO_SHELF if kind == AT_STATION else label.leg
    step.trip, step.previous = ledger.trips, ledger.steps
