from dataclasses import replace

import pytest

from ccmp.flow.bound import lower_bound
from ccmp.flow.prices import price_traffic
from ccmp.flow.timing import measure
from ccmp.kinematics.profile import turn_time
from ccmp.layout import build_layout
from ccmp.model import Robot, Station, Workload, box
from ccmp.solvers import choose_solver
from tests.sites import loop

TURN = turn_time(1.5707963267948966, Robot())
LAP = 32 + 4 * (TURN + 1) + 2 * (2 + 1)  # driving, four corners and two handlings, each with its stop


def bound(site, robots, solver="highs"):
    return lower_bound(build_layout(site), Workload({"nut": 100_000}), robots, choose_solver(solver))


@pytest.mark.parametrize("solver", ["highs", "cbc", "gurobi"])
def test_a_small_fleet_is_bound_by_its_laps(solver):
    found = bound(loop(), 2, solver)
    assert found.makespan == pytest.approx(100_000 * LAP / 2, rel=1e-4)
    assert found.binding == ("fleet",)


def test_a_large_fleet_is_bound_by_a_corner():
    found = bound(loop(), 30)
    assert found.makespan == pytest.approx(100_000 * (TURN + 2 * 0.8**0.5), rel=1e-3)
    assert all(name.startswith("junction") for name in found.binding)


def test_a_slow_station_binds():
    found = bound(loop(robot=Robot(drop_time=30)), 30)
    assert found.makespan == pytest.approx(3_000_000)
    assert found.binding == ("station pack",)


@pytest.mark.parametrize("x", [1.5, 7.5])
def test_a_shelf_and_a_station_on_one_road_still_take_a_lap_a_unit(x):
    site = replace(loop(), stations={"pack": Station(box(x, -0.5, x + 1, 0.5))})
    assert bound(site, 1).makespan == pytest.approx(100_000 * (LAP - 2), rel=1e-4)


def test_a_small_station_at_a_shelf_needs_no_time_for_handing_over():
    site = loop(robot=Robot(pick_time=0), stations={"pack": Station(box(4.9, -0.1, 5.1, 0.1))})
    assert bound(site, 2).makespan == pytest.approx(200_000)


def test_queues_and_tolls_grow_with_the_fleet():
    layout = build_layout(loop())
    few, many = (
        price_traffic(layout, measure(layout), {(0,): 1000}, n, choose_solver("highs")) for n in (1, 12)
    )
    assert few.trip_time == pytest.approx(LAP, rel=0.03)
    assert many.waiting > 3 * few.waiting
    assert sum(many.junction_second.values()) > 10 * sum(few.junction_second.values())
    assert all(quote.share == pytest.approx(1) for quote in many.movements.values())


def test_a_lone_robots_prices_hold_for_every_fleet_that_they_claim():
    layout = build_layout(loop())

    def priced(robots):
        return price_traffic(layout, measure(layout), {(0,): 1000}, robots, choose_solver("highs"))

    lone = priced(1)
    most = int(lone.holds_until)
    assert most > 1 and priced(most).makespan == pytest.approx(lone.makespan / most)
    assert priced(most).junction_second == pytest.approx(lone.junction_second)
    assert priced(most + 1).makespan > 1.001 * lone.makespan / (most + 1)
