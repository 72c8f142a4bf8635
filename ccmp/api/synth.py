"""`ccmp synth`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Unpack

from ccmp.api.inputs import (
    read_demand,
    read_sound_site,
    require_count,
    require_ends,
    require_time_limit,
    table_file,
)
from ccmp.api.paths import PathLike, require_output
from ccmp.io.tables import TableOptions
from ccmp.model import Finding, InputError, Progress, Site, silent

SCHEDULES = ("rolling", "periodic")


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
        """How far the makespan is above the lower bound, as a share of the bound. Zero if the bound is."""
        return max(self.makespan / self.lower_bound - 1, 0.0) if self.lower_bound > 0 else 0.0


def synthesize(
    workload: PathLike | Mapping[str, int],
    site: PathLike | Site = "site.yaml",
    *,
    stock: PathLike | None = None,
    robots: int | None = None,
    time_limit: float | None = None,
    schedule: str = "rolling",
    solver: str = "auto",
    output: PathLike | None = None,
    progress: Progress = silent,
    **options: Unpack[TableOptions],
) -> Summary:
    """Plan the motion that serves a workload, verify it, and write it to `output` if that is given.

    `workload` is a table's path, or units by product. `stock` replaces the site's stock. `robots` asks for
    the shortest makespan with at most so many; `time_limit`, in seconds, for the fewest robots that finish in
    time; neither, for the shortest makespan without robots that add nothing.

    `options` say how to read the table, whose path may be `-` for standard input: `product_column`,
    `quantity_column`, `returns`, `encoding` and `sheet`. What is skipped or assumed is a `TableWarning`.

    Raises `InputError` for unusable input, `UnservableError` if the layout is faulty or the workload cannot
    be served as asked, and `PlanningError` if a solver or planner fails.
    """
    from ccmp.io.plan.file import write_plan
    from ccmp.layout import PERIODIC_ONLY
    from ccmp.planners.pipeline import compile_traffic
    from ccmp.planners.scope import unused_keys
    from ccmp.solvers import choose_solver

    if schedule not in SCHEDULES:
        raise InputError(f"There is no schedule named {schedule!r}. Choose from {', '.join(SCHEDULES)}.")
    require_count("The number of robots", robots)
    require_time_limit(time_limit)
    chosen, wanted = choose_solver(solver), read_demand(workload, options)
    model, findings = read_sound_site(site, stock)
    require_ends(wanted, model)
    if output is not None:
        require_output(output, [table_file(workload), site, stock, *model.source.includes])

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
        products=len(wanted.products),
        units=wanted.units,
        robots=planned.plan.robots,
        makespan=planned.plan.makespan,
        lower_bound=bound.makespan,
        binding=bound.binding,
        details=dict(planned.details),
        warnings=(
            *(f for f in findings if schedule == "periodic" or f.code not in PERIODIC_ONLY),
            *unused_keys(model, schedule),
        ),
    )
