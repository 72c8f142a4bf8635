"""Measure the modular planner on the scenarios. Every plan is verified. Times are processor seconds.

python benchmarks/modular.py cross-dock                  # the thesis's 48 hours
python benchmarks/modular.py --hours 4 --tables schedulers charging routing
python benchmarks/modular.py storage --hours 4 --seed 0 --methods rule/full/cbs

Each run prints its details, and a table of them all follows. --publish has one section for a single method,
and one for several.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from results import add_publish_flag, print_table

from ccmp.design.scenarios import SCENARIOS
from ccmp.engine.floor import build_floor
from ccmp.engine.stages import CostModel
from ccmp.model import Battery, Kind
from ccmp.planners.online.loop import EventLoop
from ccmp.planners.online.modular import planner_on
from ccmp.planners.online.presets import CHOICES, Options

TABLES = {
    "schedulers": [
        (1, 1.0, f"{assign}/{'full' if assign == 'rule' else 'partial'}/cooperative")
        for assign in CHOICES["assign"]
    ],
    "charging": [
        (seed, load, f"penalty/{charging}/cooperative")
        for seed, load in ((1, 1.0), (2, 1.2))
        for charging in CHOICES["charging"]
    ],
    "routing": [(1, 1.0, f"penalty/adaptive/{routing}") for routing in CHOICES["routing"]],
}
"""Seed, load and method. Adaptive charging was tuned on seed 0."""


def hastened(orders, load):
    """Arriving so many times as fast, each with the same time to its due."""
    shifts = [order.release * (1 - 1 / load) for order in orders]
    return [replace(o, release=o.release - s, due=o.due - s) for o, s in zip(orders, shifts, strict=True)]


def scaled(site, share):
    """With a battery that goes through as many cycles in a share of the time."""
    battery = site.robot.battery
    smaller = Battery(battery.run_time * share, battery.charge_time * share)
    return replace(site, robot=replace(site.robot, battery=smaller))


def measure(times, orders, options):
    began = time.process_time()
    loop = EventLoop(times.floor.site, "modular", planner_on(times, options))
    for order in orders:
        loop.submit(order)
    plan = loop.finish()
    seconds = time.process_time() - began
    handlings = plan.blocks[0].handlings
    drops = ~handlings["pick"]
    ends, lines = handlings["end"][drops], plan.service.lines[drops]
    late = np.maximum(ends - np.array([order.due for order in orders])[lines], 0.0)
    latency = ends - np.array([order.release for order in orders])[lines]
    cells = f"{late.sum() / 60:,.0f}", f"{latency.mean():,.0f}", f"{seconds:.1f}"
    return cells, (
        f"tardiness {late.sum() / 60:9,.0f} min  late {np.mean(late > 0):4.0%}  "
        f"latency {latency.mean():6.1f} s  {seconds:5.1f} s for {len(orders):,} tasks  "
        f"{dict(loop.planner.details())}"
    )


def main():
    names = [name for name, scenario in SCENARIOS.items() if scenario.planner == "modular"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", nargs="*", default=names)
    parser.add_argument("--hours", type=float, default=48.0, help="the battery is scaled in proportion")
    parser.add_argument("--tables", nargs="+", choices=TABLES, help="sets of methods to compare")
    parser.add_argument("--methods", nargs="+", default=["penalty/adaptive/cooperative"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--load", type=float, default=1.0, help="a multiple of the thesis's rate")
    add_publish_flag(parser)
    asked = parser.parse_args()
    runs = [run for table in asked.tables or () for run in TABLES[table]]
    runs = dict.fromkeys(runs or [(asked.seed, asked.load, method) for method in asked.methods])
    rows = [("scenario", "method", "seed", "load", "tardiness (min)", "mean latency (s)", "CPU (s)")]
    for name in asked.scenarios:
        scenario, began = SCENARIOS[name], time.process_time()
        times = CostModel(build_floor(scaled(scenario.generate(0.01, 0)[0], asked.hours / scenario.hours)))
        for location in times.floor.reached(Kind.STATION, Kind.SHELF, Kind.CHARGER):
            times.to((location,))
        print(f"{name}: floor and estimates prepared in {time.process_time() - began:.1f} s", flush=True)
        for seed, load, method in runs:
            parts = dict(zip(("assign", "charging", "routing"), method.split("/"), strict=True))
            orders = hastened(scenario.generate(asked.hours * load, seed)[1].orders, load)
            cells, figures = measure(times, orders, Options(robots=scenario.robots, seed=seed, **parts))
            print(f"  seed {seed} load {load:g} {method:29} {figures}", flush=True)
            rows.append((name, method, seed, f"{load:g}", *cells))
    section = "modular" if len(runs) == 1 else "modular-methods"
    print_table(rows, section if asked.publish else None)


if __name__ == "__main__":
    main()
