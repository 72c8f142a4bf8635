"""`ccmp explain`."""

import math
from numbers import Real

from ccmp.advice.results import ContractLoad, Deadline, Explanation, WhatIf
from ccmp.api.paths import PathLike
from ccmp.api.slot import read_demand, read_sound_site, require_count
from ccmp.model import InputError, Progress, silent

__all__ = ["ContractLoad", "Deadline", "Explanation", "WhatIf", "explain_workload"]


def explain_workload(
    workload: PathLike,
    site: PathLike = "site.yaml",
    *,
    stock: PathLike | None = None,
    robots: int | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Progress = silent,
) -> Explanation:
    """Say, without making motion, how soon a workload can be served, what limits it and what would help.

    The options are those of `synthesize`. An impossible `time_limit` is an answer, not an error: the result
    is then not `ok`, and its `deadline` names the contracts that conflict.

    Raises `InputError` for unusable input, `UnservableError` if the layout is faulty or the stock cannot
    cover the workload, and `PlanningError` if a solver fails.
    """
    from ccmp.advice.explanation import explain
    from ccmp.layout import build_layout
    from ccmp.solvers import choose_solver

    require_count("The number of robots", robots)
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        raise InputError(f"The time limit is {time_limit!r}; it must be a number of seconds above zero.")
    chosen = choose_solver(solver)
    wanted = read_demand(workload)
    progress("Checking the site", None)
    layout = build_layout(read_sound_site(site, stock))
    return explain(layout, wanted, robots=robots, time_limit=time_limit, solver=chosen, progress=progress)
