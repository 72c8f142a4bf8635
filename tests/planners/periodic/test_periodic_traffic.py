from collections import Counter
from dataclasses import replace

import pytest

from ccmp.flow.supply import Supply
from ccmp.io.site.reader import read_site
from ccmp.io.tables import read_workload
from ccmp.layout import build_layout
from ccmp.model import Shelf, Station, box
from ccmp.planners.periodic.flow.contracts import BoundFor
from ccmp.planners.periodic.flow.cycle_time import CycleTime
from ccmp.planners.periodic.flow.cycles import Passage, traffic_cycles
from ccmp.planners.periodic.flow.network import PostNetwork, RoadMovement
from ccmp.planners.periodic.flow.traffic import Aim, Circulation, PeriodSolver
from ccmp.solvers import Status, choose_solver
from tests.conftest import ROOT
from tests.sites import loop


def planner_for(site, solver="highs", robots=None):
    return PeriodSolver(CycleTime(PostNetwork(build_layout(site))), choose_solver(solver), robots)


def most_work(planner, demand):
    return Aim(demand, dict.fromkeys(demand, 1.0), 0.001, [0.001] * len(planner.timing.network.lanes))


def test_a_road_admits_half_its_capacity():
    planner = planner_for(loop())
    assert [lane.capacity for lane in planner.timing.network.lanes] == [11, 6, 11, 6]
    circulation = planner.circulation(most_work(planner, {0: 500}))
    assert (circulation.visits, circulation.robots) == ({0: 3, 1: 3}, 12)


def test_the_fleet_and_the_demand_limit_a_period():
    planner = planner_for(loop(), robots=9)
    assert planner.circulation(most_work(planner, {0: 500})).robots == 8
    assert planner.circulation(most_work(planner, {0: 1})).robots == 4


def test_every_row_belongs_to_a_road_a_junction_the_fleet_or_the_workload():
    site = loop()
    planner = planner_for(site, robots=9)
    _, model = planner.phase_model(most_work(planner, {0: 500}))
    parts = [*(f"road {road}" for road in site.roads), *(f"junction {name}" for name in site.junctions)]
    assert {row.contract for row in model.rows} == {*parts, "fleet", "workload"}


def test_the_model_does_not_grow_with_the_units():
    planner = planner_for(loop())
    few, many = (planner.phase_model(most_work(planner, {0: units}))[1] for units in (10, 10**9))
    assert (len(few.rows), len(few.variables)) == (len(many.rows), len(many.variables))


def test_the_outlook_names_the_contract_that_binds():
    assert planner_for(loop(), robots=4).outlook({0: 500}).binding == "fleet"
    assert planner_for(loop(), robots=4).outlook({0: 500}).periods == pytest.approx(500)
    assert planner_for(loop()).outlook({0: 500}).binding.startswith("road ")


def test_all_three_solvers_reach_the_same_optimum_on_the_example():
    pytest.importorskip("gurobipy")
    site = read_site(ROOT / "traffic_systems" / "example.yaml")
    workload = read_workload(ROOT / "workloads" / "example.csv")
    planner = planner_for(site)
    lots = planner.allocate(Supply(site, workload, planner.timing.network.bays_of_shelf))
    demand = {bay: sum(lot.units for lot in its_lots) for bay, its_lots in lots.items()}
    aim = replace(most_work(planner, demand), worth=planner.outlook(demand).prices, second_cost=0.1)
    _, model = planner.phase_model(aim)
    for problem in (model, model.relaxed()):
        solutions = [choose_solver(name).solve(problem) for name in ("highs", "cbc", "gurobi")]
        assert {solution.status for solution in solutions} == {Status.OPTIMAL}
        assert [s.objective for s in solutions] == pytest.approx([solutions[0].objective] * 3, abs=1e-5)
        assert solutions[0].objective < 0


def test_a_station_splits_a_roads_shelves_into_two_bays():
    shelves = {
        name: Shelf(box(x, 0.6, x + 1, 1.5), (box(x, -0.5, x + 1, 0.5),)) for name, x in (("a", 2), ("b", 7))
    }
    network = PostNetwork(
        build_layout(loop(shelves=shelves, stations={"pack": Station(box(4.5, -0.5, 5.5, 0.5))}))
    )
    assert [(list(post.shelves), post.station) for post in network.posts] == [
        (["a"], None),
        ([], 0),
        (["b"], None),
    ]
    assert network.posts[0].shelves["a"] == pytest.approx((2.005, 2.995))


def test_a_cycle_may_have_several_legs():
    shelves = {
        "south": Shelf(box(4, 0.5, 6, 1.5), (box(4, -0.5, 6, 0.5),)),
        "north": Shelf(box(4, 4.5, 6, 5.5), (box(4, 5.5, 6, 6.5),)),
    }
    stations = {"east": Station(box(9.5, 2.5, 10.5, 3.5)), "west": Station(box(-0.5, 2.5, 0.5, 3.5))}
    planner = planner_for(loop(shelves=shelves, stations=stations), robots=4)
    circulation = planner.circulation(most_work(planner, {0: 9, 2: 9}))
    (cycle,) = traffic_cycles(planner.timing.network, circulation)
    assert sorted(cycle) == [Passage(road, (road,)) for road in range(4)]


def test_an_idle_loop_becomes_a_detour_of_the_cycle_that_it_touches():
    network = PostNetwork(build_layout(loop()))
    ring = [RoadMovement(road, (road + 1) % 4) for road in range(4)]
    moving = Counter(
        zip(ring, [BoundFor.STATION, BoundFor.STATION, BoundFor.SHELF, BoundFor.SHELF], strict=True)
    )
    moving.update((movement, BoundFor.SHELF) for movement in ring)
    (cycle,) = traffic_cycles(network, Circulation(moving, {0: 1, 1: 1}, 0.0))
    assert Counter(passage.road for passage in cycle) == dict.fromkeys(range(4), 2)
    assert sorted(post for passage in cycle for post in passage.visits) == [0, 1]
