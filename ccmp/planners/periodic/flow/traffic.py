"""Traffic plans: a relaxation of the whole run that prices the bays, and whole numbers for one period."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from ccmp.contracts import Contract, Linear, LinearModel, Var, compile_model, conjoin, total
from ccmp.flow.supply import Supply
from ccmp.model import Lot, PlanningError
from ccmp.planners.periodic.flow.contracts import BoundFor, PeriodFlow, sharing_contract, traffic_system
from ccmp.planners.periodic.flow.cycle_time import CycleTime
from ccmp.planners.periodic.flow.network import RoadMovement
from ccmp.solvers import Solution, Solver, Status

_GAP = 0.1
"""Of a phase's objective, which is about half of what the period is worth."""
_NODE_LIMIT = 1
"""Branching is slow to improve on the heuristics at the root, and a later phase makes up for a poor one."""
_TIE_BREAK = 0.02
"""In the relaxation, what a robot on every road would add to the time. It keeps out needless robots."""
_CHOSEN_SHARE = 0.1
"""Where legs share bays, the weight that the bays they start with still have."""

_PERIODS, _RUN_TIME = Var("periods"), Var("run time", integer=False)


@dataclass(frozen=True)
class Outlook:
    """The relaxed plan for the remaining demand."""

    periods: float
    robots: float
    prices: Mapping[int, float]
    """By bay: the seconds that one more unit there would add."""
    binding: str
    """The name of the contract that holds the run back."""


@dataclass(frozen=True)
class Aim:
    """What a phase's period should achieve: the most worth, less the cost of its seconds and its robots."""

    demand: Mapping[int, int]
    worth: Mapping[int, float]
    """By bay: of one unit."""
    second_cost: float
    robot_cost: Sequence[float]
    """By road."""
    horizon: float = 0.0
    """The periods for which the work should last. A bay with fewer units must share a leg with others."""


@dataclass(frozen=True)
class Circulation:
    """One period's traffic plan, in whole robots. What is zero is left out."""

    moving: Mapping[tuple[RoadMovement, BoundFor], int]
    visits: Mapping[int, int]
    cycle_time: float

    @property
    def robots(self) -> int:
        return sum(self.moving.values())


@dataclass(frozen=True)
class PeriodSolver:
    """Compiles the traffic system's contract with a workload's, and solves it. `robots` limits the fleet."""

    timing: CycleTime
    solver: Solver
    robots: int | None = None
    solvers_used: set[str] = field(default_factory=set)

    def allocate(self, supply: Supply) -> dict[int, list[Lot]]:
        """Choose the lots that each bay gives."""
        flow = PeriodFlow(self.timing, set(supply.roads), _PERIODS, _RUN_TIME)
        served = [flow.visits[bay] == supply.visits(bay) for bay in supply.roads]
        workload = conjoin(supply.contract, Contract("workload", guarantees=served))
        return supply.allocate(self._relax(flow, workload))

    def outlook(self, demand: Mapping[int, int]) -> Outlook:
        """Relax the rest of the run, given the units that each bay still has to give."""
        flow = PeriodFlow(self.timing, demand, _PERIODS, _RUN_TIME)
        served = {bay: flow.visits[bay] >= units for bay, units in demand.items()}
        solution = self._relax(flow, Contract("workload", guarantees=served.values()))
        periods = solution.value(_PERIODS)
        return Outlook(
            periods=periods,
            robots=solution.value(flow.robots()) / periods,
            prices={bay: max(solution.dual(row), 0.0) for bay, row in served.items()},
            binding=_binding(solution),
        )

    def phase_model(self, aim: Aim) -> tuple[PeriodFlow, LinearModel]:
        """The ILP for one period of a phase."""
        flow = self._period_flow(aim.demand)
        within_demand = [flow.visits[bay] <= units for bay, units in aim.demand.items()]
        some_work = total(flow.visits[bay] for bay in aim.demand) >= 1
        workload = Contract("workload", guarantees=[*within_demand, some_work])
        gain = total(aim.worth[bay] * flow.visits[bay] for bay in aim.demand)
        if min(aim.demand.values()) < aim.horizon:
            rates = {
                bay: Var(f"units a period from post {bay}", 0, units / aim.horizon, integer=False)
                for bay, units in aim.demand.items()
            }
            workload = conjoin(workload, sharing_contract(flow, rates))
            shared = total(aim.worth[bay] * rate for bay, rate in rates.items())
            gain = _CHOSEN_SHARE * gain + (1 - _CHOSEN_SHARE) * shared
        robots = total(cost * flow.onto(road) for road, cost in enumerate(aim.robot_cost))
        return flow, self._compile(flow, workload, aim.second_cost * flow.time + robots - gain)

    def circulation(self, aim: Aim) -> Circulation | None:
        """A good answer to the `phase_model`, or `None` if the search stops before it has found one."""
        flow, model = self.phase_model(aim)
        solution = self.solve(model, gap=_GAP, node_limit=_NODE_LIMIT)
        return _read(flow, solution) if solution.found else None

    def smallest(self, bay: int) -> Circulation | None:
        """The fewest robots that serve one bay, or `None` if the contracts allow no cycle through it."""
        flow = self._period_flow([bay])
        workload = Contract("workload", guarantees=[flow.visits[bay] == 1])
        solution = self.solve(self._compile(flow, workload, flow.robots()))
        if solution.status is Status.INFEASIBLE:
            return None
        return _read(flow, require_found(solution, "a cycle"))

    def solve(self, model: LinearModel, *, gap: float = 0.0, node_limit: int | None = None) -> Solution:
        """Solve, and note which solver did."""
        solution = self.solver.solve(model, gap=gap, node_limit=node_limit)
        self.solvers_used.add(solution.solver)
        return solution

    def _period_flow(self, bays: Collection[int]) -> PeriodFlow:
        return PeriodFlow(self.timing, bays, 1, Var("cycle time", integer=False))

    def _compile(self, flow: PeriodFlow, workload: Contract, cost: Linear) -> LinearModel:
        return compile_model(conjoin(traffic_system(flow, self.robots), workload), minimize=cost)

    def _relax(self, flow: PeriodFlow, workload: Contract) -> Solution:
        """Fractions of robots would make periods almost free, so each is charged a drive and a crossing."""
        period_cost = fmean(self.timing.drive) + fmean(self.timing.crossing.values())
        robot_cost = _TIE_BREAK * period_cost / len(self.timing.drive)
        cost = _RUN_TIME + period_cost * _PERIODS + robot_cost * flow.robots()
        solution = self.solve(self._compile(flow, workload, cost).relaxed())
        return require_found(solution, "the flow of the whole run")


def require_found(solution: Solution, what: str) -> Solution:
    """For a model that is known to have a solution, so that the lack of one is the solver's failure."""
    if not solution.found:
        raise PlanningError(
            f"The solver {solution.solver} stopped without finding {what}. "
            "That says nothing about the workload. Try another with --solver."
        )
    return solution


def _read(flow: PeriodFlow, solution: Solution) -> Circulation:
    moving = {key: round(solution.value(var)) for key, var in flow.moving.items()}
    visits = {post: round(solution.value(var)) for post, var in flow.visits.items()}
    return Circulation(
        {key: robots for key, robots in moving.items() if robots},
        {post: robots for post, robots in visits.items() if robots},
        flow.timing.bound(flow.traffic.valued(solution.value)),
    )


def _binding(solution: Solution) -> str:
    """The fleet if more robots would help, else the largest dual share of the periods and the time."""
    shares: Counter[str] = Counter()
    for row, dual in zip(solution.model.rows, solution.duals, strict=True):
        for limit in (_PERIODS, _RUN_TIME):
            if weight := row.constraint.terms.get(limit):
                shares[row.contract] += round(1000 * dual * weight * solution.values[limit])
    return "fleet" if shares["fleet"] > 0 else shares.most_common(1)[0][0]
