"""The steady flow by successive averages, for sites whose linear programme would take too long.

Each step prices every movement and stop at what it adds to work and queues, sends all units the cheapest way,
and mixes a little of that into the flow so far. A bounty at each station evens its arrivals and departures.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.analysis.advice.forecast import FULLEST, Forecast, Forecaster
from ccmp.analysis.advice.zones import ShelfZone
from ccmp.contracts import Contract, Var, total
from ccmp.flow.demand import Demand
from ccmp.flow.network import Zone
from ccmp.flow.steady import SteadyFlow

Floats = NDArray[np.float64]
Loading = Callable[[Floats, float], Floats]
"""Units by zone, given the cost of a unit from each zone and the most units that one lane can handle."""

_STEPS = 200
_BOUNTY = 0.2
"""A station's bounty moves by up to this share of a trip's time in the first step, and less in later ones."""


class _Arc(NamedTuple):
    """A step to `node`, which uses the movement or stop in this column of the flow."""

    node: int
    column: int


class _Tree:
    """The cheapest ways from some roots, which start at given costs, to every node."""

    def __init__(self, arcs: Sequence[Sequence[_Arc]], costs: list[float], roots: dict[int, float]) -> None:
        self.cost = best = [math.inf] * len(arcs)
        self._from: dict[int, tuple[int, int]] = {}
        self._order = []
        heap = sorted((cost, root) for root, cost in roots.items())
        for cost, root in heap:
            best[root] = cost
        while heap:
            cost, node = heapq.heappop(heap)
            if cost > best[node]:
                continue
            self._order.append(node)
            for onto, column in arcs[node]:
                if (further := cost + costs[column]) < best[onto]:
                    best[onto], self._from[onto] = further, (node, column)
                    heapq.heappush(heap, (further, onto))

    def carry(self, ending: Floats, uses: list[float]) -> Floats:
        """Add to `uses` the trips that end at each node, and return the trips through each node."""
        through = ending.tolist()
        for node in reversed(self._order):
            if through[node] and node in self._from:
                parent, column = self._from[node]
                through[parent] += through[node]
                uses[column] += through[node]
        return np.array(through)


class _Queues:
    """The queues of a steady flow, as arrays over the given columns, on top of a fixed `background`."""

    def __init__(self, model: SteadyFlow, column: dict[Var, int], background: Floats) -> None:
        entries = [
            (row, column[var], seconds)
            for row, queue in enumerate(model.queues)
            for var, seconds in queue.busy.terms.items()
            if var in column
        ]
        self._row, self._column, self._seconds = (np.array(values) for values in zip(*entries, strict=True))
        self._slopes, self._intercepts = np.moveaxis(
            np.array([queue.chords for queue in model.queues]), -1, 0
        )
        self._columns, self._background = len(column), background

    def settle(self, uses: Floats, work: float, robots: int) -> tuple[float, float, Floats]:
        """The makespan and robot time of a flow, and the waiting that one more use of each column adds."""
        busy = self._background + np.bincount(
            self._row, self._seconds * uses[self._column], len(self._slopes)
        )
        makespan, rows = max(work / robots, float(busy.max()) / FULLEST), np.arange(len(busy))
        while True:  # Newton's method, on a convex curve with straight pieces
            chord = (self._slopes * busy[:, None] + self._intercepts * makespan).argmax(axis=1)
            slope, intercept = self._slopes[rows, chord], float(self._intercepts[rows, chord].sum())
            fixed = work + float((slope * busy).sum())
            if (needed := fixed / (robots - intercept)) <= makespan:
                tolls = np.bincount(self._column, self._seconds * slope[self._row], self._columns)
                return makespan, fixed + intercept * makespan, tolls.astype(float)
            makespan = needed


class AveragedFlow:
    """The stocked stream's costs and queues, on a graph whose nodes are the links and then the station stops.

    Transports are routed once, on their own, and are then fixed traffic.
    """

    def __init__(
        self,
        forecaster: Forecaster,
        zones: Sequence[ShelfZone],
        transports: Mapping[Zone, float],
        robots: int | None,
    ) -> None:
        network, robots = forecaster.network, robots or forecaster.most_robots
        self._forecaster, self._links = forecaster, len(network.links)
        visits = [Var(f"visits on link {link}") for link in range(self._links)]
        model = SteadyFlow(
            network, Demand(Contract("workload"), lambda link: total([visits[link]]), {}), robots
        )
        flow, (to_shelf, to_station, *_) = model.flow, network.legs
        served = {
            stop: var for stop, var in flow.handled.items() if stop.stream == 0 and isinstance(var, Var)
        }
        moving = [flow.moving[m, leg] for m in network.movements for leg in (to_shelf, to_station)]
        column = {var: k for k, var in enumerate([*visits, *moving, *served.values()])}
        working = flow.working_time().terms
        self._work = np.array([working.get(var, 0.0) for var in column])
        self._fixed_work, background = 0.0, np.zeros(len(model.queues))
        if transports:
            alone = SteadyFlow(network, Demand(Contract("workload"), lambda _: total(()), transports), robots)
            value = alone.solve(forecaster.solver).value
            self._fixed_work = value(alone.flow.working_time())
            background = np.array([value(queue.busy) for queue in alone.queues])
        self._queues = _Queues(model, column, background)

        self._stations = range(self._links, self._links + len(served))
        self._onward: list[list[_Arc]] = [[] for _ in range(self._stations.stop)]
        self._backward: list[list[_Arc]] = [[] for _ in range(self._stations.stop)]
        for m in network.movements:
            self._onward[m.link].append(_Arc(m.onto, column[flow.moving[m, to_shelf]]))
            self._backward[m.onto].append(_Arc(m.link, column[flow.moving[m, to_station]]))
        for node, (stop, var) in zip(self._stations, served.items(), strict=True):
            self._onward[node] = self._onward[stop.link]
            self._backward[node].append(_Arc(stop.link, column[var]))
        widest = max(len(zone.links) for zone in zones)
        self._zone_links = np.array([(zone.links * widest)[:widest] for zone in zones])

    def solve(
        self, loading: Loading, robots: int, report: Callable[[float], None]
    ) -> tuple[Forecast, Floats]:
        """What at most so many robots can be expected to achieve, and the units from each zone."""
        forecaster, network = self._forecaster, self._forecaster.network
        robots = min(robots, forecaster.most_robots)
        a_stop = network.layout.site.station_time + network.timing.swap
        makespan = robot_time = forecaster.units * a_stop / min(robots, len(self._stations))
        uses, tolls = np.zeros_like(self._work), np.zeros_like(self._work)
        loads, bounty = np.zeros(len(self._zone_links)), np.zeros(len(self._stations))
        for step in range(_STEPS):
            report(step / _STEPS)
            lane = forecaster.lane_units(makespan)
            new_uses, new_loads, surplus = self._cheapest(self._work + tolls, bounty, loading, lane)
            share = 2 / (step + 2)
            uses, loads = uses + share * (new_uses - uses), loads + share * (new_loads - loads)
            work, units = float((self._work * uses).sum()), float(loads.sum())
            makespan, robot_time, tolls = self._queues.settle(uses, work + self._fixed_work, robots)
            most = max(float(np.abs(surplus).max()), units / len(self._stations))
            bounty += _BOUNTY / math.sqrt(step + 1) * work / units * surplus / most
        return Forecast(makespan, robot_time, forecaster.units, robots), loads

    def _cheapest(
        self, costs: Floats, bounty: Floats, loading: Loading, lane: float
    ) -> tuple[Floats, Floats, Floats]:
        """The uses and the units by zone that cost least, and each station's arrivals less its departures."""
        listed = costs.tolist()
        out = _Tree(self._onward, listed, dict(zip(self._stations, (-bounty).tolist(), strict=True)))
        back = _Tree(self._backward, listed, dict(zip(self._stations, bounty.tolist(), strict=True)))
        trips = (np.add(out.cost, back.cost)[: self._links] + costs[: self._links])[self._zone_links]
        loads = loading(trips.min(axis=1), lane)
        links = self._zone_links[np.arange(len(trips)), trips.argmin(axis=1)]
        visits = np.bincount(links, loads, self._stations.stop).astype(float)
        uses = visits[: self._links].tolist() + [0.0] * (len(costs) - self._links)
        surplus = back.carry(visits, uses) - out.carry(visits, uses)
        return np.array(uses), loads, surplus[self._links :]


def cheapest_first(demands: Iterable[int], places: Sequence[int]) -> Loading:
    """The fastest movers go to the cheapest zones, as far as each zone's places and a lane's time allow."""
    fastest = np.cumsum([0, *sorted(demands, reverse=True)], dtype=float)
    room = np.array(places)

    def loading(costs: Floats, lane: float) -> Floats:
        order = np.argsort(costs, kind="stable")
        by_places = fastest[np.minimum(np.cumsum(room[order]), len(fastest) - 1)]
        by_lanes = lane * np.arange(1, len(order) + 1)
        so_far = by_lanes + np.minimum(np.minimum.accumulate(by_places - by_lanes), 0.0)
        loads = np.zeros(len(order))
        loads[order] = np.diff(so_far, prepend=0.0) * fastest[-1] / so_far[-1]
        return loads

    return loading
