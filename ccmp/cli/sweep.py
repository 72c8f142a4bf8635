"""`ccmp sweep`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.sweep import SweepRow, curves, sweep_fleets
from ccmp.api.synth import SCHEDULES
from ccmp.cli.options import Json, Stock
from ccmp.cli.tables import table_options, table_warnings
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.io.tables import TableOptions
from ccmp.model import InputError
from ccmp.model.durations import format_duration

app = typer.Typer()

_INTERRUPTED = 130
_HEADINGS = ("robots", "used", "makespan", "units/h", "above bound")


@app.command()
@table_options
def sweep(
    workloads: Annotated[
        list[Path],
        typer.Argument(metavar="WORKLOAD...", help="Tables, as for synth; - is standard input."),
    ],
    robots: Annotated[
        str, typer.Option(metavar="SIZES", help="Fleet sizes: 10,20,40, or FIRST:LAST:STEP as in 10:80:10.")
    ],
    sites: Annotated[
        list[Path] | None,
        typer.Option("--site", metavar="SITE", help="A site file; repeat it to compare. Default: site.yaml."),
    ] = None,
    stock: Stock = None,
    schedule: Annotated[str, typer.Option(metavar="|".join(SCHEDULES), help="As for synth.")] = "rolling",
    solver: Annotated[str, typer.Option(metavar="auto|gurobi|cbc|highs", help="As for synth.")] = "auto",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="CSV", help="The table to write, and to resume from.")
    ] = Path("sweep.csv"),
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf. Default: the table's name, .png."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Cases to run at once. Default: half the cores.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    as_json: Json = False,
    *,
    options: TableOptions,
) -> None:
    """Plan with many fleet sizes, sites and workloads, and find where more robots stop paying."""
    plot = plot or output.parent / f"{output.stem}.png"
    try:
        with reporting_errors(as_json), showing_progress() as progress:
            rows = sweep_fleets(
                workloads,
                sites or "site.yaml",
                robots=parse_sizes(robots),
                stock=stock,
                schedule=schedule,
                solver=solver,
                output=output,
                plot=plot,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                **options,
            )
    except KeyboardInterrupt:
        say(f"Interrupted. Any finished cases are in {output}; the same command resumes.", aside=True)
        raise typer.Exit(_INTERRUPTED) from None
    failed = sum(row.status != "ok" for row in rows)
    if as_json:
        files = {"output": str(output), "plot": str(plot)}
        say_json({"ok": not failed, "rows": list(map(asdict, rows)), **files, "warnings": table_warnings()})
    else:
        counts = {"failed": failed, "reused": sum(row.reused for row in rows)}
        tally = "".join(f" Cases {what}: {n:,} of {len(rows):,}." for what, n in counts.items() if n)
        ending = f"Wrote {output} and {plot}.{tally}"
        say("\n\n".join([*("\n".join(_lines(curve)) for curve in curves(rows)), ending]))
    raise typer.Exit(1 if failed else 0)


def parse_sizes(text: str) -> Iterable[int]:
    """The numbers in a list whose items are `N`, `FIRST:LAST` or `FIRST:LAST:STEP`. Ranges include `LAST`."""
    ranges = []
    for item in text.split(","):
        if not (match := re.fullmatch(r"([0-9]{1,9})(?::([0-9]{1,9})(?::([0-9]{1,9}))?)?", item.strip())):
            raise InputError(f"--robots has {item!r}. Write sizes as in 10,20,40, or a range as in 10:80:10.")
        first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if last < first or step < 1:
            raise InputError(f"--robots has {item!r}. A range is FIRST:LAST:STEP, rising by 1 or more.")
        ranges.append(range(first, last + 1, step))
    return chain(*ranges)


def _lines(curve: Sequence[SweepRow]) -> Iterator[str]:
    first = curve[0]
    yield f"{first.workload} on {first.site}: {first.units:,} unit{'s' * (first.units != 1)}"
    if all(row.status != "ok" and row.cause == first.cause for row in curve):
        yield f"  Failed: {first.cause}"
        return
    table = [_HEADINGS, *map(_figures, curve)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells, remark in zip(table, ["bound set by", *map(_remark, curve)], strict=True):
        yield "  ".join(["", *map(str.rjust, cells, widths), remark]).rstrip()
    yield f"  {_knee(curve)}"


def _figures(row: SweepRow) -> tuple[str, ...]:
    if row.makespan is None or row.lower_bound is None:
        return f"{row.robots:,}", "-", "-", "-", "-"
    above = f"{max(row.makespan / row.lower_bound - 1, 0):.1%}" if row.lower_bound > 0 else "-"
    rate = f"{3600 * row.units / row.makespan:,.0f}"
    return f"{row.robots:,}", f"{row.robots_used:,}", format_duration(row.makespan), rate, above


def _remark(row: SweepRow) -> str:
    if row.status != "ok":
        return f"failed: {row.cause}"
    first, *others = row.binding.split("; ")
    return first + f" and {len(others)} more" * bool(others) + "  <- knee" * row.knee


def _knee(curve: Sequence[SweepRow]) -> str:
    planned = [row for row in curve if row.status == "ok"]
    if len(planned) < 2:
        return "No knee: that takes plans for two fleet sizes or more."
    if (knee := next((row for row in planned if row.knee), None)) is None:
        return f"No knee up to {planned[-1].robots:,} robots: added robots still pay. Try larger fleets."
    lower = " It may be lower: try smaller fleets." * (knee is planned[0] and knee.robots > 1)
    return f"The knee is at {knee.robots:,} robot{'s' * (knee.robots != 1)}.{lower}"
