"""HiGHS, through highspy."""

from typing import Any

import numpy as np

from ccmp.model import PlanningError
from ccmp.solvers.backend import STRICT_TOLERANCE, Answer, Ending, Settings
from ccmp.solvers.matrix import Matrix

ENDINGS = {
    "kOptimal": Ending.OPTIMAL,
    "kInfeasible": Ending.INFEASIBLE,
    "kUnbounded": Ending.NO_OPTIMUM,
    "kUnboundedOrInfeasible": Ending.NO_OPTIMUM,
    "kTimeLimit": Ending.LIMIT,
    "kIterationLimit": Ending.LIMIT,
    "kSolutionLimit": Ending.LIMIT,  # the node limit
}

OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "random_seed": 0,
    # Without these four, traffic models of a few hundred integers take half the time.
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}

INTERIOR_POINT_WIDTH = 10_000
"""On flow LPs with more columns than this and than rows, the interior point method beats the simplex."""


def solve(matrix: Matrix, settings: Settings) -> Answer:
    """The `Backend` for HiGHS."""
    import highspy

    highs = highspy.Highs()
    options = _options(matrix, settings)
    for option, value in options.items():
        if highs.setOptionValue(option, value) == highspy.HighsStatus.kError:
            raise PlanningError(f"it does not accept {option} = {value}")
    if _load(highs, matrix) == highspy.HighsStatus.kError:
        raise PlanningError("it does not accept the model's numbers")
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus().name == "kNotset":
        highs.setOptionValue("threads", 0)  # the calling program has already sized HiGHS's one thread pool
        highs.run()
    if options.get("solver") == "ipx" and highs.getModelStatus().name != "kOptimal":
        # The interior point method can take a feasible model for an infeasible one.
        highs.setOptionValue("solver", "simplex")
        highs.clearSolver()
        highs.run()
    status = highs.getModelStatus()
    if status.name not in ENDINGS:
        raise PlanningError(f"it ended with the status '{highs.modelStatusToString(status)}'")
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer(ENDINGS[status.name])
    solution = highs.getSolution()
    duals = np.array(solution.row_dual) if solution.dual_valid else None
    return Answer(ENDINGS[status.name], np.array(solution.col_value), duals)


def _options(matrix: Matrix, settings: Settings) -> dict[str, object]:
    options: dict[str, object] = {**OPTIONS, "mip_rel_gap": float(settings.gap)}
    if settings.time_limit is not None:
        options["time_limit"] = float(settings.time_limit)
    if settings.node_limit is not None:
        options["mip_max_nodes"] = min(int(settings.node_limit), np.iinfo(np.int32).max)
    if settings.strict:
        options["mip_feasibility_tolerance"] = options["primal_feasibility_tolerance"] = STRICT_TOLERANCE
    elif matrix.width > max(INTERIOR_POINT_WIDTH, matrix.height) and not matrix.integer.any():
        options["solver"] = "ipx"
    return options


def _load(highs: Any, matrix: Matrix) -> object:
    import highspy

    return highs.passModel(
        matrix.width,
        matrix.height,
        len(matrix.weight),
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        0.0,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.row_starts(),
        matrix.column,
        matrix.weight,
        matrix.integer.astype(np.int32),
    )
