"""Two-way roads, differential drives, required headings and the limits under load."""

import math
import random
from dataclasses import replace

import pytest

from ccmp.model import Drive, Lot, Order, OrderLine, Road, Robot, Run, Traffic, robot_name
from ccmp.verify import Rule, verify
from tests.floors import broken, depot, errands, hall, reverse
from tests.plans import NORTH, WEST, Pen, at_shelf, block, one_trip, passes, plan_of, relay, tangle
from tests.sites import loop

DIFFERENTIAL = Robot(drive=Drive.DIFFERENTIAL)


def two_way(**changes):
    roads = (*loop().roads, *(Road(*road[::-1]) for road in loop().roads))
    return loop(roads=roads, traffic=Traffic.TWO_WAY, **changes)


def rules(pen, site):
    return broken(plan_of(block(pen), site=site))


def spin(pen, angle):
    return pen.jump(steer=math.pi / 2).drive(angle * pen.robot.wheelbase).jump(steer=-math.pi / 2)


def test_a_two_way_road_is_driven_both_ways_but_not_left():
    assert rules(Pen(2, 0).drive(3).turn(math.pi).drive(5).turn(-NORTH).drive(2), two_way()) == []
    assert rules(Pen(2, 0).turn(NORTH).drive(1), two_way()) == [Rule.OFF_ROAD]


def test_only_a_differential_drive_reverses():
    assert rules(reverse(Pen(8, 0), 5), two_way(robot=DIFFERENTIAL)) == []
    assert rules(reverse(Pen(8, 0), 5), two_way()) == [Rule.WRONG_WAY]
    assert rules(reverse(Pen(8, 0), 5), hall()) == [Rule.WRONG_WAY]


def test_a_robot_in_reverse_still_travels_the_way_that_the_road_runs():
    assert rules(reverse(Pen(2, 0, WEST), 5), loop(robot=DIFFERENTIAL)) == []
    assert rules(reverse(Pen(8, 0), 5), loop(robot=DIFFERENTIAL)) == [Rule.WRONG_WAY]


def test_reversing_off_the_end_of_a_road_is_found_when_and_where_it_happens():
    (violation,) = verify(
        plan_of(block(reverse(Pen(2, 0), 2.5)), site=two_way(robot=DIFFERENTIAL))
    ).violations
    assert (violation.rule, violation.time, violation.point) == (Rule.OFF_ROAD, 2.5, (0, 0))


def test_a_slight_bend_may_be_taken_in_reverse():
    junctions = {"A": (0, 3), "B": (2, 3), "C": (2 + 2 * math.cos(5e-5), 3 + 2 * math.sin(5e-5))}
    site = loop(junctions=junctions, roads=(Road("A", "B"), Road("B", "C")), robot=DIFFERENTIAL)
    assert rules(reverse(reverse(Pen(0, 3, WEST), 2).jump(heading=5e-5), 2), site) == []


def out_and_back(x):
    """One stretch goes from x + 0.5 to x + 1 and back, so its two ends are at the same point."""
    return Pen(x, 0).hold(1, 1).hold(2, -1).hold(1, 1)


def test_a_stretch_that_turns_back_is_followed_both_ways():
    assert rules(out_and_back(9), two_way(robot=DIFFERENTIAL)) == []
    assert rules(out_and_back(9.001), two_way(robot=DIFFERENTIAL)) == [Rule.OFF_ROAD]
    (violation,) = verify(plan_of(block(out_and_back(2)), site=loop(robot=DIFFERENTIAL))).violations
    assert (violation.rule, violation.time, violation.point) == (Rule.WRONG_WAY, 2, (3, 0))


def test_a_differential_drive_cannot_creep_backward_unseen():
    pen = Pen(5, 0)
    for _ in range(3000):
        pen.hold(4e-5, -1).hold(4e-5, 1)
    assert set(rules(pen, loop(robot=DIFFERENTIAL))) == {Rule.DRIFT}


def test_a_differential_drive_steers_in_no_time_or_at_any_rate_while_at_rest():
    assert rules(spin(Pen(0, 0), 1).drive(1), hall(drive=Drive.DIFFERENTIAL)) == []
    assert set(rules(spin(Pen(0, 0), 1).drive(1), hall())) == {Rule.CONTINUITY}
    assert rules(Pen(0, 0, robot=Robot(steer_rate=900)).turn(), hall(drive=Drive.DIFFERENTIAL)) == []


def test_a_differential_drive_cannot_swap_a_drive_for_a_spin_at_speed():
    pen = Pen(0, 0).hold(1, 1).jump(steer=math.pi / 2).hold(1, -1)
    assert rules(pen, hall(drive=Drive.DIFFERENTIAL)) == [Rule.CONTINUITY]


def test_tricycle_motion_is_valid_for_a_differential_drive():
    assert verify(replace(relay(), site=loop(robot=DIFFERENTIAL))).ok


def test_robots_do_not_curve_on_a_free_floor():
    assert rules(Pen(0, 0).hold(0.1, steer_rate=1).drive(1), hall())[0] == Rule.CURVE


def facing(shelf=None, station=None):
    site = loop()
    shelves = {"S1": replace(site.shelves["S1"], heading=shelf)}
    return loop(shelves=shelves, stations={"pack": replace(site.stations["pack"], heading=station)})


@pytest.mark.parametrize(
    ("site", "times"),
    [
        (facing(0.0, 3.14), []),
        (facing(6.28, -3.14), []),
        (facing(0.011, None), [0]),
        (facing(None, 0.0), [pytest.approx(25.8403, abs=1e-4)]),
    ],
)
def test_a_robot_faces_the_required_heading_to_a_hundredth_of_a_radian(site, times):
    violations = verify(replace(one_trip(), site=site)).violations
    assert [(v.rule, v.time) for v in violations] == [(Rule.HANDLING_HEADING, time) for time in times]


def test_a_heading_that_is_not_a_number_is_malformed():
    assert broken(replace(one_trip(), site=facing(math.nan))) == [Rule.MALFORMED]


def test_the_loaded_limits_hold_from_pick_to_drop_and_only_then():
    robot = Robot(loaded_speed=0.5, loaded_accel=0.25)

    def carried(limits):
        pen = Pen(-3, 0).drive(3).pick()
        pen.robot = limits
        pen.drive(4).drop().robot = robot
        site = replace(depot(), robot=robot)
        return broken(plan_of(block(pen.drive(3)), site=site, manifests=[[Lot("S1", "bolt", 1)]]))

    assert carried(robot.laden) == []
    assert carried(replace(robot.laden, max_speed=0.501)) == [Rule.LOADED_SPEED]
    assert carried(replace(robot.laden, max_accel=0.251)) == [Rule.LOADED_ACCELERATION]


def test_a_robot_is_loaded_until_its_last_unit_is_dropped():
    orders = [Order("A", 0, (OrderLine("nut", 1, "in", "in"), OrderLine("nut", 1, "in", "out")))]
    deeds = ("pick", "in", 0), ("pick", "in", 1), ("drop", "in", 0), ("drop", "out", 1)
    assert broken(errands(orders, *deeds, site=depot(capacity=2, loaded_speed=0.9))) == [Rule.LOADED_SPEED]


def test_a_load_is_followed_onto_a_fast_track_of_a_block_with_no_handlings():
    def standing(first, last, **options):
        return block(first, Pen(1, 0), last, duration=4, **options)

    blocks = (
        standing(at_shelf().pick(), Pen(2, 0)),
        standing(at_shelf(), Pen(2, 0).drive(2), successor=[1, 2, 0]),
    )
    plan = plan_of(*blocks, site=loop(robot=Robot(loaded_speed=0.5)), manifests=[[Lot("S1", "nut", 1)]])

    def speeding(laps):
        violations = verify(replace(plan, runs=(Run(0, 1), Run(1, laps)))).violations
        return [(*v.robots, v.time) for v in violations if v.rule == Rule.LOADED_SPEED]

    assert speeding(2) == []
    assert speeding(3) == speeding(10**9) == [("R1", 13)]


def hasty_when_played_out(plan, limit):
    loaded = [False] * plan.robots
    for clock, played, drivers in passes(plan):
        deeds = [
            (start, 0, track, pick) for track, start, pick in played.handlings[["track", "start", "pick"]]
        ]
        deeds += [(s["start"], 1, s["track"], abs(s["accel"]) > limit) for s in played.motion.whole()]
        for start, moves, track, flag in sorted(deeds, key=lambda deed: deed[:2]):
            if not moves:
                loaded[drivers[track]] = flag
            elif flag and loaded[drivers[track]]:
                yield robot_name(drivers[track]), clock + start


@pytest.mark.parametrize("seed", range(30))
def test_loaded_limits_are_judged_as_playing_every_pass_does(seed):
    limit, plan = random.Random(seed).choice([0.4, 0.7]), tangle(seed)
    violations = verify(replace(plan, site=replace(plan.site, robot=Robot(loaded_accel=limit)))).violations
    found = [(*v.robots, round(v.time, 4)) for v in violations if v.rule == Rule.LOADED_ACCELERATION]
    hasty = [(robot, round(float(time), 4)) for robot, time in hasty_when_played_out(plan, limit)]
    assert set(found) <= set(hasty)
    assert [time for _, time in found[:1]] == [time for _, time in hasty[:1]]
