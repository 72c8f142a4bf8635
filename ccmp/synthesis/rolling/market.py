"""The work on offer, its prices, and from those a robot's least cost to go from any node.

The flow model sets the prices. While trips are booked they drift, so that every bin empties at the same pace:
one that is passed over grows dearer to leave, and one that is taken from grows less so.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.prices import Prices
from ccmp.flow.timing import Timing
from ccmp.jit import bare_kernel, wide
from ccmp.model import Records
from ccmp.synthesis.rolling.heap import drop_least, push
from ccmp.synthesis.rolling.network import TO_BERTH, TO_SHELF, TO_STATION, Network
from ccmp.synthesis.rolling.roadmap import Roadmap

Bin = tuple[tuple[int, int], ...]
"""All the shelves that are reached from the same (road, node) pairs."""

_ACCOUNT = np.dtype([("left", "i8"), ("reward", "f8"), ("zone", "i4")], align=True)
_OFFER = np.dtype([("bin", "i4"), ("node", "i4"), ("toll", "f8")], align=True)
_TALLY = np.dtype([("left", "i8"), ("taken", "i8"), ("drift", "f8"), ("stale", "?")], align=True)

_DRIFT = 0.003
"""How far one unit moves a reward, as a share of a trip's time."""


class Market(NamedTuple):
    """The offers on node `n` are `offers[first_offer[n] : first_offer[n + 1]]`. Costs are in robot seconds."""

    bins: Records
    zones: Records
    offers: Records
    first_offer: NDArray[np.int64]
    move_toll: NDArray[np.float64]
    end_cost: NDArray[np.float64]
    """By leg and node: the cost of ending a trip at a station or a berth there."""
    cost_to_go: NDArray[np.float64]
    tally: Records


def open_market(
    roadmap: Roadmap,
    timing: Timing,
    prices: Prices,
    bins: Sequence[Bin],
    units: Sequence[int],
    trip_time: float,
) -> Market:
    """Offer so many units from each bin, at the flow model's prices."""
    nodes, site = roadmap.nodes, roadmap.layout.site
    zone_index = {zone: k for k, zone in enumerate(prices.reward)}
    accounts, zones = np.zeros(len(bins), _ACCOUNT), np.zeros(len(zone_index), _ACCOUNT)
    accounts["left"] = units
    accounts["zone"] = [zone_index.get(zone_of(stops), 0) for stops in bins]
    np.add.at(zones["left"], accounts["zone"], accounts["left"])
    zones["reward"] = list(prices.reward.values())
    offers = np.array(
        [
            (k, node, prices.shelf_toll[road])
            for k, stops in enumerate(bins)
            if units[k]
            for road, node in stops
        ],
        _OFFER,
    )
    offers = offers[np.argsort(offers["node"], kind="stable")]
    end_cost = np.full((3, len(nodes)), math.inf)
    stations = list(site.stations)
    for node, road in roadmap.station_roads.items():
        along = math.dist(roadmap.layout.lanes[road].origin, (nodes["x"][node], nodes["y"][node]))
        toll = prices.station_toll[stations[nodes["station"][node]], road]
        end_cost[TO_STATION, node] = toll + prices.onward[road] - along / site.robot.max_speed
    tally = np.array([(sum(units), 0, _DRIFT * trip_time, True)], _TALLY)
    first_offer = np.searchsorted(offers["node"], np.arange(len(nodes) + 1))
    tolls = _move_tolls(roadmap, timing, prices)
    return Market(accounts, zones, offers, first_offer, tolls, end_cost, np.empty_like(end_cost), tally)


def zone_of(stops: Bin) -> tuple[int, ...]:
    """The roads from which a bin is reached."""
    return tuple(sorted({road for road, _ in stops}))


def _move_tolls(roadmap: Roadmap, timing: Timing, prices: Prices) -> NDArray[np.float64]:
    """A drive pays for going straight on at each junction that it reaches; a turn there pays the difference."""
    straight = np.zeros(len(roadmap.layout.lanes))
    turning = {}
    for movement in timing.movements:
        if movement.angle:
            turning[movement.road, movement.onto] = prices.movement_toll[movement]
        else:
            straight[movement.road] = prices.movement_toll[movement]
    nodes, moves = roadmap.nodes, roadmap.moves
    paid = np.zeros(len(nodes))
    for index, line in enumerate(roadmap.lines):
        on_line = nodes["line"] == index
        passed = np.cumsum([0.0, *(straight[lane.index] for lane in line.lanes)])
        paid[on_line] = passed[np.searchsorted(line.marks, nodes["at"][on_line], side="right") - 1]
    tolls = paid[moves["target"]] - paid[moves["source"]]
    for k in np.flatnonzero(moves["turns"]):
        source, target = nodes[moves["source"][k]], nodes[moves["target"][k]]
        line = roadmap.lines[target["line"]]
        onto = line.lanes[line.lane_after(target["at"])].index
        tolls[k] = max(turning[source["road"], onto] - straight[source["road"]], 0.0)
    return tolls


@bare_kernel
def best_offer(market: Market, node: int) -> tuple[int, float]:
    """The bin that pays best on this node, and the cost of taking from it: its toll less its reward.

    Once all are empty they are all on offer again, which gives idle robots somewhere to go.
    """
    best, cost = -1, math.inf
    for k in range(market.first_offer[node], market.first_offer[node + 1]):
        offer = market.offers[k]
        account = market.bins[offer.bin]
        net = offer.toll - account.reward - market.zones[account.zone].reward
        if (account.left > 0 or market.tally[0].left == 0) and net < cost:
            best, cost = offer.bin, net
    return best, cost


@bare_kernel
def take(market: Market, bin_index: int, units: int) -> None:
    """Take a unit from a bin, or with -1 put one back."""
    tally, account = market.tally[0], market.bins[bin_index]
    zone = market.zones[account.zone]
    tally.stale |= account.left == 0 or zone.left == units
    for changed in (account, zone):
        changed.left -= units
        changed.reward -= units * tally.drift
    tally.left -= units
    tally.taken += units


@bare_kernel
def reprice(network: Network, market: Market, heap: Any) -> None:
    """Share out what the rewards have lost in proportion to the work left, and bring costs to go up to date."""
    tally = market.tally[0]
    rise = tally.drift * tally.taken / max(tally.left, 1)
    for accounts in (market.bins, market.zones):
        for k in range(len(accounts)):
            accounts[k].reward += rise * accounts[k].left
    tally.taken, tally.stale = 0, False
    to_shelf, to_station = market.cost_to_go[TO_SHELF], market.cost_to_go[TO_STATION]
    for node in range(len(network.nodes)):
        to_shelf[node] = best_offer(market, node)[1] + network.shelf_time + to_station[node]
    spread(network, market.move_toll, to_shelf, heap)


@bare_kernel
def aim_at_ends(network: Network, market: Market, leg: int, heap: Any) -> None:
    """Bring the costs to go of a trip's last leg up to date with `end_cost`."""
    handling = 0.0 if leg == TO_BERTH else network.station_time
    for node in range(len(network.nodes)):
        market.cost_to_go[leg, node] = market.end_cost[leg, node] + handling
    spread(network, market.move_toll, market.cost_to_go[leg], heap)


@bare_kernel
def spread(network: Network, move_toll: Any, cost: Any, heap: Any) -> None:
    """Dijkstra's algorithm, backwards: lower each node's cost to that of driving on to a cheaper one."""
    size = wide(0)
    for node in range(len(cost)):
        if cost[node] < math.inf:
            size = push(heap, size, cost[node], 0.0, node, node)
    while size:
        key, node = heap[0].key, heap[0].subject
        size = drop_least(heap, size)
        if key > cost[node]:
            continue
        for k in network.arrivals[network.first_arrival[node] : network.first_arrival[node + 1]]:
            source, through = (
                wide(network.moves[k].source),
                key + network.moves[k].duration + move_toll[k],
            )
            if through < cost[source]:
                cost[source] = through
                size = push(heap, size, through, 0.0, source, source)
