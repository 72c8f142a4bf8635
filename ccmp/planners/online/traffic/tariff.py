"""One solution of the flow, as the costs that steer each search. All are in robot seconds."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.old.prices import Prices
from ccmp.model.location import Kind, Location
from ccmp.planners.online.traffic.chores import Places
from ccmp.planners.online.traffic.kernels import raise_near
from ccmp.planners.rolling.job import Floor
from ccmp.planners.rolling.market import Market, open_market, spread, zone_of
from ccmp.planners.rolling.network import ARRIVED, TO_BERTH, TO_SHELF, TO_STATION, Network
from ccmp.planners.rolling.search import make_scratch

Costs = NDArray[np.float64]
"""A cost for each node."""
Nodes = NDArray[np.int64]

_REMEMBERED = 10_000_000
"""Numbers kept in each cache of costs by node."""
_IN_A_JUNCTION, _IN_TRAFFIC, _NOT_PARKING, _TAKEN, _IN_THE_WAY = 0.5, 0.5, 0.5, 2.0, 4.0
"""What it costs to stand idle in such a place, as a share of a trip's time."""


class Errand(NamedTuple):
    """A question for `find_trip`. It holds until the tariff is asked for the next."""

    network: Network
    market: Market
    leg: int
    goal: int


class Tariff:
    """What it costs to drive, to work at each place, and to stand about."""

    def __init__(self, floor: Floor, prices: Prices) -> None:
        roadmap, network, site = floor.roadmap, floor.network, floor.roadmap.layout.site
        self.trip_time, self._floor, self._prices = prices.trip_time, floor, prices
        self._heap = make_scratch(network, 0).heap
        self._backward = _reversed(network)
        self._pick_time, self._drop_time = float(site.robot.pick_time), float(site.robot.drop_time)
        self._stations = tuple(Location(name, Kind.STATION) for name in site.stations)

        # Every node has one offer, whose toll is set for each errand.
        market = open_market(roadmap, prices, [max(roadmap.shelf_stops.values())], np.ones(1, np.int64))
        market.zones["price"] = 0.0
        size = len(network.nodes)
        self.market = market._replace(
            offers=np.zeros(size, market.offers.dtype), first_offer=np.arange(size + 1)
        )
        self._trip_ends: Costs = market.stations["price"].copy()
        self._standing = self._standing_costs()
        self._to_stand = self._spread(self._standing.copy())

        cached = lru_cache(max(_REMEMBERED // size, 16))
        self.from_node, self._to_drop = cached(self._from_node), cached(self._cost_to_drop)
        self.starts, self._stops = lru_cache(100_000)(self._starts), lru_cache(100_000)(self._stops_of)

    def trip(self, nodes: Nodes, costs: Costs, stations: Places) -> Errand:
        """Pick at a shelf on one of the nodes, for the cost that `starts` gives, and drop at a station."""
        market, then = self.market, self._to_drop(stations)
        tolls = np.full(len(then), math.inf)
        np.minimum.at(tolls, nodes, costs - then[nodes])
        network = self._at_a_shelf(tolls, self._pick_time, then)
        market.stations["price"] = self._at_stations(stations, None)
        return Errand(network._replace(station_time=self._drop_time), market, TO_SHELF, ARRIVED)

    def fetch(self, origins: Places, destinations: Places) -> Errand:
        """Pick at one of the origins, with the way on in mind."""
        return self._work(origins, self._pick_time, self._to_drop(destinations))

    def deliver(self, destinations: Places) -> Errand:
        """Drop at one of the destinations."""
        return self._work(destinations, self._drop_time, None)

    def stand_aside(self, taken: Nodes, wanted: Nodes) -> Errand:
        """Go where nobody is booked to come, if possible clear of the nodes and resources given."""
        market, network, extra = self.market, self._floor.network, np.zeros(len(self._standing))
        raise_near(network, taken, _TAKEN * self.trip_time, extra)
        raise_near(network, wanted, _IN_THE_WAY * self.trip_time, extra)
        market.berth_cost[:] = self._standing + extra
        market.cost_to_go[TO_BERTH] = (
            self._spread(market.berth_cost.copy()) if len(wanted) else self._to_stand
        )
        return Errand(network, market, TO_BERTH, ARRIVED)

    def stand_on(self, node: int) -> Errand:
        """Go to this node, once nobody else is booked to come near it."""
        market = self.market
        market.berth_cost[:] = math.inf
        market.berth_cost[node] = 0.0
        market.cost_to_go[TO_BERTH] = self._spread(market.berth_cost.copy())
        return Errand(self._floor.network, market, TO_BERTH, ARRIVED)

    def stops(self, places: Places) -> list[int]:
        """The nodes on which these places are served."""
        return list(self._stops(places)[0].tolist())

    def worth(self, shelf: Location) -> float:
        """What a trip by this shelf costs in the flow."""
        return self._prices.reward[zone_of(self._floor.roadmap.shelf_stops[shelf.name])]

    def place_at(self, node: int, places: Places) -> Location:
        """The first of these places that is served on the node."""
        return next(place for place in places if node in self.stops((place,)))

    def _starts(self, origins: Places, destinations: Places) -> tuple[Nodes, Costs]:
        """The nodes on which a unit can be picked, and the cost of the rest of its trip from each.

        That is less the unit's worth, so that a far one is served as readily as a near one.
        """
        nodes, tolls = self._stops(origins)
        shelves = [place for place in origins + destinations if place.at_shelf]
        return nodes, tolls + self._to_drop(destinations)[nodes] - min(map(self.worth, shelves), default=0.0)

    def _work(self, places: Places, seconds: float, then: Costs | None) -> Errand:
        market = self.market
        if places[0].at_shelf:
            onward = self._to_drop(self._stations) if then is None else then
            return Errand(
                self._at_a_shelf(self._tolls(places), seconds, onward), market, TO_SHELF, TO_STATION
            )
        market.stations["price"] = at_stations = self._at_stations(places, then)
        market.cost_to_go[TO_STATION] = self._spread(at_stations + seconds)
        return Errand(self._floor.network._replace(station_time=seconds), market, TO_STATION, ARRIVED)

    def _at_a_shelf(self, tolls: Costs, seconds: float, then: Costs) -> Network:
        self.market.offers["toll"], self.market.cost_to_go[TO_STATION] = tolls, then
        self.market.cost_to_go[TO_SHELF] = self._spread(tolls + seconds + then)
        return self._floor.network._replace(shelf_time=seconds)

    def _at_stations(self, stations: Places, then: Costs | None) -> Costs:
        """The cost of work at these stations, and of what follows: by default, a usual next trip."""
        tolls = self._tolls(stations)
        return np.where(tolls < math.inf, self._trip_ends, math.inf) if then is None else tolls + then

    def _cost_to_drop(self, places: Places) -> Costs:
        if places[0].at_shelf:
            return self._spread(self._tolls(places) + self._drop_time + self._to_drop(self._stations))
        return self._spread(self._at_stations(places, None) + self._drop_time)

    def _tolls(self, places: Places) -> Costs:
        costs = np.full(len(self._standing), math.inf)
        np.minimum.at(costs, *self._stops(places))
        return costs

    def _stops_of(self, places: Places) -> tuple[Nodes, Costs]:
        roadmap, prices, stops = self._floor.roadmap, self._prices, []
        for name, kind in places:
            if kind == Kind.SHELF:
                stops += [(node, prices.shelf_toll[road]) for road, node in roadmap.shelf_stops[name]]
            else:
                index = self._stations.index(Location(name, Kind.STATION))
                own = [stop for stop in roadmap.station_stops if roadmap.nodes["station"][stop[0]] == index]
                stops += [(node, prices.stations[name, road].toll) for node, road in own]
        nodes, tolls = zip(*stops, strict=True)
        return np.array(nodes, np.int64), np.array(tolls)

    def _from_node(self, node: int) -> Costs:
        costs = np.full(len(self._standing), math.inf)
        costs[node] = 0.0
        spread(self._backward, self.market, costs, self._heap)
        return costs

    def _spread(self, costs: Costs) -> Costs:
        spread(self._floor.network, self.market, costs, self._heap)
        return costs

    def _standing_costs(self) -> Costs:
        roadmap, nodes = self._floor.roadmap, self._floor.network.nodes
        traffic = np.zeros(len(roadmap.layout.lanes))
        for movement, quote in self._prices.movements.items():
            traffic[movement.road] += quote.share
        shares = _IN_TRAFFIC * traffic[nodes["road"]] + _IN_A_JUNCTION * (
            ~nodes["clear"] | (nodes["station"] >= 0)
        )
        if roadmap.parking:
            shares += _NOT_PARKING
            shares[roadmap.parking] = 0.0
        return np.where(nodes["at_rest"], shares * self.trip_time, math.inf)


def _reversed(network: Network) -> Network:
    """The network with every move turned round, as far as `spread` looks."""
    moves = network.moves.copy()
    moves["source"], moves["target"] = network.moves["target"], network.moves["source"]
    first = np.append(network.nodes["first_move"], len(moves)).astype(np.int64)
    return network._replace(moves=moves, first_arrival=first, arrivals=np.arange(len(moves)))
