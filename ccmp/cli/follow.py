"""`ccmp follow`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.follow import NUMBERINGS, Followed, follow_paths
from ccmp.cli.options import Json
from ccmp.cli.reports import count_text, rows_text, time_text
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.planners.online.presets import CHOICES

app = typer.Typer()


@app.command()
def follow(
    paths: Annotated[
        Path, typer.Argument(metavar="PATHS", help="Paths from RHCR, the CBS family, PIBT2 or LaCAM.")
    ],
    site: Annotated[
        Path, typer.Option("--site", metavar="SITE", help="What `ccmp import` makes of the solver's map.")
    ] = Path("site.yaml"),
    tasks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="RHCR's tasks.txt, to make picks and drops of.")
    ] = None,
    execution: Annotated[
        str,
        typer.Option(
            metavar="|".join(CHOICES["execution"]), help="Keep only the order of passage, or every step."
        ),
    ] = "passage",
    scale: Annotated[
        float | None, typer.Option(metavar="M", help="A cell's side. Default: that of the shelves, or 1 m.")
    ] = None,
    numbering: Annotated[
        str | None,
        typer.Option(metavar="|".join(NUMBERINGS), help="Rows if RHCR read a .map, columns for a .grid."),
    ] = None,
    save_orders: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the picks and drops as orders, for compare.")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PLAN", help="The plan to write.")] = Path(
        "plan.ccmp"
    ),
    as_json: Json = False,
) -> None:
    """Turn a grid solver's paths into motion, verify it, and write the plan."""
    with reporting_errors(as_json), showing_progress() as progress:
        result = follow_paths(
            paths,
            site,
            tasks=tasks,
            execution=execution,
            scale=scale,
            numbering=numbering,
            output=output,
            save_orders=save_orders,
            progress=progress,
        )
    if as_json:
        say_json(
            {"ok": True, **asdict(result), "plan": str(output), "orders": save_orders and str(save_orders)}
        )
    else:
        say(_text(result, output, save_orders))


def _text(result: Followed, plan: Path, orders: Path | None) -> str:
    rows = {
        "site": f"{result.site}, in cells of {result.scale:g} m",
        "paths": f"{result.format}: {count_text(result.robots, 'robot')}, {count_text(result.steps, 'step')}",
        "execution": result.execution,
        "work": _work(result),
    }
    if result.makespan is not None:
        rows["makespan"] = time_text(result.makespan)
    rows["duration"] = time_text(result.duration)
    if orders:
        rows["orders"] = str(orders)
    return rows_text({**rows, "plan": f"{plan}, verified"})


def _work(result: Followed) -> str:
    if not result.goals:
        return "none: motion alone" + "; --tasks adds picks and drops" * (result.format == "rhcr")
    spare = result.goals - 2 * result.units
    passed = f"; {spare:,} of the {result.goals:,} goals make no pick or drop" * bool(spare)
    return count_text(result.units, "unit") + passed
