import math
from itertools import permutations
from random import Random

import pytest

from ccmp.planners.online.modular.assign import make_assigner
from ccmp.planners.online.modular.assign.genetic import GeneticSearch
from ccmp.planners.online.modular.assign.vrp import costs_of
from ccmp.planners.online.modular.parameters import AssignmentParameters
from ccmp.planners.online.modular.transport_orders import OrderPool, TransportOrder, Vehicle
from ccmp.planners.online.presets import CHOICES


def order(origin, end, due=math.inf, number=0):
    """On a line of a hundred nodes, a second apart."""
    approach = [abs(origin - n) for n in range(100)]
    return TransportOrder(number, None, None, None, approach, abs(origin - end), 0.0, end, 0.0, due)


def assign(name, vehicles, *orders):
    assigner = make_assigner(name, Random(0), AssignmentParameters())
    pool = OrderPool(assigner.rank)
    pool.add(orders)
    assigner.assign(pool, vehicles, 0.0)
    return [pool.take() for _ in range(len(pool))]


def random_orders(count, seed):
    rng = Random(seed)
    return [order(*rng.sample(range(100), 2), rng.uniform(0, 500), number) for number in range(count)]


@pytest.mark.parametrize("name", CHOICES["assign"])
def test_no_order_is_lost_or_doubled(name):
    vehicles, orders = [Vehicle(0), Vehicle(50, free=30.0), Vehicle(99)], random_orders(170, 0)
    left = assign(name, vehicles, *orders)
    assert 0 < len(left) < len(orders)
    assert sorted(each.number for each in left + [j for vehicle in vehicles for j in vehicle.queue]) == list(
        range(170)
    )


@pytest.mark.parametrize("name", CHOICES["assign"])
def test_each_of_two_distant_robots_gets_the_order_beside_it(name):
    west, east, vehicles = order(2, 9, number=1), order(95, 90, number=2), [Vehicle(99), Vehicle(0)]
    assign(name, vehicles, west, east)
    assert [vehicle.queue for vehicle in vehicles] == [[east], [west]]


def test_the_rule_starts_the_order_with_least_slack():
    short, long, vehicle = order(0, 5, due=100, number=1), order(10, 90, due=120, number=2), Vehicle(0)
    assert assign("rule", [vehicle], short, long) == [short]


def test_only_the_penalty_keeps_an_urgent_order_from_being_pushed_back():
    urgent, handy = order(50, 55, due=55), order(0, 90)
    plain, penalised = Vehicle(0, queue=[urgent]), Vehicle(0, queue=[urgent])
    assign("auction", [plain], handy)
    assign("penalty", [penalised], handy)
    assert (plain.queue, penalised.queue) == ([handy, urgent], [urgent, handy])


@pytest.mark.parametrize("name", ["trading", "set-masr"])
def test_a_misplaced_order_is_traded_away(name):
    far, vehicles = order(90, 95), [Vehicle(0), Vehicle(99)]
    vehicles[0].queue.append(far)
    assign(name, vehicles, order(1, 3))
    assert vehicles[1].queue == [far]


def test_set_masr_trades_a_pair_of_which_neither_is_worth_trading_alone():
    pair = [order(60, 61), order(61, 60)]
    kept, traded = ([Vehicle(0, queue=list(pair)), Vehicle(99)] for _ in range(2))
    assign("trading", kept, order(99, 98))
    assign("set-masr", traded, order(99, 98))
    assert (len(kept[0].queue), len(traded[0].queue)) == (2, 0)


@pytest.mark.parametrize("seed", range(3))
def test_genetic_search_finds_the_best_of_a_small_problem(seed):
    costs = costs_of([Vehicle(10), Vehicle(80)], random_orders(5, seed), 0.0)

    def total(routes):
        stops = [[robot, *(2 + index for index in route)] for robot, route in enumerate(routes)]
        return sum(costs[path[:-1], path[1:]].sum() for path in stops)

    best = min(total([turn[:cut], turn[cut:]]) for turn in permutations(range(5)) for cut in (2, 3))
    assert total(GeneticSearch(Random(0), AssignmentParameters())(costs, 2)) == best
