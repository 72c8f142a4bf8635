import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.kinematics import instructions as optimal
from ccmp.kinematics.profile import bend, drive_time, turn_time
from ccmp.model import Robot

robots = st.builds(
    Robot, max_speed=st.floats(0.3, 3), max_accel=st.floats(0.3, 3), steer_rate=st.floats(0.2, 6)
)


def stretches_of(kind, amount, robot):
    return optimal.execute(
        np.array([(0, kind, 5.0, 1.0, 2.0, 0.5, amount)], optimal.TIMED_INSTRUCTION), robot
    )[0]


def test_times_of_the_default_robot_match_a_hand_calculation():
    assert drive_time(10, Robot()) == pytest.approx(11)
    assert drive_time(0.25, Robot()) == pytest.approx(1)
    assert turn_time(math.pi / 2, Robot()) == pytest.approx(math.pi / 3 + 2 * math.sqrt(0.3 * math.pi / 2))


def test_a_bend_is_taken_the_short_way_and_a_slight_one_is_none():
    assert bend(3.0, -3.0) == pytest.approx(math.tau - 6)
    assert bend(1.0, 1.00009) == 0


@given(robots, st.floats(0.001, 50))
def test_mv_stops_on_its_goal_in_the_least_time(robot, distance):
    last = stretches_of(optimal.MV, distance, robot)[-1]
    braking = last["speed"] / robot.max_accel
    assert last["start"] + braking == pytest.approx(5 + drive_time(distance, robot))
    assert math.hypot(last["x"] - 1, last["y"] - 2) + last["speed"] * braking / 2 == pytest.approx(distance)


@given(robots, st.floats(0.001, 3.1), st.sampled_from([-1, 1]))
def test_orient_turns_on_the_spot_and_steers_back(robot, angle, side):
    stretches = stretches_of(optimal.ORIENT, side * angle, robot)
    last = stretches[-1]
    assert set(stretches["x"]) == {1.0}
    assert last["heading"] == pytest.approx(0.5 + side * angle)
    assert last["start"] - last["steer"] / last["steer_rate"] == pytest.approx(5 + turn_time(angle, robot))
