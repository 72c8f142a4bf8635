import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from ccmp.io.site.reader import read_site
from ccmp.io.tables import read_workload
from ccmp.layout import build_layout, check_site
from ccmp.model import (
    UNLIMITED,
    Mode,
    PlanningError,
    Road,
    Robot,
    Run,
    Shelf,
    Site,
    Station,
    UnservableError,
    Workload,
    box,
    silent,
)
from ccmp.planners.periodic import plan_periodic
from ccmp.planners.periodic.blocks import join
from ccmp.solvers import Solution, Status, choose_solver
from ccmp.verify import verify
from tests.conftest import ROOT
from tests.random_sites import random_site
from tests.sites import loop

both_modes = pytest.mark.parametrize("mode", list(Mode))


def planned(site, demand, robots=None, time_limit=None, solver=None):
    """Plan, and check what holds for every plan."""
    assert not [finding for finding in check_site(site) if finding.severity == "error"]
    workload = demand if isinstance(demand, Workload) else Workload(demand)
    result = plan_periodic(
        build_layout(site),
        workload,
        robots=robots,
        time_limit=time_limit,
        solver=solver or choose_solver("highs"),
        progress=silent,
    )
    verdict = verify(result.plan)
    assert verdict.ok, verdict.violations
    assert verdict.units == workload.units
    assert result.details["longest_period"] <= result.details["cycle_time"]
    assert result.plan.robots <= (robots or np.inf)
    assert result.plan.makespan <= (time_limit or np.inf)
    return result


def refusal(*arguments, **options):
    with pytest.raises(UnservableError) as error:
        planned(*arguments, **options)
    return str(error.value)


def shelf(x, y, **stock):
    """Just north of an east-west road."""
    return Shelf(box(x - 0.4, y + 0.6, x + 0.4, y + 0.9), (box(x - 0.4, y - 0.4, x + 0.4, y + 0.4),), stock)


def station(x, y):
    return Station(box(x - 0.4, y - 0.4, x + 0.4, y + 0.4))


def site_of(junctions, walks, **parts):
    roads = dict.fromkeys(Road(*walk[k : k + 2]) for walk in walks for k in range(len(walk) - 1))
    return Site(name="test", floor=box(-20, -20, 20, 20), junctions=junctions, roads=tuple(roads), **parts)


def figure_of_eight(**changes):
    junctions = {
        "X": (0, 0),
        "E": (6, 0),
        "P": (6, 6),
        "N": (0, 6),
        "S": (0, -6),
        "Q": (-6, -6),
        "W": (-6, 0),
    }
    parts = {"stations": {"pack": station(-3, -6)}, "shelves": {"S1": shelf(3, 6, bolt=UNLIMITED)}}
    return site_of(junctions, ["XEPNXSQWX"], **parts | changes)


def two_loops(shared_length):
    """The shelf's loop and the station's have only the road A→B in common."""
    top = shared_length
    junctions = {"A": (0, 0), "B": (0, top), "C": (8, top), "D": (8, 0), "E": (-8, top), "F": (-8, 0)}
    parts = {"stations": {"pack": station(-4, 0)}, "shelves": {"S1": shelf(4, top, bolt=50)}}
    return site_of(junctions, ["ABCDA", "BEFA"], **parts)


def example():
    return read_site(ROOT / "traffic_systems" / "example.yaml"), read_workload(
        ROOT / "workloads" / "example.csv"
    )


@both_modes
@pytest.mark.parametrize("units", [1, 2, 7, 500])
def test_deliveries_are_exact(mode, units):
    plan = planned(loop(mode=mode), {"bolt": units}).plan
    assert sum(len(plan.blocks[run.block].handlings) * run.repeats for run in plan.runs) == 2 * units


@both_modes
def test_a_billion_units_take_a_few_dozen_blocks(mode):
    result = plan_periodic(
        build_layout(loop(mode=mode)),
        Workload({"nut": 10**9}),
        robots=None,
        time_limit=None,
        solver=choose_solver("highs"),
        progress=silent,
    )
    plan = result.plan
    assert len(plan.runs) < 40
    assert sum(len(plan.blocks[run.block].handlings) * run.repeats for run in plan.runs) == 2 * 10**9
    assert result.details["periods"] == pytest.approx(10**9 / 3, abs=20)


@both_modes
def test_two_stations_on_one_road(mode):
    planned(loop(mode=mode, stations={"a": station(3, 6), "b": station(7, 6)}), {"bolt": 40})


@both_modes
@pytest.mark.parametrize("x", [2, 5, 8], ids=["station first", "overlapping", "shelf first"])
def test_a_shelf_and_a_station_on_one_road_are_both_visited_every_lap(mode, x):
    result = planned(loop(mode=mode, stations={"pack": station(x, 0)}), {"bolt": 40}, robots=4)
    assert result.details["periods"] <= 40 + 5


@both_modes
def test_shelves_on_both_sides_of_a_station(mode):
    shelves = {"S1": shelf(2, 0, bolt=9), "S2": shelf(8, 0, nut=30)}
    planned(loop(mode=mode, shelves=shelves, stations={"pack": station(5, 0)}), {"bolt": 9, "nut": 30})


@both_modes
def test_a_station_across_a_junction_serves_one_robot_at_a_time(mode):
    stations = {"pack": Station(box(-2, -2, 2, 2))}
    shelves = {"S1": shelf(3, 6, bolt=30), "S2": shelf(-3, -6, nut=30)}
    site = figure_of_eight(
        mode=mode, stations=stations, shelves=shelves, robot=Robot(pick_time=9, drop_time=9)
    )
    planned(site, {"bolt": 30, "nut": 30})


@both_modes
@pytest.mark.parametrize(
    "robot", [Robot(drop_time=30), Robot(steer_rate=0.2), Robot(pick_time=0, drop_time=0, clearance=0)]
)
def test_slow_or_instant_handling_and_slow_steering(mode, robot):
    planned(figure_of_eight(mode=mode, robot=robot), {"bolt": 30})


def test_a_bend_too_slight_to_count_is_driven_straight():
    junctions = {**loop().junctions, "M": (3, 1e-4)}
    planned(loop(junctions=junctions, roads=(Road("A", "M"), Road("M", "B"), *loop().roads[1:])), {"bolt": 9})


@both_modes
def test_a_cycle_uses_a_road_twice_where_it_must(mode):
    assert planned(replace(two_loops(6), mode=mode), {"bolt": 20}, robots=8).plan.robots == 8


def test_the_same_input_gives_the_same_plan_in_every_process():
    script = """
import hashlib
from tests.planners.periodic.test_periodic import *
digest = hashlib.sha256()
for site, workload in (example(), (figure_of_eight(), Workload({"bolt": 30}))):
    options = dict(robots=None, time_limit=None, solver=choose_solver("highs"), progress=silent)
    plan = plan_periodic(build_layout(site), workload, **options).plan
    parts = [(b.motion.whole().tolist(), b.handlings.tolist(), b.successor.tolist()) for b in plan.blocks]
    digest.update(repr((parts, plan.runs, plan.manifests)).encode())
print(digest.hexdigest())
"""
    runs = [
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    ]
    assert runs[0] == runs[1] != b""


@both_modes
def test_thousands_of_products_with_a_few_units_each(mode):
    demand = {f"P{k}": 1 + k % 3 for k in range(3000)}
    products = list(demand.items())
    spots = [(x, y) for x in (2, 4, 6, 8) for y in (0, 6)]
    shelves = {f"S{k}": shelf(x, y, **dict(products[k::8])) for k, (x, y) in enumerate(spots)}
    plan = planned(loop(mode=mode, shelves=shelves, stations={"pack": station(10, 3)}), demand).plan
    assert len(plan.manifests) == 8
    assert len(plan.blocks) < 100


@both_modes
def test_split_stock_that_is_just_enough(mode):
    shelves = {
        "S1": shelf(3, 6, bolt=7, nut=1),
        "S2": shelf(3, 0, bolt=1),
        "S3": shelf(-3, 0, bolt=13, nut=2),
    }
    plan = planned(figure_of_eight(mode=mode, shelves=shelves), {"bolt": 21, "nut": 3}).plan
    assert {lot for manifest in plan.manifests for lot in manifest} == {
        (name, product, units) for name, its in shelves.items() for product, units in its.stock.items()
    }


def test_facing_shelves_share_a_stop():
    facing = Shelf(box(4, -0.9, 6, -0.6), (box(5, -0.5, 7, 0.5),), {"pin": 5})
    plan = planned(loop(shelves={**loop().shelves, "S2": facing}), {"bolt": 5, "pin": 5}).plan
    assert [[lot.shelf for lot in manifest] for manifest in plan.manifests] == [["S1", "S2"]]


def test_a_fleet_that_repeats_only_after_several_periods_is_still_skipped_through(monkeypatch):
    monkeypatch.setattr("ccmp.planners.periodic.riders._in_slot_order", lambda leaving: leaving)
    results = (planned(*random_site(seed, most_units=5000)) for seed in range(40))
    assert any(sum(run.repeats for run in r.plan.runs) < r.details["periods"] for r in results)


def test_periods_joined_into_one_block_are_as_valid():
    plan = planned(*example()).plan
    whole = join([plan.blocks[run.block] for run in plan.runs for _ in range(run.repeats)])
    verdict = verify(replace(plan, blocks=[whole], runs=(Run(0, 1),)))
    assert verdict.ok, verdict.violations
    assert verdict.makespan == pytest.approx(plan.makespan)


@pytest.mark.parametrize("solver", ["highs", "cbc", "gurobi"])
def test_every_solver_plans_the_example(solver):
    if solver == "gurobi":
        pytest.importorskip("gurobipy")
    assert planned(*example(), solver=choose_solver(solver)).solver == solver


@pytest.mark.parametrize("name", ["warehouse1", "warehouse2", "sorting_center"])
def test_the_reference_sites(name):
    site = read_site(ROOT / "traffic_systems" / f"{name}.yaml")
    planned(site, read_workload(ROOT / "workloads" / f"{name}.100.csv"), solver=choose_solver("auto"))


@pytest.mark.parametrize("seed", range(16))
def test_every_plan_for_a_random_site_verifies(seed):
    planned(*random_site(seed), robots=(None, 24)[seed % 2], solver=choose_solver("auto"))


def test_more_robots_finish_sooner_until_the_roads_are_full():
    plans = [planned(loop(), {"bolt": 300}, robots=robots).plan for robots in (4, 7, 8, 12, 100, None)]
    assert [plan.robots for plan in plans] == [4, 4, 8, 12, 12, 12]
    assert plans[0].makespan > plans[2].makespan > plans[3].makespan


def test_a_time_limit_gets_the_fewest_robots_that_meet_it():
    with_eight = planned(loop(), {"bolt": 300}, robots=8).plan.makespan
    assert planned(loop(), {"bolt": 300}, time_limit=with_eight).plan.robots == 8
    assert planned(loop(), {"bolt": 300}, time_limit=with_eight - 1).plan.robots == 12
    assert planned(loop(), {"bolt": 300}, time_limit=1e9, robots=10).plan.robots == 4


def test_a_time_limit_too_short_gets_the_binding_contract_and_one_that_is_met():
    message = refusal(*example(), time_limit=60)
    assert re.search(r"binds is that of road \w+→\w+", message)
    planned(*example(), time_limit=float(re.search(r"--time-limit (\d+)s", message)[1]))


def test_a_fleet_too_small_for_the_time_limit_gets_both_ways_out():
    limit = planned(loop(), {"bolt": 300}, robots=8).plan.makespan
    message = refusal(loop(), {"bolt": 300}, robots=5, time_limit=limit)
    assert "binds is that of the fleet" in message and "--robots 8" in message
    planned(loop(), {"bolt": 300}, robots=5, time_limit=float(re.search(r"--time-limit (\d+)s", message)[1]))


def test_too_few_robots_are_told_how_many_the_farthest_shelf_needs():
    site, workload = example()
    message = refusal(site, workload, robots=3)
    assert "needs 10" in message and "shelf S8" in message
    assert "needs 10" in refusal(site, workload, robots=9)
    planned(site, workload, robots=10)


def test_a_small_fleet_takes_its_stock_from_the_shelves_that_it_can_reach():
    plan = planned(example()[0], {"screw": 10}, robots=9).plan
    assert {lot.shelf for manifest in plan.manifests for lot in manifest} == {"S5"}


def test_a_short_road_is_told_the_length_that_it_needs():
    def with_first_road(length):
        junctions = {**loop().junctions, "M": (length, 0)}
        return loop(junctions=junctions, roads=(Road("A", "M"), Road("M", "B"), *loop().roads[1:]))

    message = refusal(with_first_road(1.2), {"bolt": 5})
    assert "road A→M" in message and "to 2.40 m" in message and "--schedule rolling" in message
    assert "capacity of 1" in refusal(with_first_road(2.39), {"bolt": 5})
    planned(with_first_road(2.4), {"bolt": 5})


def test_a_needed_shelf_inside_a_junctions_zone_is_told_how_far_to_reach():
    def reaching(x):
        corner = Shelf(box(0.5, 0.5, 1, 1), (box(0.1, -0.5, x, 0.5),), {"pin": 3, "bolt": 3})
        return loop(shelves={**loop().shelves, "S2": corner})

    message = refusal(reaching(0.6), {"pin": 3})
    assert all(part in message for part in ("shelf S2", "junction A", "0.21 m", "A→B", "--schedule rolling"))
    planned(reaching(0.6), {"bolt": 3})
    planned(reaching(0.81), {"pin": 3})


def test_a_site_whose_only_station_is_inside_a_junctions_zone_is_refused():
    message = refusal(loop(stations={"pack": station(10, 6)}), {"bolt": 3})
    assert "pack" in message and "junction C" in message
    planned(loop(stations={"pack": station(10, 6), "other": station(5, 6)}), {"bolt": 3})


def test_a_road_that_cannot_take_a_cycle_twice_is_named():
    message = refusal(two_loops(3), {"bolt": 5})
    assert "contract of road A→B" in message and "A→B to 4.00 m" in message
    planned(two_loops(4), {"bolt": 5})


def test_short_stock_and_unknown_products_are_refused():
    assert "short by 1" in refusal(loop(), {"bolt": 501})
    assert "unknown product" in refusal(loop(), {"blot": 1})


class Stopping:
    """A solver that stops empty-handed whenever `when` says so."""

    def __init__(self, when):
        self.when = when

    def solve(self, model, *, gap, node_limit):
        if self.when(node_limit):
            return Solution(Status.STOPPED, "highs", model)
        return choose_solver("highs").solve(model, gap=gap, node_limit=node_limit)


def test_when_the_search_for_a_phase_stops_single_cycles_do_the_work():
    result = planned(*example(), solver=Stopping(lambda node_limit: node_limit is not None))
    assert result.details["cycles"] == result.details["phases"]


def test_a_solver_that_stops_is_not_reported_as_an_unservable_workload():
    with pytest.raises(PlanningError, match="says nothing about the workload"):
        planned(*example(), solver=Stopping(lambda node_limit: True))
