"""Reproduce the figures in docs/benchmarks.md, as Markdown tables.

    python benchmarks/run.py [SUITE ...]

Each timed figure is one whole `ccmp` command in a process of its own, verification and writing included.
"""

import argparse
import csv
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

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
HEADER = ("site", "units", "--robots", "used", "makespan (s)", "over bound", "seconds", "MB", "file (MB)")

Row = tuple[object, ...]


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


def synth(folder: Path, site: str, units: int, robots: int | None, *options: object) -> Row:
    """One row of `HEADER`. A size that is not shipped is the million scaled up, stock and all."""
    workload, plan = ROOT / f"workloads/{site}.{units}.csv", folder / "plan.ccmp"
    if not workload.exists():
        workload = scaled(ROOT / f"workloads/{site}.{MILLION}.csv", units // MILLION, folder)
        options += ("--stock", scaled(ROOT / f"traffic_systems/{site}.stock.csv", units // MILLION, folder))
    options += ("--site", ROOT / f"traffic_systems/{site}.yaml", "--solver", "highs", "-o", plan)
    result, seconds, megabytes, _ = command(
        "synth", workload, *options, *(("--robots", robots) if robots else ())
    )
    figures = f"{result['makespan']:,.0f}", f"{1 + result['gap']:.3f}", f"{seconds:.1f}", f"{megabytes:.0f}"
    return site, f"{units:,}", robots or "", result["robots"], *figures, f"{plan.stat().st_size / 1e6:.2f}"


def scaled(table: Path, factor: int, folder: Path) -> Path:
    with table.open(newline="") as source, (folder / table.name).open("w", newline="") as target:
        for *names, units in csv.reader(source):
            csv.writer(target).writerow([*names, int(units) * factor if units.isdigit() else units])
    return folder / table.name


def rolling(folder: Path) -> Iterator[Row]:
    yield HEADER
    for units in (MILLION, 10_000):
        for site, robots in FLEETS:
            yield synth(folder, site, units, robots)
            shutil.copy(folder / "plan.ccmp", folder / f"rolling.{site}.{units}.{robots}.ccmp")


def periodic(folder: Path) -> Iterator[Row]:
    yield HEADER
    for units in (MILLION, 10_000):
        for site in ("warehouse1", "warehouse2", "sorting_center"):
            yield synth(folder, site, units, None, "--schedule", "periodic")
            shutil.copy(folder / "plan.ccmp", folder / f"periodic.{site}.{units}.ccmp")


def scale(folder: Path) -> Iterator[Row]:
    yield (*HEADER, "export a minute (s)")
    for site, units, robots in (
        ("warehouse2", MILLION, 60),
        ("warehouse2", 10 * MILLION, 60),
        ("large", MILLION, 500),
    ):
        row, plan = synth(folder, site, units, robots), folder / f"rolling.{site}.{units}.{robots}.ccmp"
        shutil.copy(folder / "plan.ccmp", plan)
        starts = [share * (float(str(row[4]).replace(",", "")) - 61) for share in (0, 0.37, 1)]
        options = "export", plan, "--format", "csv", "-o", folder / "minute.csv"
        slowest = max(command(*options, "--start", start, "--end", start + 60).seconds for start in starts)
        yield (*row, f"{slowest:.2f}")


def fleets(folder: Path) -> Iterator[Row]:
    """Does allowing more robots ever lengthen the plan?"""
    yield "site", "units", "--robots", "worst loss to a smaller allowance"
    for site, units, sizes in (
        ("warehouse1", 1000, range(30, 91, 6)),
        ("sorting_center", 10_000, (40, 46, 50, 55, 200)),
    ):
        found = [float(str(synth(folder, site, units, robots)[4]).replace(",", "")) for robots in sizes]
        worst = max(makespan / min(found[: k + 1]) - 1 for k, makespan in enumerate(found))
        yield site, f"{units:,}", ", ".join(map(str, sizes)), f"{worst:.2%}"


def random_sites(folder: Path) -> Iterator[Row]:
    """Half have short roads. A fleet of 1,000 asks for more robots than the floor holds."""
    from ccmp.model import CcmpError
    from ccmp.planners.pipeline import compile_traffic
    from ccmp.solvers import choose_solver
    from tests.random_sites import random_site

    yield "sites", "verified", "failed seeds", "slowest (s)"
    failed, slowest = [], 0.0
    for seed in range(500):
        site, workload = random_site(seed, short_roads=seed % 2 == 1)
        robots, began = random.Random(seed).choice([1, 2, 3, 5, 10, 20, 50, 1000, None]), time.perf_counter()
        try:
            compile_traffic(site, workload, schedule="rolling", solver=choose_solver("highs"), robots=robots)
        except CcmpError:
            failed.append(seed)
        slowest = max(slowest, time.perf_counter() - began)
    yield 500, 500 - len(failed), failed or "none", f"{slowest:.1f}"


SUITES: dict[str, Callable[[Path], Iterator[Row]]] = {
    suite.__name__: suite for suite in (rolling, periodic, scale, fleets, random_sites)
}


def print_table(rows: Iterator[Row]) -> None:
    """The first row is the header."""
    for index, row in enumerate(rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
        if index == 0:
            print("|---" * len(row) + "|")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default all"
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the plans in this folder")
    options = parser.parse_args()
    if unknown := [name for name in options.suites if name not in SUITES]:
        parser.error(f"no suite is named {unknown[0]}; choose from {', '.join(SUITES)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        synth(folder, "warehouse1", 100, 5)  # compiles the kernels, if need be, outside the timings
        for name in options.suites or SUITES:
            print(f"\n## {name}\n")
            print_table(SUITES[name](folder))


if __name__ == "__main__":
    main()
