import math

import numpy as np
import pytest

from ccmp.model import Robot
from ccmp.planners.periodic.motion.instructions import RoadStop, Way
from ccmp.planners.periodic.motion.period import simulate
from ccmp.planners.periodic.motion.state_machine import Errand

ROBOT = Robot()
FROM_WEST, FROM_SOUTH, TO_EAST, TO_NORTH = range(4)
CROSSROADS = [
    Way((-10, 0), (1, 0), 0.0, 10.0, 0.8, 9.2, "X"),
    Way((0, -10), (0, 1), math.pi / 2, 10.0, 0.8, 9.2, "X"),
    Way((0, 0), (1, 0), 0.0, 10.0, 0.8, 9.2, "E"),
    Way((0, 0), (0, 1), math.pi / 2, 10.0, 0.8, 9.2, "N"),
]


def pick(position, duration=2.0):
    return RoadStop(position, duration, 0, at_shelf=True, pick=True)


def play(*errands):
    return simulate(errands, CROSSROADS, ROBOT)


def track(period, number):
    records = period.block.motion.whole()
    return records[records["track"] == number]


def path(period, number):
    """Positions every 10 ms. A robot that steers is turning on the spot."""
    records, times = track(period, number), np.arange(0, period.block.duration + 0.02, 0.01)
    times = np.minimum(times, period.block.duration)
    now = records[np.searchsorted(records["start"], times, side="right") - 1]
    elapsed = times - now["start"]
    rolled = (now["speed"] + now["accel"] * elapsed / 2) * elapsed * np.cos(now["steer"])
    return now["x"] + 1j * now["y"] + rolled * np.exp(1j * now["heading"])


def at_junction(period, number):
    return int(np.argmin(abs(path(period, number))))


def closest(period, a, b):
    return abs(path(period, a) - path(period, b)).min()


def test_follower_waits_while_leader_picks():
    period = play(Errand(FROM_WEST, (), TO_EAST, (pick(3.0, 20.0),)), Errand(FROM_WEST, (), TO_EAST))
    (handling,) = period.block.handlings
    assert path(period, 1)[int(handling["end"] * 100)] == pytest.approx(3.0 - ROBOT.separation)
    assert closest(period, 0, 1) == pytest.approx(ROBOT.separation)
    assert [path(period, k)[-1] for k in (0, 1)] == pytest.approx([9.2, 8.4])


def test_of_two_robots_that_ask_at_once_the_first_track_goes_first():
    period = play(Errand(FROM_WEST, (), TO_EAST), Errand(FROM_SOUTH, (), TO_NORTH))
    assert at_junction(period, 0) < at_junction(period, 1)
    assert closest(period, 0, 1) >= ROBOT.separation - 1e-9


def test_a_tie_goes_to_the_robot_with_more_to_do():
    period = play(Errand(FROM_WEST, (), TO_EAST), Errand(FROM_SOUTH, (), TO_NORTH, (pick(5.0),)))
    assert at_junction(period, 1) < at_junction(period, 0)


def test_the_lock_goes_to_the_robot_that_has_waited_longest():
    busy = Errand(FROM_WEST, (), TO_NORTH, (pick(5.0),))
    period = play(busy, busy, Errand(FROM_SOUTH, (), TO_NORTH))
    assert at_junction(period, 0) < at_junction(period, 2) < at_junction(period, 1)
    assert period.block.successor.tolist() == [0, 2, 1]


def test_a_station_on_two_roads_serves_one_robot_at_a_time():
    drop = RoadStop(2.0, 30.0, 0, at_shelf=False, pick=False)
    period = play(Errand(FROM_WEST, (), TO_EAST, (drop,)), Errand(FROM_SOUTH, (), TO_NORTH, (drop,)))
    first, second = period.block.handlings
    assert first["end"] <= second["start"] < first["end"] + 0.3


def test_a_stop_beyond_the_queue_is_made_in_the_next_period():
    late = Errand(FROM_WEST, (), TO_EAST, (pick(9.0),))
    period = play(late, late)
    assert period.block.handlings["track"].tolist() == [0]
    assert period.stops_left == ((), (pick(9.0),))
    leaving = play(Errand(FROM_WEST, (), TO_EAST), Errand(FROM_WEST, (pick(9.0),), TO_EAST))
    assert leaving.block.handlings[["track", "x"]].tolist() == [(1, -1.0)]


def test_a_robot_that_stays_moves_up_and_becomes_the_first_track():
    period = play(Errand(FROM_WEST, (), TO_EAST), Errand(FROM_WEST))
    assert path(period, 1)[-1] == pytest.approx(-0.8)
    assert period.block.successor.tolist() == [1, 0]


def test_a_turn_steers_drives_and_steers_back_on_the_spot():
    turning = [s for s in track(play(Errand(FROM_WEST, (), TO_NORTH)), 0) if s["steer"] or s["steer_rate"]]
    assert [(s["steer_rate"], s["accel"]) for s in turning] == [(3, 0), (0, 1), (0, -1), (-3, 0)]
    assert {(s["x"], s["y"]) for s in turning} == {(0, 0)}
    assert turning[-1]["heading"] == pytest.approx(math.pi / 2)


def test_errands_that_could_deadlock_are_refused():
    with pytest.raises(ValueError, match="no room for 12"):
        play(Errand(FROM_WEST, (), TO_EAST), *[Errand(TO_EAST)] * 11)
    with pytest.raises(ValueError, match="leave it first"):
        play(Errand(FROM_WEST), Errand(FROM_WEST, (), TO_EAST))
