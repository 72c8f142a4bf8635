"""`ccmp design` and `ccmp generate`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.design import FLOORS, GRAPHS, Design, design_site, generate_site
from ccmp.cli.options import Json
from ccmp.cli.tables import table_options, table_warnings
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.design.outcome import Change
from ccmp.io.tables import TableOptions

app = typer.Typer()

_Output = Annotated[Path, typer.Option("--output", "-o", metavar="SITE", help="The site file to write.")]
_NAMES_SHOWN = 12


@app.command()
@table_options
def design(
    site: Annotated[Path, typer.Argument(metavar="SITE", help="A bare floor, or a site with roads to mend.")],
    output: _Output,
    workload: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="The work to improve the roads for. Needs --robots.")
    ] = None,
    robots: Annotated[
        int | None, typer.Option(metavar="N", help="Improve directions and lanes for N robots.")
    ] = None,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Discard the site's roads and lay new ones.")
    ] = False,
    graph: Annotated[
        str | None,
        typer.Option(metavar="|".join(GRAPHS), help="Lay this graph instead of a one-way system."),
    ] = None,
    trials: Annotated[
        int | None,
        typer.Option(metavar="N", help="Changes to try. Default: up to 600, fewer on a large site."),
    ] = None,
    solver: Annotated[
        str, typer.Option(metavar="auto|gurobi|cbc|highs", help="Auto takes Gurobi if it may, else HiGHS.")
    ] = "auto",
    as_json: Json = False,
    *,
    options: TableOptions,
) -> None:
    """Lay one-way roads on a floor, make a two-way graph one-way, or lay a grid or a roadmap."""
    with reporting_errors(as_json), showing_progress() as progress:
        result = design_site(
            site,
            output,
            workload=workload,
            robots=robots,
            afresh=afresh,
            graph=graph,
            trials=trials,
            solver=solver,
            progress=progress,
            **options,
        )
    _report(result, output, as_json)


@app.command()
def generate(
    kind: Annotated[str, typer.Argument(metavar="|".join(FLOORS), help="Racks to pick from, or chutes.")],
    output: _Output,
    rows: Annotated[int, typer.Option(metavar="N", help="Rows of double racks, or of chutes.")] = 7,
    columns: Annotated[
        int | None, typer.Option(metavar="N", help="Racks or chutes in a row. Default: 2 racks, 4 chutes.")
    ] = None,
    rack_length: Annotated[
        int | None, typer.Option(metavar="N", help="Shelves along a rack. Default: 10.")
    ] = None,
    stations: Annotated[
        int | None, typer.Option(metavar="N", help="Stations, shared between the two ends. Default: 4.")
    ] = None,
    shelf_size: Annotated[
        float | None, typer.Option(metavar="M", help="The side of a shelf or chute. Default: 1 m, 2 m.")
    ] = None,
    aisle: Annotated[float, typer.Option(metavar="M", help="The width of an aisle.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Write a standard warehouse or sorting floor, roads included."""
    with reporting_errors(as_json):
        result = generate_site(
            kind,
            output,
            rows=rows,
            columns=columns,
            rack_length=rack_length,
            stations=stations,
            shelf_size=shelf_size,
            aisle=aisle,
        )
    _report(result, output, as_json)


def _report(result: Design, output: Path, as_json: bool) -> None:
    if as_json:
        extras = {"changes": [*map(_object, result.changes)], "warnings": table_warnings()}
        say_json({"ok": True, "output": str(output), **asdict(result), **extras})
    else:
        say("\n".join(_lines(result, output)))


def _object(change: Change) -> dict[str, object]:
    stock = {
        product: "unlimited" if math.isinf(units) else int(units) for product, units in change.stock.items()
    }
    return {**asdict(change), "stock": stock}


def _lines(result: Design, output: Path) -> Iterator[str]:
    parts = (result.roads, "road"), (result.junctions, "junction"), (result.stations, "station")
    yield f"Wrote {output}: {', '.join(_some(*part) for part in parts)}, {_some(result.shelves, 'shelf')}."
    if result.rate is not None:
        demand = ", with every shelf in equal demand" if result.even_demand else ""
        rates = f"{result.rate:,.0f} units an hour ({result.first_rate:,.0f} before improving)"
        yield f"The flow model expects {rates}{demand}."
    groups: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for change in result.changes:
        groups[change.action, change.kind, change.reason].append(change.name)
    for (action, kind, reason), names in groups.items():
        verb = "Did not serve" if action == "unserved" else action.capitalize()
        noun = "parking place" if kind == "parking" else kind
        yield f"{verb} {_some(len(names), noun)} ({reason}): {_listing(names)}."
    if any((change.kind, change.action) == ("shelf", "left out") for change in result.changes):
        yield "Shelves that were left out stay as obstacles."
    if lost := [change.stock for change in result.changes if change.stock]:
        products = list(dict.fromkeys(product for stock in lost for product in stock))
        units = sum(sum(stock.values()) for stock in lost)
        amount = "unlimited units" if math.isinf(units) else _some(int(units), "unit")
        yield f"Their stock is not in the new site: {amount} of {_listing(products)}."
    if result.units_lost:
        yield f"Without it, the workload is short by {_some(result.units_lost, 'unit')}."


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else 'shelves' if noun == 'shelf' else noun + 's'}"


def _listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more (see --json)" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
