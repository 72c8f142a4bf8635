from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.kinematics.pid import Cascade, Gains, control_step, pid
from ccmp.kinematics.profile import drive_time
from ccmp.model import Robot
from ccmp.planners.periodic.motion.drive import ControlledDrive, free_drive

robots = st.builds(Robot, radius=st.floats(0.1, 1), max_speed=st.floats(0.2, 5), max_accel=st.floats(0.1, 5))
gains = st.builds(Gains, st.floats(0.05, 3), st.floats(0, 1), st.floats(0, 1))


def assert_within_limits(drive, robot):
    assert all(later >= earlier - 1e-12 for earlier, later in pairwise(drive.distances))
    assert all(abs(push.accel) <= robot.max_accel for push in drive.pushes)
    assert all(0 <= push.speed <= robot.max_speed + 1e-9 for push in drive.pushes)


@given(robots, st.floats(1e-6, 40))
def test_mv_lands_on_its_goal_within_two_steps_of_the_quickest_drive(robot, distance):
    drive = free_drive(robot, distance, 0.0)
    assert_within_limits(drive, robot)
    assert drive.speed == 0
    assert drive.distances[-1] == pytest.approx(distance, abs=1e-9)
    seconds, best = (len(drive.distances) - 1) * control_step(robot), drive_time(distance, robot)
    assert best - 1e-6 <= seconds <= best + 2 * control_step(robot)


@given(robots, gains, gains, st.floats(0.01, 10))
def test_no_gains_make_it_overshoot_or_reverse(robot, position, speed, distance):
    drive = ControlledDrive(Cascade(robot, position, speed))
    for _ in range(300):
        drive.advance(distance)
    assert_within_limits(drive, robot)
    assert 0 < drive.distances[-1] <= distance + 1e-9


@given(robots, st.lists(st.tuples(st.floats(0, 3), st.integers(1, 30)), min_size=1, max_size=6))
def test_it_never_passes_a_target_that_moves_on_in_jumps(robot, jumps):
    drive, target = ControlledDrive(Cascade(robot)), 0.0
    for jump, steps in jumps:
        target += jump
        for _ in range(steps):
            drive.advance(target)
            assert drive.distances[-1] <= target + 1e-9
    assert_within_limits(drive, robot)


def test_soft_gains_arrive_later_but_as_exactly():
    drive = ControlledDrive(Cascade(Robot(), Gains(0.1, 0.001, 0.2), Gains(0.5, 0.05, 0.1)))
    for _ in range(400):
        if not drive.has_reached(5.0):
            drive.advance(5.0)
    assert drive.has_reached(5.0)
    assert len(drive.distances) > len(free_drive(Robot(), 5.0, 0.0).distances)


def test_a_long_drive_is_a_handful_of_pushes():
    drive = free_drive(Robot(), 500.0, 0.0)
    assert len(drive.distances) > 4000
    assert len(drive.pushes) <= 6


def test_a_saturated_loop_does_not_wind_up():
    gains = Gains(1.0, 0.5)
    assert pid(gains, 0.0, 10.0, 0.0, -1.0, 1.0) == (1.0, 0.0)
    assert pid(gains, 0.0, -0.2, 0.0, -1.0, 1.0) == pytest.approx((-0.3, -0.2))
    assert pid(gains, -0.2, -0.2, 0.0, -1.0, 1.0) == pytest.approx((-0.4, -0.4))
