import math
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ccmp.analysis.advice import slotting
from ccmp.analysis.advice.averaging import cheapest_first
from ccmp.analysis.advice.explanation import explain
from ccmp.analysis.advice.zones import find_zones
from ccmp.flow.network import flow_network
from ccmp.io.site.reader import read_site
from ccmp.layout import build_layout
from ccmp.model import Mode, Route, Shelf, Transport, UnservableError, Workload, box
from ccmp.planners.pipeline import compile_traffic
from ccmp.solvers import choose_solver
from tests.analysis.advice.floors import ladder, stocked
from tests.flow.sites import corridor
from tests.random_sites import random_site

HIGHS = choose_solver("highs")
SITES = Path(__file__).parents[3] / "traffic_systems"


@pytest.fixture(params=["solving", "averaging"])
def either_method(request, monkeypatch):
    if request.param == "averaging":
        monkeypatch.setattr(slotting, "_MOST_LINKS_SOLVED", 0)


@pytest.fixture(scope="module")
def warehouse():
    return stocked(read_site(SITES / "warehouse1.yaml"), [])


def place(site, demand, capacity=None, robots=None):
    layout = build_layout(site)
    return slotting.place_products(layout, Workload(demand), capacity=capacity, robots=robots, solver=HIGHS)


def long_tail(products, most):
    return {f"P{rank}": math.ceil(most / rank) for rank in range(1, products + 1)}


def expected(site, lots, demand, robots):
    layout = build_layout(stocked(site, lots))
    return explain(layout, Workload(demand), robots=robots, time_limit=None, solver=HIGHS).makespan


def test_faster_movers_get_nearer_rungs(either_method):
    demand = {f"P{rank}": 130 - 10 * rank for rank in range(12)}
    rung = {lot.product: lot.shelf[:2] for lot in place(ladder(), demand, capacity=1, robots=2).lots}
    assert [rung[product] for product in demand] == ["R1"] * 4 + ["R2"] * 4 + ["R3"] * 4


def test_with_no_capacity_a_small_fleet_uses_only_the_nearest_rung_and_all_of_it():
    lots = place(ladder(), long_tail(30, 100), robots=2).lots
    assert {lot.shelf for lot in lots} == {"R1-0", "R1-1", "R1-2", "R1-3"}
    assert len(lots) == 30


def test_a_shelf_whose_stop_blocks_a_junction_is_filled_last():
    site = ladder(rungs=1)
    corner = Shelf(box(11.3, 10.5, 11.9, 11.5), (box(11.3, 9.5, 11.9, 10.5),))
    site = replace(site, shelves={**site.shelves, "corner": corner})
    lots = place(site, long_tail(5, 100), capacity=1, robots=3).lots
    assert [lot.product for lot in lots if lot.shelf == "corner"] == ["P5"]


def test_a_very_fast_mover_is_split_and_a_real_plan_gains_by_it(warehouse):
    demand = {"hot": 300}
    lots = place(warehouse, demand, robots=12).lots
    whole = [(max(lots, key=lambda lot: lot.units).shelf, "hot", 300)]

    def planned(stock):
        site = stocked(warehouse, stock)
        return compile_traffic(site, Workload(demand), schedule="rolling", solver=HIGHS, robots=12)[0].plan

    assert len(lots) > 1
    assert planned(lots).makespan < 0.95 * planned(whole).makespan


def test_a_fast_mover_stays_whole_if_every_place_is_needed(either_method, warehouse):
    demand = {"hot": 5_000, **long_tail(279, 10)}
    assert len(place(warehouse, demand, capacity=1, robots=40).lots) == 280


def test_allowing_for_queues_beats_distance_alone(either_method, warehouse):
    demand = long_tail(280, 2_000)
    layout = build_layout(warehouse)
    nearest_first = [
        shelf for zone in find_zones(flow_network(layout, stocked=True)) for shelf in zone.shelves
    ]
    by_distance = [(shelf, *product) for shelf, product in zip(nearest_first, demand.items(), strict=True)]
    for_the_fleet = place(warehouse, demand, capacity=1, robots=60).lots
    assert expected(warehouse, for_the_fleet, demand, 60) < 0.9 * expected(warehouse, by_distance, demand, 60)


def test_the_makespan_stated_is_that_of_the_lots(warehouse):
    demand = long_tail(600, 1_000)
    placed = place(warehouse, demand, capacity=5, robots=40)
    assert placed.forecast.makespan == pytest.approx(expected(warehouse, placed.lots, demand, 40), rel=1e-4)
    even = [(shelf, "any", 100) for shelf in warehouse.shelves]
    even_rate = expected(warehouse, even, {"any": 28_000}, 40) / 28_000
    assert placed.even.makespan == pytest.approx(even_rate * sum(demand.values()), rel=0.01)


def test_averaging_comes_close_to_the_linear_programme(warehouse, monkeypatch):
    demand = long_tail(600, 1_000)
    exact = place(warehouse, demand, capacity=5, robots=40)
    monkeypatch.setattr(slotting, "_MOST_LINKS_SOLVED", 0)
    rough = place(warehouse, demand, capacity=5, robots=40)
    assert expected(warehouse, rough.lots, demand, 40) == pytest.approx(exact.forecast.makespan, rel=0.02)
    assert rough.forecast.makespan == pytest.approx(exact.forecast.makespan, rel=0.03)
    assert rough.even.makespan == pytest.approx(exact.even.makespan, rel=0.03)


def test_cheapest_zones_are_loaded_up_to_their_places_and_their_lane():
    loading = cheapest_first([1, 50, 5, 4], places=[2, 1, 2])
    assert loading(np.array([3.0, 1.0, 2.0]), 100).tolist() == [1, 50, 9]
    assert loading(np.array([3.0, 1.0, 2.0]), 30).tolist() == [1, 30, 29]


@pytest.mark.parametrize("seed", range(12))
def test_every_unit_is_placed_once_within_capacity(either_method, seed):
    rng, site = random.Random(seed), stocked(random_site(seed, short_roads=seed % 2)[0], [])
    demand = long_tail(rng.randint(1, 60), rng.choice([1, 40, 10**9]))
    capacity = math.ceil(len(demand) / len(site.shelves)) + rng.choice([0, 0, 3])
    lots = place(site, demand, capacity, rng.choice([None, 1, 4, 1_000])).lots
    placed = Counter()
    for lot in lots:
        placed[lot.product] += lot.units
    assert placed == demand
    assert min(lot.units for lot in lots) > 0
    assert len({(lot.shelf, lot.product) for lot in lots}) == len(lots)
    assert max(Counter(lot.shelf for lot in lots).values()) <= capacity


def test_the_order_of_the_workload_changes_nothing(either_method, warehouse):
    demand = long_tail(300, 200)
    backwards = dict(reversed(demand.items()))
    assert place(warehouse, demand, 2, 30).lots == place(warehouse, backwards, 2, 30).lots


def test_fifty_thousand_products_fill_every_place(warehouse):
    lots = place(warehouse, long_tail(50_400, 100_000), capacity=180, robots=40).lots
    assert set(Counter(lot.shelf for lot in lots).values()) == {180}


@pytest.mark.parametrize(("destinations", "most"), [(5, 1), (12, 1), (13, 2)])
def test_a_sorter_mixes_as_few_destinations_as_it_can(destinations, most):
    lots = place(ladder(mode=Mode.SORT), long_tail(destinations, 100), robots=2).lots
    assert max(Counter(lot.shelf for lot in lots).values()) == most


def test_too_little_capacity_is_answered_with_one_that_does():
    with pytest.raises(
        UnservableError, match=r"25 products.* places for 24\.\s+Allow --capacity 3 .* 13 shelves"
    ):
        place(ladder(), long_tail(25, 10), capacity=2)


def test_a_site_with_no_shelves_is_refused():
    with pytest.raises(UnservableError, match="no shelves"):
        place(ladder(shelves={}), {"bolt": 1})


def test_on_a_two_way_road_the_faster_mover_gets_the_nearer_shelf(either_method):
    placed = place(corridor(), {"slow": 10, "fast": 90}, capacity=1, robots=1)
    assert {lot.product: lot.shelf for lot in placed.lots} == {"fast": "near", "slow": "far"}
    stated = expected(corridor(), placed.lots, {"slow": 10, "fast": 90}, 1)
    assert placed.forecast.makespan == pytest.approx(stated, rel=0.03)


def test_products_keep_clear_of_a_rung_that_transports_fill(either_method):
    site = ladder(rungs=2)
    busy = (Transport("crate", Route("R1-0", "R1-3"), 6_000),)

    def near(transports):
        workload = Workload(dict.fromkeys("abcd", 250), transports)
        placed = slotting.place_products(build_layout(site), workload, capacity=None, robots=16, solver=HIGHS)
        assert sum(lot.units for lot in placed.lots) == 1_000
        return sum(lot.units for lot in placed.lots if lot.shelf.startswith("R1")), placed.forecast.makespan

    (alone, short), (shared, long) = near(()), near(busy)
    assert shared < alone and long > 5 * short


def test_products_with_no_station_to_go_to_are_refused():
    with pytest.raises(UnservableError, match="reaches a station"):
        place(corridor(stations={}), {"bolt": 1})
