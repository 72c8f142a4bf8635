from ccmp.planners.periodic.motion.instructions import (
    Mv,
    Orient,
    RoadStop,
    Wait,
    WaitForLock,
    WaitForStation,
    Way,
)
from ccmp.planners.periodic.motion.state_machine import Situation, State, instructions, transition

WAY = Way((0, 0), (1, 0), 0.0, 10.0, 0.8, 9.2, "B")
SHELF = RoadStop(5.0, 2.0, 0, at_shelf=True, pick=True)
STATION = RoadStop(5.0, 3.0, 1, at_shelf=False, pick=False)


def test_a_robot_goes_to_its_shelf_and_waits_for_the_pick():
    assert transition(State.ON_ROAD, Situation(WAY, 9.2, (SHELF,), None)) == (
        [Mv(5.0), Wait(2.0, SHELF)],
        State.ON_ROAD,
    )


def test_a_robot_waits_for_its_station_before_it_drops():
    given, _ = transition(State.ON_ROAD, Situation(WAY, 9.2, (STATION,), None))
    assert given == [Mv(5.0), WaitForStation(1), Wait(3.0, STATION)]


def test_a_stop_beyond_the_robots_place_in_the_queue_is_left_for_later():
    assert list(instructions(Situation(WAY, 4.4, (SHELF,), None))) == [Mv(4.4)]


def test_a_robot_crosses_only_with_the_lock_and_then_starts_again_at_the_inlet():
    assert transition(State.ADJ_TO_OUTLET, Situation(WAY, 9.2, (), 3)) == (
        [WaitForLock("B"), Mv(10.0), Orient(3)],
        State.ON_ROAD,
    )


def test_a_robot_that_has_advanced_waits_for_the_next_period():
    assert transition(State.ADJ_TO_OUTLET, Situation(WAY, 9.2, (), None)) == ([], State.WAIT_FOR_NEXT_PERIOD)
