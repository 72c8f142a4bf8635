"""Find one robot's cheapest trip through the gaps that the bookings leave: A* over safe intervals.

A label says that the robot can be on a node, on some leg, at any time in an interval. At rest that is from
its arrival until another robot needs the place. At full speed it cannot wait, so the interval is the set of
passing times that waiting further back makes possible. The choice of shelf, route and station is all part of
the path.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records
from ccmp.planners.rolling.bookings import EPSILON, Bookings, free_window
from ccmp.planners.rolling.heap import ITEM, drop_least, push
from ccmp.planners.rolling.market import Market, best_offer, move_toll
from ccmp.planners.rolling.network import ARRIVED, TO_SHELF, TO_STATION, Network

LABEL = np.dtype(
    [
        ("first", "f8"),
        ("last", "f8"),
        ("toll", "f8"),  # paid in being here at `first`
        ("rate", "f8"),  # the toll on each second later than that,
        ("cheap_rate", "f8"),  # or this lower one, by waiting further back,
        ("cheap_until", "f8"),  # up to this time
        ("node", "i4"),
        ("parent", "i4"),
        ("move", "i4"),  # from the parent, or WORK
        ("sibling", "i4"),  # an earlier label of the same node and leg, or -1
        ("leg", "i4"),
    ],
    align=True,
)
QUERY = np.dtype(
    [
        ("time", "f8"),
        ("node", "i8"),
        ("robot", "i8"),
        ("leg", "i8"),
        ("goal", "i8"),  # the leg that ends the trip, or REFUGE
        ("idle", "?"),  # it only pretends to work, and must not do that where it stands
        ("most", "f8"),  # the cost, in seconds and tolls, above which a trip is of no use
        ("effort", "i8"),  # what searches have cost so far, in items taken from the heap
    ],
    align=True,
)
NO_PATH, NO_ROOM = -1, -2
REFUGE = -1
"""In place of a goal: do no work, and get to the place where the robot can stay longest, or else furthest."""
WORK = -1
"""In place of a move: do on the spot what the leg is for."""

_HASTE = 0.99
"""The weight of time spent. Just under one, it makes the search finish a path before trying its equals."""


class Scratch(NamedTuple):
    """The query, and working space. `newest[leg, node]` is -1 between searches."""

    query: Records
    labels: Records
    heap: Records
    newest: NDArray[np.int32]


def make_scratch(network: Network, labels: int) -> Scratch:
    """Working space for searches of so many labels."""
    heap = np.zeros(4 * labels + len(network.nodes) + len(network.moves), ITEM)
    newest = np.full((ARRIVED + 1, len(network.nodes)), -1, np.int32)
    return Scratch(np.zeros(1, QUERY), np.zeros(labels, LABEL), heap, newest)


@bare_kernel
def find_trip(network: Network, bookings: Bookings, market: Market, scratch: Scratch) -> int:
    """Answer `scratch.query`, for a robot at rest. Return the trip's last label, NO_PATH or NO_ROOM."""
    query, labels, heap, newest = scratch.query[0], scratch.labels, scratch.heap, scratch.newest
    root = labels[0]
    root.first = root.cheap_until = query.time
    root.rate = root.cheap_rate = market.standing_toll[query.node]
    root.last = free_window(bookings, query.node, query.time, query.robot)[1]
    root.toll, root.node, root.leg, root.parent, root.sibling = 0.0, query.node, query.leg, -1, -1
    if not query.idle:
        newest[root.leg, root.node] = 0
    used, size, found = wide(1), _expand(network, market, scratch, wide(0), wide(0)), NO_PATH
    while size and heap[0].key <= query.most:
        if used == len(labels) or size + len(network.nodes) > len(heap):
            found = NO_ROOM
            break
        key, time, index, move = heap[0].key, heap[0].time, wide(heap[0].subject), wide(heap[0].action)
        size = drop_least(heap, size)
        query.effort += 1
        parent, child = labels[index], labels[used]
        opens, closes = _window(network, bookings, parent, move, time, query.robot)
        later = opens
        if opens <= time + EPSILON:
            later = math.inf
            if closes < parent.last:
                later = _window(network, bookings, parent, move, closes + 3 * EPSILON, query.robot)[0]
        if later <= parent.last and later < math.inf:
            key += later - time + _waiting_toll(parent, later) - _waiting_toll(parent, time)
            size = push(heap, size, key, later, index, move)
        child.parent, child.move = index, move
        if opens > time + EPSILON or not _follow(
            network, market, parent, child, time, min(closes, parent.last)
        ):
            continue
        if child.leg == query.goal:
            found = used
            break
        if _is_new(network, scratch, child):
            if move != WORK and not network.moves[move].turns and network.nodes[child.node].at_rest:
                child.last = free_window(bookings, wide(child.node), child.first, query.robot)[1]
            child.sibling, newest[child.leg, child.node] = newest[child.leg, child.node], used
            size = _expand(network, market, scratch, used, size)
            used += 1
    for k in range(used):
        newest[labels[k].leg, labels[k].node] = -1
    return _best_refuge(network, labels, used) if query.goal == REFUGE and found != NO_ROOM else found


@inline_kernel
def _best_refuge(network: Network, labels: Any, used: int) -> int:
    best = 0
    for k in range(1, used):
        label, node = labels[k], network.nodes[labels[k].node]
        further = label.last == labels[best].last and label.first > labels[best].first and node.clear
        if node.at_rest and (label.last > labels[best].last or further):
            best = k
    return best if best else NO_PATH


@inline_kernel
def _window(
    network: Network, bookings: Bookings, label: Any, move: int, time: float, robot: int
) -> tuple[float, float]:
    """When, from `time` on, the move can start. What is done on the spot needs no more than the spot."""
    if move != WORK and not network.moves[move].turns:
        resource = network.first_move_resource + move
    elif move == WORK and label.leg == TO_STATION:
        resource = network.first_station_resource + network.nodes[label.node].station
    else:
        return time, math.inf
    return free_window(bookings, resource, time, robot)


@inline_kernel
def _waiting_toll(label: Any, time: float) -> float:
    cheap = min(time, label.cheap_until)
    return label.cheap_rate * (cheap - label.first) + label.rate * (time - cheap)


@inline_kernel
def _follow(network: Network, market: Market, parent: Any, child: Any, first: float, last: float) -> bool:
    """Fill in the label for starting the child's move from `first` to `last`. False if it does not fit."""
    child.node, child.leg, child.last = parent.node, parent.leg, parent.last
    toll, duration, stays = 0.0, 0.0, 0.0
    if child.move != WORK:
        move = network.moves[child.move]
        child.node, duration, toll = move.target, move.duration, move_toll(network, market, wide(child.move))
        if not move.turns:
            child.last = last + duration
    elif parent.leg == TO_SHELF:
        child.leg, duration, toll = TO_STATION, network.shelf_time, best_offer(market, wide(parent.node))[1]
    elif parent.leg == TO_STATION:
        child.leg, duration, toll = ARRIVED, network.station_time, market.stations[parent.node].price
        stays = network.grace
    else:
        child.leg = ARRIVED
    child.first, child.toll = first + duration, parent.toll + _waiting_toll(parent, first) + toll
    child.rate = child.cheap_rate = parent.rate
    if first < parent.cheap_until:
        child.cheap_rate, last = parent.cheap_rate, min(last, parent.cheap_until)
    child.cheap_until = min(last + duration, child.last)
    if network.nodes[child.node].at_rest:
        child.rate = market.standing_toll[child.node]
        if child.rate <= child.cheap_rate:
            child.cheap_until = child.first
    return child.first + stays <= child.last


@inline_kernel
def _is_new(network: Network, scratch: Scratch, label: Any) -> bool:
    """Whether the label offers anything that earlier ones do not. At full speed, trim it to the new times."""
    index = scratch.newest[label.leg, label.node]
    while index >= 0:
        other = scratch.labels[index]
        index = other.sibling
        if other.first > label.first + EPSILON or label.first > other.last + EPSILON:
            continue
        if network.nodes[label.node].at_rest:
            # It arrives no sooner, but may have a cheaper place to wait, worth the stop that this takes.
            late = min(label.cheap_until, other.last)
            if not label.first < late < math.inf:
                return False
            if (
                other.toll + _waiting_toll(other, late)
                <= label.toll + _waiting_toll(label, late) + 2 * network.grace
            ):
                return False
        elif label.last <= other.last + EPSILON:
            return False
        elif other.last > label.first:
            label.toll += _waiting_toll(label, other.last)
            label.first, label.cheap_until = other.last, max(label.cheap_until, other.last)
    return True


@inline_kernel
def _expand(network: Network, market: Market, scratch: Scratch, index: int, size: int) -> int:
    """Queue all that can follow a label as if nothing were in the way, which is checked in its turn."""
    label, query = scratch.labels[index], scratch.query[0]
    most = min(query.most, 1e300)
    node = network.nodes[label.node]
    spent = _HASTE * (label.first - query.time) + label.toll
    for k in range(wide(node.first_move), wide(node.end_move)):
        move = network.moves[k]
        key = (
            spent
            + _HASTE * move.duration
            + move_toll(network, market, k)
            + market.cost_to_go[label.leg, move.target]
        )
        if key <= most:
            size = push(scratch.heap, size, key, label.first, index, k)
    if label.leg == TO_SHELF:
        onward = best_offer(market, wide(label.node))[1] + market.cost_to_go[TO_STATION, label.node]
        key = spent + _HASTE * network.shelf_time + onward
    elif label.leg == TO_STATION:
        key = spent + _HASTE * network.station_time + market.stations[label.node].price
    else:
        key = spent + market.berth_cost[label.node] if label.last == math.inf else math.inf
    if key <= most and query.goal != REFUGE and (index or not query.idle):
        size = push(scratch.heap, size, key, label.first, index, wide(WORK))
    return size
