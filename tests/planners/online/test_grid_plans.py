from dataclasses import replace

import pytest

from ccmp.execution.steps.board import board_of
from ccmp.model import Battery, Mode, Robot, Shelf, Station, UnservableError, box
from ccmp.planners.online.grid_plans import Call, GridPlan, drive, trips_of
from tests.execution.steps.floors import open_floor

A, B, DOCK, NOWHERE = 0, 1, 2, 3
"""The cells of the bottom row: two below a shelf each, a station, and plain floor."""


def corridor(**changes):
    shelves = {name: Shelf(box(x, 1, x + 1, 2), (box(x, 0, x + 1, 1),)) for x, name in enumerate("AB")}
    return open_floor(4, 2, shelves=shelves, stations={"dock": Station(box(2, 0, 3, 1))}, **changes)


def calling(*robots, site=None, paired=False):
    """A plan in which every step of every robot reaches a goal."""
    calls = [Call(robot, step) for robot, cells in enumerate(robots) for step in range(len(cells))]
    return GridPlan(
        solver="mine", board=board_of(site or corridor()), paths=robots, calls=calls, paired=paired
    )


def journeys(plan):
    return [(trip.origin.name, trip.destination.name) for trip in trips_of(plan)]


def test_units_go_the_way_of_the_mode_and_other_goals_are_passed():
    cells = [DOCK, A, B, DOCK, NOWHERE, A]
    assert journeys(calling(cells)) == [("B", "dock")]
    assert journeys(calling(cells, site=corridor(mode=Mode.SORT))) == [("dock", "A")]


def test_with_no_goal_at_a_station_units_go_from_shelf_to_shelf():
    assert journeys(calling([A, B, NOWHERE, B, A, B])) == [("A", "B"), ("B", "A")]


def test_one_robot_never_drops_what_another_picked():
    assert journeys(calling([B], [DOCK])) == []


def test_a_solver_that_pairs_its_goals_is_believed():
    assert journeys(calling([NOWHERE, B, DOCK, A], paired=True)) == [("dock", "A")]


def test_a_trip_takes_its_handling_and_its_drive():
    plan = calling([B, DOCK])
    assert drive(plan, trips_of(plan), "load", lock_step=False).makespan == pytest.approx(2 + 2 + 2)


def test_batteries_start_full_and_must_last():
    lasting, weak = (calling([A, B, DOCK], site=corridor(robot=Robot(battery=Battery(s, 9)))) for s in (9, 1))
    assert drive(lasting, [], "load", lock_step=False).charges == (1.0,)
    with pytest.raises(UnservableError, match="cannot follow these paths"):
        drive(weak, [], "load", lock_step=False)


def test_a_robot_too_wide_for_its_cells_gets_no_plan():
    plan = calling([A, B], site=replace(corridor(), robot=Robot(radius=0.6)))
    with pytest.raises(UnservableError, match="open-space"):
        drive(plan, [], "load", lock_step=False)
