"""Discs on a free floor, and footprints against walls and against each other."""

import math
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from ccmp.model import Drive, Robot, box
from ccmp.model.shapes import reach
from ccmp.verify import Rule, verify
from tests.floors import broken, hall
from tests.plans import NORTH, WEST, Pen, block, plan_of, relay
from tests.sites import loop

OBLONG = box(-0.4, -0.3, 0.4, 0.3)
"""Its corners are 0.5 m from its centre."""


def floor(*obstacles, footprint=OBLONG, **robot):
    radius = reach(footprint) if footprint else 0.35
    return replace(hall(footprint=footprint, radius=radius, **robot), obstacles=obstacles)


def violations(site, *pens):
    return verify(plan_of(block(*pens), site=site)).violations


def test_a_disc_roams_wherever_there_is_room():
    site = floor(box(2, 0.35, 3, 1), footprint=())
    assert violations(site, Pen(0, 0).drive(5).turn(0.7).drive(3)) == ()
    (violation,) = violations(site, Pen(0, 2e-6).drive(5))
    assert violation.rule == Rule.OPEN_SPACE
    assert (violation.time, *violation.point) == pytest.approx((2.5, 2, 0), abs=1e-3)


@pytest.mark.parametrize("footprint", [(), OBLONG])
@pytest.mark.parametrize("pen", [(30, 0), (0, 0), (19.7, 0), (10.1, 10.1)], ids=["out", "in", "edge", "post"])
def test_a_robot_does_not_stand_off_the_floor_in_an_obstacle_or_over_one(footprint, pen):
    site = floor(box(-3, -3, 3, 3), box(10, 10, 10.01, 10.01), footprint=footprint)
    assert [v.rule for v in violations(site, Pen(*pen).hold(1))] == [Rule.OPEN_SPACE]


@pytest.mark.parametrize("footprint", [(), OBLONG])
def test_a_wall_is_found_at_the_far_point_of_a_stretch_that_turns_back(footprint):
    site = floor(box(1.3, -1, 2, 1), footprint=footprint, drive=Drive.DIFFERENTIAL)
    assert [v.rule for v in violations(site, Pen(0, 0).hold(1, 1).hold(2, -1).hold(1, 1))] == [
        Rule.OPEN_SPACE
    ]


def test_a_footprint_drives_down_a_corridor_of_its_own_width_but_cannot_spin_there():
    site = floor(box(-5, 0.3, 5, 1), box(-5, -1, 5, -0.3))
    assert violations(site, Pen(-4, 0).drive(8)) == ()
    assert [v.rule for v in violations(site, Pen(-4, 2e-6).drive(8))] == [Rule.OPEN_SPACE]
    assert [v.rule for v in violations(site, Pen(0, 0).turn(0.001))] == [Rule.OPEN_SPACE]


def test_on_roads_it_is_the_footprint_that_must_clear_the_shelves():
    def on_the_loop(half_width):
        robot = Robot(radius=0.7, footprint=box(-0.4, -half_width, 0.4, half_width))
        return set(broken(replace(relay(), site=loop(robot=robot))))

    assert (on_the_loop(0.5), on_the_loop(0.501)) == (set(), {Rule.OPEN_SPACE})


def whirling():
    """A quarter turn at up to 10 rad/s. A corner that reaches 6.25 µm too far does so for a millisecond."""
    return Pen(0, 0, robot=Robot(max_speed=3, max_accel=100)).turn(NORTH)


NORTHERN_CORNER = math.pi / 6 + 0.015 + math.atan2(0.4, 0.3) / 10
"""When the whirling robot's front left corner points north."""


@pytest.mark.parametrize("depth", [6.25e-6, 0.0])
def test_a_corner_that_brushes_a_wall_for_a_millisecond_of_a_spin_is_found(depth):
    found = violations(floor(box(-1, 0.5 - depth, 1, 1), max_speed=3, max_accel=100), whirling())
    expected = [(Rule.OPEN_SPACE, pytest.approx(NORTHERN_CORNER, abs=5e-4))]
    assert [(v.rule, v.time) for v in found] == (expected if depth else [])


@pytest.mark.parametrize("depth", [6.25e-6, 0.0])
@pytest.mark.parametrize("clearance", [0.0, 0.1])
def test_a_corner_that_brushes_a_robot_for_a_millisecond_of_a_spin_is_found(depth, clearance):
    site = floor(max_speed=3, max_accel=100, clearance=clearance)
    found = violations(site, whirling(), Pen(0.1, 0.8 + clearance - depth))
    expected = [(Rule.CLEARANCE, ("R1", "R2"), pytest.approx(NORTHERN_CORNER, abs=5e-4))]
    assert [(v.rule, v.robots, v.time) for v in found] == (expected if depth else [])


def test_a_side_that_swings_into_the_tip_of_an_obstacle_is_found():
    spike = ((0, 0.35), (0.001, 0.36), (-0.001, 0.36))
    assert violations(floor(spike), Pen(0, 0).turn(0.5)) == ()
    assert [v.rule for v in violations(floor(spike), Pen(0, 0).turn(-1.5))] == [Rule.OPEN_SPACE]


@pytest.mark.parametrize("clearance", [0.0, 0.1])
def test_footprints_pass_and_follow_at_exactly_the_clearance(clearance):
    def rules(*pens):
        return [violation.rule for violation in violations(floor(clearance=clearance), *pens)]

    for short, expected in ((0.0, []), (2e-6, [Rule.CLEARANCE])):
        assert rules(Pen(-5, 0).drive(10), Pen(5, 0.6 + clearance - short, WEST).drive(10)) == expected
        assert rules(Pen(-5, 0).drive(10), Pen(-4.2 + clearance - short, 0).drive(10)) == expected


def test_spinning_beside_a_robot_for_years_is_refused_and_does_not_hang():
    pen = Pen(0, 0).hold(0.5, steer_rate=math.pi).hold(1, 1).hold(1e8).hold(1, -1)
    (violation,) = violations(floor(steer_rate=4), pen, Pen(0, 0.95))
    assert (violation.rule, "cannot be proved" in violation.message) == (Rule.CLEARANCE, True)


def test_a_plan_of_discs_compiles_no_kernel_for_footprints_or_batteries():
    code = (
        "import sys; from tests.plans import relay; from ccmp.verify import verify, footprints, batteries; "
        "assert verify(relay()).ok and not footprints.approach.signatures + batteries._compose.signatures"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0


def outline(rng):
    angles = [(k + rng.uniform(0, 0.4)) * math.tau / n for n in [rng.randint(3, 6)] for k in range(n)]
    corners = [(0.6 * math.cos(angle), 0.35 * math.sin(angle)) for angle in angles]
    return tuple(corners[:: rng.choice([1, -1])])


def dance(rng, x):
    """Drives and spins, each of which goes out and part of the way back."""
    pen = Pen(x, rng.uniform(-0.3, 0.3), rng.uniform(-4, 4))
    for _ in range(3):
        pen.steer, accel = rng.choice([0, 1, -1]) * math.pi / 2, rng.uniform(-1, 1)
        back = rng.uniform(0, 0.5)
        pen.hold(0.5, accel).hold(0.5 + back, -accel).hold(back, accel).hold(1 - 2 * back)
    return pen


TIMES = np.linspace(0, 6, 1201)
UNSEEN = 0.005
"""Between two samples, neither robot has a point that moves farther than this."""


def sampled(pen, footprint):
    """The polygons at all the `TIMES`, or for a disc its centres."""
    rows = np.array(pen.stretches)
    start, x, y, heading, steer, speed, accel, _ = rows[np.searchsorted(rows[:, 0], TIMES, "right") - 1].T
    rolled = speed * (TIMES - start) + accel * (TIMES - start) ** 2 / 2
    centres = x + 1j * y + rolled * np.cos(steer) * np.exp(1j * heading)
    if not footprint:
        return shapely.points(centres.real, centres.imag)
    facing = np.exp(1j * (heading + rolled * np.sin(steer) / pen.robot.wheelbase))
    corners = centres[:, None] + np.outer(facing, [complex(*corner) for corner in footprint])
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


@pytest.mark.parametrize("seed", range(40))
def test_the_least_gap_between_footprints_is_the_one_that_sampling_finds(seed):
    rng = random.Random(seed)
    footprint, pens = outline(rng), (dance(rng, 0), dance(rng, 1.3))
    least = shapely.distance(*(sampled(pen, footprint) for pen in pens)).min()

    def rules(clearance):
        site = floor(footprint=footprint, drive=Drive.DIFFERENTIAL, clearance=clearance)
        return [violation.rule for violation in violations(site, *pens)]

    assert rules(least + 2e-6) == [Rule.CLEARANCE]
    assert least < UNSEEN or rules(least - UNSEEN) == []


@pytest.mark.parametrize("seed", range(60))
def test_the_first_contact_with_a_wall_is_the_one_that_sampling_finds(seed):
    rng = random.Random(seed)
    footprint, pen = outline(rng) if seed % 4 else (), dance(rng, 0)
    x, size = rng.uniform(0.3, 0.7), rng.choice([0.01, 0.1, 2])
    obstacle = ((x, pen.stretches[0][2]), (x + size * rng.random(), size), (x + size, -size))
    gaps = shapely.distance(sampled(pen, footprint), shapely.Polygon(obstacle)) - (0 if footprint else 0.35)
    found = violations(floor(obstacle, footprint=footprint, drive=Drive.DIFFERENTIAL), pen)
    if (gaps <= 0).any():
        assert found[0].time <= TIMES[np.argmax(gaps <= 0)] + 1e-3
    for violation in found:
        assert (violation.rule, np.interp(violation.time, TIMES, gaps) < UNSEEN) == (Rule.OPEN_SPACE, True)
