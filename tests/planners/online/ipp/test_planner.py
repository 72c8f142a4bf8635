import math
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from ccmp.engine.agendas import SearchParameters
from ccmp.io.site.reader import inspect_site
from ccmp.io.tables.orders import read_orders
from ccmp.model import (
    Battery,
    Charger,
    InputError,
    Order,
    OrderLine,
    Stretches,
    UnservableError,
    Workload,
    box,
)
from ccmp.planners.online.ipp.parameters import InterleavedParameters
from ccmp.verify import verify
from tests.planners.online.ipp.floors import CART, aisles, named_orders, open_floor, planned
from tests.planners.online.orders import dispatch, motion_until, orders_from, with_another_future
from tests.sites import loop

ROOT = Path(__file__).parents[4]
FLOORS = pytest.mark.parametrize(
    "site",
    [
        aisles(),
        aisles(name="unparked", parking={}),
        open_floor(),
        loop(robot=replace(loop().robot, drop_time=12.0)),
    ],
    ids=lambda site: site.name,
)


def delayed(plan, delays):
    """The plan with each robot running so many seconds late."""
    block, delays = plan.blocks[0], np.array(delays)
    stretches, handlings = block.motion.whole().copy(), block.handlings.copy()
    still = stretches[stretches["start"] == 0]
    still["accel"] = still["steer_rate"] = 0
    stretches["start"] += delays[stretches["track"]]
    stretches = np.concatenate([still[delays > 0], stretches], dtype=stretches.dtype)
    for field in ("start", "end"):
        handlings[field] += delays[handlings["track"]]
    by_start = np.argsort(handlings["start"], kind="stable")
    block = replace(
        block,
        duration=block.duration + delays.max(),
        motion=Stretches(stretches[np.argsort(stretches["track"], kind="stable")]),
        handlings=handlings[by_start],
    )
    return replace(plan, blocks=(block,), service=replace(plan.service, lines=plan.service.lines[by_start]))


def test_the_shipped_sample_has_no_findings_and_is_served_in_reverse_too():
    site, findings = inspect_site(ROOT / "traffic_systems" / "narrow_aisles.yaml")
    assert findings == []
    orders = read_orders(ROOT / "workloads" / "narrow_aisles.orders.csv").orders
    plan = dispatch(site, orders, "ipp", robots=10)
    assert plan.service.one_at_a_time
    assert plan.blocks[0].motion.whole()["speed"].min() == pytest.approx(-0.2)


@pytest.mark.parametrize("seed", range(4))
def test_every_robot_ends_on_a_parking_place(seed):
    site = aisles()
    stretches = (
        dispatch(site, named_orders(site, 6, seed, gap=15.0 * seed), "ipp", robots=3).blocks[0].motion.whole()
    )
    ends = [stretches[stretches["track"] == robot][-1][["x", "y"]].item() for robot in range(3)]
    assert sorted(ends) == list(site.parking.values())


@FLOORS
def test_later_orders_change_no_earlier_motion(site):
    orders = named_orders(site, 7, seed=1, gap=23.0)
    whole = dispatch(site, orders, "ipp", robots=3)
    for other, parting in with_another_future(orders, 4):
        plan = dispatch(site, other, "ipp", robots=3)
        assert motion_until(plan, parting) == motion_until(whole, parting)
    assert len(motion_until(whole, parting)[0]) > 20


@FLOORS
def test_robots_may_run_early_or_late_by_the_margin_and_not_without_one(site):
    def survives(margin):
        plan = dispatch(site, named_orders(site, 10), "ipp", robots=3, margin=margin)
        return [
            verify(delayed(plan, [3 + shift for shift in shifts])).ok
            for shifts in product((-3, 0, 3), repeat=3)
        ]

    assert all(survives(3.0))
    assert 3 <= sum(survives(0.0)) < 27


def test_orders_go_between_any_two_named_places():
    ends = [("A-2", "C-4"), ("W1", "W2"), ("B-3", "W2"), ("W1", "B-3"), ("B-3", "B-3"), ("A-4", None)]
    lines = tuple(OrderLine("load", 1, *pair) for pair in ends)
    orders = [Order("mixed", 0.0, lines), Order("again", 0.0, lines[::-1])]
    assert len(dispatch(aisles(), orders, "ipp", robots=3).blocks[0].handlings) == 24


def test_the_nearest_shelf_is_emptied_first_and_no_stock_is_overdrawn():
    plan = dispatch(
        open_floor(), [Order("most", 0.0, (OrderLine("bolt", 4, None, "pack"),))], "ipp", robots=1
    )
    assert [(lot.shelf, lot.units) for (lot,) in plan.manifests] == [("S1", 3), ("S3", 1)]


@pytest.mark.parametrize(("drop_time", "second"), [(1.0, 5.0), (60.0, 0.0)])
def test_an_order_takes_the_nearest_station_unless_it_is_busy_for_long(drop_time, second):
    orders = [Order(name, 0.0, (OrderLine("load", 1, "C-2"),)) for name in ("first", "second")]
    plan = dispatch(aisles(robot=replace(CART, drop_time=drop_time)), orders, "ipp", robots=3)
    handlings = plan.blocks[0].handlings
    drops = ~handlings["pick"]
    assert dict(zip(plan.service.lines[drops], handlings["x"][drops], strict=True)) == {0: 5.0, 1: second}


def test_an_order_has_the_whole_fleet_unless_other_orders_need_it():
    def crew(orders):
        plan, _ = planned(aisles(), orders, 3, InterleavedParameters(shortlist=1))
        return len(set(plan.blocks[0].handlings["track"][plan.service.lines == 0]))

    orders = [Order(name, 0.0, (OrderLine("load", 6, "B-3"),)) for name in ("first", "second")]
    assert (crew(orders[:1]), crew(orders)) == (3, 2)


def test_regret_is_the_delay_over_the_time_that_the_tasks_take_alone():
    site = aisles(parking={"PA": (0.0, 8.5), "PC": (5.0, 8.5)})
    site = replace(site, stations={"W1": site.stations["W1"]})
    lines = [OrderLine("load", 1, shelf) for shelf in ("A-2", "C-2")]
    alone = [
        planned(replace(site, parking={name: at}), [Order("one", 0.0, (line,))], 1)
        for line, (name, at) in zip(lines, site.parking.items(), strict=True)
    ]
    assert [details["regret"] for _, details in alone] == pytest.approx([0, 0], abs=1e-6)
    plan, details = planned(site, [Order("both", 0.0, tuple(lines))], 2, InterleavedParameters(shortlist=1))
    handlings = plan.blocks[0].handlings
    actual, ideal = handlings["end"][~handlings["pick"]].sum(), sum(plan.makespan for plan, _ in alone)
    assert details["regret"] == pytest.approx(actual / ideal - 1, abs=1e-6)
    assert details["regret"] > 0.01


def test_a_robot_goes_straight_on_to_its_next_task_without_parking():
    site = aisles()
    plan, _ = planned(site, [Order("many", 0.0, (OrderLine("load", 4, "A-2"),))], 1)
    stretches, first = plan.blocks[0].motion.whole(), plan.blocks[0].handlings["start"][0]
    at_work = stretches[(stretches["start"] > first) & (stretches["start"] < plan.makespan)]
    assert at_work["y"].max() < 6 < stretches["y"][-1]


@pytest.mark.parametrize("parking", [{}, {"parking": {}}], ids=["parked", "unparked"])
def test_robots_charge_between_tasks_and_stations_keep_their_order(parking):
    charger = Charger(box(2.3, 8.3, 2.7, 8.7))
    site = aisles(parking={"PA": (0.0, 8.5), "PC": (5.0, 8.5)}, chargers={"C": charger})
    site = replace(site, robot=replace(site.robot, battery=Battery(run_time=500, charge_time=100)), **parking)
    plan = dispatch(site, named_orders(site, 14), "ipp", robots=2)
    assert plan.service.one_at_a_time
    assert set(plan.blocks[0].chargings["track"]) == {0, 1}


def test_the_penalty_spares_states():
    def states(parameters):
        return planned(aisles(), named_orders(aisles(), 8), 3, parameters)[1]["states"]

    assert states(InterleavedParameters()) < states(InterleavedParameters(search=SearchParameters()))


@pytest.mark.parametrize(
    ("site", "options", "words"),
    [
        (aisles(), {"margin": 3601.0}, "from 0 to 3,600"),
        (aisles(), {"margin": -1.0}, "--margin is -1.0"),
        (aisles(), {"margin": math.nan}, "--margin is nan"),
        (aisles(), {"robots": 0}, "--robots is 0"),
    ],
)
def test_what_it_cannot_honour_is_refused(site, options, words):
    with pytest.raises(InputError, match=words):
        dispatch(site, [], "ipp", **{"robots": 1, **options})


def test_a_floor_where_the_robot_fits_nowhere_is_refused():
    with pytest.raises(UnservableError, match="can drive nowhere"):
        dispatch(open_floor(radius=2.9), orders_from(Workload({"bolt": 1})), "ipp", robots=1)
