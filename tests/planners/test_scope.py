import math

import pytest

from ccmp.model import (
    Drive,
    InputError,
    Robot,
    Station,
    Traffic,
    UnservableError,
    box,
)
from tests.planners.test_batteries import plan
from tests.sites import loop


@pytest.mark.parametrize(("schedule", "empty"), [("rolling", 1.0), ("periodic", 0.5)])
def test_other_robots_are_planned_for_within_their_limits(schedule, empty):
    robot = Robot(drive=Drive.DIFFERENTIAL, footprint=box(-0.25, -0.2, 0.25, 0.2), loaded_speed=0.5)
    slow, bound = plan(loop(robot=robot), 6, 4, schedule)
    assert slow.site.robot == robot and bound.makespan < slow.makespan
    assert max(block.motion.whole()["speed"].max() for block in slow.blocks) == pytest.approx(empty)


def test_a_heading_across_the_road_takes_a_spin_which_only_rolling_makes():
    def facing(heading):
        return loop(stations={"pack": Station(loop().stations["pack"].area, heading=heading)})

    assert plan(facing(3.14), 2, 1)[0].makespan == plan(loop(), 2, 1)[0].makespan
    assert plan(facing(math.pi / 2), 2, 1)[0].makespan > plan(loop(), 2, 1)[0].makespan + 5
    with pytest.raises(UnservableError, match="station pack requires heading"):
        plan(facing(math.pi / 2), 2, 4, "periodic")


def test_synth_refuses_a_free_floor():
    with pytest.raises(UnservableError, match="needs roads"):
        plan(loop(traffic=Traffic.FREE), 2, 1)


def test_a_robot_far_quicker_than_its_roads_allow_is_planned_for():
    assert plan(loop(robot=Robot(max_speed=1e9)), 2, 2)[0].makespan < plan(loop(), 2, 2)[0].makespan


def test_roads_too_long_for_the_robot_are_refused_at_once():
    with pytest.raises(InputError, match="32 m long in all"):
        plan(loop(robot=Robot(radius=1e-5, clearance=0)), 2, 1)
