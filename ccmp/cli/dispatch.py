"""`ccmp dispatch`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ccmp.api.dispatch import Dispatched, dispatch_orders
from ccmp.cli import reports
from ccmp.cli.options import Json, Stock
from ccmp.cli.tables import table_options, table_warnings
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.io.tables import TableOptions
from ccmp.planners.online.presets import CHOICES, PLANNERS

app = typer.Typer()

OrdersFile = Annotated[
    Path,
    typer.Argument(metavar="ORDERS", help="A table of order, release, product, quantity and perhaps due."),
]


def _method(name: str, text: str) -> typer.models.OptionInfo:
    choices = CHOICES[name]
    option: typer.models.OptionInfo = typer.Option(
        metavar="NAME", help=f"{text}: {choices[0]} (the default), {', '.join(choices[1:])}."
    )
    return option


@app.command()
@table_options
def dispatch(
    orders: OrdersFile,
    robots: Annotated[int, typer.Option(metavar="N", help="Use at most N robots.")],
    site: Annotated[Path, typer.Option("--site", metavar="SITE", help="The site file.")] = Path("site.yaml"),
    stock: Stock = None,
    planner: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(PLANNERS)}. Default: traffic, or modular off roads."),
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PLAN", help="The plan to write.")] = Path(
        "plan.ccmp"
    ),
    one_order_at_a_time: Annotated[
        bool,
        typer.Option("--one-order-at-a-time", help="Each order has one station, to itself. ipp always does."),
    ] = False,
    scheduler: Annotated[str | None, _method("scheduler", "fleet-manager's scheduler")] = None,
    execution: Annotated[str | None, _method("execution", "How fleet-manager's steps become motion")] = None,
    margin: Annotated[float | None, typer.Option(metavar="S", help="ipp's time margin, in seconds.")] = None,
    assign: Annotated[str | None, _method("assign", "modular's assignment")] = None,
    charging: Annotated[str | None, _method("charging", "modular's charging")] = None,
    routing: Annotated[str | None, _method("routing", "modular's routing")] = None,
    stops: Annotated[str | None, _method("stops", "learning's order of stops")] = None,
    waypoints: Annotated[str | None, _method("waypoints", "learning's ways between stops")] = None,
    noise: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="learning's mean delay to work and travel. Default: 0.1."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="For planners that draw at random.")] = None,
    as_json: Json = False,
    *,
    options: TableOptions,
) -> None:
    """Plan for orders that arrive over time, verify the plan, and write it."""
    with reporting_errors(as_json), showing_progress() as progress:
        result = dispatch_orders(
            orders,
            site,
            robots=robots,
            planner=planner,
            stock=stock,
            output=output,
            progress=progress,
            one_order_at_a_time=one_order_at_a_time,
            scheduler=scheduler,
            execution=execution,
            margin=margin,
            assign=assign,
            charging=charging,
            routing=routing,
            stops=stops,
            waypoints=waypoints,
            noise=noise,
            seed=seed,
            **options,
        )
    for warning in result.warnings:
        say(warning, aside=True)
    if as_json:
        warnings = [*table_warnings(), *map(asdict, result.warnings)]
        say_json({"ok": True, **asdict(result), "warnings": warnings, "plan": str(output)})
    else:
        say(_text(result, robots, output))


def _text(result: Dispatched, allowed: int, plan: Path) -> str:
    count, time = reports.count_text, reports.time_text
    fewer = f" of the {allowed:,} allowed; more would be in each other's way" * (result.robots < allowed)
    late = f"{count(result.late_orders, 'order')}, by {time(result.tardiness)} in all"
    return reports.rows_text(
        {
            "site": result.site,
            "orders": f"{result.orders:,}, of {count(result.units, 'unit')}",
            "planner": result.planner + ", one order at a time at each station" * result.one_order_at_a_time,
            "robots": f"{result.robots:,}{fewer}",
            "makespan": f"{time(result.makespan)}, {result.throughput:,.0f} units an hour",
            "latency": f"{time(result.mean_latency)} on average, {time(result.worst_latency)} at worst",
            "late": late if result.late_orders else "none",
            "backlog": f"{count(result.peak_backlog, 'unit')} at most",
            "distance": f"{result.distance:,.0f} m",
            "plan": f"{plan}, verified",
        }
    )
