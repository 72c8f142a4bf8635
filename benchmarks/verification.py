"""What the verifier's optional checks cost: one plan, judged as it is and for other robots and floors.

    python benchmarks/verification.py PLAN [--publish]

The plan should be one of `ccmp synth`, with the default robot. Times are processor seconds, and exclude
compiling and reading.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace

from results import Row, add_publish_flag, print_table

from ccmp.io.plan.file import read_plan
from ccmp.model import Battery, Plan, Stretches, Traffic, box
from ccmp.verify import verify


def variants(plan: Plan) -> Iterator[tuple[str, Plan]]:
    """The footprint fits the planned disc. With the larger radius, the polygons judge every near pass."""
    site, robot = plan.site, plan.site.robot

    def with_robot(**changes: object) -> Plan:
        return replace(plan, site=replace(site, robot=replace(robot, **changes)))

    yield "as planned", plan
    yield "free floor", replace(plan, site=replace(site, traffic=Traffic.FREE))
    yield "footprint", with_robot(footprint=box(-0.28, -0.21, 0.28, 0.21), radius=0.6)
    yield "loaded limits", with_robot(loaded_speed=robot.max_speed, loaded_accel=robot.max_accel)
    yield "battery", replace(with_robot(battery=Battery(1e9, 1.0)), charges=(1.0,) * plan.robots)


def rows(path: str) -> Iterator[Row]:
    plan = read_plan(path)
    blocks = [replace(block, motion=Stretches(block.motion.whole())) for block in plan.blocks]
    stretches = sum(len(block.motion.whole()) for block in blocks)
    yield f"{plan.site.name}: {plan.robots} robots, {stretches:,} distinct stretches", "CPU (s)", "verdict"
    for name, variant in variants(replace(plan, blocks=blocks)):
        verify(variant)
        began = time.process_time()
        verdict = verify(variant)
        yield name, f"{time.process_time() - began:.2f}", "valid" if verdict.ok else "INVALID"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("plan")
    add_publish_flag(parser)
    options = parser.parse_args()
    print_table(rows(options.plan), "verification" if options.publish else None)


if __name__ == "__main__":
    main()
