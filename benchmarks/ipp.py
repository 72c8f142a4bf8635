"""Measure the `ipp` planner beside its paper or, given their names, compare variants of it.

    python benchmarks/ipp.py [--instances N] [--publish] [VARIANT ...]

Each instance is ten orders for ten robots on traffic_systems/narrow_aisles.yaml, and every plan is verified.
CPU seconds cover building the motion graph and planning, and neither reading the site nor verifying.
"""

import argparse
import random
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from results import Row, add_publish_flag, print_table

from ccmp.engine.agendas import SearchParameters
from ccmp.engine.plan_builder import PlanBuilder
from ccmp.io.site.reader import read_site
from ccmp.model import Order, OrderLine, Plan, Site
from ccmp.planners.online.ipp.parameters import InterleavedParameters
from ccmp.planners.online.ipp.planner import InterleavedPlanner
from ccmp.planners.online.loop import EventLoop

SITE = Path(__file__).resolve().parent.parent / "traffic_systems" / "narrow_aisles.yaml"
ROBOTS = ORDERS = 10
MOST_TASKS = 4
ONE_MORE = 0.6914
"""The chance that an order has another task, which makes the mean 2.5."""

VARIANTS = {
    "default": (InterleavedParameters(), 0.0),
    "first-robot": (InterleavedParameters(shortlist=1), 0.0),
    "no-crews": (InterleavedParameters(crews=False), 0.0),
    "first-robot-no-crews": (InterleavedParameters(shortlist=1, crews=False), 0.0),
    "no-penalty": (InterleavedParameters(search=SearchParameters()), 0.0),
    "margin-4": (InterleavedParameters(), 4.0),
}
HEADER = ("variant", "regret (%)", "makespan (min)", "fleet in motion (min)", "states", "CPU (s)")
DIGITS = (1, 1, 0, 0, 2)


class Result(NamedTuple):
    regret: float
    makespan: float
    moving: float
    states: float
    seconds: float


class TimedPlanner(InterleavedPlanner):
    """It reads the CPU clock when planning is over, and verification has not begun."""

    def plan_builder(self) -> PlanBuilder:
        builder, self.finished = super().plan_builder(), time.process_time()
        return builder


def instance(site: Site, seed: int) -> list[Order]:
    """Each order goes all to a station or all from one, and its shelves are drawn uniformly."""
    rng, shelves, orders = random.Random(f"ipp {seed}"), list(site.shelves), []
    for number in range(1, ORDERS + 1):
        tasks = 1
        while tasks < MOST_TASKS and rng.random() < ONE_MORE:
            tasks += 1
        end = rng.choice(["origin", "destination"])
        lines = tuple(OrderLine("load", 1, **{end: shelf}) for shelf in rng.choices(shelves, k=tasks))
        orders.append(Order(f"order{number}", 0.0, lines))
    return orders


def seconds_moving(plan: Plan) -> float:
    stretches = plan.blocks[0].motion.whole()
    rolling = (stretches["speed"] != 0) | (stretches["accel"] != 0)
    return float((stretches["start"][1:] - stretches["start"][:-1])[rolling[:-1]].sum())


def solve(site: Site, orders: list[Order], parameters: InterleavedParameters, margin: float) -> Result:
    began = time.process_time()
    planner = TimedPlanner(site, ROBOTS, margin, parameters)
    loop = EventLoop(site, "ipp", planner)
    for order in orders:
        loop.submit(order)
    plan, details, seconds = loop.finish(), planner.details(), planner.finished - began
    return Result(
        100 * details["regret"], plan.makespan / 60, seconds_moving(plan) / 60, details["states"], seconds
    )


def quartiles(values: tuple[float, ...], digits: int) -> str:
    low, median, high = (f"{value:,.{digits}f}" for value in statistics.quantiles(values, n=4))
    return f"{median} ({low}–{high})"


def solve_all(site: Site, variant: str, instances: int) -> list[tuple[float, ...]]:
    """Each field of `Result`, over the instances."""
    results = (solve(site, instance(site, seed), *VARIANTS[variant]) for seed in range(instances))
    return list(zip(*results, strict=True))


def beside_the_paper(site: Site, instances: int) -> Iterator[Row]:
    regret, makespan, _, _, seconds = map(quartiles, solve_all(site, "default", instances), DIGITS)
    yield f"{instances} instances", "median (quartiles)", "the paper's median"
    yield "regret (%)", regret, "11.2"
    yield "makespan (min)", makespan, "45"
    yield "CPU (s)", seconds, "2,377"


def medians(site: Site, variants: list[str], instances: int) -> Iterator[Row]:
    yield HEADER
    for name in variants:
        columns = zip(solve_all(site, name, instances), DIGITS, strict=True)
        yield name, *(f"{statistics.median(values):,.{digits}f}" for values, digits in columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("variants", nargs="*", metavar="VARIANT", help=", ".join(VARIANTS))
    parser.add_argument("--instances", type=int, default=100)
    add_publish_flag(parser)
    arguments = parser.parse_args()
    if unknown := set(arguments.variants) - set(VARIANTS):
        parser.error(f"there is no variant {min(unknown)}")
    if arguments.instances < 2:
        parser.error("quartiles need at least two instances")
    site = read_site(SITE)
    solve(site, instance(site, 0), *VARIANTS["default"])  # loads the kernels
    if arguments.variants:
        section, rows = "ipp-variants", medians(site, arguments.variants, arguments.instances)
    else:
        section, rows = "ipp", beside_the_paper(site, arguments.instances)
    print_table(rows, section if arguments.publish else None)


if __name__ == "__main__":
    main()
