"""The flow, solved again whenever the open orders have changed enough to move its prices."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.flow.network import FlowNetwork, Zone, flow_network
from ccmp.flow.prices import Prices, price_traffic
from ccmp.model import Kind
from ccmp.model.task import Task
from ccmp.model.workload import Route
from ccmp.planners.online.traffic.costs import PricedCosts
from ccmp.planners.online.traffic.parameters import TRAFFIC
from ccmp.planners.pricing import up_to_the_knee
from ccmp.planners.rolling.homes import rank_nodes
from ccmp.planners.rolling.work import shelf_bin, transport_bin
from ccmp.planners.scope import reachable_layout
from ccmp.solvers import choose_solver

_SCALE = 100_000
"""The units that a mix of demand is scaled to."""

Source = Zone | Route
"""Where units come from: some shelves that serve any station, or a transport between two places."""


class DemandForecast:
    """Expects demand like that of the backlog and the latest orders, and as many robots as it keeps busy.

    Before any order it expects as much of every shelf or, with none, a round of the stations.
    """

    def __init__(self, floor: Floor) -> None:
        self._floor, self._solver, self.solved = floor, choose_solver("highs"), 0
        self._layout = reachable_layout(floor)
        shelves, stations = floor.reached(Kind.SHELF), floor.reached(Kind.STATION)
        self._stocked = bool(shelves and stations)
        names = [] if self._stocked else [place.name for place in stations or shelves]
        ring = [Route(*pair) for pair in pairwise([*names[: TRAFFIC.routes], *names[:1]])]
        self._network = network = flow_network(self._layout, stocked=self._stocked, routes=ring)
        self._zone_of = {shelf: network.shelf_zone(shelf.name) for shelf in shelves if self._stocked}
        self._bins = Counter(shelf_bin(floor, network, shelf.name) for shelf in self._zone_of)
        self._bins.update(transport_bin(floor, network, route, 0) for route in ring)
        self._parts = self._split()
        sources = Counter[Source]([*self._zone_of.values(), *ring])
        self._even = {source: count / sources.total() for source, count in sources.items()}
        self._recent: dict[Source, float] = {}
        self._mix, self._since, self._weight = self._even, 0, 1.0

    def useful(self, allowed: int) -> int:
        """So many robots, or fewer if the rest would only queue."""
        most, one_way = min(allowed, self._floor.stands), self._floor.one_way
        return up_to_the_knee(most, lambda robots: self._price(self._even, robots), 2 if one_way else 1)

    def begin(self, robots: int) -> list[int]:
        """Price the traffic of this fleet, and return the nodes, the best to start on first."""
        self._fleet = self._busy = robots
        self.costs = PricedCosts(self._floor, prices := self._price(self._even, robots))
        return rank_nodes(self._floor, list(self._bins), np.array(list(self._bins.values())), prices)

    def note(self, tasks: Sequence[Task], backlog: int) -> None:
        """Count an order's units, which join so many that are not yet assigned."""
        self._weight /= (1 - 1 / max(TRAFFIC.memory * self._fleet, backlog, len(tasks), 2)) ** len(tasks)
        if self._weight > _SCALE:  # new units weigh more and more, which spares ageing the old at each order
            self._recent = {source: units / self._weight for source, units in self._recent.items()}
            self._weight = 1.0
        self._since += len(tasks)
        for task, units in Counter(tasks).items():
            source = self._source(task)
            self._recent[source] = self._recent.get(source, 0.0) + units * self._weight

    def update(self, open_units: int) -> bool:
        """Solve again if the mix or the load has moved, but at most once for each robot's worth of units."""
        if self._since < 2 * self._fleet:
            return False
        routes = sorted((s for s in self._recent if isinstance(s, Route)), key=self._recent.__getitem__)
        kept = self._even.keys() | set(routes[-TRAFFIC.routes :])
        sources = [source for source in {**self._even, **self._recent} if source in kept]
        recent, even, before = (
            np.array([own.get(source, 0.0) for source in sources])
            for own in (self._recent, self._even, self._mix)
        )
        weights = recent / self._weight + TRAFFIC.prior * TRAFFIC.memory * self._fleet * even
        mix, busy = weights / weights.sum(), min(max(open_units, 1), self._fleet)
        chance = np.sqrt(mix / weights.sum()).sum() / 2
        moved = abs(mix - before).sum() / 2 > TRAFFIC.shift + chance
        if not (moved or max(busy / self._busy, self._busy / busy) >= TRAFFIC.load_factor):
            return False
        self._mix, self._busy, self._since = dict(zip(sources, mix.tolist(), strict=True)), busy, 0
        self.costs = PricedCosts(self._floor, self._price(self._mix, busy))
        return True

    def _source(self, task: Task) -> Source:
        shelves = [place for place in task.origins + task.destinations if place.at_shelf]
        if self._stocked and task.origins[0].at_shelf != task.destinations[0].at_shelf:
            return self._zone_of[min(shelves, key=self.costs.worth)]
        return Route(task.origins[0].name, task.destinations[0].name)

    def _network_for(self, routes: Sequence[Route]) -> FlowNetwork:
        if not set(routes) <= set(self._network.routes):
            self._network = flow_network(self._layout, stocked=self._stocked, routes=routes)
            self._parts = self._split()
        return self._network

    def _split(self) -> dict[Zone, Counter[Zone]]:
        """The shelves of each first zone, by their zone now. Other transports cut the links elsewhere."""
        parts: dict[Zone, Counter[Zone]] = defaultdict(Counter)
        for shelf, zone in self._zone_of.items():
            parts[zone][self._network.shelf_zone(shelf.name)] += 1
        return parts

    def _price(self, mix: dict[Source, float], robots: int) -> Prices:
        self.solved += 1
        network = self._network_for([source for source in mix if isinstance(source, Route)])
        demand: Counter[Zone] = Counter()
        for source, share in mix.items():
            zones = (
                Counter([network.route_zone(source)]) if isinstance(source, Route) else self._parts[source]
            )
            for zone, part in zones.items():
                demand[zone] += max(round(_SCALE * share * part / zones.total()), 1)
        return price_traffic(network, demand, robots, self._solver)
