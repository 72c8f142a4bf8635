"""How much longer plans take with late robots, and when they are driven from VDA 5050 orders.

python benchmarks/simulate.py PLAN... [--runs 125] [--end 1200] [--publish]
"""

import argparse
import math
import time
from itertools import chain
from pathlib import Path

import numpy as np
from results import add_publish_flag, print_table

from ccmp.api.simulate import simulate_plan
from ccmp.execution.driving import PUSH, drive
from ccmp.execution.excerpts import Excerpts
from ccmp.execution.gates import GATE
from ccmp.execution.lateness import best_efforts, slowed
from ccmp.execution.order import sections
from ccmp.execution.paths import HANDLE, firsts_of
from ccmp.execution.releases import release
from ccmp.io.plan.file import read_plan

HEADER = (
    *("plan", "robots", "units", "quickest", "slowest", "nobody late", "all 10% slower", "by nodes"),
    *("least distance (m)", "a run (CPU s)"),
)


def held_at_nodes(section, robot):
    """The section with the waits of its VDA 5050 orders in place of its gates."""
    nodes, waits = release(section, robot.separation)
    before = np.zeros(len(nodes) + 1, int)
    before[nodes["next"]] = np.arange(len(nodes))
    waits = waits[waits["finished"] == 0]
    gates = np.zeros(len(waits), GATE)
    gates["robot"], gates["other"] = nodes["robot"][waits["node"]], nodes["robot"][waits["on"]]
    gates["entry"] = nodes["distance"][before[waits["node"]]]
    gates["opens"] = gates["clears"] = nodes["distance"][waits["on"]]
    gates = gates[np.lexsort((gates["entry"], gates["robot"]))]
    return section._replace(gates=gates, first_gate=firsts_of(gates["robot"], len(section.paths.opening)))


def stretch(section, robot, factor):
    """The change in the time of the section's last handling, when all travel takes `factor` times as long."""
    handles = section.paths.jobs["kind"] == HANDLE
    efforts = slowed(best_efforts(section, robot), np.where(handles, 1.0, factor))
    outcome = drive(section, robot, efforts, math.inf, np.empty(0, PUSH))
    if not outcome.finished or outcome.least < robot.separation - 1e-6:
        raise SystemExit(f"unsafe: {outcome}")
    return efforts["end"][handles].max() / section.excerpt.handlings["end"].max() - 1


def row(path, runs, end):
    plan = read_plan(path)
    robot, excerpts = plan.site.robot, Excerpts(plan)
    first = next(sections(plan, excerpts.cut, 0.0, min(end or math.inf, excerpts.duration)))
    fixed = (
        stretch(first, robot, 1.0),
        stretch(first, robot, 1.1),
        stretch(held_at_nodes(first, robot), robot, 1.0),
    )
    began = time.process_time()
    result = simulate_plan(path, runs=runs, end=end)
    seconds = (time.process_time() - began) / runs
    noisy = (pick(result.makespans) / result.planned_makespan - 1 for pick in (min, max))
    changes = (f"{change:+.1%}" for change in (*noisy, *fixed))
    return (
        path.stem,
        str(plan.robots),
        str(result.units),
        *changes,
        f"{result.least_distance:.7f}",
        f"{seconds:.2f}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=125)
    parser.add_argument("--end", type=float, help="seconds of each plan; by default, all")
    add_publish_flag(parser)
    options = parser.parse_args()
    rows = (row(path, options.runs, options.end) for path in options.plans)
    print_table(chain([HEADER], rows), "simulate" if options.publish else None)


if __name__ == "__main__":
    main()
