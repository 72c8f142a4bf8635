"""Traffic plans: a relaxation of the whole run that prices the bays, and whole numbers for one period."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import fmean

from ccmp.contracts import Contract, Linear, LinearModel, Var, compile_model, conjoin, total
from ccmp.flow.cycle_time import CycleTime
from ccmp.flow.periodic_contracts import Bound, PeriodFlow, traffic_system
from ccmp.flow.periodic_network import Movement
from ccmp.flow.supply import Supply
from ccmp.model import Lot, PlanningError
from ccmp.solvers import Solution, Solver, Status

GAP = 0.05
NODE_LIMIT = 1
_ROBOT_COST = 0.02
"""What the whole fleet costs, as a share of the time. It only keeps out robots that add nothing."""


@dataclass(frozen=True)
class Outlook:
    """The relaxed plan for the remaining demand."""

    periods: float
    robots: float
    prices: Mapping[int, float]
    """By bay: the seconds that one more unit there would add."""
    binding: str
    """The name of the contract whose assumptions cost the most time."""


@dataclass(frozen=True)
class Circulation:
    """One period's traffic plan, in whole robots. What is zero is left out."""

    moving: Mapping[tuple[Movement, Bound], int]
    visits: Mapping[int, int]
    cycle_time: float

    @property
    def robots(self) -> int:
        return sum(self.moving.values())


class TrafficPlanner:
    """Compiles the traffic system's contract with a workload's, and solves it. `robots` limits the fleet."""

    def __init__(self, timing: CycleTime, solver: Solver, robots: int | None) -> None:
        self.timing, self.solver, self.robots = timing, solver, robots
        self.solvers_used: set[str] = set()
        self._overhead = fmean(timing.drive) + fmean(timing.crossing.values())
        """What any period costs. The relaxation spreads traffic so thinly that it would miss this."""

    def allocate(self, supply: Supply) -> dict[int, list[Lot]]:
        """Choose the lots that each bay gives."""
        flow = self._run_flow(supply.roads)
        served = Contract("workload", guarantees=[flow.visits[bay] == supply.visits(bay) for bay in supply.roads])
        return supply.allocate(self._relax(flow, conjoin(supply.contract, served)))

    def outlook(self, demand: Mapping[int, int]) -> Outlook:
        """Relax the rest of the run, given the units that each bay still has to give."""
        flow, units = self._run_flow(demand), sum(demand.values())
        served = {bay: flow.visits[bay] >= wanted / units for bay, wanted in demand.items()}
        solution = self._relax(flow, Contract("workload", guarantees=served.values()))
        periods = solution.value(flow.periods)
        return Outlook(
            periods=periods * units,
            robots=solution.value(flow.robots()) / periods,
            prices={bay: max(solution.dual(row), 0.0) for bay, row in served.items()},
            binding=_binding(solution),
        )

    def phase_model(
        self, demand: Mapping[int, int], worth: Mapping[int, float], time_cost: float, robot_cost: float
    ) -> tuple[PeriodFlow, LinearModel]:
        """The ILP for the period that gains the most `worth` for its seconds and its robots."""
        flow = self._period_flow(demand)
        workload = Contract(
            "workload",
            guarantees=[
                *(flow.visits[bay] <= units for bay, units in demand.items()),
                total(flow.visits[bay] for bay in demand) >= 1,
            ],
        )
        gain = total(worth[bay] * flow.visits[bay] for bay in demand)
        cost = time_cost * flow.time + robot_cost * flow.robots()
        return flow, self._compile(flow, workload, cost - gain)

    def circulation(
        self, demand: Mapping[int, int], worth: Mapping[int, float], time_cost: float, robot_cost: float
    ) -> Circulation | None:
        """Solve the `phase_model`, or give `None` if the search stops before it has found anything."""
        flow, model = self.phase_model(demand, worth, time_cost, robot_cost)
        solution = self.solve(model, gap=GAP, node_limit=NODE_LIMIT)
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

    def _run_flow(self, bays: Collection[int]) -> PeriodFlow:
        return PeriodFlow(self.timing, bays, Var("periods"), Var("run time", integer=False))

    def _period_flow(self, bays: Collection[int]) -> PeriodFlow:
        return PeriodFlow(self.timing, bays, 1, Var("cycle time", integer=False))

    def _compile(self, flow: PeriodFlow, workload: Contract, cost: Linear) -> LinearModel:
        return compile_model(conjoin(traffic_system(flow, self.robots), workload), minimize=cost)

    def _relax(self, flow: PeriodFlow, workload: Contract) -> Solution:
        robot_cost = _ROBOT_COST * self._overhead / len(flow.used)
        cost = total([flow.time, self._overhead * flow.periods, robot_cost * flow.robots()])
        return require_found(self.solve(self._compile(flow, workload, cost).relaxed()), "the whole run's flow")


def require_found(solution: Solution, what: str) -> Solution:
    """For a model that is known to have a solution, so that the lack of one is the solver's failure."""
    if not solution.found:
        raise PlanningError(
            f"The solver {solution.solver} did not find {what}: it ended as {solution.status.value}. "
            "That says nothing about the workload. Try another with --solver."
        )
    return solution


def _read(flow: PeriodFlow, solution: Solution) -> Circulation:
    moving = {key: round(solution.value(var)) for key, var in flow.moving.items()}
    visits = {post: round(solution.value(var)) for post, var in flow.visits.items()}
    return Circulation(
        {key: robots for key, robots in moving.items() if robots},
        {post: robots for post, robots in visits.items() if robots},
        solution.value(flow.time),
    )


def _binding(solution: Solution) -> str:
    """By duality the rows that hold `periods` or `time` share out the whole objective between them."""
    shares: Counter[str] = Counter()
    for row, dual in zip(solution.model.rows, solution.duals, strict=True):
        if row.role == "assumes":
            limits = [(var, w) for var, w in row.constraint.terms.items() if var.name in ("periods", "run time")]
            shares[row.contract] += round(1e6 * sum(dual * w * solution.value(var) for var, w in limits))
    return shares.most_common(1)[0][0]
