"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
Stock = Annotated[
    Path | None,
    typer.Option(metavar="CSV", help="A shelf,product,quantity table that replaces the site's stock."),
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan written by `ccmp synth`.")]
