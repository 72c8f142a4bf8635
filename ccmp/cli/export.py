"""`ccmp export`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.export import FORMATS, SITE_FORMATS, check_options, export_plan, export_site
from ccmp.api.export_jobs import DEFAULT_DT, DEFAULT_SPEED, VDA_VERSIONS
from ccmp.cli.options import Json
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.io.sizes import parse_size
from ccmp.model.durations import parse_duration

app = typer.Typer()


@app.command()
def export(
    source: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan or, for lif, a site file.")],
    form: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help=f"For a plan: {', '.join(FORMATS)}. For a site: {', '.join(SITE_FORMATS)}.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")],
    start: Annotated[
        str | None, typer.Option(metavar="S", help="The window's start: seconds, or 90m, 8h. Default: 0.")
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="S", help="The window's end. Default: the end of the work.")
    ] = None,
    dt: Annotated[
        float | None,
        typer.Option(
            metavar="S", help=f"Seconds between samples: csv, parquet, mcap. Default: {DEFAULT_DT}."
        ),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="N", help=f"Play N times as fast as life: gif, mp4. Default: {DEFAULT_SPEED:g}."
        ),
    ] = None,
    vda_version: Annotated[
        str | None,
        typer.Option(metavar="|".join(VDA_VERSIONS), help=f"For vda5050. Default: {VDA_VERSIONS[0]}."),
    ] = None,
    max_size: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE",
            help="Refuse a file estimated to be larger, like 50GB. The default suits the format.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a plan, or a window of it, as a table, a replay or fleet orders; or a site as VDMA LIF."""
    held = None
    with reporting_errors(as_json), showing_progress() as progress:
        if form in SITE_FORMATS:
            given = {"start": start, "end": end, "dt": dt, "speed": speed}
            check_options(form, {**given, "vda_version": vda_version, "max_size": max_size})
            export_site(source, output, format=form)
        else:
            held = export_plan(
                source,
                output,
                format=form,
                start=0.0 if start is None else parse_duration(start),
                end=None if end is None else parse_duration(end),
                dt=dt,
                speed=speed,
                vda_version=vda_version,
                max_size=None if max_size is None else parse_size(max_size),
                progress=progress,
            )
    if as_json:
        say_json({"ok": True, "output": str(output), **(asdict(held) if held else {})})
    elif held and form == "html":
        to_stream = output.parts[:2] in (("/", "dev"), ("/", "proc"))
        say(f"Wrote {output}. It plays from {held.start:,.1f} s to {held.end:,.1f} s.", aside=to_stream)
