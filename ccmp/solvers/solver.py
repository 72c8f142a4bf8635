"""One way to solve a model, whichever backend does the work."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ccmp.contracts import Contract, LinearModel, UndecidedError, Var, compile_model
from ccmp.model import InputError, PlanningError
from ccmp.solvers import cbc, gurobi, highs
from ccmp.solvers.backend import Answer, Backend, Ending, Settings, UnavailableError
from ccmp.solvers.matrix import Floats, Matrix
from ccmp.solvers.solution import Solution, Status

BACKENDS: dict[str, Backend] = {"gurobi": gurobi.solve, "cbc": cbc.solve, "highs": highs.solve}
CHOICES = {"auto": ("gurobi", "highs"), "gurobi": ("gurobi",), "cbc": ("cbc",), "highs": ("highs",)}

ORACLE_NODES = 20_000
"""Over unbounded integers a search need not end, so the algebra's questions have a limit."""

_PROBE = Matrix.of(compile_model(Contract("probe", [Var("probe", integer=False) <= 1])))


@dataclass(frozen=True)
class Solver:
    """Gives each model to the first of its backends that is available for that model."""

    name: str
    backends: Mapping[str, Backend] = field(repr=False)

    def solve(
        self,
        model: LinearModel,
        *,
        gap: float = 0.0,
        time_limit: float | None = None,
        node_limit: int | None = None,
    ) -> Solution:
        """Minimise to within the relative `gap`. The answer is the same every run unless time runs out."""
        settings = Settings(gap, time_limit, node_limit)
        matrix = Matrix.of(model)
        *preferred, last = self.backends
        for name in preferred:
            try:
                return _Attempt(name, self.backends[name], model, matrix, settings).solve()
            except UnavailableError:
                continue
        return _Attempt(last, self.backends[last], model, matrix, settings).solve()

    def find_point(self, model: LinearModel) -> Mapping[Var, float] | None:
        """A solution, or `None` if there is none. This makes a solver the algebra's `Oracle`."""
        solution = self.solve(model, node_limit=ORACLE_NODES)
        if solution.status is Status.INFEASIBLE:
            return None
        if not solution.found:
            raise UndecidedError(
                f"{solution.solver} found neither a solution nor a proof that there is none in "
                f"{ORACLE_NODES:,} nodes. Give the variables tighter bounds."
            )
        return solution.values


def choose_solver(name: str) -> Solver:
    """`gurobi`, `cbc`, `highs`, or `auto`: Gurobi for the models that its licence accepts, else HiGHS."""
    if name not in CHOICES:
        raise InputError(f"There is no solver named {name!r}. Choose from {', '.join(CHOICES)}.")
    return Solver(name, {backend: BACKENDS[backend] for backend in CHOICES[name]})


@dataclass(frozen=True)
class _Attempt:
    """One backend's work on one model, which may take several runs within the one time limit."""

    name: str
    backend: Backend
    model: LinearModel
    matrix: Matrix
    settings: Settings
    started: float = field(default_factory=time.monotonic)

    def solve(self) -> Solution:
        answer = self._checked_run(self.matrix)
        if answer.ending is Ending.NO_OPTIMUM:
            return Solution(self._infeasible_or_unbounded(), self.name, self.model)
        if answer.values is None:
            status = Status.INFEASIBLE if answer.ending is Ending.INFEASIBLE else Status.STOPPED
            return Solution(status, self.name, self.model)
        values = dict(zip(self.model.variables, answer.values.tolist(), strict=True))
        if answer.ending is Ending.LIMIT:
            return Solution(Status.FEASIBLE, self.name, self.model, values)
        return Solution(Status.OPTIMAL, self.name, self.model, values, self._row_duals(answer.duals))

    def _infeasible_or_unbounded(self) -> Status:
        """With no objective a model cannot be unbounded, so solving it again tells the two apart."""
        answer = self._checked_run(replace(self.matrix, cost=np.zeros(self.matrix.width)))
        if answer.values is not None:
            return Status.UNBOUNDED
        return Status.STOPPED if answer.ending is Ending.LIMIT else Status.INFEASIBLE

    def _checked_run(self, matrix: Matrix) -> Answer:
        """An answer whose values, if it has any, are rounded and satisfy every row."""
        for strict in (False, True):
            answer = self._run(matrix, strict)
            if answer.ending is Ending.OPTIMAL and answer.values is None:
                fault = "it reported an optimum and gave no values"
            elif answer.values is None or answer.ending in (Ending.INFEASIBLE, Ending.NO_OPTIMUM):
                return Answer(answer.ending)
            elif len(broken := matrix.broken_rows(values := matrix.rounded(answer.values))) == 0:
                return answer._replace(values=values)
            elif answer.ending is Ending.LIMIT:
                return Answer(Ending.LIMIT)
            else:
                fault = f"its solution breaks the row `{self.model.rows[broken[0]]}`"
        raise self._failure(fault)

    def _run(self, matrix: Matrix, strict: bool) -> Answer:
        fixed = None if matrix.contradictory else matrix.with_loose_columns_fixed()
        if fixed is not None and fixed.height > 0:
            return self._call(fixed, strict)
        self._call(_PROBE, strict)  # there is nothing to solve, but a missing solver must not get the credit
        if fixed is None:
            return Answer(Ending.INFEASIBLE if matrix.contradictory else Ending.NO_OPTIMUM)
        return Answer(Ending.OPTIMAL, fixed.lower, np.zeros(0))

    def _call(self, matrix: Matrix, strict: bool) -> Answer:
        limit = self.settings.time_limit
        left = None if limit is None else max(0.0, limit - (time.monotonic() - self.started))
        try:
            return self.backend(matrix, replace(self.settings, time_limit=left, strict=strict))
        except UnavailableError:
            raise
        except Exception as error:  # three libraries and a child process, each with its own ways to fail
            raise self._failure(str(error) or type(error).__name__) from error

    def _row_duals(self, duals: Floats | None) -> tuple[float, ...] | None:
        if duals is None or self.matrix.integer.any():
            return None
        by_row = np.zeros(len(self.model.rows))
        by_row[self.matrix.model_row] = duals + 0.0
        return tuple(by_row.tolist())

    def _failure(self, cause: str) -> PlanningError:
        return PlanningError(
            f"The solver {self.name} failed on a model of {self.matrix.width:,} variables and "
            f"{self.matrix.height:,} rows: {cause.rstrip('.')}. Try another with --solver."
        )
