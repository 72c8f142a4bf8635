"""The rolling schedule, from a workload to a plan."""

from ccmp.engine.floor import build_floor
from ccmp.flow.bound import lower_bound
from ccmp.flow.network import flow_network
from ccmp.layout import Layout
from ccmp.model import Progress, Site, UnservableError, Workload
from ccmp.model.durations import format_duration
from ccmp.planners.planned import Planned
from ccmp.planners.rolling import parameters as tuning
from ccmp.planners.rolling.allocation import Allocations
from ccmp.planners.rolling.charged_trials import ChargedTrials
from ccmp.planners.rolling.sizing import fastest, fewest_within
from ccmp.planners.rolling.trials import FleetTrials
from ccmp.planners.scope import reachable_layout, within_reach
from ccmp.solvers import Solver


def plan_rolling(
    layout: Layout,
    workload: Workload,
    *,
    robots: int | None,
    time_limit: float | None,
    solver: Solver,
    progress: Progress,
) -> Planned:
    """Plan a workload of at least one unit on a sound layout."""
    parameters, site = tuning.ROLLING, within_reach(layout.site)
    progress("Mapping conflicts (the first run also compiles, for about a minute)", None)
    floor = build_floor(site, busy=_busy_shelves(site, workload, parameters.busy_shelf))

    progress("Solving the flow", None)
    network = flow_network(reachable_layout(floor), stocked=bool(workload.demand), routes=workload.routes)
    allocations = Allocations(floor, network, workload, solver)
    most = min(robots or workload.units, workload.units)
    trials = (ChargedTrials if site.robot.battery else FleetTrials)(
        allocations, workload, parameters, progress
    )
    most = trials.most_useful(most)
    if time_limit is None:
        fleet = fastest(trials, most, thrifty=robots is None)
    else:
        fleet = fewest_within(trials, most, time_limit)
    if (planned := trials.planned(fleet)) is None:
        raise trials.failure()
    if time_limit is not None and planned.plan.makespan > time_limit:
        binding = lower_bound(layout, workload, robots or fleet, solver).binding
        raise UnservableError(_too_slow(time_limit, planned.plan.makespan, fleet, robots, binding))
    return planned


def _busy_shelves(site: Site, workload: Workload, share: float) -> set[str]:
    demand, many = workload.demand, share * workload.units
    return {
        name
        for name, shelf in site.shelves.items()
        if sum(min(held, demand.get(product, 0)) for product, held in shelf.stock.items()) > many
    }


def _too_slow(limit: float, best: float, fleet: int, allowed: int | None, binding: tuple[str, ...]) -> str:
    fix = f"Allow --time-limit {format_duration(best)}, which can be met"
    if allowed is not None and binding[:1] == ("fleet",):
        cause, fix = f"Too few robots: the fleet's contract binds at {allowed:,}", f"{fix}, or more --robots"
    elif places := [name for name in binding if name != "fleet"]:
        cause = f"The contract of {', '.join(places[:3])} binds"
    else:
        cause = "The fleet's contract binds, but more robots would only queue"
    return (
        f"The workload cannot be served within {format_duration(limit)}: the shortest plan found takes "
        f"{best:,.1f} s, with {fleet:,} robot{'s' * (fleet != 1)}. {cause}.\n  {fix}."
    )
