"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]
Stock = Annotated[
    Path | None,
    typer.Option(metavar="TABLE", help="A shelf,product,quantity table that replaces the site's stock."),
]
WorkloadFile = Annotated[
    Path, typer.Argument(metavar="WORKLOAD", help="A table of product and quantity, or - for standard input.")
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan written by `ccmp synth`.")]
