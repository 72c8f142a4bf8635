"""Measure the `traffic` planner under load and on random sites, and the cost of charging.

python benchmarks/dispatch.py [load] [random_sites] [batteries] [--keep FOLDER] [--publish]
"""

import argparse
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from results import Row, add_publish_flag, print_table

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))  # for the tests' generators of sites and orders

from ccmp.flow.bound import lower_bound  # noqa: E402
from ccmp.io.plan.file import write_plan  # noqa: E402
from ccmp.io.site.reader import read_site  # noqa: E402
from ccmp.io.site.writer import write_site  # noqa: E402
from ccmp.io.tables import read_workload  # noqa: E402
from ccmp.layout import build_layout  # noqa: E402
from ccmp.model import Battery, CcmpError  # noqa: E402
from ccmp.planners.pipeline import compile_traffic  # noqa: E402
from ccmp.playback.measures import measure  # noqa: E402
from ccmp.solvers import choose_solver  # noqa: E402
from tests.planners.online.orders import dispatch, orders_from  # noqa: E402
from tests.random_sites import random_site  # noqa: E402
from tests.sites import with_charging_lane  # noqa: E402

ROBOTS, UNITS_AN_ORDER = 40, 2
SITE = ROOT / "traffic_systems/warehouse1.yaml"
THESIS_BATTERY = Battery(run_time=32_072, charge_time=9_597)


def load(keep: Path | None) -> Iterator[Row]:
    """Orders of one to three units arrive at random, at a share of the rate that the lower bound allows."""
    site, workload = read_site(SITE), read_workload(ROOT / "workloads/warehouse1.10000.csv")
    ideal = (
        lower_bound(build_layout(site), workload, ROBOTS, choose_solver("highs")).makespan / workload.units
    )
    yield "load", "stations", "units", "mean backlog by quarter", "peak", "mean latency (s)", "CPU ms a unit"
    for share, in_turn, units in ((0.5, False, 2000), (0.85, False, 10_000), (0.35, True, 1000)):
        orders = orders_from(workload, gap=UNITS_AN_ORDER * ideal / share, most_units=units)
        began = time.process_time()
        plan = dispatch(site, orders, "traffic", robots=ROBOTS, one_order_at_a_time=in_turn)
        cost = 1000 * (time.process_time() - began) / units
        handlings, measures = plan.blocks[0].handlings, measure(plan)
        drops = np.sort(handlings["end"][~handlings["pick"]])
        backlog = np.cumsum([o.units for o in orders]) - np.searchsorted(drops, [o.release for o in orders])
        quarters = ", ".join(f"{part.mean():.0f}" for part in np.array_split(backlog, 4))
        stations = "one order at a time" if in_turn else "any"
        yield (
            f"{share:.0%}",
            stations,
            units,
            quarters,
            measures.peak_backlog,
            round(measures.mean_latency),
            round(cost, 1),
        )
        if keep and units == workload.units:
            write_plan(plan, keep / "traffic.ccmp")


def random_sites(keep: Path | None, count: int = 100) -> Iterator[Row]:
    """Half have short roads, a third take one order at a time, and fleets run up to more than fit."""
    failed = []
    for seed in range(1000, 1000 + count):
        (site, workload), rng = random_site(seed, short_roads=seed % 2), random.Random(seed)
        orders = orders_from(workload, seed, gap=rng.choice([0.1, 5, 30, 200]), most_units=20)
        try:
            dispatch(
                site,
                orders,
                "traffic",
                robots=rng.choice([1, 3, 8, 20, 60]),
                one_order_at_a_time=seed % 3 == 0,
            )
        except CcmpError:
            failed.append(seed)
    yield "sites", "verified", "failed seeds"
    yield count, count - len(failed), failed or "none"


def batteries(keep: Path | None) -> Iterator[Row]:
    """A million units, with a lane of ten chargers along the south wall."""
    site = with_charging_lane(read_site(SITE), "J0_2", "J0_0", 10, THESIS_BATTERY)
    workload, began = read_workload(ROOT / "workloads/warehouse1.1000000.csv"), time.process_time()
    planned, bound = compile_traffic(
        site, workload, schedule="rolling", solver=choose_solver("highs"), robots=ROBOTS
    )
    plan, seconds = planned.plan, round(time.process_time() - began)
    yield "robots", "makespan (s)", "over bound", "CPU seconds"
    yield plan.robots, f"{plan.makespan:,.0f}", f"{plan.makespan / bound.makespan:.3f}", seconds
    if keep:
        write_site(site, keep / "batteries.yaml")
        write_plan(plan, keep / "batteries.ccmp")


def main() -> None:
    suites = {suite.__name__: suite for suite in (load, random_sites, batteries)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="|".join(suites))
    parser.add_argument("--keep", type=Path, help="a folder for the plans")
    add_publish_flag(parser)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"no suite is named {min(unknown)}; choose from {', '.join(suites)}")
    site, workload = random_site(0)
    dispatch(site, orders_from(workload, most_units=20), "traffic", robots=3)  # compiles the kernels
    for name in arguments.suites or suites:
        print_table(suites[name](arguments.keep), f"dispatch-{name}" if arguments.publish else None)


if __name__ == "__main__":
    main()
