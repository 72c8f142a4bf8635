"""`ccmp scenario`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.scenario import generate_scenario
from ccmp.cli.options import Json
from ccmp.cli.terminal import reporting_errors, say, say_json

app = typer.Typer()


@app.command()
def scenario(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="matrix, small-matrix, cross-dock, production-line, storage or factory."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="For site.yaml and orders.csv.")
    ],
    hours: Annotated[
        float | None, typer.Option(metavar="H", help="How long it lasts. By default, as in its paper.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Draws the orders.")] = 0,
    as_json: Json = False,
) -> None:
    """Write a ready-made site, and orders to dispatch on it."""
    with reporting_errors(as_json):
        made = generate_scenario(name, output, hours=hours, seed=seed)
    files = {"site": str(made.site), "orders": str(made.orders)}
    if as_json:
        say_json({"ok": True, **files, "count": made.count, "robots": made.robots, "planner": made.planner})
        return
    options = ["--robots", str(made.robots), "--planner", made.planner, "-o", str(output / "plan.ccmp")]
    say(f"Wrote {made.site} and {made.orders}, with {made.count:,} orders. Next:")
    say(f"  {shlex.join(['ccmp', 'dispatch', files['orders'], '--site', files['site'], *options])}")
