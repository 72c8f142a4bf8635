"""The compiler's main line: site, layout, contracts, flow, motion, proof."""

from collections.abc import Callable
from dataclasses import replace

from ccmp.flow.bound import Bound, lower_bound
from ccmp.flow.network import require_roads
from ccmp.layout import Layout, build_layout
from ccmp.model import PlanningError, Progress, Site, UnservableError, Workload, silent
from ccmp.planners.planned import Planned
from ccmp.planners.scope import require_plannable
from ccmp.solvers import Solver
from ccmp.verify import Rule, verify


def compile_traffic(
    site: Site,
    workload: Workload,
    *,
    schedule: str,
    solver: Solver,
    robots: int | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> tuple[Planned, Bound]:
    """A verified plan for a workload on a site with no layout errors, and the bound to measure it by."""
    require_roads(site)
    require_plannable(site)
    plan_with, layout = _planner(schedule, site, workload)
    planned = plan_with(
        layout, workload, robots=robots, time_limit=time_limit, solver=solver, progress=progress
    )
    charges = (1.0,) * planned.plan.robots if site.robot.battery else ()
    planned = replace(planned, plan=replace(planned.plan, site=site, charges=charges))
    verdict = verify(planned.plan, progress)
    if schedule == "periodic" and any(violation.rule == Rule.BATTERY for violation in verdict.violations):
        raise UnservableError(
            "The periodic schedule never charges, and this workload takes more than one charge. "
            "Use the rolling schedule, or more --robots."
        )
    if not verdict.ok:
        raise PlanningError(
            f"The {schedule} plan failed verification, so nothing was written. This is a fault in ccmp; "
            f"try another --schedule or --robots.\n  {verdict.violations[0]}"
        )
    progress("Bounding the makespan", None)
    bound = lower_bound(replace(layout, site=site), workload, robots or planned.plan.robots, solver)
    return replace(planned, plan=replace(planned.plan, lower_bound=bound.makespan)), bound


def _planner(schedule: str, site: Site, workload: Workload) -> tuple[Callable[..., Planned], Layout]:
    if schedule == "periodic":
        from ccmp.planners.periodic import plan_periodic
        from ccmp.planners.periodic.scope import periodic_layout

        return plan_periodic, periodic_layout(site, workload)
    from ccmp.planners.rolling.planner import plan_rolling

    return plan_rolling, build_layout(site)
