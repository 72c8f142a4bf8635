"""Explain a site's performance on a workload by solving its flow, and solving it again with changes."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ccmp.analysis.advice.deadline import conflicting_contracts, fewest_robots
from ccmp.analysis.advice.forecast import Forecaster, SolvedForecast
from ccmp.analysis.advice.results import ContractLoad, Deadline, Explanation, WhatIf
from ccmp.flow.bound import Bound, bound_on
from ccmp.flow.demand import Demand, demand_of
from ccmp.flow.network import FlowNetwork, flow_network, relaxed_network
from ccmp.layout import Layout
from ccmp.model import Progress, Workload, silent
from ccmp.solvers import Solver

_QUICKER = 0.75
_OTHERS_LISTED = 10


class _Problem(NamedTuple):
    network: FlowNetwork
    demand: Demand


class _Case:
    """The bound and the forecast for any fleet, each solved once."""

    def __init__(self, usual: _Problem, relaxed: _Problem, units: int, solver: Solver) -> None:
        self.usual, self.relaxed, self.solver = usual, relaxed, solver
        self.forecaster = Forecaster(usual.network, units, solver)
        lanes, closest = relaxed.network.layout.lanes, relaxed.network.timing.closest
        self.largest_fleet = min(units, sum(1 + math.ceil(lane.length / closest) for lane in lanes))
        """More robots than this would have no unit to carry, or nowhere to stand."""
        self._bounds: dict[int, Bound] = {}
        self._forecasts: dict[int, SolvedForecast] = {}

    def bound(self, robots: int) -> Bound:
        robots = min(robots, self.largest_fleet)
        if robots not in self._bounds:
            self._bounds[robots] = bound_on(*self.relaxed, robots, self.solver)
        return self._bounds[robots]

    def forecast(self, robots: int) -> SolvedForecast:
        robots = min(robots, self.forecaster.most_robots)
        if robots not in self._forecasts:
            self._forecasts[robots] = self.forecaster.forecast(self.usual.demand, robots)
        return self._forecasts[robots]

    def knee(self) -> int:
        return self.forecaster.at_knee(self.forecast).allowed

    def expected(self, robots: int) -> float:
        return max(self.forecast(robots).makespan, self.bound(robots).makespan)

    def with_handling(self, **factors: float) -> "_Case":
        usual, relaxed = (
            _Problem(network.with_handling(**factors), demand)
            for network, demand in (self.usual, self.relaxed)
        )
        return _Case(usual, relaxed, self.forecaster.units, self.solver)


def explain(
    layout: Layout,
    workload: Workload,
    *,
    robots: int | None,
    time_limit: float | None,
    solver: Solver,
    progress: Progress = silent,
) -> Explanation:
    """Explain a workload of at least one unit on a sound layout."""
    progress("Solving the flow", None)
    networks = (
        build(layout, stocked=bool(workload.demand), routes=workload.routes)
        for build in (flow_network, relaxed_network)
    )
    usual, relaxed = (_Problem(network, demand_of(network, workload)) for network in networks)
    case = _Case(usual, relaxed, workload.units, solver)
    knee = case.knee() if robots is None or case.forecast(robots).robots < robots else None
    deadline = None
    if time_limit is not None:
        progress("Checking the time limit", None)
        deadline = _deadline(case, time_limit, robots, guess=robots or knee or 1)
    fleet = robots or (deadline.fewest_expected if deadline else None) or knee or 1
    progress("Trying changes", None)
    return Explanation(
        site=layout.site.name,
        products=len(workload.products),
        units=workload.units,
        robots=fleet,
        knee=knee,
        lower_bound=case.bound(fleet).makespan,
        makespan=case.expected(fleet),
        contracts=_contracts(case, fleet),
        what_if=tuple(_changes(case, fleet)),
        deadline=deadline,
    )


def _deadline(case: _Case, limit: float, robots: int | None, guess: int) -> Deadline:
    largest = case.largest_fleet
    allowed = min(robots or largest, largest)
    shortest = case.bound(allowed).makespan
    possible = fewest_robots(lambda size: case.bound(size).makespan, limit, guess=guess, most=largest)
    expected = None
    if possible is not None and possible <= (most := case.forecaster.most_robots):
        expected = fewest_robots(lambda size: case.forecast(size).makespan, limit, guess=possible, most=most)
        expected = expected and max(expected, possible)
    conflict = conflicting_contracts(*case.relaxed, allowed, limit, case.solver) if shortest > limit else ()
    in_time = expected is not None and expected <= allowed
    return Deadline(
        limit=limit,
        verdict="impossible" if shortest > limit else "expected" if in_time else "doubtful",
        conflict=conflict,
        shortest_possible=shortest,
        fewest_possible=possible,
        fewest_expected=expected,
    )


def _contracts(case: _Case, robots: int) -> tuple[ContractLoad, ...]:
    figures, binding = _figures(case.forecast(robots), robots), case.bound(robots).binding
    lane_of = _lanes_by_part(case.usual.network)

    def load(name: str) -> ContractLoad:
        busy, waiting = figures.get(lane_of.get(name, name), (0.0, 0.0))
        return ContractLoad(name=name, binds=name in binding, utilisation=busy, waiting=waiting)

    others = sorted(
        (name for name, (busy, _) in figures.items() if busy > 0 and name not in binding),
        key=lambda name: -round(figures[name][0], 6),
    )
    return tuple(map(load, (*binding, *others[:_OTHERS_LISTED])))


def _figures(forecast: SolvedForecast, robots: int) -> dict[str, tuple[float, float]]:
    """For each contract, the share of the run for which it is busy, and the robots that wait for it."""
    flow, value = forecast.model.flow, forecast.solution.value
    seconds = value(flow.makespan)
    figures = {q.name: (value(q.busy) / seconds, value(q.waiting) / seconds) for q in forecast.model.queues}
    queueing = sum(waiting for _, waiting in figures.values())
    figures["fleet"] = value(flow.working_time()) / seconds / robots, queueing
    if charging := forecast.solution.values.get(flow.charging):
        figures["chargers"] = charging / seconds / len(flow.network.layout.site.chargers), 0.0
    return figures


def _lanes_by_part(network: FlowNetwork) -> dict[str, str]:
    """The bound names two-way roads and docks one by one, where the forecast has a queue for their lane."""
    lanes = {
        network.links[link].road: lane.name for lane in network.timing.single_lanes for link in lane.links
    }
    roads = {f"road {network.layout.site.roads[road]}": name for road, name in lanes.items()}
    return roads | {dock.name: lanes[dock.road] for dock in network.timing.docks}


def _changes(case: _Case, robots: int) -> Iterator[WhatIf]:
    """Each change is solved afresh: a dual gives only the slope, which may end at once."""

    def after(change: Literal["robot", "stations", "shelves"], changed: _Case, fleet: int) -> WhatIf:
        return WhatIf(
            change=change,
            lower_bound=min(changed.bound(fleet).makespan, case.bound(robots).makespan),
            makespan=min(changed.expected(fleet), case.expected(robots)),
        )

    yield after("robot", case, robots + 1)
    network = case.usual.network
    at_shelf = {stop.at_shelf for stop in network.stops if network.timing.handling(stop)}
    if False in at_shelf:
        yield after("stations", case.with_handling(stations=_QUICKER), robots)
    if True in at_shelf:
        yield after("shelves", case.with_handling(shelves=_QUICKER), robots)
