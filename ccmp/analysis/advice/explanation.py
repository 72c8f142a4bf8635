"""Explain a site's performance on a workload by solving its flow, and solving it again with changes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from ccmp.analysis.advice.deadline import conflicting_contracts, fewest_robots
from ccmp.analysis.advice.forecast import Forecast, Forecaster, roads_of_shelves
from ccmp.analysis.advice.results import ContractLoad, Deadline, Explanation, WhatIf
from ccmp.flow.bound import Bound, lower_bound
from ccmp.flow.old.timing import measure
from ccmp.flow.supply import Supply
from ccmp.layout import Layout
from ccmp.model import Mode, Progress, Workload, silent
from ccmp.solvers import Solver

_QUICKER = 0.75
_OTHERS_LISTED = 10


class _Case:
    """The bound and the forecast for any fleet on one layout, each solved once."""

    def __init__(self, layout: Layout, workload: Workload, supply: Supply, solver: Solver) -> None:
        self.workload, self.supply = workload, supply
        self.forecaster = Forecaster(layout, measure(layout), workload.units, solver)
        room = sum(1 + math.ceil(lane.length / layout.site.robot.separation) for lane in layout.lanes)
        self.largest_fleet = min(workload.units, room)
        """More robots than this would have no unit to carry, or nowhere to stand."""
        self._bounds: dict[int, Bound] = {}
        self._forecasts: dict[int, Forecast] = {}

    def bound(self, robots: int) -> Bound:
        robots = min(robots, self.largest_fleet)
        if robots not in self._bounds:
            layout, solver = self.forecaster.layout, self.forecaster.solver
            self._bounds[robots] = lower_bound(layout, self.workload, robots, solver)
        return self._bounds[robots]

    def forecast(self, robots: int) -> Forecast:
        robots = min(robots, self.forecaster.most_robots)
        if robots not in self._forecasts:
            self._forecasts[robots] = self.forecaster.forecast(self.supply, robots)
        return self._forecasts[robots]

    def knee(self) -> int:
        return self.forecaster.at_knee(self.forecast).allowed

    def expected(self, robots: int) -> float:
        return max(self.forecast(robots).makespan, self.bound(robots).makespan)

    def quicker(self, handling: str) -> "_Case":
        """The same case, with the robot's `pick_time` or `drop_time` cut."""
        layout = self.forecaster.layout
        robot = replace(layout.site.robot, **{handling: _QUICKER * getattr(layout.site.robot, handling)})
        changed = replace(layout, site=replace(layout.site, robot=robot))
        return _Case(changed, self.workload, self.supply, self.forecaster.solver)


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
    case = _Case(layout, workload, Supply(layout.site, workload, roads_of_shelves(layout)), solver)
    knee = case.knee() if robots is None or case.forecast(robots).robots < robots else None
    deadline = None
    if time_limit is not None:
        progress("Checking the time limit", None)
        deadline = _deadline(case, time_limit, robots, guess=robots or knee or 1)
    fleet = robots or (deadline.fewest_expected if deadline else None) or knee or 1
    progress("Trying changes", None)
    return Explanation(
        site=layout.site.name,
        products=len(workload.demand),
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
    conflict = conflicting_contracts(case.forecaster, case.supply, allowed, limit) if shortest > limit else ()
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
    forecast, binding = case.forecast(robots), case.bound(robots).binding
    value = forecast.solution.value
    seconds = value(forecast.model.flow.makespan)
    names = {f"road {lane.index}": f"road {lane.road}" for lane in case.forecaster.layout.lanes}
    figures = {
        names.get(queue.name, queue.name): (value(queue.busy) / seconds, value(queue.waiting) / seconds)
        for queue in forecast.model.queues
    }
    queueing = sum(waiting for _, waiting in figures.values())
    figures["fleet"] = value(forecast.model.flow.working_time()) / seconds / robots, queueing
    loads = {
        name: ContractLoad(name=name, binds=name in binding, utilisation=busy, waiting=waiting)
        for name, (busy, waiting) in figures.items()
    }
    others = sorted(
        (load for load in loads.values() if load.utilisation > 0 and not load.binds),
        key=lambda load: -round(load.utilisation, 6),
    )
    return (*(loads[name] for name in binding if name in loads), *others[:_OTHERS_LISTED])


def _changes(case: _Case, robots: int) -> Iterator[WhatIf]:
    """Each change is solved afresh: a dual gives only the slope, which may end at once."""
    site = case.forecaster.layout.site
    at_station, at_shelf = (
        ("drop_time", "pick_time") if site.mode == Mode.PICK else ("pick_time", "drop_time")
    )

    def after(change: Literal["robot", "stations", "shelves"], changed: _Case, fleet: int) -> WhatIf:
        return WhatIf(
            change=change,
            lower_bound=min(changed.bound(fleet).makespan, case.bound(robots).makespan),
            makespan=min(changed.expected(fleet), case.expected(robots)),
        )

    yield after("robot", case, robots + 1)
    if site.station_time:
        yield after("stations", case.quicker(at_station), robots)
    if site.shelf_time:
        yield after("shelves", case.quicker(at_shelf), robots)
