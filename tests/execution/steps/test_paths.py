import math
from dataclasses import replace

import numpy as np
import pytest

from ccmp.execution.steps import StepHandling
from ccmp.kinematics.profile import drive_time, turn_time
from ccmp.model import (
    Drive,
    InputError,
    Order,
    OrderLine,
    Road,
    Robot,
    Shelf,
    Station,
    Traffic,
    UnservableError,
    box,
)
from ccmp.model.location import Kind, Location, locations
from ccmp.planners.online.stock import Stock
from tests.execution.steps.floors import Cells, driven, open_floor, rim, rotation, wander

both_ways = pytest.mark.parametrize("lock_step", [True, False])
ROBOT = Robot()
PLUS = [(1, 0), (2, 0), (2, 1), (3, 1), (3, 2), (2, 2), (2, 3), (1, 3), (1, 2), (0, 2), (0, 1), (1, 1)]


def along(start, cells, row=0):
    return [(start + k, row) for k in range(cells + 1)]


def on_roads(site, ring):
    names = [str(cell) for cell in ring]
    return replace(
        site,
        traffic=Traffic.ONE_WAY,
        junctions={str(cell): Cells()[cell] for cell in ring},
        roads=tuple(map(Road, names, [*names[1:], names[0]])),
    )


@pytest.mark.parametrize("robot", [ROBOT, Robot(max_speed=2.5, max_accel=0.4)])
def test_by_order_of_passage_a_straight_is_one_drive(robot):
    plan = driven(open_floor(30, 1, robot), [along(0, 29)], lock_step=False)
    assert plan.duration == pytest.approx(drive_time(29, robot))
    assert len(plan.blocks[0].motion.whole()) == 4


def test_a_platoon_runs_without_stopping():
    plan = driven(open_floor(30, 1), [along(k, 25) for k in range(4)], lock_step=False)
    stretches = plan.blocks[0].motion.whole()
    assert np.count_nonzero((stretches["speed"] == 0) & (stretches["accel"] > 0)) == 4
    assert plan.duration < drive_time(25, ROBOT) + 2


def test_in_lock_step_a_platoon_moves_as_one_and_stops_at_each_cell():
    plan = driven(open_floor(10, 1), [along(k, 5) for k in range(4)], lock_step=True)
    assert plan.duration == pytest.approx(5 * drive_time(1, ROBOT))


def test_only_lock_step_waits_for_a_distant_robot_to_turn():
    paths = [[(0, 0), (1, 0), (1, 1)], along(0, 9, row=3)]
    locked, free = (driven(open_floor(10, 4), paths, lock_step=lock).duration for lock in (True, False))
    assert locked == pytest.approx(9 * drive_time(1, ROBOT) + turn_time(math.pi / 2, ROBOT))
    assert free == pytest.approx(drive_time(9, ROBOT))


@both_ways
def test_a_follower_hangs_back_a_little_at_a_corner(lock_step):
    plan = driven(open_floor(2, 2), [[(0, 0), (1, 0)], [(1, 0), (1, 1)]], lock_step=lock_step)
    assert 2.1 < plan.duration < 2.5


def test_a_differential_drive_backs_out_where_a_tricycle_turns():
    there_and_back = [[(0, 0), (1, 0), (0, 0)]]
    tricycle = driven(open_floor(2, 1), there_and_back, lock_step=False)
    differential = driven(open_floor(2, 1, Robot(drive=Drive.DIFFERENTIAL)), there_and_back, lock_step=False)
    assert tricycle.duration == pytest.approx(4 + turn_time(math.pi, ROBOT))
    assert differential.duration == pytest.approx(4)


@both_ways
@pytest.mark.parametrize("seed", range(4))
def test_crowded_random_plans_verify_and_end_where_they_should(seed, lock_step):
    robot = Robot(drive=list(Drive)[seed % 2], max_speed=1 + seed / 2, max_accel=1 - seed / 5)
    paths = wander(5, 4, 14, 40, seed)
    stretches = driven(open_floor(5, 4, robot), paths, lock_step=lock_step).blocks[0].motion.whole()
    for track, path in enumerate(paths):
        assert stretches[stretches["track"] == track][["x", "y"]][-1].tolist() == Cells()[path[-1]]


@both_ways
@pytest.mark.parametrize("ring", [rim(2, 2), rim(2, 2)[::-1], rim(3, 2), rim(4, 2), rim(3, 3)])
def test_rotations_are_made_between_walls(ring, lock_step):
    width, height = np.max(ring, axis=0) + 1
    assert driven(open_floor(width, height), rotation(ring, 3), lock_step=lock_step).duration > 6


def test_a_ring_that_is_all_corners_rotates_in_the_open():
    ring = [(x + 1, y + 1) for x, y in PLUS]
    assert driven(open_floor(6, 6), rotation(ring), lock_step=False).duration > 2


def test_a_square_rotates_amid_standing_robots():
    paths = rotation(rim(2, 2, 1, 1)) + [[cell] for cell in rim(4, 4)]
    assert driven(open_floor(4, 4), paths, lock_step=False).duration > 2


@pytest.mark.parametrize("ring", [rim(3, 3), rim(4, 2)])
def test_a_long_ring_rotates_on_its_roads(ring):
    assert driven(on_roads(open_floor(4, 3), ring), rotation(ring, 2), lock_step=False).duration > 4


@pytest.mark.parametrize("ring", [rim(2, 2), rim(3, 2)])
def test_a_short_ring_cannot_rotate_on_roads(ring):
    paths = [[path[0], *path] for path in rotation(ring)]
    with pytest.raises(UnservableError, match=r"step 1 to 2, R1 at \(0.5, 0.5\).*without leaving the roads"):
        driven(on_roads(open_floor(3, 2), ring), paths, lock_step=False)


def test_a_square_cannot_rotate_where_walls_leave_no_room():
    with pytest.raises(UnservableError, match=r"step 0 to 1, R1 .* R4 at \(0.5, 1.5\) each need"):
        driven(open_floor(2, 2, Robot(radius=0.45, clearance=0.0)), rotation(rim(2, 2)), lock_step=True)


def test_robots_as_wide_as_a_cell_may_touch():
    site = open_floor(6, 2, Robot(radius=0.5, clearance=0.0))
    paths = [along(0, 4), [*along(1, 4), (5, 1)], [(2, 1)]]
    assert driven(site, paths, lock_step=False).duration > 5


@pytest.mark.parametrize(
    ("paths", "error", "words"),
    [
        ([along(0, 2), [(2, 0)]], InputError, r"R2 and R1 are both at \(2.5, 0.5\) at step 2"),
        ([[(1, 1)], [(1, 1)]], InputError, r"both at \(1.5, 1.5\) at step 0"),
        ([along(0, 1), along(0, 1)[::-1]], InputError, "swap .* from step 0 to 1"),
        ([[(0, 0)], []], InputError, "a place for each"),
        ([[(0, 0), (1, 1)], [(1, 0)]], UnservableError, r"step 0, R1 drives .* R2, .* at \(1.5, 0.5\)"),
        ([[(0, 0)], [(0.5, 0)]], UnservableError, "step 0, R2 starts within 0.8 m of R1"),
    ],
)
def test_a_plan_that_collides_is_refused_with_step_and_place(paths, error, words):
    with pytest.raises(error, match=words):
        driven(open_floor(3, 3), paths, lock_step=False)


@both_ways
def test_handlings_keep_releases_headings_loaded_limits_and_turns_at_a_station(lock_step):
    site = open_floor(
        5,
        3,
        Robot(loaded_speed=0.5, loaded_accel=0.5, drop_time=9.0),
        stations={"pack": Station(box(4, 0, 5, 2))},
        shelves={"S": Shelf(box(0, 2, 1, 3), (box(0, 0, 1, 2),), {"bolt": 2}, heading=math.pi / 2)},
    )
    order = Order("one", 7.0, (OrderLine("bolt", 2),))
    task = Stock(site, locations(site)).admit(order, 0)[0]
    ends = [(0, task, Location("S", Kind.SHELF), True), (4, task, Location("pack", Kind.STATION), False)]
    handlings = [StepHandling(robot, *end) for robot in (0, 1) for end in ends]
    plan = driven(site, [along(0, 4), along(0, 4, row=1)], handlings, [order], lock_step=lock_step)
    laden = site.robot.laden
    drive = 4 * drive_time(1, laden) if lock_step else drive_time(4, laden)
    assert plan.makespan == pytest.approx(7 + 2 + turn_time(math.pi / 2, laden) + drive + 2 * 9)
