"""`ccmp compare`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

from ccmp.analysis.comparison.specs import PlannerSpec, every_planner, parse_spec
from ccmp.api.dispatch import read_dispatch_site, read_order_table
from ccmp.api.draw import picture_kind
from ccmp.api.inputs import labelled, require_time_limit, table_file
from ccmp.api.paths import Input, PathLike, require_output
from ccmp.io.atomic import explaining, replacing_all
from ccmp.io.tables import TableOptions
from ccmp.model import Finding, InputError, Order, Orders, Plan, Progress, Site, silent
from ccmp.model.comparison import Standing
from ccmp.model.location import locations
from ccmp.planners.online.presets import Options

__all__ = ["Comparison", "Standing", "compare_planners"]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`rows` has the planners in the order given, and then the plan files."""

    site: str
    orders: int
    units: int
    robots: int
    """The most that each planner was allowed."""
    rows: tuple[Standing, ...]
    warnings: tuple[Finding, ...]


def compare_planners(
    orders: PathLike | Iterable[Order],
    site: PathLike | Site = "site.yaml",
    *,
    robots: int,
    planners: str | Iterable[str] | None = None,
    plans: PathLike | Plan | Iterable[PathLike | Plan] = (),
    stock: PathLike | None = None,
    give_up: float | None = None,
    keep: PathLike | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    progress: Progress = silent,
    **options: Unpack[TableOptions],
) -> Comparison:
    """Run planners in turn on one site and table of orders, and measure each verified plan.

    `planners` are by default all. Each is a name, perhaps with options: `modular:assign=rule,charging=full`.
    `plans`, or their files, are for the same floor and orders, and are verified and measured too. A planner
    is stopped once it has computed for `give_up` seconds. `keep` names a folder for the planners' plans,
    `output` a CSV table and `plot` a PNG, SVG or PDF file. `stock` and `options` are as for dispatching.

    A planner that refuses or fails is a row with its cause. Before any runs, raises `InputError` if a file
    or an option is unusable, and `UnservableError` if the layout is faulty or its stock falls short.
    """
    from ccmp.analysis.comparison import runs
    from ccmp.planners.online.loop import require_servable

    specs = _specs(planners, robots)
    files = labelled(plans, "plan")
    if not specs and not files:
        raise InputError("There is nothing to compare. Name a planner, or a plan file.")
    require_time_limit(give_up)
    table = read_order_table(orders, **options)
    model, warnings = read_dispatch_site(site, stock)
    require_servable(model, table, locations(model))
    finished = {label: _read_finished(label, given, model, table) for label, given in files.items()}
    inputs = [table_file(orders), site, stock, *model.source.includes, *files.values()]
    _check_outputs(output, plot, inputs)
    kept = {} if keep is None else _plan_paths(Path(keep), specs, inputs)

    rows = []
    for spec in specs:
        row, plan = runs.run(spec, model, table, give_up, _under(spec.label, progress))
        rows.append(_keeping(row, plan, kept[spec.label]) if plan and kept else row)
    for label, plan in finished.items():
        rows.append(replace(runs.judge(label, plan, _under(label, progress)), plan=plan.source.file))
    comparison = Comparison(
        site=model.name,
        orders=len(table.orders),
        units=sum(order.units for order in table.orders),
        robots=int(robots),
        rows=tuple(rows),
        warnings=tuple(warnings),
    )
    progress("Writing the results", None)
    _write(comparison, output, plot)
    return comparison


def heading(comparison: Comparison) -> str:
    """What was compared, in a line."""
    counts = {"order": comparison.orders, "unit": comparison.units, "robot": comparison.robots}
    orders, units, robots = (f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    return f"{comparison.site}: {orders} of {units}, with at most {robots}"


def _specs(planners: str | Iterable[str] | None, robots: int) -> list[PlannerSpec]:
    Options(robots=robots)  # refuses a bad number once, not as each planner's fault
    words = every_planner() if planners is None else [planners] if isinstance(planners, str) else planners
    return list({spec.label: spec for spec in (parse_spec(w, robots) for w in words)}.values())


def _read_finished(label: str, given: PathLike | Plan, site: Site, table: Orders) -> Plan:
    from ccmp.analysis.comparison.runs import differences
    from ccmp.io.plan.file import read_plan

    plan = read_plan(given)
    if difference := next(differences(plan, site, table), None):
        raise InputError(
            f"{label}: this plan cannot be compared, because {difference}.\n"
            "  Give a plan that `ccmp dispatch` or `ccmp follow` made for this site and these orders."
        )
    return plan


def _check_outputs(output: PathLike | None, plot: PathLike | None, inputs: Sequence[Input]) -> None:
    if plot is not None:
        picture_kind(plot)
        require_output(plot, inputs)
    if output is not None:
        if Path(output).suffix.lower() != ".csv":
            raise InputError(
                f"{output}: end the table's name in .csv. The plot goes to --plot, plans to --keep."
            )
        require_output(output, inputs)


def _plan_paths(folder: Path, specs: list[PlannerSpec], inputs: Sequence[Input]) -> dict[str, Path]:
    with explaining(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is not a folder. Give --keep a folder for the plans.")
        folder.mkdir(parents=True, exist_ok=True)
    paths = {spec.label: folder / f"{re.sub('[:,]', '.', spec.label)}.ccmp" for spec in specs}
    for path in paths.values():
        require_output(path, inputs)
    return paths


def _under(label: str, progress: Progress) -> Progress:
    return lambda stage, done: progress(f"{label}: {stage}", done)


def _keeping(row: Standing, plan: Plan, path: Path) -> Standing:
    """A plan that cannot be stored costs no other planner its row."""
    from ccmp.io.plan.file import write_plan

    try:
        write_plan(plan, path)
    except InputError as error:
        return Standing(planner=row.planner, status="failed", cause=str(error))
    return replace(row, plan=str(path))


def _write(comparison: Comparison, output: PathLike | None, plot: PathLike | None) -> None:
    from ccmp.io.tables.comparison_writer import comparison_table

    with replacing_all([path for path in (output, plot) if path is not None]) as files:
        if output is not None:
            files[0].write(comparison_table(comparison.rows))
        if plot is not None:
            from ccmp.views.bars import draw_bars

            draw_bars(comparison.rows, heading(comparison), files[-1], picture_kind(plot))
