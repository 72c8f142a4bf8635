"""Run any planner through the public API, and read its plan back from the exports."""

import csv
import warnings
from pathlib import Path
from typing import NamedTuple

import yaml

import ccmp

BATCH = ("rolling", "periodic")
ONLINE = ("traffic", "fleet-manager", "ipp", "modular", "learning")
PLANNERS = (*BATCH, *ONLINE)


class Work(NamedTuple):
    """So many units of a product, or loads between two places. A batch planner has them all at once."""

    release: float
    quantity: int
    product: str = ""
    origin: str = ""
    destination: str = ""


class Planned(NamedTuple):
    planner: str
    path: Path
    makespan: float
    warnings: list[str]

    def export(self, form, **options):
        output = self.path.with_suffix(".csv")
        ccmp.export_plan(self.path, output, format=form, **options)
        with output.open(newline="") as file:
            return list(csv.DictReader(file))

    def positions(self, time):
        states = self.export("csv", start=time, end=time)
        return [(float(state["x"]), float(state["y"])) for state in states]


def plan(planner, site, work, robots, **options):
    """Write the inputs and the plan in the current folder. The plan is verified again from its file."""
    Path("site.yaml").write_text(yaml.safe_dump({"format": 1, **site}, sort_keys=False))
    table, output = _write_work(work, timed=planner in ONLINE), Path("plan.ccmp")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ccmp.TableWarning)
        if planner in BATCH:
            result = ccmp.synthesize(table, robots=robots, schedule=planner, solver="highs", output=output)
        else:
            result = ccmp.dispatch_orders(table, robots=robots, planner=planner, output=output, **options)
    verdict = ccmp.verify_plan(output)
    assert verdict.violations == ()
    assert verdict.units == result.units == sum(each.quantity for each in work)
    assert 0 < verdict.robots <= robots
    said = [*map(str, result.warnings), *(str(each.message) for each in caught)]
    return Planned(planner, output, verdict.makespan, said)


def _write_work(work, timed):
    columns = dict(
        zip(("release", "quantity", "product", "from", "to"), zip(*work, strict=True), strict=True)
    )
    releases = columns.pop("release")
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    if timed:
        columns = {"order": range(len(work)), "release": releases, **columns}
    with Path("work.csv").open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return Path("work.csv")
