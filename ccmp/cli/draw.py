"""`ccmp draw`."""

from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.draw import draw_site
from ccmp.cli.options import Json
from ccmp.cli.terminal import reporting_errors, say, say_json
from ccmp.model import InputError

app = typer.Typer()


@app.command()
def draw(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")
    ],
    site: Annotated[Path, typer.Argument(metavar="[SITE]", help="The site file.")] = Path("site.yaml"),
    access: Annotated[bool, typer.Option("--access", help="Show where each shelf is served from.")] = False,
    envelopes: Annotated[
        bool, typer.Option("--envelopes", help="Show the ground that robots sweep.")
    ] = False,
    overlaps: Annotated[bool, typer.Option("--overlaps", help="Show junctions' overlap areas.")] = False,
    capacities: Annotated[
        bool, typer.Option("--capacities", help="Show each road's capacity, entry line and stop line.")
    ] = False,
    names: Annotated[bool, typer.Option("--names", help="Name stations, shelves and junctions.")] = False,
    window: Annotated[
        str | None, typer.Option(metavar="X0,Y0,X1,Y1", help="Draw only this part of the floor, in metres.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Draw a site to scale, even a bare or a faulty one."""
    with reporting_errors(as_json):
        notes = draw_site(
            site,
            output,
            access=access,
            envelopes=envelopes,
            overlaps=overlaps,
            capacities=capacities,
            names=names,
            window=None if window is None else _numbers(window),
        )
    for note in notes:
        say(note, aside=True)
    if as_json:
        say_json({"ok": True, "output": str(output), "notes": notes})
    else:
        say(f"Wrote {output}.")


def _numbers(window: str) -> list[float]:
    try:
        return [float(number) for number in window.split(",")]
    except ValueError:
        raise InputError(f"The window is {window!r}; write four numbers, as in 0,0,40,25.") from None
