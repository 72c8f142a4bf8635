import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import Lot, Mode, Order, OrderLine, Run, Workload
from ccmp.verify import Rule, verify
from tests.floors import STOPS, broken, depot, errands
from tests.plans import Pen, block, plan_of, with_handling


def order(*lines, name="A", release=0.0):
    return Order(name, release, tuple(OrderLine(*line) for line in lines))


def trip(origin, destination, line=0):
    return ("pick", origin, line), ("drop", destination, line)


def one_bolt():
    return errands([order(("bolt", 1))], *trip("S1", "out"))


def with_service(plan, **changes):
    return replace(plan, service=replace(plan.service, **changes))


SHELVES, STATIONS = {"S1", "S2"}, {"in", "out"}


@pytest.mark.parametrize(
    ("mode", "named", "origins", "destinations"),
    [
        (Mode.PICK, (None, None), SHELVES, STATIONS),
        (Mode.SORT, (None, None), STATIONS, SHELVES),
        (Mode.SORT, ("S1", None), {"S1"}, STATIONS),
        (Mode.PICK, ("in", None), {"in"}, SHELVES),
        (Mode.PICK, (None, "S2"), STATIONS, {"S2"}),
        (Mode.SORT, (None, "out"), SHELVES, {"out"}),
        (Mode.PICK, ("in", "out"), {"in"}, {"out"}),
        (Mode.PICK, ("S2", "S1"), {"S2"}, {"S1"}),
    ],
)
def test_a_unit_goes_only_between_the_ends_that_its_line_allows(mode, named, origins, destinations):
    site, orders = replace(depot(), mode=mode), [order(("bolt", 1, *named))]
    for origin in STOPS:
        for destination in STOPS:
            wrong = (origin not in origins) + (destination not in destinations)
            assert (
                broken(errands(orders, *trip(origin, destination), site=site)) == [Rule.ORDER_PLACE] * wrong
            )


@pytest.mark.parametrize(
    "damage",
    [
        lambda plan: replace(plan, runs=(Run(0, 2),)),
        lambda plan: replace(plan, runs=(Run(0, 1), Run(0, 1))),
        lambda plan: replace(plan, blocks=plan.blocks * 2),
        lambda plan: with_service(plan, lines=np.array([0, 1])),
        lambda plan: with_service(plan, lines=np.array([-1, 0])),
        lambda plan: with_service(plan, lines=np.array([0])),
        lambda plan: with_service(plan, lines=np.array([0.0, 0.0])),
        lambda plan: with_service(plan, orders=(order(("bolt", 1, "nowhere")),)),
    ],
)
def test_a_service_that_does_not_fit_its_plan_is_malformed(damage):
    assert broken(damage(one_bolt())) == [Rule.MALFORMED]


def test_no_orders_need_no_handlings():
    idle = plan_of(block(Pen(0, 0), duration=0), site=depot())
    assert verify(replace(idle, service=replace(one_bolt().service, orders=(), lines=np.zeros(0, int)))).ok


def test_a_pick_may_start_at_the_release_and_no_sooner():
    def released(time):
        orders = [order(("nut", 1)), order(("nut", 1), name="B", release=time)]
        return verify(errands(orders, *trip("S1", "in"), *trip("S2", "in", 1))).violations

    assert released(12.0) == ()
    assert [str(violation) for violation in released(12.001)] == [
        "release at 12.0000 s at (2.000, 0.000): R1 picks nut for order B, which is released 0.001 s later."
    ]


def test_each_line_gets_exactly_its_quantity_though_the_total_is_right():
    orders = [order(("nut", 1), ("nut", 1))]
    too_many, too_few = verify(errands(orders, *trip("S1", "in"), *trip("S1", "in"))).violations
    assert (too_many.rule, too_many.time, too_few.rule) == (Rule.ORDER_QUANTITY, 14, Rule.ORDER_QUANTITY)


def test_a_robot_drops_only_what_it_carries():
    deeds = ("pick", "S1", 0), ("drop", "in", 1)
    assert broken(errands([order(("nut", 1), ("nut", 1))], *deeds))[:2] == [Rule.LOAD, Rule.END_LOADED]


def test_one_robot_cannot_drop_what_another_picked():
    handover = plan_of(block(Pen(0, 0).pick(), Pen(6, 0).hold(3).drop(1)))
    assert broken(replace(one_bolt(), robots=2, blocks=handover.blocks))[:2] == [Rule.LOAD, Rule.END_LOADED]


def test_the_manifest_names_the_lines_product():
    assert broken(replace(one_bolt(), manifests=((Lot("S1", "nut", 1),),))) == [Rule.ORDER_PRODUCT]


@pytest.mark.parametrize("units", [0, 2, 10**30])
def test_a_manifest_is_still_used_exactly(units):
    assert broken(replace(one_bolt(), manifests=((Lot("S1", "bolt", units),),))) == [Rule.MANIFEST]


def test_handlings_are_still_made_in_place_and_in_full():
    assert broken(with_handling(one_bolt(), 0, 1, place=0)) == [Rule.HANDLING_PLACE]
    assert broken(with_handling(one_bolt(), 0, 0, end=1.9)) == [Rule.HANDLING_TIME]


def test_the_workload_is_the_orders():
    assert broken(replace(one_bolt(), workload=Workload({"nut": 1}))) == [Rule.WORKLOAD] * 2


@pytest.mark.parametrize(
    ("product", "named", "way", "rules"),
    [
        ("bolt", (None, None), ("S1", "in"), [Rule.STOCK]),
        ("bolt", ("in", None), ("in", "S1"), [Rule.STOCK]),
        ("gear", (None, "in"), ("S1", "in"), [Rule.STOCK]),
        ("bolt", ("S1", None), ("S1", "in"), []),
        ("gear", ("S1", "S2"), ("S1", "S2"), []),
    ],
)
def test_stock_is_counted_only_at_shelves_that_the_planner_chose(product, named, way, rules):
    assert broken(errands([order((product, 3, *named))], *trip(*way) * 3)) == rules


def test_picks_and_drops_draw_on_the_same_stock():
    orders = [order(("bolt", 2), ("bolt", 1, "in"))]
    assert broken(errands(orders, *trip("S1", "in") * 2, *trip("in", "S2", 1))) == []
    assert broken(errands(orders, *trip("S1", "in") * 2, *trip("in", "S1", 1))) == [Rule.STOCK]


def test_a_robot_carries_up_to_its_capacity_and_drops_in_any_order():
    orders = [order(("nut", 2), ("bolt", 1))]
    picks, drops = zip(trip("S1", "in"), trip("S1", "out", 1), trip("S2", "out"), strict=True)
    assert broken(errands(orders, *picks, *drops, site=depot(capacity=3))) == []
    assert broken(errands(orders, *picks, *drops, site=depot(capacity=2))) == [Rule.CAPACITY]
    assert Rule.LOAD in broken(replace(errands(orders, *picks, *drops, site=depot(capacity=3)), service=None))


@pytest.mark.parametrize(
    ("drops", "rules"),
    [
        ([("in", 0), ("in", 0), ("in", 1)], []),
        ([("in", 1), ("in", 0), ("in", 0)], []),
        ([("in", 0), ("out", 1), ("in", 0)], []),
        ([("in", 0), ("in", 1), ("in", 0)], [Rule.ORDER_MIXED]),
        ([("in", 0), ("out", 0), ("in", 1)], [Rule.ORDER_SPLIT]),
    ],
)
def test_one_order_at_a_time_is_held_only_where_it_is_claimed(drops, rules):
    orders = [order(("nut", 2)), order(("nut", 1), name="B")]
    deeds = [deed for station, line in drops for deed in trip("S2", station, line)]
    assert broken(errands(orders, *deeds, one_at_a_time=True)) == rules
    assert broken(errands(orders, *deeds)) == []


def test_an_order_may_name_two_stations_under_the_claim():
    orders = [order(("nut", 1, None, "in"), ("nut", 1, None, "out"))]
    assert broken(errands(orders, *trip("S1", "in"), *trip("S1", "out", 1), one_at_a_time=True)) == []


@pytest.mark.parametrize("seed", range(30))
def test_the_claim_is_judged_as_comparing_every_pair_of_orders_does(seed):
    rng = random.Random(seed)
    drops = [(rng.choice(["in", "in", "in", "out"]), line) for line in rng.sample([0, 0, 1, 1, 2], 5)]
    orders = [order(("nut", units), name=name) for name, units in zip("ABC", (2, 2, 1), strict=True)]
    turns = {drop: [k for k, other in enumerate(drops) if other == drop] for drop in drops}
    pairs = [(a, b) for a in turns for b in turns if a != b]
    split = any(a[1] == b[1] for a, b in pairs)
    mixed = any(a[0] == b[0] and turns[a][0] < turns[b][0] < turns[a][-1] for a, b in pairs)
    rules = broken(
        errands(orders, *(deed for drop in drops for deed in trip("S2", *drop)), one_at_a_time=True)
    )
    assert (Rule.ORDER_SPLIT in rules, Rule.ORDER_MIXED in rules) == (split, mixed)
