import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from ccmp.model import HANDLING, UNLIMITED, Lot, Mode, Robot, Shelf, box
from ccmp.verify import Rule, verify
from ccmp.verify.handling import check_handlings
from ccmp.verify.tracks import split_tracks
from tests.plans import WEST, Pen, at_shelf, block, half_lap, one_trip, plan_of, relay, with_handling
from tests.sites import loop

BOLT = [[Lot("S1", "bolt", 1)]]


def rules(plan):
    return {violation.rule for violation in verify(plan).violations}


def trip(pen, **options):
    return plan_of(block(pen), **{"manifests": BOLT} | options)


def test_a_handling_cut_short_is_found():
    (violation,) = verify(with_handling(relay(), 1, 1, end=1.99999)).violations
    assert (violation.rule, violation.robots, violation.time) == (Rule.HANDLING_TIME, ("R1",), 30)
    assert violation.point == (5, 6)


def test_picks_and_drops_have_their_own_times_and_may_take_longer():
    assert rules(replace(one_trip(), site=loop(robot=Robot(pick_time=1, drop_time=2)))) == set()
    for robot, word in [(Robot(pick_time=3), "picks"), (Robot(drop_time=3), "drops")]:
        (violation,) = verify(replace(one_trip(), site=loop(robot=robot))).violations
        assert f"R1 {word} for 2 s" in violation.message


def test_a_robot_may_not_set_off_before_its_handling_ends():
    assert rules(with_handling(one_trip(), 0, 0, end=2.001)) == {Rule.HANDLING_REST}


def test_the_wheel_may_steer_but_not_roll_during_a_handling():
    def during(pen):
        pen.handlings.append((0, 0.0, pen.clock, 5.0, 0.0, True, True))
        return trip(half_lap(pen).drop())

    assert rules(during(at_shelf().hold(1, steer_rate=1).hold(1, steer_rate=-1))) == set()
    assert rules(during(at_shelf().hold(1).turn(0.1).turn(-0.1).hold(1))) == {Rule.HANDLING_REST}


def test_a_handling_is_made_where_it_is_recorded():
    assert rules(with_handling(one_trip(), 0, 0, x=5.001)) == {Rule.HANDLING_REST}


def test_a_handling_of_no_time_still_needs_a_stop():
    site = loop(robot=Robot(pick_time=0, drop_time=0))
    assert rules(trip(half_lap(Pen(5, 0, robot=site.robot).pick()).drop(), site=site)) == set()
    flying = Pen(4.5, 0, robot=site.robot).hold(1, accel=1).pick().hold(1, accel=-1)
    assert rules(trip(flying.drive(4.5).turn().drive(6).turn().drive(5).drop(), site=site)) == {
        Rule.HANDLING_REST
    }


@pytest.mark.parametrize(
    ("pick_x", "drop_x", "words"),
    [(4, 4.5, None), (3.99999, 5, "picks outside the access area of shelf S1"), (5, 5.50001, "station pack")],
)
def test_the_centre_must_be_in_the_area_or_on_its_edge(pick_x, drop_x, words):
    pen = Pen(pick_x, 0).pick().drive(10 - pick_x).turn().drive(6).turn().drive(10 - drop_x).drop()
    found = [(v.rule, words in v.message) for v in verify(trip(pen)).violations]
    assert found == ([(Rule.HANDLING_PLACE, True)] if words else [])


@pytest.mark.parametrize(("edge", "expected"), [(5, set()), (5.1, {Rule.HANDLING_PLACE})])
def test_a_stop_must_reach_every_shelf_on_its_manifest(edge, expected):
    other = Shelf(box(5, -1, 7, -0.5), (box(0, 2, 1, 3), box(edge, -0.5, 7, 0.5)), {"nut": UNLIMITED})
    plan = replace(
        relay(3, 2),
        site=loop(shelves={**loop().shelves, "S2": other}),
        manifests=((Lot("S1", "bolt", 3), Lot("S2", "nut", 2)),),
    )
    assert rules(plan) == expected


@pytest.mark.parametrize(("made_for", "run_in"), [(Mode.PICK, Mode.SORT), (Mode.SORT, Mode.PICK)])
def test_actions_must_fit_the_mode(made_for, run_in):
    assert rules(replace(relay(mode=made_for), site=loop(mode=run_in))) == {Rule.HANDLING_MODE}


def test_a_robot_does_one_handling_at_a_time():
    site = loop(stations={"pack": replace(loop().stations["pack"], area=box(4, -1, 6, 0.5))})
    plan = trip(at_shelf().pick().drop(), site=site)
    assert rules(plan) == set()
    assert rules(with_handling(plan, 0, 1, start=1.9)) == {Rule.HANDLING_OVERLAP}


@pytest.mark.parametrize(("wait", "clash"), [(2, False), (1.999, True)])
def test_a_station_serves_one_robot_at_a_time(wait, clash):
    plan = plan_of(block(Pen(4.5, 6, WEST).drop(), Pen(5.5, 6, WEST).hold(wait).drop()))
    busy = [(v.robots, v.time) for v in verify(plan).violations if v.rule == Rule.STATION_BUSY]
    assert busy == ([(("R1", "R2"), wait)] if clash else [])


def obvious_faults(rows, pens):
    """The names of the faults among handlings on stop-and-go tracks whose times are whole seconds."""
    found = set()
    for track, _, start, end, x, _, pick, on_shelf in rows:
        if end - start < 1:
            found.add("short_pick" if pick else "short_drop")
        if pick != on_shelf:
            found.add("not_pick_mode")
        for time in range(int(start), int(end) + 1):
            _, at_x, _, _, _, speed, _, _ = pens[track].stretches[time]
            found |= {"moving"} if speed else {"elsewhere"} if at_x != x else set()
    for track in range(len(pens)):
        for a, b in pairwise(row for row in rows if row[0] == track):
            found |= {"overlap"} if b[2] < a[3] else set()
            found |= {"picks_loaded" if b[6] else "drops_empty"} if a[6] == b[6] else set()
    for a, b in combinations((row for row in rows if not row[7]), 2):
        found |= {"busy"} if a[0] != b[0] and a[2] < b[3] and b[2] < a[3] else set()
    return found


def test_random_handlings_are_judged_as_the_obvious_checks_do():
    rng, seen = random.Random(0), set()
    site = loop(robot=Robot(pick_time=1, drop_time=1))
    for _ in range(1000):
        pens = [Pen(0, 0), Pen(0, 0)]
        for pen in pens * 10:
            pen.hold(1, accel=-pen.speed or rng.choice([0, 0, 0, 0, 0, 1]))
        rows = []
        for start in sorted(rng.choices(range(7), k=rng.randint(1, 4))):
            track, pick = rng.randrange(2), rng.random() < 0.4
            x = pens[track].stretches[start][1] + (rng.random() < 0.1)
            rows.append((track, 0, start, start + rng.randrange(3), x, 0, pick, pick != (rng.random() < 0.1)))
        tracks = split_tracks(block(*pens).motion.whole(), 10.0, 2)
        faults = check_handlings(
            replace(one_trip().blocks[0], handlings=np.array(rows, HANDLING)), tracks, site
        )
        found = {name for name in faults.dtype.names if faults[name]["found"].any()}
        expected = obvious_faults(rows, pens)
        hidden = {"busy", "moving", "elsewhere"} if "overlap" in expected else set()
        assert found - hidden == expected - hidden
        seen |= found
    assert len(seen) == 9
