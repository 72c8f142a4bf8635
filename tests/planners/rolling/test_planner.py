"""Whole plans. `compile_traffic` raises unless the verifier accepts the plan."""

import math
import random
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from ccmp.model import UNLIMITED, Mode, Road, Robot, Shelf, Station, UnservableError, Workload, box
from ccmp.model.durations import parse_duration
from ccmp.planners.pipeline import compile_traffic
from ccmp.planners.rolling import booking, parameters
from ccmp.solvers import choose_solver
from tests.random_sites import random_site
from tests.sites import loop

modes = pytest.mark.parametrize("mode", list(Mode))


def planned(site, demand, solver="highs", **options):
    workload = demand if isinstance(demand, Workload) else Workload(demand)
    made, bound = compile_traffic(site, workload, schedule="rolling", solver=choose_solver(solver), **options)
    assert made.plan.makespan >= bound.makespan * (1 - 1e-9)
    assert made.plan.robots <= (options.get("robots") or math.inf)
    return made.plan, bound


def ring(points, **changes):
    names = [f"J{k}" for k in range(len(points))]
    roads = tuple(Road(*pair) for pair in pairwise([*names, names[0]]))
    return loop(junctions=dict(zip(names, points, strict=True)), roads=roads, **changes)


@pytest.fixture
def small_blocks(monkeypatch):
    blocks = parameters.BlockParameters(least_units=20, least_routed_units=20, units_a_robot=2, units_a_bin=2)
    monkeypatch.setattr(parameters, "ROLLING", replace(parameters.ROLLING, blocks=blocks))


def test_one_robot_wastes_no_time():
    plan, _ = planned(loop(), {"bolt": 3}, robots=1)
    turn = math.pi / 3 + 2 * math.sqrt(0.3 * math.pi / 2)
    lap = 32 + 4 * (turn + 1) + 2 * 3
    drops = plan.blocks[0].handlings["end"][1::2]
    assert np.diff(drops) == pytest.approx([lap, lap], abs=1e-4)
    assert drops[0] < 0.6 * lap  # it starts at the shelf


@modes
@pytest.mark.parametrize("units", [1, 2, 7])
def test_a_few_units_need_no_more_robots_than_units(mode, units):
    assert planned(loop(mode=mode), {"bolt": units}, robots=50)[0].robots <= units


@modes
def test_a_billion_units_are_a_few_blocks_close_to_the_bound(mode):
    plan, bound = planned(loop(mode=mode), {"bolt": 500, "nut": 10**9}, robots=6)
    assert len(plan.blocks) <= 4
    assert plan.makespan < 1.01 * bound.makespan


def test_robots_pass_a_straight_junction_without_stopping():
    cut = ring([(0, 0), (2.5, 0), (7, 0), (7.5, 0), (10, 0), (10, 3), (10, 6), (0, 6)])
    laps = [
        np.diff(planned(site, {"bolt": 3}, robots=1)[0].blocks[0].handlings["end"][1::2])
        for site in (cut, loop())
    ]
    assert laps[0] == pytest.approx(laps[1], abs=1e-4)


@modes
@pytest.mark.usefixtures("small_blocks")
def test_a_bend_too_slight_to_count_is_driven_straight(mode):
    site = ring([(0, 0), (0.3, 1e-5), (3, 0), (5, 9e-5), (10, 0), (10, 6), (7, 6.0001), (0, 6)], mode=mode)
    plan, bound = planned(site, {"nut": 200}, robots=4)
    assert plan.makespan < 1.3 * bound.makespan


@modes
@pytest.mark.usefixtures("small_blocks")
def test_short_roads_with_a_station_on_a_corner(mode):
    points = [(0, 0), (9.5, 0), (10, 0.5), (10, 3), (9.5, 3), (9.5, 6), (0, 6)]
    site = ring(points, mode=mode, stations={"pack": Station(box(9.2, 5.7, 9.8, 6.3))})
    assert planned(site, {"nut": 100}, robots=6)[0].robots >= 4


@modes
def test_two_stations_and_a_shelf_on_one_road(mode):
    stations = {"near": Station(box(7, -0.5, 8, 0.5)), "far": Station(box(8, -0.5, 9, 0.5))}
    site = loop(mode=mode, stations=stations, robot=Robot(pick_time=15, drop_time=15))
    plan, _ = planned(site, {"nut": 30}, robots=8)
    handlings = plan.blocks[0].handlings
    assert set(handlings["place"][~handlings["at_shelf"]]) == {0, 1}


@modes
@pytest.mark.parametrize(
    "robot", [Robot(drop_time=30), Robot(steer_rate=0.2), Robot(pick_time=0, drop_time=0, clearance=0)]
)
def test_slow_or_instant_handling_and_slow_steering(mode, robot):
    plan, bound = planned(loop(mode=mode, robot=robot), {"nut": 60}, robots=3)
    assert plan.makespan < 1.35 * bound.makespan


@modes
def test_a_station_inside_a_shelfs_access_needs_no_driving(mode):
    plan, _ = planned(
        loop(mode=mode, stations={"pack": Station(box(4.5, -0.5, 5.5, 0.5))}), {"nut": 20}, robots=1
    )
    assert plan.makespan == pytest.approx(80, abs=1e-3)


def test_a_figure_of_eight_gives_the_same_plan_every_time():
    junctions = {
        "X": (5, 0),
        "A": (10, 0),
        "B": (10, 5),
        "C": (5, 5),
        "D": (5, -5),
        "E": (0, -5),
        "F": (0, 0),
    }
    shelf = Shelf(box(1, 0.5, 3, 1.5), (box(1, -0.5, 3, 0.5),), {"nut": UNLIMITED})
    site = loop(
        floor=box(-1, -6, 11, 6),
        junctions=junctions,
        roads=tuple(Road(*pair) for pair in pairwise("XABCXDEFX")),
        shelves={"S1": shelf},
        stations={"pack": Station(box(7, 4.5, 8, 5.5))},
    )
    one, other = (planned(site, {"nut": 80}, robots=10)[0].blocks[0] for _ in range(2))
    assert len(one.successor) > 5
    assert np.array_equal(one.motion.whole(), other.motion.whole())


@modes
@pytest.mark.usefixtures("small_blocks")
def test_thousands_of_products_split_over_shelves_with_just_enough_stock(mode):
    rng, first = random.Random(1), loop().shelves["S1"]
    halves = [{f"P{k}": rng.randint(0, 2) for k in range(2000)} for _ in range(2)]
    shelves = {
        "S1": replace(first, stock=halves[0]),
        "S2": Shelf(box(8, 2, 9.5, 4), (box(9.5, 2, 10.5, 4),), halves[1]),
    }
    demand = {product: units + halves[1][product] for product, units in halves[0].items()}
    plan, _ = planned(loop(mode=mode, shelves=shelves), demand, robots=5)
    assert plan.runs[0].repeats > 1


def test_more_robots_never_lengthen_the_plan():
    makespans = [
        planned(loop(), {"nut": 60}, robots=robots)[0].makespan for robots in (1, 4, 8, 12, 16, 24, 500)
    ]
    assert all(later <= 1.01 * earlier for earlier, later in pairwise(makespans))
    assert makespans[-1] < makespans[0] / 8


def test_with_no_number_given_no_robot_is_wasted():
    plan, _ = planned(loop(), {"nut": 60})
    best = planned(loop(), {"nut": 60}, robots=500)[0].makespan
    assert plan.makespan <= 1.01 * best < planned(loop(), {"nut": 60}, robots=plan.robots - 1)[0].makespan


@pytest.mark.parametrize("units", [60, 1500])
def test_a_time_limit_gets_the_fewest_robots_that_meet_it(units):
    plan, _ = planned(loop(), {"nut": units}, time_limit=15 * units)
    assert plan.makespan <= 15 * units < planned(loop(), {"nut": units}, robots=plan.robots - 1)[0].makespan


@pytest.mark.parametrize(("robots", "cause"), [(2, "Too few robots"), (None, "contract of station pack")])
def test_a_time_limit_too_short_gets_its_cause_and_one_that_is_met(robots, cause):
    site = loop(robot=Robot(drop_time=10))
    with pytest.raises(UnservableError, match=cause) as error:
        planned(site, {"nut": 60}, robots=robots, time_limit=100)
    limit = parse_duration(re.search(r"--time-limit (\w+)", str(error.value))[1])
    assert planned(site, {"nut": 60}, robots=robots, time_limit=limit)[0].makespan <= limit


def test_arrays_that_start_too_small_grow(monkeypatch):
    roomy = planned(loop(), {"nut": 80}, robots=8)[0].makespan
    monkeypatch.setattr(booking, "STEPS_A_TRIP", 0)
    assert planned(loop(), {"nut": 80}, robots=8)[0].makespan == pytest.approx(roomy, rel=0.05)


@pytest.mark.parametrize("solver", ["cbc", "gurobi"])
def test_every_solver_gives_as_good_a_plan(solver):
    site, workload = random_site(2)
    makespans = [planned(site, workload, name, robots=3)[0].makespan for name in ("highs", solver)]
    assert makespans[1] == pytest.approx(makespans[0], rel=0.1)


@pytest.mark.parametrize("seed", range(1000, 1030))
def test_every_plan_for_a_random_site_and_fleet_verifies(seed, request):
    if seed % 3 == 0:
        request.getfixturevalue("small_blocks")
    site, workload = random_site(seed, short_roads=seed % 2 == 1, most_units=200)
    plan, _ = planned(site, workload, robots=random.Random(seed).choice([1, 2, 5, 10, 20, 1000, None]))
    assert sum(lot.units for manifest in plan.manifests for lot in manifest) == workload.units
