"""Measure the modular planner on the scenarios. Every plan is verified. Times are processor seconds.

python benchmarks/modular.py cross-dock                       the thesis's 48 hours
python benchmarks/modular.py --hours 4 --seeds 1 2 3 --charging full partial adaptive
"""

import argparse
import time
from dataclasses import replace
from itertools import product

import numpy as np

from ccmp.design.scenarios import SCENARIOS
from ccmp.dispatch.loop import EventLoop
from ccmp.dispatch.modular import planner_on
from ccmp.dispatch.modular.routing.floor import Floor
from ccmp.dispatch.planners import CHOICES, Options
from ccmp.model import Battery


def scaled(site, share):
    """With a battery that goes through as many cycles in a share of the time."""
    battery = site.robot.battery
    smaller = Battery(battery.run_time * share, battery.charge_time * share)
    return replace(site, robot=replace(site.robot, battery=smaller))


def measure(floor, orders, options):
    began = time.process_time()
    loop = EventLoop(floor.site, "modular", planner_on(floor, options))
    for order in orders:
        loop.submit(order)
    plan = loop.finish()
    seconds = time.process_time() - began
    handlings = plan.blocks[0].handlings
    drops = ~handlings["pick"]
    ends, lines = handlings["end"][drops], plan.service.lines[drops]
    late = np.maximum(ends - np.array([order.due for order in orders])[lines], 0.0)
    latency = ends - np.array([order.release for order in orders])[lines]
    return (
        f"tardiness {late.sum() / 60:9,.0f} min  late {np.mean(late > 0):4.0%}  latency {latency.mean():6.1f} s  "
        f"{seconds:5.1f} s for {len(orders):,} tasks  {dict(loop.planner.details())}"
    )


def main():
    names = [name for name, scenario in SCENARIOS.items() if scenario.planner == "modular"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", nargs="*", default=names)
    parser.add_argument("--hours", type=float, default=48.0, help="the battery is scaled in proportion")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    for part in ("assign", "charging", "routing"):
        parser.add_argument(f"--{part}", nargs="+", choices=CHOICES[part], default=CHOICES[part][:1])
    asked = parser.parse_args()
    for name in asked.scenarios:
        scenario, began = SCENARIOS[name], time.process_time()
        floor = Floor(scaled(scenario.generate(0.01, 0)[0], asked.hours / scenario.hours))
        print(f"{name}: floor prepared in {time.process_time() - began:.1f} s", flush=True)
        for seed, assign, charging, routing in product(
            asked.seeds, asked.assign, asked.charging, asked.routing
        ):
            options = Options(
                robots=scenario.robots, seed=seed, assign=assign, charging=charging, routing=routing
            )
            figures = measure(floor, scenario.generate(asked.hours, seed)[1].orders, options)
            print(f"  seed {seed} {assign:8} {charging:8} {routing:11} {figures}", flush=True)


if __name__ == "__main__":
    main()
