import math
import random

import numpy as np
import pytest

from ccmp.model import Road, Robot, box
from ccmp.verify import Rule, verify
from ccmp.verify.kinematics import Kinematics
from ccmp.verify.tracks import split_tracks
from tests.plans import Pen, block, plan_of, relay, with_block
from tests.sites import loop


def rules(*blocks, **options):
    return {violation.rule for violation in verify(plan_of(*blocks, **options)).violations}


def pen():
    return Pen(1.0, 0.0)


@pytest.mark.parametrize(
    ("rule", "drawn", "time"),
    [
        (Rule.SPEED, pen().hold(1.001, accel=1).hold(1.001, accel=-1), 1.001),
        (Rule.ACCELERATION, pen().hold(1, accel=0.5).hold(0.25, accel=-2), 1),
        (Rule.STEERING_RATE, pen().hold(2).hold(0.1, steer_rate=-3.001), 2),
        (Rule.STEERING_ANGLE, pen().hold(1.6, steer_rate=1), 1.6),
        (Rule.WRONG_WAY, pen().hold(3).hold(0.01, accel=-1).hold(0.01, accel=1), 3),
        (Rule.WRONG_WAY, pen().hold(1, accel=1).hold(1.1, accel=-1).hold(0.1, accel=1), 1),
        (Rule.START_MOVING, Pen(1.0, 0.0, speed=0.5).hold(0.5, accel=-1), 0),
        (Rule.END_MOVING, pen().hold(0.5, accel=1), 0.5),
    ],
)
def test_a_limit_broken_slightly_is_found_with_its_time(rule, drawn, time):
    (violation,) = verify(plan_of(block(drawn))).violations
    assert (violation.rule, violation.robots, violation.time) == (rule, ("R1",), pytest.approx(time))


def test_limits_are_the_sites_own():
    quick = Robot(max_speed=2, max_accel=3, steer_rate=5, wheelbase=0.5)
    drawn = block(Pen(1.0, 0.0, robot=quick).drive(9).turn().drive(3))
    assert rules(drawn, site=loop(robot=quick)) == set()
    assert rules(drawn) == {Rule.SPEED, Rule.ACCELERATION, Rule.STEERING_RATE, Rule.CONTINUITY}


def test_the_wheel_limit_holds_while_spinning():
    spin = pen().hold(math.pi / 2, steer_rate=1).hold(1.1, accel=1).hold(1.1, accel=-1)
    assert rules(block(spin)) == {Rule.SPEED}


def test_a_robot_may_spin_either_way_and_headings_count_modulo_a_turn():
    backward = pen().hold(math.pi / 2, steer_rate=1).hold(0.5, accel=-1).hold(0.5, accel=1)
    assert rules(block(backward)) == set()
    assert rules(block(pen().turn(-math.tau).drive(1).jump(heading=3 * math.tau).drive(1))) == set()


@pytest.mark.parametrize(
    "drawn",
    [
        pen().hold(1, steer_rate=1e-4).drive(2),
        pen().hold(1, steer_rate=1.57).drive(0.5),
        pen().hold(0.5, accel=1).hold(0.1, steer_rate=0.1).hold(0.5, accel=-1),
        pen().hold(0.1, accel=1, steer_rate=1).hold(0.1, accel=-1, steer_rate=-1),
    ],
)
def test_anything_that_would_curve_is_off_the_roads(drawn):
    violations = verify(plan_of(block(drawn))).violations
    assert any(v.rule == Rule.OFF_ROAD and "curves" in v.message for v in violations)


@pytest.mark.parametrize("part", ["x", "heading", "steer", "speed"])
def test_a_jump_in_any_part_of_the_state_is_found_between_stretches_and_at_joins(part):
    assert rules(block(pen().hold(1).jump(**{part: 5e-7}).hold(0.001))) == set()
    assert Rule.CONTINUITY in rules(block(pen().hold(1).jump(**{part: 2e-6}).hold(0.001)))
    first, second = block(pen().hold(1)), block(pen().jump(**{part: 2e-6}).hold(0.001))
    assert Rule.CONTINUITY not in rules(first) | rules(second)
    assert Rule.CONTINUITY in rules(first, second)


def test_a_block_must_join_itself_only_if_it_repeats():
    wait, move = block(pen().hold(10)), block(pen().drive(2))
    assert rules(wait, move, runs=[(0, 7), (1, 1)]) == set()
    (violation,) = verify(plan_of(wait, move, runs=[(0, 7), (1, 2)])).violations
    assert (violation.rule, violation.time, violation.point) == (Rule.CONTINUITY, 73, (3, 0))


def test_joins_follow_the_permutation_and_so_do_names():
    plan = with_block(relay(), 1, successor=np.array([0, 1], np.int32))
    assert {(v.robots, v.time) for v in verify(plan).violations if v.rule == Rule.CONTINUITY} == {
        (("R1",), 60),
        (("R2",), 60),
        (("R1",), 150),
        (("R2",), 150),
    }


def test_robots_may_be_moving_at_a_join():
    moving = block(pen().hold(1, accel=1))
    assert rules(moving, block(Pen(1.5, 0.0, speed=1.0).hold(1, accel=-1))) == set()
    assert rules(moving, block(Pen(1.5, 0.0).hold(1))) == {Rule.CONTINUITY}


@pytest.mark.parametrize("part", ["x", "heading", "steer", "speed"])
def test_tolerated_jumps_do_not_add_up(part):
    creeping = pen()
    for _ in range(100):
        creeping.hold(0.001).jump(**{part: 9e-7})
    assert Rule.DRIFT in rules(block(creeping))


def test_tolerated_jumps_do_not_add_up_over_joins():
    assert rules(*(block(Pen(1 + 9e-7 * k, 0.0).hold(0.001)) for k in range(5))) == {Rule.DRIFT}
    assert rules(*(block(Pen(1 + 9e-7 * k, 0.0).hold(2)) for k in range(5))) == set()


def test_a_long_wait_saves_up_no_allowance():
    creeping = pen().hold(1000)
    for _ in range(4):
        creeping.jump(x=9e-7).hold(0)
    assert rules(block(creeping)) == {Rule.DRIFT}


def test_tiny_reversals_do_not_add_up():
    creeping = pen()
    for _ in range(100):
        creeping.hold(9e-4, accel=-1).hold(9e-4, accel=1)
    assert rules(block(creeping)) == {Rule.DRIFT}


def bent(angle):
    """Two roads that meet at (5, 0), the second leaving at this angle."""
    junctions = {"A": (0, 0), "B": (5, 0), "C": (5 + 5 * math.cos(angle), 5 * math.sin(angle))}
    return loop(junctions=junctions, roads=(Road("A", "B"), Road("B", "C")), floor=box(-1, -1, 11, 7))


def through(angle):
    return block(Pen(0.0, 0.0).hold(1, accel=1).hold(4.5).jump(heading=angle).hold(2).hold(1, accel=-1))


def test_heading_may_jump_at_a_bend_that_counts_as_straight():
    assert rules(through(-9e-5), site=bent(-9e-5)) == set()
    assert rules(through(-1.1e-4), site=bent(-1.1e-4)) == {Rule.CONTINUITY}


def test_a_slight_bend_may_be_taken_at_a_join():
    arriving, leaving = block(Pen(0.0, 0.0).drive(5)), block(Pen(5.0, 0.0, -9e-5).drive(2))
    assert rules(arriving, leaving, site=bent(-9e-5)) == set()


def test_heading_may_not_jump_away_from_the_junction():
    assert rules(block(pen().drive(3).jump(heading=-9e-5).hold(1)), site=bent(-9e-5)) == {Rule.CONTINUITY}


def test_a_slight_bend_gives_no_free_turning():
    twice = pen().drive(4).jump(heading=-9e-5).hold(100).jump(heading=-9e-5).hold(1)
    (violation,) = verify(plan_of(block(twice), site=bent(-9e-5))).violations
    assert (violation.rule, violation.time) == (Rule.CONTINUITY, 105)


def integrated(stretch, seconds, wheelbase, steps=400):
    """The tricycle's equations, solved by the midpoint rule."""
    _, _, x, y, heading, steer, speed, accel, steer_rate = stretch
    step = seconds / steps
    for k in range(steps):
        wheel, angle = speed + accel * (k + 0.5) * step, steer + steer_rate * (k + 0.5) * step
        turn = wheel * math.sin(angle) / wheelbase * step
        x += wheel * math.cos(angle) * math.cos(heading + turn / 2) * step
        y += wheel * math.cos(angle) * math.sin(heading + turn / 2) * step
        heading += turn
    return x, y, heading, steer + steer_rate * seconds, speed + accel * seconds


def test_a_stretch_passes_only_if_it_keeps_the_limits_and_ends_where_the_equations_take_it():
    rng, kinematics, passed = random.Random(0), Kinematics(loop()), 0
    for _ in range(1500):
        steer = rng.choice([0, 0, math.pi / 2, -math.pi / 2, rng.uniform(-2, 2)]) + rng.choice(
            [0, 1e-9, 1e-5]
        )
        speed, accel, rate = (rng.choice([0, rng.uniform(-0.4, 1.2) * top]) for top in (1, 1, 3))
        drawn, seconds = Pen(0.0, 0.0, rng.uniform(-9, 9), speed).jump(steer=steer), rng.uniform(0.2, 2)
        records = block(drawn.hold(seconds, accel, rate)).motion.whole()
        faults, ends = kinematics.check_block(split_tracks(records, seconds, 1))
        found = {name for name in faults.dtype.names if faults[name]["found"][0]}
        assert ("speed" in found) == (max(abs(speed), abs(speed + accel * seconds)) > 1)
        assert ("steer" in found) == (max(abs(steer), abs(steer + rate * seconds)) > math.pi / 2 + 1e-6)
        assert ("accel" in found, "steer_rate" in found) == (abs(accel) > 1, abs(rate) > 3)
        if speed == accel == 0 or (rate == 0 and steer in (0, math.pi / 2, -math.pi / 2)):
            assert "curve" not in found
        if not found:
            passed += 1
            closing = ends.closing[["x", "y", "heading", "steer", "speed"]][0].tolist()
            assert closing == pytest.approx(integrated(records[0].tolist(), seconds, 0.3), abs=1e-6)
    assert passed > 200
