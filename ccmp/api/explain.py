"""`ccmp explain`."""

from typing import Unpack

from ccmp.analysis.advice.results import Explanation
from ccmp.api.inputs import read_demand, read_sound_site, require_count, require_ends, require_time_limit
from ccmp.api.paths import PathLike
from ccmp.io.tables import TableOptions
from ccmp.model import Progress, Site, silent


def explain_workload(
    workload: PathLike,
    site: PathLike | Site = "site.yaml",
    *,
    stock: PathLike | None = None,
    robots: int | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Progress = silent,
    **options: Unpack[TableOptions],
) -> Explanation:
    """Say, without making motion, how soon a workload can be served, what limits it and what would help.

    The options are those of `synthesize`. An impossible `time_limit` is an answer, not an error: the result
    is then not `ok`, and its `deadline` names the contracts that conflict.

    Raises `InputError` for unusable input, `UnservableError` if the layout is faulty or the stock cannot
    cover the workload, and `PlanningError` if a solver fails.
    """
    from ccmp.analysis.advice.explanation import explain
    from ccmp.layout import build_layout
    from ccmp.planners.scope import require_plannable
    from ccmp.solvers import choose_solver

    require_count("The number of robots", robots)
    require_time_limit(time_limit)
    chosen = choose_solver(solver)
    wanted = read_demand(workload, options)
    progress("Checking the site", None)
    model = read_sound_site(site, stock)[0]
    require_ends(wanted, model)
    require_plannable(model)
    layout = build_layout(model)
    return explain(layout, wanted, robots=robots, time_limit=time_limit, solver=chosen, progress=progress)
