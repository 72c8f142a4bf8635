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
    Path,
    typer.Argument(
        metavar="WORKLOAD", help="A table of product,quantity or from,to,quantity; - is standard input."
    ),
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan from `ccmp synth` or `dispatch`.")]
