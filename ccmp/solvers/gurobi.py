"""Gurobi, through gurobipy."""

from typing import Any

import numpy as np

from ccmp.model import PlanningError
from ccmp.solvers.backend import STRICT_TOLERANCE, Answer, Ending, Settings, UnavailableError
from ccmp.solvers.matrix import Matrix

ENDINGS = {
    "OPTIMAL": Ending.OPTIMAL,
    "INFEASIBLE": Ending.INFEASIBLE,
    "INF_OR_UNBD": Ending.NO_OPTIMUM,
    "UNBOUNDED": Ending.NO_OPTIMUM,
    "ITERATION_LIMIT": Ending.LIMIT,
    "NODE_LIMIT": Ending.LIMIT,
    "TIME_LIMIT": Ending.LIMIT,
    "SUBOPTIMAL": Ending.LIMIT,
}

PARAMETERS = {"OutputFlag": 0, "Threads": 1, "Seed": 0}  # set before the start, which prints the licence
SENSES = {"<=": "<", ">=": ">", "==": "="}
FREE_LICENCE_SIZE = 2000
WAY_OUT = "use --solver highs, which needs no licence"


def solve(matrix: Matrix, settings: Settings) -> Answer:
    """The `Backend` for Gurobi."""
    try:
        import gurobipy
    except ImportError:
        raise UnavailableError(
            f"Gurobi is not installed. Run `pip install gurobipy`, or {WAY_OUT}."
        ) from None
    try:
        environment = gurobipy.Env(params=_parameters(matrix, settings))
    except gurobipy.GurobiError as error:
        raise UnavailableError(
            f"Gurobi cannot start: {error}. Install a valid licence, or {WAY_OUT}."
        ) from None
    with environment, gurobipy.Model(env=environment) as model:
        try:
            if max(matrix.width, matrix.height) > FREE_LICENCE_SIZE:
                _probe_licence(environment)
            _load(model, matrix)
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            raise UnavailableError(
                f"Gurobi's licence does not allow a model of {matrix.width:,} variables and "
                f"{matrix.height:,} rows. Install a full licence, or {WAY_OUT}."
            ) from None
        return _answer(model)


def _parameters(matrix: Matrix, settings: Settings) -> dict[str, float]:
    parameters: dict[str, float] = {**PARAMETERS, "MIPGap": settings.gap}
    if settings.time_limit is not None:
        parameters["TimeLimit"] = settings.time_limit
    if settings.node_limit is not None:
        parameters["NodeLimit"] = settings.node_limit
    if matrix.integer.any() and np.isinf(matrix.lower).any():
        parameters["Presolve"] = 0  # in version 14.0 it loses the optimum of some such models
    if settings.strict:
        parameters["IntFeasTol"] = parameters["FeasibilityTol"] = STRICT_TOLERANCE
    return parameters


def _probe_licence(environment: Any) -> None:
    """Have a size-limited licence refuse an empty model, which is far quicker than loading the real one."""
    import gurobipy

    with gurobipy.Model(env=environment) as probe:
        probe.addMVar(FREE_LICENCE_SIZE + 1)
        probe.optimize()


def _load(model: Any, matrix: Matrix) -> None:
    """Row by row, because gurobipy's matrix interface needs scipy."""
    import gurobipy

    kinds = np.where(matrix.integer, "I", "C")
    columns = model.addMVar(matrix.width, matrix.lower, matrix.upper, matrix.cost, kinds).tolist()
    for row in matrix.sparse_rows():
        terms = gurobipy.LinExpr(row.weights, [columns[column] for column in row.columns])
        model.addLConstr(terms, SENSES[row.sense], row.bound)


def _answer(model: Any) -> Answer:
    from gurobipy import GRB

    if model.Status == GRB.INTERRUPTED:  # Gurobi catches Ctrl-C itself
        raise KeyboardInterrupt
    endings = {getattr(GRB, name): ending for name, ending in ENDINGS.items()}
    if model.Status not in endings:
        raise PlanningError(f"it ended with status {model.Status}")
    ending = endings[model.Status]
    if model.SolCount == 0:
        return Answer(ending)
    has_duals = ending is Ending.OPTIMAL and not model.IsMIP
    duals = np.array(model.getAttr("Pi", model.getConstrs())) if has_duals else None
    return Answer(ending, np.array(model.getAttr("X", model.getVars())), duals)
