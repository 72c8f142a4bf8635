"""CBC, through PuLP, which supplies the program and writes its input.

PuLP's own `solve` reads values back to eight digits, reports a stop at a limit as optimal, and fails if the
temporary folder has a space in its name. So the program is run from here, and its binary solution is read.
"""

import math
import signal
import subprocess
import time
from pathlib import Path

import numpy as np

from ccmp.model import PlanningError
from ccmp.scratch import Scratch, scratch
from ccmp.solvers.backend import STRICT_TOLERANCE, Answer, Ending, Settings, UnavailableError
from ccmp.solvers.matrix import Matrix

ENDINGS = {  # by how the report begins
    "Optimal": Ending.OPTIMAL,
    "Infeasible": Ending.INFEASIBLE,
    "Integer infeasible": Ending.INFEASIBLE,
    "Unbounded": Ending.NO_OPTIMUM,
    "Stopped on time": Ending.LIMIT,
    "Stopped on iterations": Ending.LIMIT,  # also the node limit
}

MODEL, REPORT, SOLUTION = "model.mps", "report.txt", "solution.bin"
CRASHES = (signal.SIGSEGV, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)


def solve(matrix: Matrix, settings: Settings) -> Answer:
    """The `Backend` for CBC."""
    with scratch() as place:
        _write(matrix, place.folder / MODEL)
        started = time.monotonic()
        _run(place, settings)
        late = settings.time_limit is not None and time.monotonic() - started >= settings.time_limit
        answer = _read(matrix, place.folder)
    if late and answer.ending is Ending.INFEASIBLE:  # what CBC says when time runs out in preprocessing
        return Answer(Ending.LIMIT)
    if answer.ending is Ending.INFEASIBLE and matrix.cost.any():  # it says so of some unbounded models too
        return Answer(Ending.NO_OPTIMUM)
    return answer


def _run(place: Scratch, settings: Settings) -> None:
    """Run without preprocessing, which loses the optimum of some models and falsely solves others.

    Without it, though, CBC crashes where bounds alone show that no integer fits, as in `2 x == 7`.
    """
    start = [_program(), MODEL, *_options(settings)]
    finish = ["-solve", "-solution", REPORT, "-saveSolution", SOLUTION]
    silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    for preprocess in (["-preprocess", "off"], []):
        (place.folder / REPORT).unlink(missing_ok=True)
        status = place.start([*start, *preprocess, *finish], cwd=place.folder, **silent).wait()
        if status == 0 and (place.folder / REPORT).exists():
            return
        if status < 0 and -status not in CRASHES:  # something else ended it, perhaps for want of memory
            raise PlanningError(f"it was ended by signal {-status} ({signal.strsignal(-status)})")
    raise PlanningError(f"it exited with status {status} and no answer")


def _program() -> str:
    import pulp

    bundled = pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path)
    if not bundled.available():
        raise UnavailableError(f"PuLP has no CBC program that can run at {bundled.path}. Use --solver highs.")
    return str(bundled.path)


def _options(settings: Settings) -> list[str]:
    options: dict[str, object] = {"ratio": settings.gap, "timeMode": "elapsed"}
    if settings.time_limit is not None:
        options["sec"] = settings.time_limit
    if settings.node_limit is not None:
        options["maxNodes"] = settings.node_limit
    if settings.strict:
        options["integerTolerance"] = options["primalTolerance"] = STRICT_TOLERANCE
    return [word for option, value in options.items() for word in (f"-{option}", str(value))]


def _write(matrix: Matrix, path: Path) -> None:
    """Columns are named by index, padded because PuLP writes them in order of name."""
    import pulp

    senses = {"<=": pulp.LpConstraintLE, ">=": pulp.LpConstraintGE, "==": pulp.LpConstraintEQ}
    problem = pulp.LpProblem("model", pulp.LpMinimize)
    domains = zip(matrix.lower.tolist(), matrix.upper.tolist(), matrix.integer.tolist(), strict=True)
    columns = [
        problem.add_variable(
            f"x{index:09}", _finite(lower), _finite(upper), pulp.LpInteger if integer else pulp.LpContinuous
        )
        for index, (lower, upper, integer) in enumerate(domains)
    ]
    problem.setObjective(pulp.LpAffineExpression(zip(columns, matrix.cost.tolist(), strict=True)))
    for index, row in enumerate(matrix.sparse_rows()):
        terms = pulp.LpAffineExpression(zip((columns[k] for k in row.columns), row.weights, strict=True))
        problem.addConstraint(pulp.LpConstraint(terms, senses[row.sense], rhs=row.bound), f"r{index}")
    problem.writeMPS(str(path), rename=True)


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def _read(matrix: Matrix, folder: Path) -> Answer:
    headline = (folder / REPORT).read_text(encoding="ascii").partition("\n")[0]
    ending = next((ending for start, ending in ENDINGS.items() if headline.startswith(start)), None)
    if ending is None:
        raise PlanningError(f"it ended with '{headline}'")
    if ending in (Ending.INFEASIBLE, Ending.NO_OPTIMUM) or "no integer solution" in headline:
        return Answer(ending)
    layout = [
        ("height", np.intc),
        ("width", np.intc),
        ("objective", float),
        ("activities", float, (matrix.height,)),
        ("duals", float, (matrix.height,)),
        ("values", float, (matrix.width,)),
        ("reduced_costs", float, (matrix.width,)),
    ]
    if len(data := (folder / SOLUTION).read_bytes()) != np.dtype(layout).itemsize:
        raise PlanningError(f"its solution is cut short, as if the disk of {folder.parent} were full")
    (saved,) = np.frombuffer(data, np.dtype(layout))
    return Answer(ending, saved["values"], saved["duals"])
