"""The rolling schedule, from a workload to a plan."""

from ccmp.flow.bound import lower_bound
from ccmp.flow.old.timing import measure
from ccmp.flow.supply import Supply
from ccmp.layout import Layout
from ccmp.model import Progress, Site, UnservableError, Workload
from ccmp.model.durations import format_duration
from ccmp.planners.planned import Planned
from ccmp.planners.rolling.charged_trials import ChargedTrials
from ccmp.planners.rolling.fleet import fastest, fewest_within
from ccmp.planners.rolling.job import Floor
from ccmp.planners.rolling.network import build_network
from ccmp.planners.rolling.outlook import Outlooks
from ccmp.planners.rolling.roadmap import build_roadmap
from ccmp.planners.rolling.trials import FleetTrials
from ccmp.solvers import Solver

_BUSY = 0.03
"""A shelf that could give this share of the workload gets stops for several robots at once."""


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
    progress("Checking the stock", None)
    roadmap = build_roadmap(layout, _busy_shelves(layout.site, workload))
    roads = {shelf: [road for road, _ in stops] for shelf, stops in roadmap.shelf_stops.items()}
    supply = Supply(layout.site, workload, roads)
    progress("Mapping conflicts (the first run also compiles, for half a minute)", None)
    floor = Floor(roadmap, build_network(roadmap), measure(layout))

    progress("Solving the flow", None)
    outlooks = Outlooks(floor, supply, solver)
    most = min(robots or workload.units, workload.units)
    trials = (ChargedTrials if layout.site.robot.battery else FleetTrials)(outlooks, workload, progress)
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


def _busy_shelves(site: Site, workload: Workload) -> set[str]:
    demand, many = workload.demand, _BUSY * workload.units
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
