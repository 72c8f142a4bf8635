"""The learning planner against its greedy baseline, on the factory floor. Every plan is verified.

python benchmarks/learning.py [--seeds 20] [--robots 20] [--uniform] [--publish] [STOPS/WAYPOINTS ...]
"""

import argparse
import time
from collections import Counter
from statistics import median
from typing import NamedTuple

from results import Row, add_publish_flag, print_table

from ccmp.design.scenarios.factory import factory
from ccmp.planners.online.loop import EventLoop
from ccmp.planners.online.presets import Options, make_planner

BASELINE = "greedy/shortest"
HEADER = (
    *("stops/waypoints", "median makespan (s)", "shorter by", "by seed", "at the busier drop-off"),
    *("choosing a stop (ms)", "a run (CPU s)"),
)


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


def report(method: str, outcomes: list[Outcome], baseline: list[Outcome]) -> Row:
    """Print the times of decisions, and return the cells of `HEADER` but the last."""
    middle, usual = (median(each.makespan for each in runs) for runs in (outcomes, baseline))
    gains = [1 - own.makespan / other.makespan for own, other in zip(outcomes, baseline, strict=True)]
    means = {}
    for kind in ("stop", "waypoint"):
        seconds, count = (
            sum(o.details[f"{kind}_{what}"] for o in outcomes) for what in ("seconds", "decisions")
        )
        slowest = max(each.details[f"slowest_{kind}_seconds"] for each in outcomes)
        means[kind] = 1e3 * seconds / count
        print(f"{method}: a {kind} takes {means[kind]:.2f} ms on average, and {1e3 * slowest:.0f} ms at most")
    gain = f"{1 - middle / usual:.1%}", f"{min(gains):.0%} to {max(gains):.0%}"
    busier = f"{median(each.busier_share for each in outcomes):.0%}"
    return (
        method,
        f"{middle:,.0f}",
        *(("", "") if method == BASELINE else gain),
        busier,
        f"{means['stop']:.1f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=["learned/shortest"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--uniform", action="store_true")
    add_publish_flag(parser)
    given, outcomes, rows = parser.parse_args(), {}, [HEADER]
    for method in dict.fromkeys([BASELINE, *given.methods]):
        began = time.process_time()
        outcomes[method] = [run(method, seed, given.robots, not given.uniform) for seed in range(given.seeds)]
        seconds = (time.process_time() - began) / given.seeds
        rows.append((*report(method, outcomes[method], outcomes[BASELINE]), f"{seconds:.1f}"))
    print_table(rows, "learning" if given.publish else None)


if __name__ == "__main__":
    main()
