"""Why a model has no solution, in terms of its contracts."""

from functools import partial

from ccmp.contracts import LinearModel, Row, irreducible
from ccmp.solvers.solution import Status
from ccmp.solvers.solver import ORACLE_NODES, Solver


def conflict(solver: Solver, model: LinearModel) -> tuple[str, ...]:
    """Names of contracts that cannot hold together, but can without any one of them; none if all can.

    They come in the model's order, and earlier ones are preferred. Variables keep their bounds throughout.
    A contract stays in the answer if the search without it reaches the node limit.
    """
    rows_of: dict[str, list[Row]] = {}
    for row in model.rows:
        rows_of.setdefault(row.contract, []).append(row)

    def clash(names: list[str], integral: bool) -> bool:
        part = LinearModel.of(row for name in names for row in rows_of[name])
        solution = solver.solve(part if integral else part.relaxed(), node_limit=ORACLE_NODES)
        return solution.status is Status.INFEASIBLE

    names = list(rows_of)
    if clash(names, integral=False):  # linear programmes narrow the field far more cheaply
        names = irreducible(names, partial(clash, integral=False))
    elif not clash(names, model.integral):
        return ()
    if model.integral and any(var.integer for var in model.variables):
        names = irreducible(names, partial(clash, integral=True))
    return tuple(names)
