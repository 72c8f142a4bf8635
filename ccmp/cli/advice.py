"""`ccmp slot` and `ccmp explain`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ccmp.analysis.advice.wording import counted, explanation_text, labelled, timed
from ccmp.api.explain import explain_workload
from ccmp.api.slot import Slotting, slot_products
from ccmp.cli.options import Json, Stock, WorkloadFile
from ccmp.cli.tables import table_options, table_warnings
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.io.tables import TableOptions
from ccmp.model.durations import parse_duration

app = typer.Typer()

_Site = Annotated[Path, typer.Option("--site", metavar="SITE", help="The site file.")]
_Solver = Annotated[
    str, typer.Option(metavar="auto|gurobi|cbc|highs", help="Auto takes Gurobi if it may, else HiGHS.")
]


@app.command()
@table_options
def slot(
    workload: WorkloadFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="STOCK", help="The table to write.")],
    site: _Site = Path("site.yaml"),
    capacity: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="At most N products a shelf. Default: any; in sort mode, as few as will do."
        ),
    ] = None,
    robots: Annotated[
        int | None, typer.Option(metavar="N", help="The fleet to place them for. Default: all that help.")
    ] = None,
    solver: _Solver = "auto",
    as_json: Json = False,
    *,
    options: TableOptions,
) -> None:
    """Place products on shelves so as to shorten the makespan."""
    with reporting_errors(as_json), showing_progress() as progress:
        slotting = slot_products(
            workload,
            site,
            output,
            capacity=capacity,
            robots=robots,
            solver=solver,
            progress=progress,
            **options,
        )
    if capacity is None and slotting.mode == "sort" and slotting.most_on_a_shelf > 1:
        say(
            f"warning: there are more destinations than shelves, so up to {slotting.most_on_a_shelf:,} share "
            "one and their units are mixed. Add shelves, or accept this with --capacity.",
            aside=True,
        )
    if as_json:
        extras = {"saving": slotting.saving, "stock": str(output), "warnings": table_warnings()}
        say_json({"ok": True, **asdict(slotting), **extras})
    else:
        say(_slotting_text(slotting, output))


@app.command()
@table_options
def explain(
    workload: WorkloadFile,
    site: _Site = Path("site.yaml"),
    stock: Stock = None,
    robots: Annotated[
        int | None, typer.Option(metavar="N", help="At most N robots. Default: all that help.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="TIME", help="Say what it takes to finish in this time: 90m, 8h.")
    ] = None,
    solver: _Solver = "auto",
    as_json: Json = False,
    *,
    options: TableOptions,
) -> None:
    """Say how soon a workload can be served and what limits it, without planning."""
    with reporting_errors(as_json), showing_progress() as progress:
        explanation = explain_workload(
            workload,
            site,
            stock=stock,
            robots=robots,
            time_limit=None if time_limit is None else parse_duration(time_limit),
            solver=solver,
            progress=progress,
            **options,
        )
    if as_json:
        say_json({"ok": explanation.ok, **asdict(explanation), "warnings": table_warnings()})
    else:
        say(explanation_text(explanation))
    raise typer.Exit(0 if explanation.ok else 1)


def _slotting_text(slotting: Slotting, output: Path) -> str:
    split = f"; {counted(slotting.split_products, 'product')} split" if slotting.split_products else ""
    most = counted(slotting.most_on_a_shelf, "product")
    change = f"{abs(slotting.saving):.1%} {'shorter' if slotting.saving >= 0 else 'longer'}"
    even = f"{timed(slotting.even_makespan)} with {counted(slotting.even_robots, 'robot')}"
    return labelled(
        ("site", slotting.site),
        ("workload", f"{counted(slotting.units, 'unit')} of {counted(slotting.products, 'product')}"),
        ("shelves", f"{slotting.shelves:,} used, at most {most} on each{split}"),
        ("expected", f"{timed(slotting.makespan)} with {counted(slotting.robots, 'robot')}"),
        ("even spread", f"{even}; this placement is {change}"),
        ("stock", f"{output}; give it to `ccmp synth` as --stock"),
    )
