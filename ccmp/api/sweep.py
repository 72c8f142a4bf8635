"""`ccmp sweep`."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby, islice, product
from pathlib import Path
from typing import Any, Unpack

from ccmp.analysis.sweep.cases import Failure
from ccmp.analysis.sweep.table import SweepRow
from ccmp.api.draw import picture_kind, read_as_drawn
from ccmp.api.inputs import is_count, labelled, read_demand, require_ends, table_file
from ccmp.api.paths import Input, PathLike, require_output
from ccmp.api.synth import SCHEDULES
from ccmp.io.tables import TableOptions
from ccmp.model import InputError, Progress, Site, silent

__all__ = ["SweepRow", "sweep_fleets"]

_MOST_SIZES = 1_000


def sweep_fleets(
    workloads: PathLike | Iterable[PathLike],
    sites: PathLike | Site | Iterable[PathLike | Site] = "site.yaml",
    *,
    robots: Iterable[int],
    stock: PathLike | None = None,
    schedule: str = "rolling",
    solver: str = "auto",
    output: PathLike | None = None,
    plot: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    **options: Unpack[TableOptions],
) -> list[SweepRow]:
    """Plan and verify every workload on every site with every fleet size, and return a row for each.

    `output` names a CSV table, which is rewritten as each case ends. Results already in it are reused if
    their inputs are unchanged, so an interrupted sweep resumes. `plot` names a PNG, SVG or PDF file for
    makespan against robots. `stock` replaces every site's stock. `options` are as for `synthesize`, and
    apply to every workload.

    Cases run in `workers` processes, by default one for every two cores, or else on the Dask cluster whose
    `scheduler` has this address. A case that fails is a row with its cause. Raises `InputError`, before any
    case runs, if a file or an option is unusable.
    """
    from ccmp.analysis.sweep.cluster import require_dask, run_on_cluster
    from ccmp.analysis.sweep.grid import Grid, Runner
    from ccmp.analysis.sweep.local import default_workers, run_locally

    sizes = _fleet_sizes(robots)
    _check_options(schedule, solver, workers, scheduler)
    _check_outputs(output, plot, [])
    run: Runner = partial(run_locally, workers=workers or default_workers())
    if scheduler is not None:
        require_dask()
        run = partial(run_on_cluster, address=scheduler)

    progress("Reading the sites and workloads", None)
    wanted = {path: read_demand(path, options) for path in _listed(workloads, "workload")}
    given = _listed(sites, "site")
    floors = {label: _read_site(site, stock) for label, site in given.items()}
    for workload, site in product(wanted.values(), floors.values()):
        if isinstance(site, Site):
            require_ends(workload, site)
    models = (
        site if isinstance(site, Site) else read_as_drawn(given[label], stock)
        for label, site in floors.items()
    )
    included = [file for site in models for file in site.source.includes]
    _check_outputs(output, plot, [*map(table_file, wanted), *given.values(), stock, *included])

    grid = Grid(floors, wanted, sizes, schedule=schedule, solver=solver)
    rows = grid.complete(run, None if output is None else Path(output), progress)
    if plot is not None:
        progress("Drawing the plot", None)
        _plot(rows, plot)
    return rows


def curves(rows: Iterable[SweepRow]) -> list[list[SweepRow]]:
    """The rows of each site with each workload."""
    return [list(group) for _, group in groupby(rows, lambda row: (row.site, row.workload))]


def _fleet_sizes(robots: Iterable[int]) -> list[int]:
    sizes = list(islice(robots, _MOST_SIZES + 1)) if isinstance(robots, Iterable) else []
    if not sizes:
        raise InputError(f"The fleet sizes are {robots!r}; list one or more, such as 10, 20 and 40.")
    if len(sizes) > _MOST_SIZES:
        raise InputError(f"There are more than {_MOST_SIZES:,} fleet sizes. Take a longer step.")
    for size in sizes:
        if not is_count(size):
            raise InputError(f"A fleet size is {size!r}; each must be a whole number, 1 or more.")
    return sorted(set(map(int, sizes)))


def _check_options(schedule: str, solver: str, workers: int | None, scheduler: str | None) -> None:
    from ccmp.solvers import choose_solver

    if schedule not in SCHEDULES:
        raise InputError(f"There is no schedule named {schedule!r}. Choose from {', '.join(SCHEDULES)}.")
    choose_solver(solver)
    if workers is not None and not is_count(workers):
        raise InputError(f"The number of workers is {workers!r}; it must be a whole number, 1 or more.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("The scheduler's address is empty. Give it in the form tcp://HOST:PORT.")
    if workers is not None and scheduler is not None:
        raise InputError("A cluster has its own workers. Give --workers or --scheduler, not both.")


def _check_outputs(output: PathLike | None, plot: PathLike | None, inputs: Sequence[Input]) -> None:
    if output is not None and Path(output).suffix.lower() != ".csv":
        raise InputError(f"{output}: the table is CSV, so end its name in .csv. A picture goes to --plot.")
    if plot is not None:
        picture_kind(plot)
    for path in (Path(given) for given in (output, plot) if given is not None):
        require_output(path, inputs)
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path}: it or its folder is read-only. Choose another path.")


def _listed(given: object, what: str) -> dict[str, Any]:
    if not (inputs := labelled(given, what)):
        raise InputError(f"The sweep has no {what}. Give at least one.")
    return inputs


def _read_site(path: PathLike | Site, stock: PathLike | None) -> Site | Failure:
    from ccmp.io.site.reader import inspect_site

    site, findings = inspect_site(path, stock)
    errors = [finding for finding in findings if finding.severity == "error"]
    if site is None or errors:
        more = f" Run `ccmp validate` for {len(errors) - 1:,} more." if len(errors) > 1 else ""
        return Failure(f"{errors[0]}{more}")
    return site


def _plot(rows: Sequence[SweepRow], path: PathLike) -> None:
    from ccmp.io.atomic import replacing
    from ccmp.views.curves import Curve, draw_curves

    drawn = [
        Curve(
            site=curve[0].site,
            workload=curve[0].workload,
            units=curve[0].units,
            makespans={row.robots: row.makespan for row in curve if row.makespan is not None},
            bounds={row.robots: row.lower_bound for row in curve if row.lower_bound is not None},
            failed=[row.robots for row in curve if row.status == "failed"],
            knee=next((row.robots for row in curve if row.knee), None),
        )
        for curve in curves(rows)
    ]
    with replacing(path) as file:
        draw_curves(drawn, file, picture_kind(path))
