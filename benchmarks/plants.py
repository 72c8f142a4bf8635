"""Plan random plants, with any mix of roads, robots and work, and hold every plan against the lower bound.

    python benchmarks/plants.py [--sites N] [--first SEED] [--publish]

`rolling` and `traffic` plan every plant. The other planners for arriving orders take one plant in turn, and
may refuse it. Each plan is verified. The exit status is 1 if one fails, or beats the bound.
"""

import argparse
import math
import sys
import time
import traceback
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import NamedTuple

from results import Row, add_publish_flag, print_table
from run import ROOT  # noqa: F401 - it puts the tests on the path

from ccmp import CcmpError, UnservableError
from tests.plant_runs import Plant

ALWAYS, IN_TURN = ("rolling", "traffic"), ("ipp", "modular", "learning", "fleet-manager")


class Run(NamedTuple):
    """A plan's makespan over the bound for the robots that it uses, or None if it was refused or `failed`."""

    seed: int
    planner: str
    ratio: float | None
    seconds: float
    failed: str = ""


def run_plant(seed: int) -> list[Run]:
    plant, runs = Plant.drawn(seed), []
    for planner in (*ALWAYS, IN_TURN[seed % len(IN_TURN)]):
        began, ratio, failed = time.process_time(), None, ""
        try:
            plan = plant.plan(planner)
            ratio = plan.makespan / bound if (bound := plant.bound(plan.robots)) else math.inf
            failed = "it beats the bound" * (ratio < 1 - 1e-9)
        except CcmpError as error:
            failed = "" if planner in IN_TURN and isinstance(error, UnservableError) else str(error)
        except Exception:  # one crash should not cost the other plants' results
            failed = traceback.format_exc()
        if failed:
            print(f"plant {seed}, {planner}: {failed}", file=sys.stderr, flush=True)
        runs.append(Run(seed, planner, ratio, time.process_time() - began, failed))
    return runs


def table(runs: list[Run]) -> Iterator[Row]:
    yield (
        "planner",
        "plants",
        "verified",
        "refused",
        "failed",
        "least ÷ bound",
        "median ÷ bound",
        "median CPU (s)",
        "most CPU (s)",
    )
    by_planner = defaultdict(list)
    for run in runs:
        by_planner[run.planner].append(run)
    for planner, own in by_planner.items():
        ratios, seconds = [run.ratio for run in own if run.ratio], [run.seconds for run in own]
        failed, refused = (
            sum(bool(run.failed) for run in own),
            sum(not (run.ratio or run.failed) for run in own),
        )
        figures = (f"{min(ratios):.4f}", f"{median(ratios):.2f}") if ratios else ("", "")
        yield (
            planner,
            len(own),
            len(ratios),
            refused,
            failed,
            *figures,
            f"{median(seconds):.1f}",
            f"{max(seconds):.1f}",
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sites", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int, default=2)
    add_publish_flag(parser)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        seeds = range(options.first, options.first + options.sites)
        runs = [run for own in pool.map(run_plant, seeds) for run in own]
    print_table(table(runs), "plants" if options.publish else None)
    return int(any(run.failed for run in runs))


if __name__ == "__main__":
    sys.exit(main())
