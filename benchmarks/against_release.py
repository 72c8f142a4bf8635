"""Compare this checkout with a git revision, in one run: makespan, wall time, processor time and memory.

    python benchmarks/against_release.py [PATTERN ...] [--planner NAME] [--revision REV] [--repeats N]

Each case is one whole `ccmp` command, run by turns on both trees in fresh processes, once their kernels are
compiled. Ratios are this checkout's figure over the revision's, and times are the least of the repeats. The
exit status is 1 if a case fails here, or its makespan is over 1% longer, or its wall time over 20%.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path
from typing import NamedTuple

from results import Row, add_publish_flag, print_table
from run import FLEETS, MILLION, ROOT, Failed, Measured, command

from tests.release.reference import ONLINE, SITES, can_serve, site_file, write_orders

LONGEST_MAKESPAN, LONGEST_TIME = 1.01, 1.2
LEAST_SECONDS = 20
"""Short runs are the noisiest, so a case is repeated until it has taken so long on both trees together."""
HEADER = ("case", "makespan (s)", "ratio", "seconds", "ratio", "CPU (s)", "ratio", "MB", "MB then", "")


class Case(NamedTuple):
    planner: str
    site: str
    units: int
    robots: int | None

    @property
    def name(self) -> str:
        return ".".join(str(part) for part in self if part is not None)

    def words(self, folder: Path) -> list[object]:
        """Both trees read this checkout's sites and workloads."""
        words = ["--site", site_file(self.site), "-o", folder / "plan.ccmp"]
        words += ["--robots", self.robots] if self.robots else []
        if self.planner in ONLINE:
            orders = write_orders(self.site, self.units, folder / "orders.csv")
            return ["dispatch", orders, "--planner", self.planner, *words]
        workload = ROOT / f"workloads/{self.site}.{self.units}.csv"
        return ["synth", workload, "--schedule", self.planner, "--solver", "highs", *words]


def all_cases() -> Iterator[Case]:
    for units in (100, 1000, 10_000, MILLION):
        yield from (Case("rolling", site, units, robots) for site, robots in FLEETS)
    yield Case("rolling", "large", MILLION, 500)
    yield Case("periodic", "warehouse1", 10_000, None)
    for planner in ONLINE:
        for site in SITES:
            if can_serve(planner, site):
                yield Case(planner, site, 300, 10 if site == "narrow_aisles" else 20)


def export(revision: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", revision, "ccmp"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"Cannot export {revision}: {archive.stderr.decode().strip()}")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def measure(case: Case, trees: list[Path], folder: Path, repeats: int) -> list[Measured]:
    """Each tree's best figures. A run that compiled a kernel only warms its tree, and is made again."""
    words, runs = case.words(folder), {tree: [] for tree in trees}
    for turn in count():
        if turn >= repeats and sum(run.seconds for own in runs.values() for run in own) >= LEAST_SECONDS:
            break
        for tree in trees[:: -1 if turn % 2 else 1]:
            before = kernels(tree)
            try:
                measured = command(*words, tree=tree)
                runs[tree].append(measured if kernels(tree) == before else command(*words, tree=tree))
            except Failed as error:
                raise Failed(f"fails {'here' if tree == ROOT else 'in the revision'}: {error}") from None
    return [
        Measured(found[0].result, *map(min, list(zip(*found, strict=True))[1:])) for found in runs.values()
    ]


def kernels(tree: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in (tree / "ccmp").rglob("*.nbc")}


def warm(cases: list[Case], trees: list[Path], folder: Path) -> None:
    """Compile with a little work for each planner, so that few long cases have to run twice."""
    for planner in dict.fromkeys(case.planner for case in cases):
        for tree in trees:
            command(*Case(planner, "warehouse2", 100, 20).words(folder), tree=tree)


def row(case: Case, then: Measured, now: Measured) -> Row:
    makespan, wall = now.result["makespan"] / then.result["makespan"], now.seconds / then.seconds
    faults = ["longer"] * (makespan > LONGEST_MAKESPAN) + ["slower"] * (wall > LONGEST_TIME)
    return (
        *(
            case.name,
            f"{now.result['makespan']:,.0f}",
            f"{makespan:.3f}",
            f"{now.seconds:.1f}",
            f"{wall:.2f}",
        ),
        *(f"{now.processor_seconds:.1f}", f"{now.processor_seconds / then.processor_seconds:.2f}"),
        *(f"{now.megabytes:.0f}", f"{then.megabytes:.0f}", ", ".join(faults)),
    )


def compare(cases: list[Case], revision: str, repeats: int, faults: list[Case]) -> Iterator[Row]:
    """The table. The cases that fall short are added to `faults`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        trees = [export(revision, folder / "revision"), ROOT]
        warm(cases, trees, folder)
        yield HEADER
        for case in cases:
            try:
                cells = row(case, *measure(case, trees, folder, repeats))
            except Failed as error:
                cells = (case.name, *[""] * (len(HEADER) - 2), str(error).splitlines()[0])
            if cells[-1]:
                faults.append(case)
            yield cells


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    planners = list(dict.fromkeys(case.planner for case in all_cases()))
    parser.add_argument(
        "patterns", nargs="*", metavar="PATTERN", help="whole parts of names: warehouse1.1000"
    )
    parser.add_argument(
        "--planner", action="append", choices=planners, help="may be repeated; by default all"
    )
    parser.add_argument("--revision", default="fd672ac", metavar="REV")
    parser.add_argument("--repeats", type=int, default=1, metavar="N")
    parser.add_argument("--list", action="store_true", help="only print the names of the cases")
    add_publish_flag(parser)
    options = parser.parse_args()
    cases = [
        case
        for case in all_cases()
        if case.planner in (options.planner or planners)
        and any(fnmatchcase(f".{case.name}.", f"*.{pattern}.*") for pattern in options.patterns or ["*"])
    ]
    if not cases:
        parser.error("no case matches; --list alone gives their names")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    if options.list:
        print(*(case.name for case in cases), sep="\n")
        return
    faults: list[Case] = []
    print_table(
        compare(cases, options.revision, options.repeats, faults), "release" if options.publish else None
    )
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
