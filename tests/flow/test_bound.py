from dataclasses import replace

import pytest

from ccmp.flow.bound import lower_bound
from ccmp.kinematics.profile import turn_time
from ccmp.layout import build_layout
from ccmp.model import Battery, Robot, Station, Traffic, UnservableError, Workload, box
from ccmp.solvers import choose_solver
from tests.flow.sites import HALF, docks, moves, spot
from tests.sites import loop, with_charging_lane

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


def test_a_dock_binds_by_its_way_in_and_out():
    found = lower_bound(build_layout(docks()), moves(a_b=100_000), 30, choose_solver("highs"))
    in_and_out = 2 * (2.95 + 0.5) + turn_time(HALF, Robot())
    assert found.makespan == pytest.approx(100_000 * (in_and_out + 2 - Robot().steering_time), rel=1e-4)
    assert found.binding[0].startswith("dock ")


def test_a_station_with_room_for_two_robots_is_no_dock():
    site = docks(stations={"a": Station(box(9.5, -3, 10.5, -2)), "b": Station(box(-0.5, 8, 0.5, 9))})
    found = lower_bound(build_layout(site), moves(a_b=100_000), 30, choose_solver("highs"))
    assert not any(name.startswith("dock ") for name in found.binding)


def test_stations_at_both_ends_of_a_road_do_not_let_a_robot_go_to_and_fro():
    site = loop(stations={"west": Station(spot(1, 0)), "east": Station(spot(9, 0))})
    assert bound(site, 1).makespan == pytest.approx(100_000 * (LAP - 2), rel=1e-4)


def test_a_free_floor_has_no_bound():
    with pytest.raises(UnservableError, match="roads that robots keep to"):
        bound(loop(traffic=Traffic.FREE), 1)


def test_a_reserve_is_not_there_to_be_used():
    full, kept = (with_charging_lane(loop(), "A", "B", 1, Battery(3000, 900, share)) for share in (0, 0.2))
    assert bound(kept, 2).makespan - bound(full, 2).makespan == pytest.approx(0.2 * 900, rel=1e-4)
