import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.kinematics.profile import drive_time
from ccmp.model import Robot
from ccmp.model.location import Kind, Location
from ccmp.planners.online.ipp.estimates import Estimates, Pace, Via
from ccmp.planners.online.ipp.reservations import Closures, Hold, Reservations, departures
from ccmp.planners.online.ipp.search import Search
from ccmp.planners.online.ipp.tuning import Tuning
from tests.planners.online.ipp.floors import aisles, routes_of

ROUTES = routes_of(aisles())
SHELF, STATION = Location("B-3", Kind.SHELF), Location("W1", Kind.STATION)
PICK = Via(dict.fromkeys(ROUTES.stops[SHELF], SHELF), True, 2.0)
DROP = Via(dict.fromkeys(ROUTES.stops[STATION], STATION), False, 2.0, STATION)
HOME = ROUTES.poses_at[ROUTES.graph.parking["PB"]]


def stand_at(*point):
    return next(ROUTES.stand[pose] for pose in ROUTES.hops if ROUTES.point(pose) == point)


def trip(*holds, vias=(PICK, DROP), **tuning):
    """From parking and back, round another robot's holds."""
    table, estimates = Reservations(ROUTES.cells, 0.0), Estimates(ROUTES)
    table.book(1, holds)
    stages = estimates.stages(vias, frozenset(HOME), loaded=False)
    return Search(estimates, stages, Closures(table, 0), Tuning(**tuning)).run(HOME[0], 0.0)


def start_of(via, steps):
    return next(step.start for step in steps if step.deed is via)


def moving(steps):
    return sum(step.end - step.start for step in steps)


@given(st.sets(st.integers(0, 30), max_size=8), st.integers(0, 3), st.integers(0, 3))
def test_departures_are_the_times_that_miss_every_closure(times, enter, lasts):
    busy = [float(time) for time in sorted(times)[len(times) % 2 :]]
    windows = departures([(2.0, 9.0), (12.0, math.inf)], busy, enter, enter + lasts)
    for time in (k + 0.5 for k in range(35)):
        clashes = any(
            s < time + enter + lasts and time + enter < e for s, e in zip(busy[::2], busy[1::2], strict=True)
        )
        assert any(first < time < last for first, last in windows) == (
            (2 < time < 9 or time > 12) and not clashes
        )


@given(st.floats(0.01, 10), st.floats(0.2, 3), st.floats(0.2, 3))
def test_a_drive_ends_within_the_allowance_for_braking(metres, speed, accel):
    robot = Robot(max_speed=speed, max_accel=accel)
    pace = Pace(robot)
    assert pace.stopping(metres) == pytest.approx(drive_time(metres, robot))
    assert pace.passing(metres) < pace.stopping(metres) <= pace.passing(metres) + pace.ramp / 2 + 1e-9


def test_a_robot_alone_takes_the_estimated_time():
    estimate = Estimates(ROUTES).stages([PICK, DROP], frozenset(HOME), loaded=False)[0].left(HOME[0])
    assert trip()[-1].end == pytest.approx(estimate)


def test_a_pick_is_put_off_if_making_it_at_once_would_trap_the_robot():
    eager = start_of(PICK, trip(vias=[PICK]))
    sweep = [Hold(stand_at(2.5, float(y)), eager + 3, eager + 60) for y in range(7)]
    assert start_of(PICK, trip(*sweep)) > eager + 60


def test_a_long_wait_is_spent_standing_still():
    steps = trip(Hold(STATION, 0.0, 500.0))
    assert start_of(DROP, steps) == pytest.approx(500, abs=1e-3)
    assert moving(steps) == pytest.approx(moving(trip()), abs=1.0)


def test_the_tie_break_spares_motion_and_costs_no_time():
    rng, cells = random.Random(0), sorted({ROUTES.stand[pose] for pose in ROUTES.hops})
    spared = []
    for _ in range(100):
        starts = sorted(rng.uniform(10, 80) for _ in range(4))
        holds = [Hold(rng.choice(cells), start, start + rng.uniform(0, 60)) for start in starts]
        vias = PICK, DROP._replace(opens=rng.uniform(50, 200))
        calm, restless = (trip(*holds, vias=vias, least_motion=on) for on in (True, False))
        assert calm[-1].end <= restless[-1].end + 2
        spared.append(moving(restless) - moving(calm))
    assert min(spared) > -1 and max(spared) > 5


def test_a_trip_ends_only_where_the_robot_can_stay_for_ever():
    assert trip(Hold(ROUTES.stand[HOME[0]], 900.0, 910.0))[-1].end > 910


def test_the_search_ends_when_there_is_no_way():
    assert trip(Hold(stand_at(0.0, 0.0), 0.0, math.inf)) is None


def test_a_booking_closes_nothing_to_its_own_robot_nor_once_it_is_taken_back():
    table, cell = Reservations(ROUTES.cells, 0.5), stand_at(2.5, 0.0)
    booking = table.book(1, [Hold(cell, 10.0, 20.0)])
    assert (Closures(table, 0)[cell], Closures(table, 1)[cell]) == ([9.0, 21.0], [])
    booking.stands = False
    assert Closures(table, 0)[cell] == []


def test_the_table_forgets_the_past_and_only_that():
    table, cell = Reservations(ROUTES.cells, 0.0), stand_at(2.5, 0.0)
    for time in range(0, 600, 2):
        table.book(1, [Hold(cell, time, time + 1)])
    table.forget(596.5)
    assert Closures(table, 0)[cell] == [596, 597, 598, 599]
