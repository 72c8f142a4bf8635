"""`ccmp import`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.importing import FORMATS, Imported, import_site
from ccmp.cli.options import Json
from ccmp.cli.terminal import reporting_errors, say, say_json
from ccmp.model import Robot

app = typer.Typer()

_WHERE = "a name or pattern, X,Y, or X0,Y0,X1,Y1 in metres"


@app.command("import")
def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A grid, road graph, ROS map or image.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="SITE", help="The site file to write.")],
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="NAME", help=f"{', '.join(FORMATS)}. Default: by the content."),
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="M", help="Metres to one cell, pixel or unit of the file.")
    ] = None,
    level: Annotated[
        str | None, typer.Option(metavar="NAME", help="The Open-RMF level or LIF layout. Default: the first.")
    ] = None,
    graph: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The Open-RMF graph or the LIF vehicle type to read."),
    ] = None,
    floor: Annotated[
        Path | None, typer.Option(metavar="YAML", help="A ROS map to put under a road graph.")
    ] = None,
    stations: Annotated[
        list[str] | None, typer.Option("--station", metavar="WHERE", help=f"Stations: {_WHERE}. Repeatable.")
    ] = None,
    shelves: Annotated[
        list[str] | None,
        typer.Option(
            "--shelf", metavar="WHERE", help="Shelves, likewise; on a grid also blocked or islands."
        ),
    ] = None,
    mode: Annotated[
        str | None, typer.Option(metavar="pick|sort", help="Default: sort for a sortation map, else pick.")
    ] = None,
    radius: Annotated[float, typer.Option(metavar="M", help="The robot's radius.")] = Robot.radius,
    clearance: Annotated[float, typer.Option(metavar="M", help="The gap between robots.")] = Robot.clearance,
    as_json: Json = False,
) -> None:
    """Turn another tool's map or road graph into a site file."""
    with reporting_errors(as_json):
        result = import_site(
            file,
            output,
            format=form,
            scale=scale,
            level=level,
            graph=graph,
            floor=floor,
            stations=stations or (),
            shelves=shelves or (),
            mode=mode,
            radius=radius,
            clearance=clearance,
        )
    if as_json:
        say_json({"ok": True, "output": str(output), **asdict(result)})
    else:
        say(_text(result, file, output))


def _text(result: Imported, file: Path, output: Path) -> str:
    x0, y0, x1, y1 = result.bounds
    width, height, x, y = (f"{round(value, 2) + 0.0:.12g}" for value in (x1 - x0, y1 - y0, x0, y0))
    counts = ("stations", "shelves", "obstacles", "junctions", "roads")
    lines = [
        f"Read {file} as {result.format} and wrote {output}.",
        f"Floor: {width} m by {height} m, from ({x}, {y}). Mode: {result.mode}.",
        " ".join(f"{kind.capitalize()}: {getattr(result, kind):,}." for kind in counts),
    ]
    for kind in ("assumed", "approximated", "dropped", "needs"):
        lines += [f"{kind.capitalize()} {sentence}" for sentence in getattr(result, kind)]
    return "\n".join(lines)
