"""`ccmp synth`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real

from ccmp.api.paths import PathLike, require_output
from ccmp.model import Finding, InputError, Progress, UnservableError, Workload, silent

SCHEDULES = ("rolling", "periodic")
_ERRORS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a verified plan achieves. Times are in seconds."""

    site: str
    schedule: str
    solver: str
    """The solver that was used: with `auto`, the one that it chose."""
    products: int
    units: int
    robots: int
    makespan: float
    lower_bound: float
    """No plan on these roads is shorter with the robots allowed or, given no number, with those used."""
    binding: tuple[str, ...]
    """The contracts that set the lower bound, such as `fleet` or `junction J4`, the weightiest first."""
    details: Mapping[str, float]
    """Figures peculiar to the schedule. The keys may change between releases."""
    warnings: tuple[Finding, ...]

    @property
    def gap(self) -> float:
        """How far the makespan is above the lower bound, as a share of the bound."""
        return max(self.makespan / self.lower_bound - 1, 0.0) if self.lower_bound > 0 else 0.0


def synthesize(
    workload: PathLike | Mapping[str, int],
    site: PathLike = "site.yaml",
    *,
    stock: PathLike | None = None,
    robots: int | None = None,
    time_limit: float | None = None,
    schedule: str = "rolling",
    solver: str = "auto",
    output: PathLike | None = None,
    progress: Progress = silent,
) -> Summary:
    """Plan the motion that serves a workload, verify it, and write it to `output` if that is given.

    `workload` is a table's path, or units by product. `stock` replaces the site's stock. `robots` asks for
    the shortest makespan with at most so many; `time_limit`, in seconds, for the fewest robots that finish in
    time; neither, for the shortest makespan without robots that add nothing.

    Raises `InputError` for unusable input, `UnservableError` if the layout is faulty or the workload cannot
    be served as asked, and `PlanningError` if a solver or planner fails.
    """
    from ccmp.formats.plan_file import write_plan
    from ccmp.formats.site_file import inspect_site
    from ccmp.formats.tables import read_workload
    from ccmp.layout import PERIODIC_ONLY
    from ccmp.solvers import choose_solver
    from ccmp.synthesis.pipeline import compile_traffic

    _check_options(robots, time_limit, schedule)
    chosen = choose_solver(solver)
    wanted = Workload(workload) if isinstance(workload, Mapping) else read_workload(workload)
    if not wanted.units:
        place = f"{wanted.source.file}: the" if wanted.source.file else "The"
        raise InputError(f"{place} workload asks for no units. Add a product with a quantity above zero.")
    model, findings = inspect_site(site, stock)
    errors = [finding for finding in findings if finding.severity == "error"]
    if errors or model is None:
        more = [f"... and {len(errors) - _ERRORS_SHOWN} more: run `ccmp validate`."] * (
            len(errors) > _ERRORS_SHOWN
        )
        raise UnservableError("\n".join([*map(str, errors[:_ERRORS_SHOWN]), *more]))
    if output is not None:
        require_output(output, [wanted.source.file, site, stock, *model.source.includes])

    planned, bound = compile_traffic(
        model,
        wanted,
        schedule=schedule,
        robots=robots,
        time_limit=time_limit,
        solver=chosen,
        progress=progress,
    )
    if output is not None:
        progress("Writing the plan", None)
        write_plan(planned.plan, output)
    return Summary(
        site=model.name,
        schedule=schedule,
        solver=planned.solver,
        products=len(wanted.demand),
        units=wanted.units,
        robots=planned.plan.robots,
        makespan=planned.plan.makespan,
        lower_bound=bound.makespan,
        binding=bound.binding,
        details=dict(planned.details),
        warnings=tuple(f for f in findings if schedule == "periodic" or f.code not in PERIODIC_ONLY),
    )


def _check_options(robots: object, time_limit: object, schedule: str) -> None:
    if schedule not in SCHEDULES:
        raise InputError(f"There is no schedule named {schedule!r}. Choose from {', '.join(SCHEDULES)}.")
    if robots is not None and (
        isinstance(robots, bool) or not isinstance(robots, Integral) or int(robots) < 1
    ):
        raise InputError(f"The number of robots is {robots!r}; it must be a whole number, 1 or more.")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        raise InputError(f"The time limit is {time_limit!r}; it must be a number of seconds above zero.")
