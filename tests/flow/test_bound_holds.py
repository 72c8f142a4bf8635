"""No valid plan beats the bound: plans that use every liberty the verifier gives, and random sites."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.flow import links
from ccmp.flow.bound import lower_bound
from ccmp.layout import build_layout
from ccmp.model import (
    UNLIMITED,
    Battery,
    Drive,
    Lot,
    Order,
    OrderLine,
    Road,
    Robot,
    Service,
    Shelf,
    Station,
    Workload,
    box,
)
from ccmp.solvers import choose_solver
from ccmp.verify import verify
from tests.flow.lone_robot import awkward_site, least_time, least_time_for_one_each
from tests.flow.sites import HALF, QUARTER, corridor, docks, moves, spot
from tests.plans import EAST, Pen, block, half_lap, plan_of
from tests.sites import loop, with_charging_lane

HIGHS = choose_solver("highs")
TRIPS = 40
NUTS = Workload({"nut": TRIPS})


def bound(site, workload, robots=1):
    return lower_bound(build_layout(site), workload, robots, HIGHS).makespan


def nut_plan(site, pen, shelf="S1"):
    return plan_of(block(pen), manifests=[[Lot(shelf, "nut", TRIPS)]], site=site)


def by_order(plan, lines, numbers):
    """The plan as the service of one order, which lets robots carry several units, or name their places."""
    service = Service((Order("all", 0.0, tuple(lines)),), np.array(numbers, np.int32), False)
    return replace(plan, service=service)


def assert_just_above_the_bound(plan, workload=NUTS, within=0.05):
    assert not verify(plan).violations
    assert (1 - within) * plan.makespan <= bound(plan.site, workload, plan.robots) <= plan.makespan + 1e-6


def shelf_at(access, x=4, y=1):
    return {"S1": Shelf(box(x, y, x + 1, y + 1), (access,), {"nut": UNLIMITED})}


def test_a_robot_may_turn_where_roads_cross_without_a_junction():
    corners = {"A": (0, 0), "B": (30, 0), "C": (30, -5), "D": (10, -5), "E": (10, 6), "F": (0, 6)}
    roads = tuple(Road(*ends) for ends in ("AB", "BC", "CD", "DE", "EF", "FA"))
    site = loop(floor=box(-1, -6, 31, 7), junctions=corners, roads=roads)
    pen = Pen(5, 0)
    for _ in range(TRIPS):
        half_lap(half_lap(pen.pick()).drop())
    assert_just_above_the_bound(nut_plan(site, pen))


def test_a_robot_may_turn_back_anywhere_and_steer_while_it_handles():
    robot = Robot(steer_rate=0.8)
    site, pen = corridor(robot=robot), Pen(7.95, 0, EAST, robot=robot)

    def turn_back(pick):
        start, swing = pen.clock, QUARTER / robot.steer_rate
        pen.handlings.append((0, start, start + 2, pen.x, pen.y, pick, pick))
        pen.hold(swing, steer_rate=robot.steer_rate).hold(2 - swing).drive(HALF * robot.wheelbase)
        pen.hold(swing, steer_rate=-robot.steer_rate).drive(5.9)

    for _ in range(TRIPS):
        turn_back(pick=True)
        turn_back(pick=False)
    assert_just_above_the_bound(nut_plan(site, pen, "near"))


def test_a_robot_may_handle_on_a_junction_that_an_area_only_touches():
    ring = docks(stations=loop().stations)
    site = replace(ring, shelves=shelf_at(box(10, -3, 10.5, 0), y=-3))
    pen = Pen(10, 0)
    for _ in range(TRIPS):
        pen.pick().turn().drive(6).turn().drive(5).drop().drive(5).turn().drive(6).turn().drive(10)
    assert_just_above_the_bound(nut_plan(site, pen))


def test_a_differential_drive_may_back_out_of_a_sharp_bend():
    robot = Robot(drive=Drive.DIFFERENTIAL, wheelbase=2)
    site = loop(
        robot=robot,
        floor=box(-11, -1, 21, 7),
        junctions={"A": (-10, 0), "B": (20, 0), "C": (5, 6)},
        roads=(Road("A", "B"), Road("B", "C"), Road("C", "A")),
    )
    slope, side, pen = math.atan2(6, 15), math.hypot(6, 15), Pen(5, 0, robot=robot)

    def spin(angle):
        pen.steer = math.copysign(QUARTER, angle)
        pen.drive(abs(angle) * robot.wheelbase).steer = 0.0

    def reverse(metres):
        pen.hold(1, accel=-1).hold(metres - 1).hold(1, accel=1)

    for _ in range(TRIPS):
        pen.pick().drive(15)
        spin(-slope)
        reverse(side)
        pen.drop()
        spin(2 * slope)
        reverse(side)
        spin(-slope)
        pen.drive(15)
    assert_just_above_the_bound(nut_plan(site, pen))


def test_a_robot_may_carry_several_units():
    site, pen = loop(robot=Robot(capacity=4)), Pen(5, 0)
    for _ in range(TRIPS // 4):
        half_lap(half_lap(pen.pick().pick().pick().pick()).drop().drop().drop().drop())
    plan = by_order(nut_plan(site, pen), [OrderLine("nut", TRIPS)], [0] * 2 * TRIPS)
    assert_just_above_the_bound(plan, within=0.1)


def test_one_stop_may_be_a_drop_and_a_pick():
    site, pen = loop(stations={"a": Station(spot(5, 0)), "b": Station(spot(5, 6))}, shelves={}), Pen(5, 0)
    for _ in range(TRIPS):
        half_lap(pen.pick(0, at_shelf=False)).drop(1)
        half_lap(pen.pick(1, at_shelf=False)).drop(0)
    plan = plan_of(block(pen), site=site, demand={"part": 2 * TRIPS})
    lines = [OrderLine("part", TRIPS, "a", "b"), OrderLine("part", TRIPS, "b", "a")]
    assert_just_above_the_bound(by_order(plan, lines, [0, 0, 1, 1] * TRIPS), moves(a_b=TRIPS, b_a=TRIPS))


def test_a_robot_need_be_slow_only_while_it_is_loaded():
    robot = Robot(max_speed=2, loaded_speed=0.5, loaded_accel=0.5)
    pen = Pen(6, 0)
    for _ in range(TRIPS):
        pen.pick().robot = robot.laden
        pen.drive(4).turn().drive(6).turn().drive(4.5).drop().robot = robot
        pen.drive(5.5).turn().drive(6).turn().drive(6)
    assert_just_above_the_bound(nut_plan(loop(robot=robot), pen), within=0.02)


def test_footprints_may_stand_closer_than_their_discs():
    robot, fleet = Robot(radius=1.02, footprint=box(-0.1, -1, 0.1, 1)), 30
    whole = (box(0, -0.5, 10, 0.5),)
    shelves = {name: Shelf(box(x, 2, x + 1, 3), whole) for name, x in (("a", 3), ("b", 6))}
    site = loop(robot=robot, shelves=shelves, floor=box(-2, -2, 12, 8))
    pens = [Pen(0.5 + 0.31 * k, 0, robot=robot).pick(0).drop(1, at_shelf=True) for k in range(fleet)]
    manifests = [[Lot(name, "part", fleet)] for name in "ab"]
    plan = plan_of(block(*pens), manifests=manifests, site=site, demand={"part": fleet})
    plan = by_order(plan, [OrderLine("part", fleet, "a", "b")], [0] * 2 * fleet)
    assert_just_above_the_bound(plan, moves(a_b=fleet))


def test_the_first_charge_is_free():
    site, pen = with_charging_lane(loop(), "A", "B", 1, Battery(2100, 50_000)), Pen(5, 0)
    for _ in range(TRIPS):
        half_lap(half_lap(pen.pick()).drop())
    assert_just_above_the_bound(replace(nut_plan(site, pen), charges=(1.0,)))


@pytest.mark.parametrize("seed", range(30))
def test_the_best_lone_robot_is_no_faster_on_an_awkward_site(seed):
    site, workload = awkward_site(seed, 100_000)
    assert bound(site, workload) <= least_time(site, workload, HIGHS) * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(30, 45))
def test_nor_is_it_for_one_unit_of_each_kind(seed):
    site, workload = awkward_site(seed, 1)
    assert bound(site, workload) <= least_time_for_one_each(site, workload) + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_shelves_that_share_their_cuts_only_lower_the_bound(seed, monkeypatch):
    rng = random.Random(seed)
    shelves = {
        f"S{k}": Shelf(box(k, 1, k + 1, 2), (spot(rng.uniform(3, 20), 0, 0.2),), {f"P{k}": UNLIMITED})
        for k in range(12)
    }
    site, workload = corridor(shelves=shelves), Workload({f"P{k}": 100 for k in range(12)})
    exact = bound(site, workload)
    monkeypatch.setattr(links, "_MOST_CUTS", 8)
    assert 0.85 * exact < bound(site, workload) < exact
