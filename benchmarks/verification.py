"""What the verifier's optional checks cost: one plan, judged as it is and for other robots and floors.

    python benchmarks/verification.py PLAN

The plan should be one of `ccmp synth`, with the default robot. Times are processor seconds, and exclude
compiling and reading.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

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


def main(path: str) -> None:
    plan = read_plan(path)
    blocks = [replace(block, motion=Stretches(block.motion.whole())) for block in plan.blocks]
    print(f"{sum(len(block.motion.whole()) for block in blocks):,} stretches, {plan.robots} robots")
    for name, variant in variants(replace(plan, blocks=blocks)):
        verify(variant)
        began = time.process_time()
        verdict = verify(variant)
        print(f"{name:14} {time.process_time() - began:6.2f} s  {'valid' if verdict.ok else 'INVALID'}")


if __name__ == "__main__":
    main(sys.argv[1])
