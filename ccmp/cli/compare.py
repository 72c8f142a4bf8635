"""`ccmp compare`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.compare import Standing, compare_planners, heading
from ccmp.cli.dispatch import OrdersFile
from ccmp.cli.options import Json, Stock
from ccmp.cli.tables import table_options, table_warnings
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.io.tables import TableOptions
from ccmp.model.durations import format_duration, parse_duration
from ccmp.planners.online.presets import PLANNERS

app = typer.Typer()

_COLUMNS = {
    "robots": ("robots", "{:,}".format),
    "makespan": ("makespan", format_duration),
    "throughput": ("units/h", "{:,.0f}".format),
    "mean_latency": ("latency", format_duration),
    "worst_latency": ("worst", format_duration),
    "late_orders": ("late", "{:,}".format),
    "tardiness": ("tardiness", format_duration),
    "distance": ("distance", "{:,.0f} m".format),
    "computing_time": ("computing", "{:,.2f} s".format),
}


@app.command()
@table_options
def compare(
    orders: OrdersFile,
    robots: Annotated[int, typer.Option(metavar="N", help="Allow each planner N robots.")],
    site: Annotated[Path, typer.Option("--site", metavar="SITE", help="The site file.")] = Path("site.yaml"),
    planners: Annotated[
        list[str] | None,
        typer.Option(
            "--planner",
            metavar="NAME[:OPTION=VALUE,...]",
            help=f"Repeatable. Default: all of {', '.join(PLANNERS)}.",
        ),
    ] = None,
    plans: Annotated[
        list[Path] | None,
        typer.Option("--plan", metavar="PLAN", help="Repeatable. Add a finished plan for the same orders."),
    ] = None,
    stock: Stock = None,
    give_up: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Stop a planner that has computed for so long: 90s, 5m."),
    ] = None,
    keep: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write each plan here.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="CSV", help="The table to write.")] = Path(
        "compare.csv"
    ),
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .png, .svg or .pdf. Default: beside the table.")
    ] = None,
    as_json: Json = False,
    *,
    options: TableOptions,
) -> None:
    """Run planners on the same site and orders, into one table and plot."""
    picture = plot or output.parent / f"{output.stem}.png"
    with reporting_errors(as_json), showing_progress() as progress:
        result = compare_planners(
            orders,
            site,
            robots=robots,
            planners=planners or None,
            plans=plans or (),
            stock=stock,
            give_up=None if give_up is None else parse_duration(give_up),
            keep=keep,
            output=output,
            plot=picture,
            progress=progress,
            **options,
        )
    statuses = {row.status for row in result.rows}
    ok = statuses == {"ok"} or (not planners and statuses == {"ok", "refused"})
    if as_json:
        notes = [*table_warnings(), *map(asdict, result.warnings)]
        say_json({"ok": ok, **asdict(result), "warnings": notes, "output": str(output), "plot": str(picture)})
    else:
        for warning in result.warnings:
            say(warning, aside=True)
        plans_too = f" The plans are in {keep}." * (keep is not None and "ok" in statuses)
        say(
            "\n".join(
                [heading(result), "", *_table(result.rows), "", f"Wrote {output} and {picture}.{plans_too}"]
            )
        )
    raise typer.Exit(0 if ok else 1)


def _table(rows: Sequence[Standing]) -> Iterator[str]:
    titles = [title for title, _ in _COLUMNS.values()]
    figures = [_figures(row) for row in rows]
    widths = [max(map(len, column)) for column in zip(titles, *figures, strict=True)]
    margin = max(len(name) for name in ("planner", *(row.planner for row in rows)))
    yield "  ".join(["planner".ljust(margin), *map(str.rjust, titles, widths)])
    for row, cells in zip(rows, figures, strict=True):
        cause = f"{row.status}: {' '.join(row.cause.split())}"
        yield "  ".join(
            [row.planner.ljust(margin), *([cause] if row.cause else map(str.rjust, cells, widths))]
        )


def _figures(row: Standing) -> list[str]:
    return [
        "-" if (value := getattr(row, name)) is None else show(value) for name, (_, show) in _COLUMNS.items()
    ]
