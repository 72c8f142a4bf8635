import math
import sys
from dataclasses import replace

import numpy as np
import pytest

from ccmp.engine.fleet import Fleet
from ccmp.io.site.reader import read_site
from ccmp.io.tables import read_workload
from ccmp.model import Battery, Drive, InputError, Order, OrderLine, PlanningError, box
from ccmp.planners.online.presets import CHOICES
from tests.planners.online.modular.floors import floor_of, road_site, run, shop, shop_floor, transfers
from tests.planners.online.orders import dispatch, motion_until, orders_from, with_another_future
from tests.random_plants import as_orders, random_plant
from tests.random_sites import random_site
from tests.sites import loop


@pytest.mark.parametrize("charging", CHOICES["charging"])
@pytest.mark.parametrize("assign", CHOICES["assign"])
def test_every_scheduler_serves_more_than_the_batteries_hold(assign, charging):
    floor = shop_floor()
    plan, _ = run(floor, transfers(shop(), 60), robots=4, assign=assign, charging=charging)
    assert len(plan.blocks[0].handlings) == 120
    assert len(plan.blocks[0].chargings) >= 2


@pytest.mark.parametrize("routing", CHOICES["routing"])
@pytest.mark.parametrize("seed", range(8))
def test_plans_verify_on_random_one_way_sites(seed, routing):
    site, workload = random_site(seed, short_roads=seed % 2 == 1, most_units=40)
    plan = dispatch(site, orders_from(workload, seed, gap=5), "modular", robots=3, routing=routing)
    assert plan.workload.demand == workload.demand


def test_plans_verify_on_a_reference_site(shared):
    site = read_site(shared / "sites" / "warehouse1.yaml")
    orders = orders_from(read_workload(shared / "sites" / "warehouse1.100.csv"), gap=4)
    assert dispatch(site, orders, "modular", robots=15).makespan > 0


@pytest.mark.parametrize(
    "options",
    [{"assign": assign} for assign in CHOICES["assign"]] + [{"routing": "cbs"}, {"charging": "partial"}],
    ids=str,
)
def test_later_orders_change_no_earlier_motion(options):
    floor = shop_floor()
    orders = transfers(shop(), 24, gap=7.00037)
    plan, _ = run(floor, orders, robots=3, **options)
    for variant, parting in with_another_future(orders, 18):
        assert motion_until(run(floor, variant, robots=3, **options)[0], parting) == motion_until(
            plan, parting
        )


def test_the_seed_draws_the_start_places_and_charges():
    floor = shop_floor()
    plans = [run(floor, transfers(shop(), 3), robots=3, seed=seed)[0] for seed in (1, 1, 2)]
    assert motion_until(plans[0], math.inf) == motion_until(plans[1], math.inf)
    assert motion_until(plans[0], 1e-3) != motion_until(plans[2], 1e-3)
    assert plans[0].charges == plans[1].charges != plans[2].charges


def test_a_straight_line_is_driven_without_a_stop():
    site = road_site([[(0, 0), (30, 0)]], [(0, 0), (30, 0)])
    plan = dispatch(site, [Order("a", 0, (OrderLine("load", 1, "work1", "work2"),))], "modular", robots=1)
    pick, drop = plan.blocks[0].handlings
    assert 31 <= drop["start"] - pick["end"] < 35


def test_tricycles_keep_headings_and_loaded_limits():
    site = shop(drive=Drive.TRICYCLE, loaded_speed=0.7, loaded_accel=0.4, battery=None)
    stations = {name: replace(s, heading=k * 1.3) for k, (name, s) in enumerate(site.stations.items())}
    plan, _ = run(floor_of(replace(site, stations=stations)), transfers(site, 20), robots=4, routing="cbs")
    assert np.abs(plan.blocks[0].motion.whole()["speed"]).max() == pytest.approx(2.0)
    assert plan.charges == ()


def test_a_fleet_too_large_for_the_floor_is_cut_to_one_that_can_make_way():
    plan, figures = run(floor_of(loop()), [Order("a", 0, (OrderLine("bolt", 3),))], robots=50)
    assert 2 < plan.robots < 50
    assert figures["made_way"] >= plan.robots - 1


def test_on_a_single_lane_two_robots_are_no_slower_than_one():
    floor = floor_of(road_site([[(0, 0), (10, 0), (20, 0)], [(10, 0), (10, 3)]], [(0, 0), (20, 0)]))
    ends = [("work1", "work2"), ("work2", "work1")] * 2
    orders = [Order(f"o{k}", 0, (OrderLine("load", 1, *pair),)) for k, pair in enumerate(ends)]
    assert run(floor, orders, robots=2)[0].makespan <= run(floor, orders, robots=1)[0].makespan


def test_nobody_rests_in_a_dead_end_that_others_need():
    lines = [[(0, 0), (8, 0), (8, 8), (0, 8), (0, 0)], [(8, 0), (16, 0)], [(0, 8), (0, 16)]]
    site = road_site(lines, [(16, 0), (0, 16)])
    plan, _ = run(floor_of(site), transfers(site, 20, gap=1), robots=6)
    assert len(plan.blocks[0].handlings) == 40


def test_robots_end_on_the_parking_places_if_there_are_enough():
    parking = {"a": (4.0, 3.0), "b": (8.0, 3.0)}
    lines = [[(0, 0), (4, 0), (8, 0), (12, 0)], [(4, 0), (4, 3)], [(8, 0), (8, 3)]]
    site = road_site(lines, [(0, 0), (12, 0)], parking=parking)
    stretches = run(floor_of(site), transfers(site, 6), robots=2)[0].blocks[0].motion.whole()
    ends = {stretches[stretches["track"] == robot][-1][["x", "y"]].item() for robot in range(2)}
    assert ends == set(parking.values())


def test_a_road_too_narrow_for_the_disc_serves_the_footprint():
    robot = replace(loop().robot, radius=0.7, footprint=box(-0.6, -0.3, 0.6, 0.3))
    plan, _ = run(floor_of(loop(robot=robot)), [Order("a", 0, (OrderLine("bolt", 2),))], robots=2)
    assert len(plan.blocks[0].handlings) == 4


@pytest.mark.parametrize("seed", range(12))
def test_plans_verify_on_random_plants(seed):
    site, workload = random_plant(seed, most_units=20)
    methods = {part: CHOICES[part][seed % len(CHOICES[part])] for part in ("charging", "routing")}
    plan = dispatch(site, as_orders(workload, seed, gap=10), "modular", robots=1 + seed % 5, **methods)
    assert plan.workload.units == workload.units


@pytest.mark.parametrize(
    ("assign", "module", "extra"), [("hgs", "genetic", "pyvrp"), ("ortools", "or_tools", "ortools")]
)
def test_a_missing_extra_gives_the_install_command(monkeypatch, assign, module, extra):
    monkeypatch.delitem(sys.modules, f"ccmp.planners.online.modular.assign.{module}", raising=False)
    for name in (extra, "ortools.constraint_solver"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=rf"pip install 'ccmp\[{extra}\]'"):
        run(shop_floor(), [], robots=1, assign=assign)


@pytest.mark.parametrize("battery", [None, Battery(300, 60)])
def test_a_fleet_that_cannot_move_is_an_error_and_not_a_hang(monkeypatch, battery):
    monkeypatch.setattr(Fleet, "extend", lambda *_, **__: None)
    floor = floor_of(shop(battery=battery))
    with pytest.raises(PlanningError, match="cannot get on"):
        run(floor, transfers(shop(), 2), robots=3)
