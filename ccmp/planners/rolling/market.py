"""The work on offer, its prices, and from those a robot's least cost to go from any node.

The flow model gives each turn, station, zone and bin a price and a share of the trips. Prices alone leave
ties that robots would all break the same way, and the model is not exact. So each keeps an account: its price
rises while it is used beyond its share and falls while it lags, which holds the traffic to the flow.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.old.prices import Prices
from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records
from ccmp.planners.rolling.bookings import AT_SHELF, AT_STATION, DRIVE, TURN, WAIT
from ccmp.planners.rolling.heap import drop_least, push
from ccmp.planners.rolling.network import TO_BERTH, TO_SHELF, TO_STATION, Network
from ccmp.planners.rolling.roadmap import Roadmap
from ccmp.planners.rolling.tolls import move_tolls, standing_tolls, station_tolls

Bin = tuple[tuple[int, int], ...]
"""All the shelves that are reached from the same (road, node) pairs."""

_ACCOUNT = np.dtype(
    [
        ("price", "f8"),
        ("excess", "f8"),  # uses beyond its share
        ("share", "f8"),  # uses a trip
        ("gain", "f8"),  # how far a use of excess raises the price
        ("learning", "f8"),  # a trip, the part of that rise which stays
        ("forgetting", "f8"),  # a trip, the part of the excess which is forgiven
    ],
    align=True,
)
_OFFER = np.dtype([("bin", "i4"), ("zone", "i4"), ("node", "i4"), ("toll", "f8")], align=True)
_TALLY = np.dtype([("left", "i8"), ("taken", "i8"), ("stale", "?")], align=True)

# Gains are shares of a trip's time. Zones must finish together, so they learn and never forget.
_BIN_GAIN, _ZONE_GAIN, _STATION_GAIN, _TURN_GAIN = 0.003, 0.012, 0.002, 0.003
_LEARNING = 6.0
"""Times in a job that a lasting excess doubles its effect."""
_FORGETTING = 0.005


class Market(NamedTuple):
    """Costs are in robot seconds. The offers on node `n` are `offers[first_offer[n] : first_offer[n + 1]]`.

    `moves` has an account for each move, and `stations` one for each node: the cost of ending a trip there.
    """

    moves: Records
    stations: Records
    zones: Records
    bins: Records
    left: NDArray[np.int64]
    offers: Records
    first_offer: NDArray[np.int64]
    standing_toll: NDArray[np.float64]
    berth_cost: NDArray[np.float64]
    cost_to_go: NDArray[np.float64]
    tally: Records


def open_market(roadmap: Roadmap, prices: Prices, bins: Sequence[Bin], units: NDArray[np.int64]) -> Market:
    """Offer so many units from each bin, at the flow model's prices."""
    nodes, trips = roadmap.nodes, int(units.sum())
    zone_index = {zone: k for k, zone in enumerate(prices.reward)}
    zone = [zone_index.get(zone_of(stops), 0) for stops in bins]
    listed = [
        (k, zone[k], node, prices.shelf_toll[road])
        for k, stops in enumerate(bins)
        if units[k]
        for road, node in stops
    ]
    offers = np.array(sorted(listed, key=lambda offer: offer[2]), _OFFER)

    def accounts(price: Any, share: Any, gain: Any, *, learns: bool) -> Records:
        opened = np.zeros(len(share), _ACCOUNT)
        opened["price"], opened["share"], opened["gain"] = price, share, gain * prices.trip_time
        opened["learning"], opened["forgetting"] = (
            (min(_LEARNING / trips, 0.01), 0) if learns else (0, _FORGETTING)
        )
        return opened

    zone_shares = np.bincount(zone, units, len(zone_index)) / trips
    return Market(
        moves=accounts(*move_tolls(roadmap, prices), _TURN_GAIN * roadmap.moves["turns"], learns=False),
        stations=accounts(*station_tolls(roadmap, prices), _STATION_GAIN, learns=False),
        zones=accounts([-reward for reward in prices.reward.values()], zone_shares, _ZONE_GAIN, learns=True),
        bins=accounts(0.0, units / trips, _BIN_GAIN, learns=False),
        left=units.copy(),
        offers=offers,
        first_offer=np.searchsorted(offers["node"], np.arange(len(nodes) + 1)),
        standing_toll=standing_tolls(roadmap, prices),
        berth_cost=np.full(len(nodes), math.inf),
        cost_to_go=np.zeros((3, len(nodes))),
        tally=np.array([(trips, 0, True)], _TALLY),
    )


def zone_of(stops: Bin) -> tuple[int, ...]:
    """The roads from which a bin is reached."""
    return tuple(sorted({road for road, _ in stops}))


@inline_kernel
def best_offer(market: Market, node: int) -> tuple[int, float]:
    """The offer that pays best on this node, and its cost.

    Once all bins are empty they are all on offer again, which gives idle robots somewhere to go.
    """
    best, cost = -1, math.inf
    for k in range(market.first_offer[node], market.first_offer[node + 1]):
        if (market.left[market.offers[k].bin] or not market.tally[0].left) and _offer_cost(market, k) < cost:
            best, cost = k, _offer_cost(market, k)
    return best, cost


@inline_kernel
def _offer_cost(market: Market, index: int) -> float:
    offer = market.offers[index]
    return offer.toll + market.bins[offer.bin].price + market.zones[offer.zone].price


@inline_kernel
def move_toll(network: Network, market: Market, move: int) -> float:
    """What a move costs beyond its time. It may be a rebate, but the two together are never negative."""
    return max(market.moves[move].price, -0.9 * network.moves[move].duration)


@inline_kernel
def step_toll(network: Network, market: Market, step: Any) -> float:
    """What a step costs beyond its time, at today's prices."""
    if step.kind in (DRIVE, TURN):
        return move_toll(network, market, wide(step.item))
    if step.kind == WAIT:
        return market.standing_toll[step.node] * (step.end - step.start)
    if step.kind == AT_SHELF:
        return _offer_cost(market, wide(step.item))
    return market.stations[step.node].price


@inline_kernel
def charge(market: Market, step: Any, uses: int) -> None:
    """Enter a working robot's step in the accounts, or with -1 strike it out."""
    if step.kind == TURN:
        use(market.moves[step.item], uses)
    elif step.kind == AT_STATION:
        use(market.stations[step.node], uses)
    elif step.kind == AT_SHELF:
        offer, tally = market.offers[step.item], market.tally[0]
        use(market.bins[offer.bin], uses)
        use(market.zones[offer.zone], uses)
        market.left[offer.bin] -= uses
        tally.left -= uses
        tally.taken += uses


@inline_kernel
def use(account: Any, uses: int) -> None:
    account.excess += uses
    account.price += uses * account.gain


@bare_kernel
def reprice(network: Network, market: Market, heap: Any) -> None:
    """Credit each account with its share of the trips since last time, and bring costs to go up to date."""
    tally = market.tally[0]
    for accounts in (market.moves, market.stations, market.zones, market.bins):
        for k in range(len(accounts)):
            account = accounts[k]
            credit = tally.taken * account.share + min(tally.taken * account.forgetting, 1.0) * account.excess
            account.excess -= credit
            account.price += account.gain * (tally.taken * account.learning * account.excess - credit)
    tally.taken, tally.stale = 0, False
    to_shelf, to_station = market.cost_to_go[TO_SHELF], market.cost_to_go[TO_STATION]
    for node in range(len(network.nodes)):
        to_station[node] = network.station_time + market.stations[node].price
    spread(network, market, to_station, heap)
    for node in range(len(network.nodes)):
        to_shelf[node] = network.shelf_time + best_offer(market, node)[1] + to_station[node]
    spread(network, market, to_shelf, heap)


@bare_kernel
def aim_at_berths(network: Network, market: Market, heap: Any) -> None:
    """Bring the costs to go of parking up to date with `berth_cost`."""
    for node in range(len(network.nodes)):
        market.cost_to_go[TO_BERTH, node] = market.berth_cost[node]
    spread(network, market, market.cost_to_go[TO_BERTH], heap)


@bare_kernel
def spread(network: Network, market: Market, cost: Any, heap: Any) -> None:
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
        for k in range(network.first_arrival[node], network.first_arrival[node + 1]):
            move = network.arrivals[k]
            source = wide(network.moves[move].source)
            through = key + network.moves[move].duration + move_toll(network, market, move)
            if through < cost[source]:
                cost[source] = through
                size = push(heap, size, through, 0.0, source, source)
