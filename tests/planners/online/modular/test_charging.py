from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import Battery, Charger, Robot, UnservableError
from ccmp.planners.online.modular.charging import STRATEGIES, FullCharging, Review
from ccmp.planners.online.modular.parameters import StrategyParameters
from ccmp.planners.online.presets import CHOICES
from tests.planners.online.modular.floors import around, floor_of, road_site, run, shop, shop_floor, transfers


def spells(plan):
    chargings = plan.blocks[0].chargings
    return chargings["start"], chargings["end"] - chargings["start"]


def test_full_charging_stays_longer_than_partial():
    floor = floor_of(shop(battery=Battery(400, 60)))
    orders = transfers(shop(), 80, gap=12)
    full, partial = (
        spells(run(floor, orders, robots=3, charging=name)[0])[1] for name in ("full", "partial")
    )
    assert full.min() >= 0.7 * 60 > np.median(partial)


def test_adaptive_charging_uses_a_lull_that_the_others_waste():
    floor = shop_floor()
    rush = [replace(order, release=600.0, due=660.0) for order in transfers(shop(), 30)]
    orders = [replace(rush[0], name="early", release=0.0), *rush]
    plans = {name: run(floor, orders, robots=3, charging=name)[0] for name in CHOICES["charging"]}
    assert len(spells(plans["adaptive"])[0]) and spells(plans["adaptive"])[0].min() < 600
    assert plans["adaptive"].makespan < min(plans["full"].makespan, plans["partial"].makespan)


def test_adaptive_charging_calls_a_robot_back_for_an_order():
    site = shop(battery=Battery(30_000, 10_000))
    plan, _ = run(floor_of(site), transfers(site, 2, gap=1000), robots=1, seed=1)
    starts, lengths = spells(plan)
    assert starts[0] < 1000 <= starts[0] + lengths[0] < 1020
    assert plan.makespan < 1060


def test_no_battery_runs_flat_under_a_strategy_that_never_asks_to_charge(monkeypatch):
    class Reckless:
        def __init__(self, chargers, parameters):
            self.chargers = chargers

        def review(self, vehicles, totals, now):
            return Review()

        def level(self, vehicle, now):
            return None

    monkeypatch.setitem(STRATEGIES, "full", Reckless)
    floor = shop_floor()
    plan, figures = run(floor, transfers(shop(), 100, gap=2), robots=5, charging="full")
    assert len(plan.blocks[0].handlings) == 200
    assert figures["charging_stops"] >= 5


@pytest.mark.parametrize("charging", CHOICES["charging"])
def test_robots_that_push_each_other_round_a_ring_share_one_charger_on_it(charging):
    site = road_site(
        [[(0, 0), (12, 0), (12, 6), (0, 6), (0, 0)]],
        [(3, 0), (9, 6)],
        two_way=False,
        robot=Robot(battery=Battery(900, 200)),
        chargers={"plug": Charger(around((12, 3)))},
    )
    _, figures = run(floor_of(site), transfers(site, 80, gap=10), robots=4, charging=charging)
    assert figures["charging_stops"] >= 4


def test_without_a_charger_one_charge_must_last():
    site = replace(shop(), chargers={})
    assert run(floor_of(site), transfers(site, 3), robots=1)[0].charges == (1.0,)
    with pytest.raises(UnservableError, match="has no charger that robots can reach"):
        run(floor_of(site), transfers(site, 60), robots=1)


@pytest.mark.parametrize("seconds", [9, 30])
def test_a_battery_that_is_too_small_is_refused(seconds):
    site = shop(battery=Battery(seconds, 60))
    with pytest.raises(UnservableError, match="too short to serve order task"):
        run(floor_of(site), transfers(site, 10), robots=1)


def test_a_battery_that_lasts_a_few_orders_will_do():
    site = shop(battery=Battery(100, 60))
    assert run(floor_of(site), transfers(site, 10), robots=2)[1]["charging_stops"] >= 3


def test_charging_comes_to_an_end_with_the_work_whatever_the_strategy_asks(monkeypatch):
    monkeypatch.setattr(FullCharging, "level", lambda self, vehicle, now: 1.0 if now > 100 else None)
    floor = shop_floor()
    _, figures = run(
        floor, [replace(o, release=90.0) for o in transfers(shop(), 1)], robots=1, charging="full"
    )
    assert figures["charging_stops"] == StrategyParameters().most_top_ups
