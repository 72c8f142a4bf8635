"""The steady flow by successive averages, for sites whose linear programme would take too long.

Each step prices every movement and stop at what it adds to work and queues, sends all units the cheapest way,
and mixes a little of that into the flow so far. A bounty at each station evens its arrivals and departures.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.analysis.advice.forecast import FULLEST, Forecaster, Outlook
from ccmp.analysis.advice.zones import Zone
from ccmp.contracts import Var, total
from ccmp.flow.old.rolling_contracts import Leg
from ccmp.flow.old.steady import Queue, SteadyFlow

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
    """The queues of a steady flow, as arrays over the given columns."""

    def __init__(self, model: SteadyFlow, column: dict[Var, int]) -> None:
        entries = [
            (row, column[var], seconds)
            for row, queue in enumerate(model.queues)
            for var, seconds in queue.busy.terms.items()
            if var in column
        ]
        self._row, self._column, self._seconds = (np.array(values) for values in zip(*entries, strict=True))
        chords = np.array([list(_chords(queue, model.flow.makespan)) for queue in model.queues])
        self._slopes, self._intercepts = np.moveaxis(chords, -1, 0)
        self._columns = len(column)

    def settle(self, uses: Floats, work: float, robots: int) -> tuple[float, float, Floats]:
        """The makespan and robot time of a flow, and the waiting that one more use of each column adds."""
        busy = np.bincount(self._row, self._seconds * uses[self._column], len(self._slopes))
        makespan, rows = max(work / robots, float(busy.max()) / FULLEST), np.arange(len(busy))
        while True:  # Newton's method, on a convex curve with straight pieces
            chord = (self._slopes * busy[:, None] + self._intercepts * makespan).argmax(axis=1)
            slope, intercept = self._slopes[rows, chord], float(self._intercepts[rows, chord].sum())
            fixed = work + float((slope * busy).sum())
            if (needed := fixed / (robots - intercept)) <= makespan:
                tolls = np.bincount(self._column, self._seconds * slope[self._row], self._columns)
                return makespan, fixed + intercept * makespan, tolls.astype(float)
            makespan = needed


def _chords(queue: Queue, makespan: Var) -> Iterable[tuple[float, float]]:
    """The slope and intercept of each guarantee `waiting >= slope * load + intercept * makespan`."""
    for constraint in queue.contract.guarantees:
        if queue.waiting in constraint.terms:
            intercept = -constraint.terms.get(makespan, 0.0)
            (load,) = constraint.terms.keys() - {queue.waiting, makespan}
            yield -constraint.terms[load], intercept


class AveragedFlow:
    """The steady flow's costs and queues on a graph whose nodes are the roads and then the station stops."""

    def __init__(self, forecaster: Forecaster, zones: Sequence[Zone]) -> None:
        layout, timing = forecaster.layout, forecaster.timing
        self._forecaster, self._roads = forecaster, len(layout.lanes)
        visits = [Var(f"visits on road {lane.index}") for lane in layout.lanes]
        model = SteadyFlow(layout, timing, lambda road: total([visits[road]]), 1)
        flow = model.flow
        moving = {movement: flow.moving[movement, Leg.TO_SHELF] for movement in timing.movements}
        column = {var: k for k, var in enumerate([*visits, *moving.values(), *flow.served.values()])}
        working = flow.working_time().terms
        self._work = np.array([working.get(var, 0.0) for var in column])
        self._queues = _Queues(model, column)

        self._stations = range(self._roads, self._roads + len(flow.served))
        self._onward: list[list[_Arc]] = [[] for _ in range(self._stations.stop)]
        self._backward: list[list[_Arc]] = [[] for _ in range(self._stations.stop)]
        for movement, var in moving.items():
            self._onward[movement.road].append(_Arc(movement.onto, column[var]))
            self._backward[movement.onto].append(_Arc(movement.road, column[var]))
        for node, ((_, road), var) in zip(self._stations, flow.served.items(), strict=True):
            self._onward[node] = self._onward[road]
            self._backward[node].append(_Arc(road, column[var]))
        widest = max(len(zone.roads) for zone in zones)
        self._zone_roads = np.array([(zone.roads * widest)[:widest] for zone in zones])

    def solve(self, loading: Loading, robots: int, report: Callable[[float], None]) -> tuple[Outlook, Floats]:
        """What at most so many robots can be expected to achieve, and the units from each zone."""
        forecaster = self._forecaster
        robots = min(robots, forecaster.most_robots)
        a_stop = forecaster.layout.site.station_time + forecaster.timing.swap
        makespan = robot_time = forecaster.units * a_stop / min(robots, len(self._stations))
        uses, tolls = np.zeros_like(self._work), np.zeros_like(self._work)
        loads, bounty = np.zeros(len(self._zone_roads)), np.zeros(len(self._stations))
        for step in range(_STEPS):
            report(step / _STEPS)
            lane = forecaster.lane_units(makespan)
            new_uses, new_loads, surplus = self._cheapest(self._work + tolls, bounty, loading, lane)
            share = 2 / (step + 2)
            uses, loads = uses + share * (new_uses - uses), loads + share * (new_loads - loads)
            work = float((self._work * uses).sum())
            makespan, robot_time, tolls = self._queues.settle(uses, work, robots)
            most = max(float(np.abs(surplus).max()), forecaster.units / len(self._stations))
            bounty += _BOUNTY / math.sqrt(step + 1) * work / forecaster.units * surplus / most
        return Outlook(makespan, robot_time, forecaster.units, robots), loads

    def _cheapest(
        self, costs: Floats, bounty: Floats, loading: Loading, lane: float
    ) -> tuple[Floats, Floats, Floats]:
        """The uses and the units by zone that cost least, and each station's arrivals less its departures."""
        listed = costs.tolist()
        out = _Tree(self._onward, listed, dict(zip(self._stations, (-bounty).tolist(), strict=True)))
        back = _Tree(self._backward, listed, dict(zip(self._stations, bounty.tolist(), strict=True)))
        trips = (np.add(out.cost, back.cost)[: self._roads] + costs[: self._roads])[self._zone_roads]
        loads = loading(trips.min(axis=1), lane)
        roads = self._zone_roads[np.arange(len(trips)), trips.argmin(axis=1)]
        visits = np.bincount(roads, loads, self._stations.stop).astype(float)
        uses = visits[: self._roads].tolist() + [0.0] * (len(costs) - self._roads)
        surplus = back.carry(visits, uses) - out.carry(visits, uses)
        return np.array(uses), loads, surplus[self._roads :]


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
