"""`ccmp simulate`."""

from pathlib import Path
from statistics import median
from typing import Annotated

import typer

from ccmp.api.simulate import DEFAULT_DELAY, DEFAULT_RUNS, Simulation, simulate_plan
from ccmp.cli.options import Json, PlanFile
from ccmp.cli.terminal import reporting_errors, say, say_json, showing_progress
from ccmp.model.durations import parse_duration

app = typer.Typer()


@app.command()
def simulate(
    plan: PlanFile,
    runs: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"Runs, a seed each. Default: {DEFAULT_RUNS}, or fewer of a long plan."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The first run's seed.")] = 0,
    slower: Annotated[
        float, typer.Option(metavar="SHARE", help="Each drive and turn takes up to this much longer.")
    ] = DEFAULT_DELAY,
    handling: Annotated[
        float, typer.Option(metavar="SHARE", help="Each pick and drop takes up to this much longer.")
    ] = DEFAULT_DELAY,
    halt: Annotated[
        str, typer.Option(metavar="S", help="One robot in each run halts for so long: 90, 5m.")
    ] = "0",
    end: Annotated[
        str | None, typer.Option(metavar="S", help="Run only the plan's first part: seconds, or 90m, 8h.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PLAN", help="Write the slowest run as a plan.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Execute a plan with late robots, which keep its order of passage but not its clock."""
    with reporting_errors(as_json), showing_progress() as progress:
        result = simulate_plan(
            plan,
            output,
            runs=runs,
            seed=seed,
            slower=slower,
            handling=handling,
            halt=parse_duration(halt),
            end=None if end is None else parse_duration(end),
            progress=progress,
        )
    if as_json:
        written = None if output is None else str(output)
        facts = {"runs": len(result.makespans), "slowest_seed": result.slowest_seed, "output": written}
        say_json({"ok": not result.flat_seeds, **vars(result), "spread": _spread(result), **facts})
    else:
        _summarise(result)
        if output is not None:
            say(f"Wrote the run with seed {result.written_seed} to {output}, verified.")
    raise typer.Exit(1 if result.flat_seeds else 0)


def _summarise(result: Simulation) -> None:
    count, planned = len(result.makespans), result.planned_makespan
    flat = f", but a battery runs flat in {len(result.flat_seeds):,}" if result.flat_seeds else ""
    say(f"{count:,} run{'s' * (count != 1)}: no collision and no deadlock{flat}.")
    say(f"  units             {result.units:,}")
    say(f"  robots            {result.robots:,}")
    say(f"  planned makespan  {planned:,.1f} s")
    for name, seconds in _spread(result).items():
        change = f" ({seconds / planned - 1:+.1%})" if planned else ""
        say(f"  {name + ' run':<18}{seconds:,.1f} s{change}")
    if result.least_distance is not None:
        rule = "; the separation" if result.between == "centres" else " between footprints; the clearance"
        say(f"  least distance    {result.least_distance:.3f} m{rule} is {result.separation:g} m")
    if result.lowest_charge is not None:
        say(f"  lowest charge     {result.lowest_charge:z.1%}")
    if result.flat_seeds:
        say(
            f"Slower robots drain more; seed {result.flat_seeds[0]} is the first to run flat. "
            "To keep a reserve, plan with a shorter `run_time`."
        )


def _spread(result: Simulation) -> dict[str, float]:
    makespans = result.makespans
    return {"quickest": min(makespans), "median": median(makespans), "slowest": max(makespans)}
