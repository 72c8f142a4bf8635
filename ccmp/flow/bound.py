"""A makespan that no plan on these roads can beat, and the contracts that set it."""

from collections import defaultdict
from dataclasses import dataclass

from ccmp.contracts import Contract, Linear, compile_model, compose, conjoin
from ccmp.flow.demand import Demand, demand_of
from ccmp.flow.network import FlowNetwork, relaxed_network
from ccmp.flow.rolling_contracts import RunFlow, charged_fleet, traffic_system
from ccmp.layout import Layout
from ccmp.model import PlanningError, UnservableError, Workload
from ccmp.solvers import Solution, Solver, Status

_NOTABLE = 0.01
"""A contract binds if it accounts for this share of the bound."""


@dataclass(frozen=True)
class Bound:
    """`binding` names the contracts that set `makespan`, the weightiest first."""

    makespan: float
    binding: tuple[str, ...]


def lower_bound(layout: Layout, workload: Workload, robots: int, solver: Solver) -> Bound:
    """The least makespan with at most `robots` if none of them ever waited for another."""
    network = relaxed_network(layout, stocked=bool(workload.demand), routes=workload.routes)
    return bound_on(network, demand_of(network, workload), robots, solver)


def bound_on(network: FlowNetwork, demand: Demand, robots: int, solver: Solver) -> Bound:
    """The lower bound, on a relaxed network that is already built."""
    flow = RunFlow(network, demand)
    solution = solve_relaxed(conjoin(whole_system(flow, robots), flow.workload), flow.makespan, solver)
    # The makespan's cost of 1 is split over the rows that hold it up, in proportion to their duals.
    shares: dict[str, float] = defaultdict(float)
    for row, dual in zip(solution.model.rows, solution.duals, strict=True):
        shares[row.contract] += dual * row.constraint.terms.get(flow.makespan, 0.0)
    if charging := solution.values.get(flow.charging):
        on_chargers = shares["fleet"] * min(charging / (robots * solution.objective), 1.0)
        shares["fleet"] -= on_chargers
        shares["chargers"] += on_chargers
    binding = sorted(
        (name for name in shares if shares[name] >= _NOTABLE), key=lambda n: -round(shares[n], 6)
    )
    return Bound(solution.objective, tuple(binding))


def whole_system(flow: RunFlow, robots: int) -> Contract:
    """The traffic system and a fleet that starts fully charged."""
    return compose(traffic_system(flow), charged_fleet(robots, flow, stored=robots))


def solve_relaxed(contract: Contract, objective: Linear, solver: Solver) -> Solution:
    """Solve a whole-run model, which always has an optimum on a sound layout, allowing fractions."""
    solution = solver.solve(compile_model(contract, minimize=objective).relaxed())
    if solution.status is Status.INFEASIBLE:
        raise UnservableError(
            "The roads do not lead from every pick to its drop, and on to the next pick. Join them up; "
            "`ccmp validate` shows where they part."
        )
    if not solution.found:
        raise PlanningError(
            f"{solution.solver} ended as {solution.status.value} on the traffic model. Try another --solver."
        )
    return solution
