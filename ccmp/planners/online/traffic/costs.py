"""One solution of the flow, as the costs that steer each search. All are in robot seconds."""

from functools import cache, cached_property, lru_cache

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.engine.graph import Floats, Indices
from ccmp.engine.stages import CostModel, Goals
from ccmp.flow.prices import Prices
from ccmp.model import Kind, Location
from ccmp.planners.online.traffic.lines import Places
from ccmp.planners.pricing import onward_cost, primitive_prices, standing_prices, stop_links


class PricedCosts(CostModel):
    """What it costs to drive, to be served at each location, and to go on from a drop."""

    def __init__(self, floor: Floor, prices: Prices) -> None:
        super().__init__(floor, primitive_prices(floor, prices).tolls, standing_prices(floor, prices))
        self.trip_time, self._prices = prices.trip_time, prices
        self._tolls: dict[tuple[Location | None, int], float] = {
            (place, link): quote.toll for (_, place, link), quote in prices.ends.items()
        }
        self._tolls |= {(zone.location, link): toll for (zone, link), toll in prices.zone_toll.items()}
        self._at = cache(self._tolls_and_onward)
        self.picks, self.drops = lru_cache(100_000)(self._picks), lru_cache(100_000)(self._drops)
        self.starts, self.worth = lru_cache(100_000)(self._starts), cache(self._worth)

    def traffic(self) -> Floats:
        """By node, the trips that take its road, for each unit."""
        network = self._prices.network
        on_road = np.zeros(len(network.on_road))
        for movement, quote in self._prices.movements.items():
            road = network.links[movement.link].road
            on_road[road] += quote.share / len(network.on_road[road])
        return np.take(on_road, self.floor.graph.nodes["road"])

    def _picks(self, places: Places) -> Goals:
        return self._goals_at(places, onward=False)

    def _drops(self, places: Places) -> Goals:
        """With the cost of a usual next trip from each."""
        return self._goals_at(places, onward=True)

    def _starts(self, origins: Places, destinations: Places) -> tuple[Indices, Floats]:
        """The nodes on which a unit can be picked, and the cost of the rest of its trip from each.

        That is less the unit's worth, so that a far one is served as readily as a near one.
        """
        picks, drops = self.picks(origins), self.drops(destinations)
        costs = picks.tolls + self.to_nodes(drops.nodes, drops.tolls, loaded=True)[picks.nodes]
        if origins[0].at_shelf != destinations[0].at_shelf and self._prices.network.stocked:
            return picks.nodes, costs - min(map(self.worth, origins if origins[0].at_shelf else destinations))
        return picks.nodes, costs - costs.min() + self._usual_start

    @cached_property
    def _usual_start(self) -> float:
        """What the rest of a trip costs, less its worth, for a stocked unit. Transports rank beside those."""
        stations, shelves = (tuple(self.floor.reached(kind)) for kind in (Kind.STATION, Kind.SHELF))
        if not self._prices.network.stocked:
            return 0.0
        ends = (((shelf,), stations) for shelf in shelves[:: 1 + len(shelves) // 20])
        step = -1 if self._prices.network.streams[0].sorts else 1
        return float(np.mean([self.starts(*pair[::step])[1].min() for pair in ends]))

    def _worth(self, shelf: Location) -> float:
        """What a trip between this shelf and a station costs."""
        return self._prices.reward[self._prices.network.shelf_zone(shelf.name)]

    def _goals_at(self, places: Places, *, onward: bool) -> Goals:
        poses, attention = self.floor.graph.poses, self.floor.attention
        listed = {
            (node, attention.get(place, -1)): toll + onward * beyond
            for place in places
            for node, (toll, beyond) in zip(poses[place], self._at(place), strict=True)
        }
        nodes, cells = np.array(list(listed), np.int64).T
        return Goals(nodes, np.array(list(listed.values())), cells)

    def _tolls_and_onward(self, place: Location) -> list[tuple[float, float]]:
        floor, prices, tolls = self.floor, self._prices, self._tolls
        nodes, links = floor.graph.poses[place], stop_links(floor, prices.network, place)
        if place.at_shelf and prices.network.stocked and prices.network.streams[0].sorts:
            onward = self._to_next_pick[list(nodes)].tolist()
        else:
            onward = [onward_cost(floor, prices, *stop, 0) for stop in zip(nodes, links, strict=True)]
        own = (tolls.get((place, link), tolls.get((None, link), 0.0) * place.at_shelf) for link in links)
        return list(zip(own, onward, strict=True))

    @cached_property
    def _to_next_pick(self) -> Floats:
        """In a sorting centre, by node. The flow's own figure is too low where it sends no empty robot."""
        floor, prices, nodes, costs = self.floor, self._prices, [], []
        for station in floor.reached(Kind.STATION):
            dwell, links = (
                station.handling_time(floor.site, pick=True),
                stop_links(floor, prices.network, station),
            )
            for node, link in zip(floor.graph.poses[station], links, strict=True):
                nodes.append(node)
                costs.append(self._tolls[station, link] + dwell + onward_cost(floor, prices, node, link, 1))
        return self.to_nodes(np.array(nodes), np.array(costs)).copy()
