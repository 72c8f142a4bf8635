from dataclasses import replace

import pytest

from ccmp.flow.bound import lower_bound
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
