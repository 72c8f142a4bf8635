"""A time limit: how many robots it takes, or which contracts rule it out."""

import math
from collections.abc import Callable
from itertools import count

from ccmp.contracts import Contract, LinearModel, Row, Var, compile_model, compose, conjoin, irreducible
from ccmp.flow.bound import solve_relaxed, whole_system
from ccmp.flow.demand import Demand
from ccmp.flow.network import FlowNetwork
from ccmp.flow.rolling_contracts import RunFlow
from ccmp.model import PlanningError
from ccmp.solvers import Solution, Solver, conflict

_TIME_LIMIT, _WORKLOAD, _CONSERVATION = "time limit", "workload", "conservation"
_NEGLIGIBLE = 1e-12
_GUESSES = 4


def fewest_robots(makespan: Callable[[int], float], limit: float, *, guess: int, most: int) -> int | None:
    """The smallest fleet whose makespan meets the limit; `None` if not even `most` does.

    The first tries take the makespan to be inversely proportional to the fleet, and the rest bisect.
    """
    if makespan(most) > limit:
        return None
    low, high, tries = 1, most, count(1)
    while low < high:
        robots = min(max(guess, low), high - 1)
        seconds = makespan(robots)
        low, high = (low, robots) if seconds <= limit else (robots + 1, high)
        proportional = math.ceil(robots * seconds / limit)
        guess = proportional if next(tries) < _GUESSES else min((low + high) // 2, 2 * low)
    return high


def conflicting_contracts(
    network: FlowNetwork, demand: Demand, robots: int, limit: float, solver: Solver
) -> tuple[str, ...]:
    """Contracts that cannot all hold within the limit, but can without any one of them; none if all can.

    What the roads guarantee, that they pass on every robot, counts as the one contract `conservation`.
    """
    makespan, rows = _rows(network, demand, robots)
    deadline = Row(makespan <= limit, _TIME_LIMIT, "guarantees")
    suspects = _proof(_shortest(solver, rows, makespan), makespan)
    try:
        return conflict(solver, LinearModel.of([deadline, *suspects]).relaxed())
    except PlanningError:  # HiGHS can fail to decide a model that only just has no solution

        def too_slow(names: list[str]) -> bool:
            kept = [row for row in suspects if row.contract in names]
            return _shortest(solver, kept, makespan).objective > limit

        return (_TIME_LIMIT, *irreducible(list(dict.fromkeys(row.contract for row in suspects)), too_slow))


def _shortest(solver: Solver, rows: list[Row], makespan: Var) -> Solution:
    return solve_relaxed(
        compose(*(Contract(row.contract, guarantees=[row.constraint]) for row in rows)), makespan, solver
    )


def _rows(network: FlowNetwork, demand: Demand, robots: int) -> tuple[Var, list[Row]]:
    """The bound's model. Visits are variables here, so that all demand is in the workload's contract."""
    visits = {link: Var(f"visits on link {link}") for link in network.shelves_on}
    flow = RunFlow(network, demand._replace(visits=lambda link: visits[link] + 0))
    wanted = Contract(_WORKLOAD, guarantees=[var == demand.visits(link) for link, var in visits.items()])
    roads = {f"road {road}" for road in network.layout.site.roads}
    return flow.makespan, [
        row._replace(contract=_CONSERVATION) if row.contract in roads and row.role == "guarantees" else row
        for row in compile_model(conjoin(flow.workload, wanted, whole_system(flow, robots))).rows
    ]


def _proof(best: Solution, makespan: Var) -> list[Row]:
    """The rows of the contracts whose duals prove the bound, the weightiest first. No other is needed."""
    weight = dict.fromkeys((_WORKLOAD, _CONSERVATION), math.inf)
    for row, dual in zip(best.model.rows, best.duals, strict=True):
        if abs(dual) > _NEGLIGIBLE:
            share = dual * row.constraint.terms.get(makespan, 0.0)
            weight[row.contract] = weight.get(row.contract, 0.0) + share
    rows = [row for row in best.model.rows if row.contract in weight]
    return sorted(rows, key=lambda row: -round(weight[row.contract], 6))
