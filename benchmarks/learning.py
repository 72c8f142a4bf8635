"""The learning planner against its greedy baseline, on the factory floor. Every plan is verified.

python benchmarks/learning.py [--seeds 20] [--robots 20] [--uniform] [STOPS/WAYPOINTS ...]
"""

import argparse
import time
from collections import Counter
from statistics import median
from typing import NamedTuple

from ccmp.design.scenarios.factory import factory
from ccmp.planners.online.loop import EventLoop
from ccmp.planners.online.presets import Options, make_planner

BASELINE = "greedy/shortest"


class Outcome(NamedTuple):
    makespan: float
    busier_share: float
    """Of the units, those that went to the busier drop-off."""
    details: dict[str, float]


def run(method: str, seed: int, robots: int, skewed: bool) -> Outcome:
    """The seed draws the 200 tasks, the delays and the learner's episodes."""
    site, orders = factory(1.0, seed, skewed=skewed)
    stops, waypoints = method.split("/")
    planner = make_planner(
        "learning", site, Options(robots=robots, seed=seed, stops=stops, waypoints=waypoints)
    )
    loop = EventLoop(site, "learning", planner)
    loop.submit_all(orders)
    plan = loop.finish()
    handlings = plan.blocks[0].handlings
    drops = Counter(handlings["place"][~handlings["pick"]].tolist())
    return Outcome(plan.makespan, max(drops.values()) / drops.total(), dict(planner.details()))


def report(method: str, outcomes: list[Outcome], baseline: list[Outcome]) -> None:
    middle, usual = (median(each.makespan for each in runs) for runs in (outcomes, baseline))
    gains = [1 - own.makespan / other.makespan for own, other in zip(outcomes, baseline, strict=True)]
    print(
        f"{method}: median makespan {middle:,.0f} s, {1 - middle / usual:.1%} shorter "
        f"({min(gains):.1%} to {max(gains):.1%} by seed); "
        f"the busier drop-off takes {median(each.busier_share for each in outcomes):.0%}"
    )
    for kind in ("stop", "waypoint"):
        seconds, count = (
            sum(o.details[f"{kind}_{what}"] for o in outcomes) for what in ("seconds", "decisions")
        )
        slowest = max(each.details[f"slowest_{kind}_seconds"] for each in outcomes)
        print(
            f"  {kind} decisions: {1e3 * seconds / count:.2f} ms on average, {1e3 * slowest:.0f} ms at most"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=["learned/shortest"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--uniform", action="store_true")
    given, outcomes = parser.parse_args(), {}
    for method in dict.fromkeys([BASELINE, *given.methods]):
        began = time.process_time()
        outcomes[method] = [run(method, seed, given.robots, not given.uniform) for seed in range(given.seeds)]
        report(method, outcomes[method], outcomes[BASELINE])
        print(f"  {(time.process_time() - began) / given.seeds:.1f} processor seconds a run", flush=True)


if __name__ == "__main__":
    main()
