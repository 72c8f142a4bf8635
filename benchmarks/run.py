"""Measure `ccmp synth`, `explain` and `slot` on the reference sites.

    python benchmarks/run.py [SUITE ...] [--keep FOLDER] [--publish]

Each timed figure is one whole `ccmp` command in a process of its own, verification and writing included.
"""

import argparse
import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from results import Row, add_publish_flag, print_table

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))  # for the tests' generator of random sites

MILLION = 1_000_000
FLEETS = [
    ("warehouse1", 40),
    ("warehouse1", 60),
    ("warehouse2", 60),
    ("warehouse2", 100),
    ("sorting_center", 40),
]
HEADER = ("site", "units", "--robots", "used", "makespan (s)", "over bound", "CPU (s)", "MB", "file (MB)")


class Measured(NamedTuple):
    result: dict[str, Any]
    seconds: float
    megabytes: float
    processor_seconds: float


class Failed(SystemExit):
    """A command gave no result. Unless this is caught, the script ends with the message."""


def command(*words: object, tree: Path = ROOT) -> Measured:
    """Run the ccmp whose source is in `tree`, and take its times and peak memory."""
    began = time.perf_counter()
    arguments = [sys.executable, "-m", "ccmp", *map(str, words), "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=tree) as process:
        assert process.stdout is not None
        result = json.loads(process.stdout.read() or '{"ok": false, "error": "ccmp crashed"}')
        usage = os.wait4(process.pid, 0)[2]
    if not result["ok"]:
        raise Failed(result["error"])
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    seconds, megabytes = time.perf_counter() - began, usage.ru_maxrss * bytes_a_unit / 1e6
    return Measured(result, seconds, megabytes, usage.ru_utime + usage.ru_stime)


def inputs(site: str, workload: Path) -> tuple[object, ...]:
    return workload, "--site", ROOT / f"traffic_systems/{site}.yaml", "--solver", "highs"


def shipped(site: str, units: int) -> Path:
    return ROOT / f"workloads/{site}.{units}.csv"


class Synthesized(NamedTuple):
    row: Row
    """One of `HEADER`."""
    makespan: float


def synth(plan: Path, site: str, units: int, robots: int | None, *options: object) -> Synthesized:
    """A size that is not shipped is the million scaled up, stock and all."""
    if not (workload := shipped(site, units)).exists():
        factor, folder = units // MILLION, plan.parent
        workload = scaled(shipped(site, MILLION), factor, folder)
        options += ("--stock", scaled(ROOT / f"traffic_systems/{site}.stock.csv", factor, folder))
    options += ("--robots", robots) if robots else ()
    result, _, megabytes, seconds = command("synth", *inputs(site, workload), *options, "-o", plan)
    figures = f"{result['makespan']:,.0f}", f"{1 + result['gap']:.3f}", f"{seconds:.1f}", f"{megabytes:.0f}"
    row = site, f"{units:,}", robots or "", result["robots"], *figures, f"{plan.stat().st_size / 1e6:.2f}"
    return Synthesized(row, result["makespan"])


def scaled(table: Path, factor: int, folder: Path) -> Path:
    with table.open(newline="") as source, (folder / table.name).open("w", newline="") as target:
        for *names, units in csv.reader(source):
            csv.writer(target).writerow([*names, int(units) * factor if units.isdigit() else units])
    return folder / table.name


def rolling(folder: Path) -> Iterator[Row]:
    yield (*HEADER, "`explain`'s error")
    for site, robots in FLEETS:
        row, makespan = synth(folder / f"{site}.{robots}.ccmp", site, MILLION, robots)
        expected = command("explain", *inputs(site, shipped(site, MILLION)), "--robots", robots)
        yield (*row, f"{expected.result['makespan'] / makespan - 1:+.0%}")


def docks(folder: Path) -> Iterator[Row]:
    yield HEADER
    for site, robots in (("carts", 6), ("comb", 10)):
        for units in (1000, MILLION):
            yield synth(folder / f"{site}.{units}.ccmp", site, units, robots).row


def periodic(folder: Path) -> Iterator[Row]:
    yield HEADER
    for site in ("warehouse1", "warehouse2", "sorting_center"):
        yield synth(folder / f"{site}.periodic.ccmp", site, MILLION, None, "--schedule", "periodic").row


def scale(folder: Path) -> Iterator[Row]:
    yield (*HEADER, "export a minute (CPU s)")
    for site, units, robots in (("warehouse2", 10 * MILLION, 60), ("large", MILLION, 500)):
        row, makespan = synth(plan := folder / f"{site}.{robots}.{units}.ccmp", site, units, robots)
        starts = [share * (makespan - 61) for share in (0, 0.37, 1)]
        options = "export", plan, "--format", "csv", "-o", folder / "minute.csv"
        exports = [command(*options, "--start", start, "--end", start + 60) for start in starts]
        yield (*row, f"{max(export.processor_seconds for export in exports):.1f}")


def fleets(folder: Path) -> Iterator[Row]:
    """Does allowing more robots ever lengthen the plan?"""
    yield "site", "units", "--robots", "worst loss to a smaller allowance"
    for site, units, sizes in (
        ("warehouse1", 1000, (42, 54, 66, 78, 90)),
        ("sorting_center", 10_000, (46, 55, 200)),
    ):
        found = [synth(folder / "plan.ccmp", site, units, robots).makespan for robots in sizes]
        worst = max(makespan / min(found[: k + 1]) - 1 for k, makespan in enumerate(found))
        yield site, f"{units:,}", ", ".join(map(str, sizes)), f"{worst:.2%}"


def slot(folder: Path) -> Iterator[Row]:
    """What does a placement save in the plan itself?"""
    yield "site", "--robots", "its own stock (s)", "`slot`'s (s)", "`slot` expected (s)", "`slot`, CPU (s)"
    site, units, robots, stock = "warehouse1", 10_000, 40, folder / "slotted.csv"
    options = "--robots", robots, "--capacity", 20, "-o", stock
    placed = command("slot", *inputs(site, shipped(site, units)), *options)
    plans = [synth(folder / "plan.ccmp", site, units, robots, *given) for given in ((), ("--stock", stock))]
    makespans = *(plan.makespan for plan in plans), placed.result["makespan"]
    yield site, robots, *(f"{makespan:,.0f}" for makespan in makespans), f"{placed.processor_seconds:.1f}"


def random_sites(folder: Path, count: int = 100) -> Iterator[Row]:
    """Half have short roads. A fleet of 1,000 asks for more robots than the floor holds."""
    from ccmp.model import CcmpError
    from ccmp.planners.pipeline import compile_traffic
    from ccmp.solvers import choose_solver
    from tests.random_sites import random_site

    yield "sites", "verified", "failed seeds", "slowest (CPU s)"
    failed, slowest = [], 0.0
    for seed in range(count):
        site, workload = random_site(seed, short_roads=seed % 2 == 1)
        robots, began = random.Random(seed).choice([1, 2, 3, 5, 10, 20, 50, 1000, None]), time.process_time()
        try:
            compile_traffic(site, workload, schedule="rolling", solver=choose_solver("highs"), robots=robots)
        except CcmpError:
            failed.append(seed)
        slowest = max(slowest, time.process_time() - began)
    yield count, count - len(failed), failed or "none", f"{slowest:.1f}"


SUITES: dict[str, Callable[[Path], Iterator[Row]]] = {
    suite.__name__: suite for suite in (rolling, docks, periodic, scale, fleets, slot, random_sites)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default all"
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the plans in this folder")
    add_publish_flag(parser)
    options = parser.parse_args()
    if unknown := [name for name in options.suites if name not in SUITES]:
        parser.error(f"no suite is named {unknown[0]}; choose from {', '.join(SUITES)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        synth(folder / "plan.ccmp", "warehouse1", 100, 5)  # compiles the kernels outside the timings
        for name in options.suites or SUITES:
            print(f"\n## {name}\n")
            print_table(SUITES[name](folder), name if options.publish else None)


if __name__ == "__main__":
    main()
