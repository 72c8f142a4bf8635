import math
from dataclasses import replace
from pathlib import Path

import pytest

from ccmp.analysis.advice import deadline
from ccmp.analysis.advice.explanation import explain
from ccmp.analysis.advice.wording import explanation_text
from ccmp.flow.bound import lower_bound
from ccmp.io.site.reader import read_site
from ccmp.io.tables import read_workload
from ccmp.layout import build_layout
from ccmp.model import Battery, Mode, PlanningError, Robot, Station, UnservableError, Workload, box
from ccmp.planners.pipeline import compile_traffic
from ccmp.solvers import choose_solver
from tests.flow.sites import corridor, docks, moves
from tests.sites import loop, with_charging_lane

HIGHS = choose_solver("highs")
ROOT = Path(__file__).parents[3]
NUTS = Workload({"nut": 1_000})
GIVEN = ("time limit", "workload", "conservation")
SLOW_STATION = loop(robot=Robot(drop_time=20))


def explained(site, workload=NUTS, robots=None, time_limit=None, solver=HIGHS):
    return explain(build_layout(site), workload, robots=robots, time_limit=time_limit, solver=solver)


def saved(explanation, change):
    (case,) = (case for case in explanation.what_if if case.change == change)
    return 1 - case.lower_bound / explanation.lower_bound, 1 - case.makespan / explanation.makespan


@pytest.fixture(scope="module")
def warehouse():
    site = read_site(ROOT / "traffic_systems/warehouse1.yaml")
    return site, read_workload(ROOT / "workloads/warehouse1.1000.csv")


def test_the_bound_is_the_one_that_synth_reports():
    assert (
        explained(loop(), robots=2).lower_bound == lower_bound(build_layout(loop()), NUTS, 2, HIGHS).makespan
    )


def test_a_small_fleet_binds_and_one_more_robot_gains_its_share():
    explanation = explained(loop(), robots=2)
    assert [load.name for load in explanation.contracts if load.binds] == ["fleet"]
    assert 0.9 < explanation.contracts[0].utilisation <= 1
    assert saved(explanation, "robot") == pytest.approx((1 / 3, 1 / 3), abs=0.02)
    assert explanation.knee is None


def test_where_a_station_binds_only_a_quicker_station_gains():
    explanation = explained(SLOW_STATION, robots=10)
    assert explanation.contracts[0].name == "station pack"
    assert explanation.contracts[0].binds
    assert explanation.lower_bound == pytest.approx(20 * 1_000)
    assert saved(explanation, "stations")[0] == pytest.approx(0.25)
    assert saved(explanation, "stations")[1] > 0.2
    assert saved(explanation, "robot") == pytest.approx((0, 0), abs=1e-3)
    assert saved(explanation, "shelves") == pytest.approx((0, 0), abs=1e-3)
    assert explanation.knee < 10


def test_in_sort_mode_a_station_is_where_robots_pick():
    explanation = explained(loop(mode=Mode.SORT, robot=Robot(pick_time=20)), robots=10)
    assert saved(explanation, "stations")[0] == pytest.approx(0.25)


def test_a_gain_stops_at_the_next_bottleneck():
    """The station sets the whole bound, so its dual promises a quarter. But the corners are nearly full."""
    corner = explained(loop(robot=Robot(drop_time=0)), robots=100).lower_bound / 1_000
    explanation = explained(loop(robot=Robot(drop_time=1.1 * corner)), robots=100)
    assert [load.name for load in explanation.contracts if load.binds] == ["station pack"]
    assert saved(explanation, "stations")[0] == pytest.approx(1 - 1 / 1.1, abs=0.01)


def test_handling_that_takes_no_time_is_not_offered_as_a_gain():
    explanation = explained(loop(robot=Robot(pick_time=0, drop_time=0)), robots=1)
    assert [case.change for case in explanation.what_if] == ["robot"]


def test_robots_beyond_the_knee_add_little_and_those_before_it_much(warehouse):
    knee = explained(*warehouse)
    assert knee.robots == knee.knee
    assert explained(*warehouse, robots=2 * knee.knee).makespan > 0.95 * knee.makespan
    assert explained(*warehouse, robots=knee.knee // 2).makespan > 1.3 * knee.makespan


def test_roads_go_by_the_names_of_their_junctions():
    assert "road A→B" in [load.name for load in explained(loop(), robots=2).contracts]


@pytest.mark.parametrize("robots", [1, 3])
@pytest.mark.parametrize(
    "station", [box(4.5, 5.5, 5.5, 6.5), box(1.5, -0.5, 2.5, 0.5), box(5.5, -0.5, 6.5, 0.5)]
)
def test_a_real_plan_takes_about_what_is_expected(station, robots):
    """The station is across the ring, before the shelf on its road, or just after it."""
    shelf = replace(loop().shelves["S1"], access=(box(4, -0.5, 5, 0.5),))
    site, workload = loop(stations={"pack": Station(station)}, shelves={"S1": shelf}), Workload({"nut": 60})
    planned, _ = compile_traffic(site, workload, schedule="rolling", solver=HIGHS, robots=robots)
    explanation = explained(site, workload, robots)
    assert explanation.lower_bound <= planned.plan.makespan
    assert explanation.makespan == pytest.approx(planned.plan.makespan, rel=0.1)


@pytest.mark.parametrize("solver", ["highs", "cbc", "auto"])
def test_too_few_robots_conflict_with_the_limit(solver):
    found = explained(loop(), robots=2, time_limit=10_000, solver=choose_solver(solver))
    assert not found.ok
    assert found.deadline.conflict == (*GIVEN, "fleet")


def test_the_fleets_named_are_the_smallest_that_lift_the_conflict():
    found = explained(loop(), robots=1, time_limit=10_000).deadline
    verdicts = {n: explained(loop(), robots=n, time_limit=10_000).deadline.verdict for n in range(1, 9)}
    assert found.fewest_possible == min(n for n in verdicts if verdicts[n] != "impossible")
    assert found.fewest_expected == min(n for n in verdicts if verdicts[n] == "expected")
    assert explained(loop(), time_limit=10_000).robots == found.fewest_expected


def test_the_limit_named_is_the_shortest_that_lifts_the_conflict():
    shortest = explained(loop(), robots=2, time_limit=60).deadline.shortest_possible
    assert explained(loop(), robots=2, time_limit=shortest - 1).deadline.verdict == "impossible"
    assert explained(loop(), robots=2, time_limit=shortest + 1).deadline.verdict == "doubtful"


def test_a_conflict_leaves_out_contracts_that_it_does_not_need():
    found = explained(SLOW_STATION, time_limit=19_000)
    assert found.deadline.conflict == (*GIVEN, "station pack")
    assert found.deadline.fewest_possible is None
    assert "No fleet, however large" in explanation_text(found)


@pytest.mark.parametrize("undecided", [False, True])
def test_every_way_round_a_bottleneck_is_in_the_conflict(warehouse, undecided, monkeypatch):
    def fail(solver, model):
        raise PlanningError("undecided")

    if undecided:
        monkeypatch.setattr(deadline, "conflict", fail)
    found = explained(*warehouse, time_limit=900)
    assert found.deadline.conflict[:3] == GIVEN
    bays = sorted(name.removeprefix("junction ")[:2] for name in found.deadline.conflict[3:])
    assert bays == ["B1", "B2", "B3", "B4"]
    (line,) = (line for line in explanation_text(found).splitlines() if line.startswith("  junctions "))
    assert all(bay in line for bay in bays)


@pytest.mark.parametrize("guess", [1, 30, 5_000])
@pytest.mark.parametrize("limit", [9, 10.5, 13, 100, 2_000])
def test_the_search_for_a_fleet_agrees_with_trying_each(limit, guess):
    def makespan(robots):
        return 10 + 1_000 / math.sqrt(robots) / robots

    every = next((robots for robots in range(1, 401) if makespan(robots) <= limit), None)
    assert deadline.fewest_robots(makespan, limit, guess=guess, most=400) == every


@pytest.mark.parametrize(
    ("demand", "cause"), [({"bolts": 1}, "Did you mean bolt"), ({"bolt": 501}, "short by 1")]
)
def test_stock_that_cannot_serve_is_explained(demand, cause):
    with pytest.raises(UnservableError, match=cause):
        explained(loop(), Workload(demand))


def test_a_dock_is_named_where_it_limits_transports():
    found = explained(docks(), moves(a_b=1_000), robots=20, time_limit=5_000)
    assert found.contracts[0].binds and found.contracts[0].name.startswith("dock ")
    assert found.contracts[0].utilisation > 0.8
    assert found.deadline.conflict == (*GIVEN, found.deadline.conflict[-1])
    assert "drives in, is served and drives out" in explanation_text(found)


def test_between_stations_quicker_stations_shorten_both_the_pick_and_the_drop():
    found = explained(docks(), moves(a_b=1_000), robots=1)
    assert [case.change for case in found.what_if] == ["robot", "stations"]
    assert found.makespan - found.what_if[1].makespan == pytest.approx(1_000, rel=0.05)


def test_a_single_lane_is_named_and_leaves_no_work_for_more_robots():
    found = explained(corridor(), robots=4)
    busiest = max(found.contracts, key=lambda load: load.utilisation)
    assert busiest.name == "lane A–B" and found.knee <= 2
    assert found.makespan == pytest.approx(explained(corridor(), robots=1).makespan, rel=0.05)


def test_a_limit_that_only_the_empty_speed_can_meet_is_possible():
    site, workload = loop(robot=Robot(max_speed=2, loaded_speed=0.5)), Workload({"nut": 10})
    always_slow = explained(loop(robot=Robot(max_speed=0.5)), workload, robots=1).lower_bound
    assert explained(site, workload, robots=1, time_limit=0.9 * always_slow).deadline.verdict == "expected"


@pytest.mark.parametrize(("units", "first"), [(2_300, "fleet"), (23_000, "chargers")])
def test_chargers_are_named_and_the_first_charges_count(units, first):
    site = with_charging_lane(loop(), "A", "B", 1, Battery(8 * 3600, 8 * 3600))
    found = explained(site, Workload({"nut": units}), robots=4)
    binding = [load.name for load in found.contracts if load.binds]
    assert binding[0] == first and "chargers" in binding
    assert found.makespan == pytest.approx(found.lower_bound, rel=0.05)
