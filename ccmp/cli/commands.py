"""The commands."""

from pathlib import Path
from typing import Annotated

import typer

import ccmp
from ccmp.api.synth import SCHEDULES
from ccmp.cli import (
    advice,
    compare,
    design,
    dispatch,
    draw,
    export,
    follow,
    importing,
    replay,
    reports,
    scenario,
    simulate,
    sweep,
)
from ccmp.cli.options import Json, PlanFile, Stock, WorkloadFile
from ccmp.cli.tables import showing_table_warnings, table_options, table_warnings
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress, tolerate_any_encoding
from ccmp.io.tables import TableOptions
from ccmp.model.durations import parse_duration

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


for group in (
    export,
    replay,
    simulate,
    draw,
    importing,
    design,
    advice,
    sweep,
    dispatch,
    compare,
    scenario,
    follow,
):
    app.add_typer(group.app)


def main() -> None:
    """Run the command in `sys.argv`."""
    tolerate_any_encoding()
    app(prog_name="ccmp")


def _print_version(asked: bool) -> None:
    if asked:
        say(f"ccmp {ccmp.__version__}")
        raise typer.Exit


@app.callback()
def main_options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Compile warehouse traffic: from a floor and an order file to a verified motion plan.

    Exit status 0: done. 1: the answer is no. 2: the input is unusable.
    """
    context.with_resource(showing_table_warnings())


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write them.")] = Path(),
    as_json: Json = False,
) -> None:
    """Write an example site.yaml and workload.csv to start from."""
    with reporting_errors(as_json):
        site, workload = ccmp.init_project(folder)
    if as_json:
        say_json({"ok": True, "site": str(site), "workload": str(workload)})
    else:
        where = "" if folder == Path() else f", in {folder}"
        say(f"Wrote {site} and {workload}. Next{where}: ccmp synth workload.csv")


@app.command()
def validate(
    site: Annotated[Path, typer.Argument(metavar="[SITE]", help="The site file.")] = Path("site.yaml"),
    stock: Stock = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Mark the findings on a PNG, SVG or PDF.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Check a site against every layout rule."""
    with reporting_errors(as_json):
        findings = ccmp.validate_site(site, stock=stock, plot=plot)
    result = reports.findings_object(findings)
    if as_json:
        say_json({**result, "warnings": table_warnings()})
    else:
        say(reports.findings_text(site, findings))
    raise typer.Exit(0 if result["ok"] else 1)


@app.command()
@table_options
def synth(
    workload: WorkloadFile,
    site: Annotated[Path, typer.Option("--site", metavar="SITE", help="The site file.")] = Path("site.yaml"),
    stock: Stock = None,
    robots: Annotated[
        int | None, typer.Option(metavar="N", help="Finish soonest with at most N robots.")
    ] = None,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Use the fewest robots that finish in this time: 90m, 8h."),
    ] = None,
    schedule: Annotated[
        str, typer.Option(metavar="|".join(SCHEDULES), help="Periodic, the paper's, needs one-way roads.")
    ] = "rolling",
    solver: Annotated[
        str, typer.Option(metavar="auto|gurobi|cbc|highs", help="Auto takes Gurobi if it may, else HiGHS.")
    ] = "auto",
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PLAN", help="The plan to write.")] = Path(
        "plan.ccmp"
    ),
    as_json: Json = False,
    *,
    options: TableOptions,
) -> None:
    """Plan the motion that serves a workload, verify it, and write it."""
    with reporting_errors(as_json), showing_progress() as progress:
        summary = ccmp.synthesize(
            workload,
            site,
            stock=stock,
            robots=robots,
            time_limit=None if time_limit is None else parse_duration(time_limit),
            schedule=schedule,
            solver=solver,
            output=output,
            progress=progress,
            **options,
        )
    for warning in summary.warnings:
        say(warning, aside=True)
    if as_json:
        say_json(reports.summary_object(summary, output))
    else:
        say(reports.summary_text(summary, output))


@app.command()
def verify(plan: PlanFile, as_json: Json = False) -> None:
    """Prove that a plan keeps every rule, or say where it breaks one."""
    with reporting_errors(as_json), showing_progress() as progress:
        verdict = ccmp.verify_plan(plan, progress=progress)
    if as_json:
        say_json(reports.verdict_object(verdict))
    else:
        say(reports.verdict_text(plan, verdict))
    raise typer.Exit(0 if verdict.ok else 1)
