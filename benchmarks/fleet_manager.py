"""The Fleet Manager's throughput on a Kiva map, by its paper's method, with every plan checked.

python benchmarks/fleet_manager.py kiva.map [--seeds 5] [--case ROBOTS:RATE ...]
    [--against-z3 STEPS] [--publish]
"""

import argparse
import random
import statistics
import sys
import time
from pathlib import Path
from typing import NamedTuple

from results import add_publish_flag, print_table

sys.path.insert(0, str(Path(__file__).parent.parent))

from ccmp.planners.online.fleet_manager.manager import FleetManager
from ccmp.planners.online.fleet_manager.network import Goal, StepGraph
from ccmp.planners.online.fleet_manager.scheduler import tailor_made
from ccmp.planners.online.fleet_manager.z3_scheduler import z3_scheduler
from tests.planners.online.fleet_manager.checker import faults, grid, record

STEPS, WINDOW = 5000, 500
CASES = ["25:1.12", "60:4.2", "100:9", "140:13.5", "200:20.5", "300:28"]
"""Rates a little above the paper's Table II, and the case in which it deadlocked."""


class Outcome(NamedTuple):
    throughput: float
    longest_queue: int
    seconds_a_task: float
    rescues: int


def run(floor, robots, rate, seed, steps=STEPS, scheduler=tailor_made):
    """Tasks are released at uniform steps on uniform `e` cells, and take no time to serve."""
    (onward, symbols), rng = floor, random.Random(seed)
    goals = [Goal(node) for node, symbol in enumerate(symbols) if symbol == "e"]
    releases = [[] for _ in range(steps)]
    for _ in range(tasks := round(steps * rate)):
        releases[rng.randrange(steps)].append(rng.choice(goals))
    began = time.process_time()
    manager = FleetManager(StepGraph(onward), rng.sample(range(len(onward)), robots), scheduler)
    history, visits, longest_queue = record(manager, releases)
    seconds = time.process_time() - began
    if found := faults(onward, history, visits) or len(visits) != tasks:
        sys.exit(f"{robots} robots, seed {seed}: {len(visits)} of {tasks} tasks, faults {found}")
    done = sum(steps - WINDOW <= visit.arrive < steps for visit in visits)
    return Outcome(done / WINDOW, longest_queue, seconds / tasks, manager.untanglings + manager.stalls)


def table(floor, cases, seeds):
    yield "robots", "released", "runs sustained", "throughput", "longest queue", "CPU ms a task", "rescues"
    for case in cases:
        robots, rate = int(case.partition(":")[0]), float(case.partition(":")[2])
        outcomes = [run(floor, robots, rate, seed) for seed in range(seeds)]
        sustained = [outcome.throughput for outcome in outcomes if outcome.longest_queue <= 2 * robots]
        cells = [
            *(robots, f"{rate:.2f}", f"{len(sustained)} of {seeds}"),
            f"{statistics.mean(sustained):.2f}" if sustained else "",
            max(outcome.longest_queue for outcome in outcomes),
            f"{1000 * statistics.mean(outcome.seconds_a_task for outcome in outcomes):.2f}",
            sum(outcome.rescues for outcome in outcomes),
        ]
        yield tuple(cells)


def against_z3(floor, steps):
    """Give both schedulers every trip of one run, and compare every arrival."""
    schedulers, seconds, agreed = (tailor_made, z3_scheduler()), [0.0, 0.0], []

    def both(timetable, trip):
        answers = []
        for k, scheduler in enumerate(schedulers):
            began = time.process_time()
            answers.append(scheduler(timetable, trip))
            seconds[k] += time.process_time() - began
        agreed.append(answers[0] == answers[1])
        return answers[0]

    for robots, rate in ((25, 1.5), (200, 19.5)):
        run(floor, robots, rate, 0, steps, both)
    ours, theirs = (1000 * total / len(agreed) for total in seconds)
    print(f"{sum(agreed)} of {len(agreed)} schedules agree. CPU ms each: {ours:.3f}, and Z3 {theirs:.1f}.")
    if not all(agreed):
        sys.exit(1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("map", type=Path, help="RHCR's kiva.map")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--case", action="append", metavar="ROBOTS:RATE", help="tasks released a step")
    parser.add_argument("--against-z3", type=int, metavar="STEPS", help="compare the schedulers instead")
    add_publish_flag(parser)
    arguments = parser.parse_args()
    floor = grid(arguments.map.read_text().split()[4:])
    if arguments.against_z3:
        against_z3(floor, arguments.against_z3)
    else:
        rows = table(floor, arguments.case or CASES, arguments.seeds)
        print_table(rows, "fleet-manager" if arguments.publish else None)


if __name__ == "__main__":
    main()
