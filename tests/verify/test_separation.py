import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from ccmp.model import Road, box
from ccmp.verify import Rule, verify
from ccmp.verify.separation import check_separation, closest_approach
from ccmp.verify.tracks import split_tracks
from tests.plans import NORTH, Pen, block, plan_of
from tests.sites import loop

CROSSROADS = loop(
    floor=box(-20, -20, 20, 20),
    shelves={},
    junctions={"W": (-10, 0), "S": (0, -10), "X": (0, 0), "E": (10, 0), "N": (0, 10)},
    roads=(Road("W", "X"), Road("S", "X"), Road("X", "E"), Road("X", "N")),
)


def crossing(least, wait=0.0):
    """Two robots cross at full speed, the second late enough to come exactly this close."""
    late = least * math.sqrt(2)
    first, second = Pen(-10, 0).hold(wait), Pen(0, -10, NORTH).hold(wait + late)
    return plan_of(block(first.drive(20), second.drive(20)), site=CROSSROADS)


def test_robots_may_pass_at_exactly_the_separation():
    assert verify(crossing(0.8)).ok


@pytest.mark.parametrize("wait", [0, 20_000.0123])
def test_an_approach_too_close_by_two_micrometres_is_found(wait):
    (violation,) = verify(crossing(0.8 - 2e-6, wait)).violations
    assert (violation.rule, violation.robots) == (Rule.SEPARATION, ("R1", "R2"))
    assert violation.time == pytest.approx(wait + 10.5 + 0.4 * math.sqrt(2), abs=1e-4)
    assert violation.point == pytest.approx((0.2828, -0.2828), abs=1e-3)


def test_a_collision_lasting_a_millisecond_is_found():
    robot = replace(CROSSROADS.robot, max_speed=10, max_accel=10)
    least = math.sqrt(0.8**2 - (10 * math.sqrt(2) * 0.0005) ** 2)  # below 0.8 m for half of it either side
    first = Pen(-10, 0, robot=robot).drive(20)
    second = Pen(0, -10, NORTH, robot=robot).hold(least * math.sqrt(2) / 10).drive(20)
    (violation,) = verify(plan_of(block(first, second), site=replace(CROSSROADS, robot=robot))).violations
    assert violation.rule == Rule.SEPARATION
    assert violation.time == pytest.approx(1.5 + least * math.sqrt(2) / 20)


def test_a_platoon_may_drive_at_exactly_the_separation():
    assert verify(plan_of(block(*(Pen(0.8 * k, 0).drive(4) for k in range(7))))).ok


def test_a_follower_that_gains_between_stretch_boundaries_is_found():
    leader = Pen(2.04, 0).hold(0.5).hold(1, accel=1).hold(1, accel=-1)
    follower = Pen(1, 0).hold(0.5, accel=1).hold(1).hold(0.5, accel=-1)
    (violation,) = verify(plan_of(block(leader, follower))).violations
    assert (violation.rule, violation.time) == (Rule.SEPARATION, pytest.approx(1.0))
    assert "0.79 m apart" in violation.message


def test_a_robot_that_has_finished_still_takes_up_room():
    (violation,) = verify(plan_of(block(Pen(9, 0).hold(1), Pen(1, 0).hold(500).drive(7.3)))).violations
    assert violation.rule == Rule.SEPARATION


def test_colliding_robots_are_named_through_a_billion_permutations():
    def standing(*xs, **options):
        return block(*(Pen(x, 0) for x in xs), duration=1, **options)

    crash = block(Pen(1, 0).drive(1.5), Pen(3, 0), Pen(5, 0))
    blocks = standing(1, 3, 5, successor=[1, 2, 0]), crash
    violations = verify(plan_of(*blocks, runs=[(0, 10**9), (1, 1)])).violations
    (violation,) = (v for v in violations if v.rule == Rule.SEPARATION)
    assert violation.robots == ("R1", "R3")  # 10^9 is 1 modulo 3, so R3 is on track 0 and R1 on track 1
    assert 10**9 + 1 < violation.time <= 10**9 + 2.5


def least_of(x, y, span):
    """The least length of a vector of two polynomials, from the roots of its square's derivative."""
    squared = x**2 + y**2
    times = np.clip([0, span, *squared.deriv().trim(1e-14).roots().real], 0, span)
    return np.hypot(x(times), y(times)).min()


def test_closest_approach_agrees_with_polynomial_roots():
    rng = random.Random(0)
    for _ in range(1000):
        gap = tuple(rng.choice([0.0, 1.0, rng.uniform(-2, 2), rng.uniform(-2, 2)]) for _ in range(6))
        x, y = (Polynomial([gap[k], gap[k + 2], gap[k + 4] / 2]) for k in (0, 1))
        time, distance = closest_approach(gap, span := rng.uniform(0, 6))
        assert distance == pytest.approx(least_of(x, y, span), abs=1e-7)
        assert 0 <= time <= span and math.hypot(x(time), y(time)) == pytest.approx(distance, abs=1e-9)


def wander(rng):
    pen = Pen(rng.uniform(0, 12), rng.uniform(0, 12))
    for _ in range(rng.choice([1, 4, 12])):
        pen.heading = rng.uniform(-4, 4)
        pen.hold(rng.choice([0, 0.5, 0.5, rng.uniform(0, 1)]), accel=rng.uniform(-1, 1))
    return pen


def path(pen, time):
    start, x, y, heading, _, speed, accel, _ = [row for row in pen.stretches if row[0] <= time][-1]
    rolled = Polynomial([0, speed, accel / 2])(Polynomial([time - start, 1]))
    return x + rolled * math.cos(heading), y + rolled * math.sin(heading)


def least_between(a, b, duration):
    times = sorted({row[0] for row in a.stretches + b.stretches} | {duration})
    return min(
        least_of(*(p - q for p, q in zip(path(a, start), path(b, start), strict=True)), end - start)
        for start, end in pairwise(times)
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_sweep_finds_what_trying_every_pair_finds(seed):
    rng = random.Random(seed)
    pens = [wander(rng) for _ in range(rng.randint(2, 6))]
    drawn = block(*pens)
    tracks = split_tracks(drawn.motion.whole(), drawn.duration, len(pens))
    least = {
        pair: least_between(pens[pair[0]], pens[pair[1]], drawn.duration)
        for pair in combinations(range(len(pens)), 2)
    }
    for separation in (distance + margin for distance in least.values() for margin in (-1e-5, 1e-5)):
        faults = check_separation(tracks, separation)["close"]
        close = {pair for pair, distance in least.items() if distance < separation - 1e-6}
        found = {(track, faults["other"][track]) for track in np.flatnonzero(faults["found"])}
        assert found <= close
        assert {track for track, _ in found} == {track for track, _ in close}
