"""From a workload to a periodic plan, with the fleet that the options ask for."""

import math
from dataclasses import replace
from typing import NamedTuple

from ccmp.flow.supply import Supply
from ccmp.layout import Layout
from ccmp.model import Plan, Progress, UnservableError, Workload
from ccmp.planners.periodic.flow.cycle_time import CycleTime
from ccmp.planners.periodic.flow.network import PostNetwork
from ccmp.planners.periodic.flow.traffic import PeriodSolver
from ccmp.planners.periodic.needs import Needs, require_room
from ccmp.planners.periodic.schedule import PeriodicSchedule
from ccmp.planners.planned import Planned
from ccmp.solvers import Solver


class _Attempt(NamedTuple):
    """A plan, the contract that held it back, and the most robots that any of its phases kept moving."""

    plan: Plan
    details: dict[str, float]
    binding: str
    working: int


def plan_periodic(
    layout: Layout,
    workload: Workload,
    *,
    robots: int | None,
    time_limit: float | None,
    solver: Solver,
    progress: Progress,
) -> Planned:
    """The shortest plan found with at most `robots`, or the smallest fleet found that meets `time_limit`.

    The layout must have no errors, and the workload at least one unit.
    """
    network = PostNetwork(layout)
    require_room(network)
    planner = PeriodSolver(CycleTime(network), solver)
    search = _Search(planner, workload, progress)
    best = search.quickest(robots) if time_limit is None else search.in_time(robots, time_limit)
    return Planned(best.plan, "+".join(sorted(planner.solvers_used)), best.details)


class _Search:
    """Plans the one workload with fleets of several sizes."""

    def __init__(self, planner: PeriodSolver, workload: Workload, progress: Progress) -> None:
        self.planner, self.workload, self.progress = planner, workload, progress
        self.needs = Needs(planner, workload)

    def quickest(self, robots: int | None) -> _Attempt:
        """An allowance changes the flow even if it is not used up, so the plan with none may be better."""
        found = [self._lean(robots)]
        if robots is not None and found[0].plan.robots < robots:
            found += [free for free in [self._lean(None)] if free.plan.robots <= robots]
        return min(found, key=lambda attempt: attempt.plan.makespan)

    def _lean(self, robots: int | None) -> _Attempt:
        """The fleet is sized before its phases are known, so try again without robots that no phase used."""
        attempt = self._attempt(robots)
        if attempt.working < attempt.plan.robots:
            leaner = self._attempt(max(attempt.working, self.needs.robots))
            return leaner if leaner.plan.makespan <= 1.01 * attempt.plan.makespan else attempt
        return attempt

    def in_time(self, robots: int | None, limit: float) -> _Attempt:
        """The smallest fleet that finishes within `limit`, or a refusal whose advice is known to work."""
        quickest = self.quickest(robots)
        if quickest.plan.makespan <= limit:
            return self._fewest(quickest, limit)
        more = ""
        if robots is not None and (unlimited := self.quickest(None)).plan.makespan <= limit:
            enough = self._fewest(unlimited, limit)
            if enough.plan.robots <= robots:
                return enough
            more = f" Or allow --robots {enough.plan.robots}, which finish in time."
        seconds = math.ceil(quickest.plan.makespan)
        raise UnservableError(
            f"No periodic plan was found that finishes in {round(limit, 3):,.15g} s. The quickest takes "
            f"{seconds:,} s with {quickest.plan.robots} robots, and the contract that binds is that of "
            f"{_named(quickest.binding)}. --time-limit {seconds}s can be met.{more}"
        )

    def _fewest(self, enough: _Attempt, limit: float) -> _Attempt:
        """Bisect between a fleet that is too small and one that finishes in time."""
        too_few = self.needs.robots - 1
        while enough.plan.robots - too_few > 1:
            robots = (too_few + enough.plan.robots) // 2
            attempt = self._lean(robots)
            if attempt.plan.makespan <= limit:
                enough = attempt
            else:
                too_few = robots
        return enough

    def _attempt(self, robots: int | None) -> _Attempt:
        planner, site = replace(self.planner, robots=robots), self.planner.timing.network.site
        self.progress("Allocating stock", None)
        lots = planner.allocate(Supply(site, self.workload, self.needs.bays_of_shelf(robots)))
        schedule = PeriodicSchedule(
            planner, lots, int(max(self.needs.of_bay[bay] for bay in lots)), self.progress
        )
        schedule.run()
        recorder, phases = schedule.recorder, schedule.phases
        plan = Plan(
            site=site,
            workload=self.workload,
            planner="periodic",
            robots=len(schedule.fleet),
            blocks=recorder.blocks,
            runs=tuple(recorder.runs),
            manifests=tuple(schedule.ledger.manifests),
        )
        details = {
            "cycle_time": max(recorder.cycle_times.values()),
            "longest_period": max(period.duration for period in recorder.cycle_times),
            "periods": recorder.periods,
            "phases": len(phases),
            "cycles": sum(phase.timetable.cycles for phase in phases),
        }
        working = max(len(phase.timetable.slots) for phase in phases)
        return _Attempt(plan, details, phases[0].outlook.binding, working)


def _named(contract: str) -> str:
    return "the fleet" if contract == "fleet" else contract
