import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.contracts import compile_model, total
from ccmp.flow.supply import Supply, apportion
from ccmp.model import UNLIMITED, Mode, Shelf, Source, UnservableError, Workload
from ccmp.solvers import choose_solver
from tests.sites import loop


def stocked(stock, **changes):
    area = loop().shelves["S1"]
    return loop(
        shelves={name: Shelf(area.area, area.access, held) for name, held in stock.items()}, **changes
    )


@given(
    st.integers(0, 10**9), st.lists(st.floats(0, 1e6), min_size=1, max_size=8).filter(lambda w: sum(w) > 1e-3)
)
def test_shares_add_up_and_each_is_within_one_of_its_due(units, weights):
    shares = apportion(units, weights)
    assert sum(shares) == units
    assert all(
        abs(share - units * weight / sum(weights)) <= 1 for share, weight in zip(shares, weights, strict=True)
    )


@pytest.mark.parametrize("seed", range(30))
def test_lots_cover_the_workload_exactly_within_stock_and_at_the_solvers_cost(seed):
    rng = random.Random(seed)
    roads = {f"S{k}": rng.sample(range(4), rng.choice([1, 1, 2])) for k in range(6)}
    stock, demand = {shelf: {} for shelf in roads}, {}
    for product in map(str, range(20)):
        held = {
            shelf: rng.choice([1, 2, 5, 40, UNLIMITED])
            for shelf in rng.sample(sorted(roads), rng.randint(1, 4))
        }
        demand[product] = int(min(sum(held.values()), rng.choice([3, 50])))
        for shelf, units in held.items():
            stock[shelf][product] = units
    supply, price = Supply(stocked(stock), Workload(demand), roads), [rng.random() for _ in range(4)]
    model = compile_model(
        supply.contract, minimize=total(price[road] * supply.visits(road) for road in range(4))
    )
    solution = choose_solver("highs").solve(model.relaxed())

    taken, delivered, cost = Counter(), Counter(), 0.0
    for road, lots in supply.allocate(solution).items():
        for shelf, product, units in lots:
            assert road in roads[shelf] and units > 0
            taken[shelf, product] += units
            delivered[product] += units
            cost += price[road] * units
    assert delivered == demand
    assert all(units <= stock[shelf][product] for (shelf, product), units in taken.items())
    assert cost == pytest.approx(solution.objective)

    unpooled = 0.0  # with no limit on a road, each product simply takes its cheapest shelves first
    for product, left in demand.items():
        for each, shelf in sorted((min(price[road] for road in roads[shelf]), shelf) for shelf in roads):
            units = min(left, stock[shelf].get(product, 0))
            left, unpooled = left - units, unpooled + each * units
    assert cost == pytest.approx(unpooled)


def test_the_model_does_not_grow_with_products_or_units():
    def size(products, units):
        stock = {shelf: {str(k): units for k in range(products)} for shelf in ("S1", "S2")}
        supply = Supply(
            stocked(stock), Workload({str(k): units + 1 for k in range(products)}), {"S1": [0], "S2": [1]}
        )
        return len(compile_model(supply.contract).variables)

    assert size(2, 3) == size(5_000, 1_000_000) == 2


def refusal(site, demand, roads=(0,)):
    with pytest.raises(UnservableError) as error:
        Supply(site, Workload(demand, source=Source("w.csv", {("product", "blot"): 4})), {"S1": roads})
    return str(error.value)


def test_an_unknown_product_gets_its_line_and_the_nearest_name():
    assert refusal(loop(), {"blot": 1}).startswith("w.csv:4: unknown product blot")
    assert "Did you mean bolt?" in refusal(loop(), {"blot": 1})


def test_short_stock_is_told_by_how_much():
    assert "short by 20: 520 wanted, and the shelves hold 500" in refusal(loop(), {"bolt": 520, "nut": 10**9})
    assert "the shelves take 500" in refusal(loop(mode=Mode.SORT), {"bolt": 520})


def test_a_shelf_that_no_road_reaches_is_not_called_out_of_stock():
    assert "needs shelf S1, where no robot can stop" in refusal(loop(), {"bolt": 1}, roads=())


def test_a_long_list_of_shortages_is_cut_and_counted():
    assert refusal(loop(), {f"p{k}": 1 for k in range(25)}).endswith(
        "and 15 more products that cannot be served."
    )
