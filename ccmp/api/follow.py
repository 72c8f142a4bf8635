"""`ccmp follow`."""

import math
from contextlib import ExitStack
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from ccmp.api.paths import PathLike, require_output
from ccmp.model import CcmpError, InputError, Plan, Progress, Site, silent
from ccmp.model.support import require_supported
from ccmp.planners.online.presets import CHOICES

if TYPE_CHECKING:
    from ccmp.planners.online.grid_plans import GridPlan

NUMBERINGS = ("rows", "columns")


@dataclass(frozen=True, kw_only=True)
class Followed:
    """What a grid solver's paths come to as verified motion. Times are in seconds."""

    site: str
    format: str
    """`rhcr`, `agents` or `timesteps`."""
    execution: str
    scale: float
    """The side of a cell, in metres."""
    robots: int
    steps: int
    goals: int
    """The goals that the solver says were reached. Each unit accounts for two."""
    units: int
    makespan: float | None
    """The end of the last drop, if there is one."""
    duration: float
    """The end of all motion."""


def follow_paths(
    paths: PathLike,
    site: PathLike | Site = "site.yaml",
    *,
    tasks: PathLike | None = None,
    execution: str = "passage",
    scale: float | None = None,
    numbering: str | None = None,
    output: PathLike | None = None,
    save_orders: PathLike | None = None,
    progress: Progress = silent,
) -> Followed:
    """Drive a grid solver's paths with the site's robots, verify the plan, and write it to `output` if given.

    `site` is what `import_site` makes of the solver's map, and `scale` the side of a cell if the site does
    not show it. `execution` is `passage` or `lock-step`. For RHCR, `tasks` is its tasks.txt, and `numbering`
    says whether locations run along `rows` or up `columns` if the paths do not show it. `save_orders` names a
    CSV table for the picks and drops, with which `compare_planners` can give other planners the same work.

    Raises `InputError` for unusable input, paths that collide included, and `UnservableError` if the site's
    robots have no room to follow them.
    """
    from ccmp.execution.steps.board import board_of
    from ccmp.io.site.reader import read_site
    from ccmp.io.solver_paths import read_paths

    _check_options(execution, scale, numbering)
    model = read_site(site)
    require_supported(model)
    outputs = [Path(path) for path in (output, save_orders) if path is not None]
    for path in outputs:
        require_output(path, [paths, tasks, site, *model.source.includes])
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError(f"{output}: is named for both the plan and the orders. Give each a file of its own.")

    progress("Reading the paths", None)
    steps = read_paths(Path(paths), board_of(model, scale), None if tasks is None else Path(tasks), numbering)
    wants_units = tasks is not None or save_orders is not None
    try:
        plan = _driven(steps, execution, wants_units, progress)
    except CcmpError as error:
        raise type(error)(f"{paths}: {error}") from None
    _write(plan, output, save_orders, progress)
    return Followed(
        site=model.name,
        format=steps.solver,
        execution=execution,
        scale=steps.board.size,
        robots=plan.robots,
        steps=max(map(len, steps.paths)) - 1,
        goals=len(steps.calls),
        units=plan.workload.units,
        makespan=plan.makespan if plan.service else None,
        duration=plan.duration,
    )


def _check_options(execution: str, scale: float | None, numbering: str | None) -> None:
    if execution not in CHOICES["execution"]:
        raise InputError(f"--execution is {execution!r}. Choose from {', '.join(CHOICES['execution'])}.")
    if numbering not in (None, *NUMBERINGS):
        raise InputError(f"--numbering is {numbering!r}. Choose from {', '.join(NUMBERINGS)}.")
    if scale is not None and not (isinstance(scale, Real) and 0 < scale < math.inf):
        raise InputError(f"--scale is {scale!r}; it must be a number of metres above zero.")


def _driven(steps: "GridPlan", execution: str, wants_units: bool, progress: Progress) -> Plan:
    from ccmp.io.tables.order_columns import LOAD
    from ccmp.planners.online.grid_plans import drive, trips_of

    trips = trips_of(steps)
    if wants_units and not trips:
        raise InputError(
            "no agent is known to reach a shelf or station and then another, so there are no picks and drops."
            "\n  Give RHCR's --tasks, and mark the goals' cells with `ccmp import --station` and `--shelf`. "
            "For motion alone, leave out --tasks and --save-orders."
        )
    if not trips and all(len(set(path)) == 1 for path in steps.paths):
        raise InputError("no agent moves.\n  Check that the solver found a solution.")
    return drive(steps, trips, LOAD, lock_step=execution == "lock-step", progress=progress)


def _write(plan: Plan, output: PathLike | None, orders: PathLike | None, progress: Progress) -> None:
    from ccmp.io.atomic import replacing
    from ccmp.io.plan.file import write_plan
    from ccmp.io.tables.orders_writer import orders_table

    with ExitStack() as pending:  # a fault in either file leaves both as they were
        if orders is not None and plan.service:
            file = pending.enter_context(replacing(orders))
            file.write(orders_table(plan.service.orders))
            file.flush()
        if output is not None:
            progress("Writing the plan", None)
            write_plan(plan, output)
