"""`ccmp export`."""

from pathlib import Path
from typing import Annotated

import typer

import ccmp
from ccmp.api.export import DEFAULT_DT, FORMATS, SITE_FORMATS
from ccmp.cli.options import Json
from ccmp.cli.terminal import reporting_errors, say_json, showing_progress
from ccmp.model.durations import parse_duration

app = typer.Typer()


@app.command()
def export(
    source: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan or, for lif, a site file.")],
    form: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="|".join(FORMATS + SITE_FORMATS),
            help="Sampled motion; picks and drops; a site's layout.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")],
    start: Annotated[str, typer.Option(metavar="S", help="The window's start: seconds, or 90m, 8h.")] = "0",
    end: Annotated[
        str | None, typer.Option(metavar="S", help="The window's end. Default: the makespan.")
    ] = None,
    dt: Annotated[float, typer.Option(metavar="S", help="Seconds between samples, for csv.")] = DEFAULT_DT,
    as_json: Json = False,
) -> None:
    """Write a plan, or a window of it, as a table; or a site as VDMA LIF."""
    with reporting_errors(as_json), showing_progress() as progress:
        first, last = parse_duration(start), None if end is None else parse_duration(end)
        if form in SITE_FORMATS:
            ccmp.export_site(source, output, format=form)
        else:
            ccmp.export_plan(source, output, format=form, start=first, end=last, dt=dt, progress=progress)
    if as_json:
        say_json({"ok": True, "output": str(output)})
