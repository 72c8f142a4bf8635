import gc
import json
import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from ccmp.api.scenario import generate_scenario
from ccmp.cli.commands import app
from ccmp.design.scenarios.factory import factory
from ccmp.engine.floor import build_floor
from ccmp.engine.problem import Action
from ccmp.engine.router import Router, fleet_room
from ccmp.engine.stages import CostModel
from ccmp.engine.stops import Stop
from ccmp.io.site.reader import read_site
from ccmp.model import (
    Battery,
    Charger,
    Drive,
    InputError,
    Kind,
    Location,
    Order,
    OrderLine,
    Road,
    Robot,
    Shelf,
    Station,
    Workload,
    box,
)
from ccmp.planners.online.learning.noise import Noise
from ccmp.planners.online.learning.parameters import WaypointParameters
from ccmp.planners.online.learning.stops import greedy_stop
from ccmp.planners.online.learning.waypoints import learned_vias
from tests.conftest import ROOT
from tests.execution.steps.floors import open_floor
from tests.planners.online.fleet_manager.test_planner import BOLTS, corridor, shop, two_way
from tests.planners.online.orders import dispatch, motion_until, orders_from, with_another_future
from tests.random_sites import random_site
from tests.sites import loop

METHODS = [
    {"stops": stops, "waypoints": way} for stops in ("learned", "greedy") for way in ("shortest", "learned")
]


def run(site, orders, robots, capacity=3, **options):
    """The plan, which the event loop has verified."""
    site = replace(site, robot=replace(site.robot, capacity=capacity))
    return dispatch(site, orders, "learning", robots=robots, **options)


@pytest.mark.parametrize("name", ["example", "warehouse1", "sorting_center"])
def test_plans_verify_on_the_reference_sites(name):
    site = read_site(ROOT / "traffic_systems" / f"{name}.yaml")
    products = sorted({product for shelf in site.shelves.values() for product in shelf.stock})
    orders = orders_from(Workload(dict.fromkeys(random.Random(0).sample(products, 6), 3)), gap=4)
    assert run(site, orders, 10).workload.units == 18


@pytest.mark.parametrize("seed", range(8))
def test_plans_verify_on_crowded_random_sites(seed):
    site, workload = random_site(seed, short_roads=seed % 5 > 0, most_units=24)
    site = two_way(site) if seed % 3 == 0 else site
    orders = orders_from(workload, seed, gap=5, most_lines=8)
    plan = run(site, orders, 12, capacity=1 + seed % 7, noise=seed % 3 / 2, **METHODS[seed % 4])
    assert plan.workload.units == workload.units


@pytest.mark.parametrize("method", METHODS)
def test_plans_verify_with_headings_footprints_slow_loads_and_scarce_stock(method):
    robot = Robot(drive=Drive.DIFFERENTIAL, footprint=box(-0.25, -0.2, 0.25, 0.2), loaded_speed=0.5)
    assert run(shop(robot, math.pi / 4), orders_from(BOLTS, gap=3), 8, **method).workload.units == 24


@pytest.mark.parametrize("method", METHODS[:2])
def test_places_where_no_robot_may_wait_are_served_in_passing(method):
    shelves = {"S1": Shelf(box(8.5, -1, 9, -0.5), (box(9.6, -0.1, 9.8, 0.1),), {"bolt": 99, "nut": 99})}
    site = loop(shelves=shelves, stations={"pack": Station(box(9.9, 0.2, 10.1, 0.4))})
    site = two_way(replace(site, roads=(*site.roads, Road("B", "D"))))
    assert run(site, orders_from(BOLTS, gap=3), 6, **method).workload.units == 24


def test_an_order_goes_in_as_few_loads_as_capacity_allows_and_each_is_picked_before_it_is_dropped():
    order = Order("big", 0.0, (OrderLine("bolt", 7), OrderLine("nut", 1)))
    picks = run(shop(), [order], 1).blocks[0].handlings["pick"]
    assert "".join("dp"[pick] for pick in picks.tolist()) == "pppdddpppdddppdd"


def test_lines_may_name_their_own_ends():
    ends = [("S1", "wide"), ("blind", "S2"), ("wide", "blind"), (None, "blind"), ("S2", None)]
    order = Order("mixed", 0.0, tuple(OrderLine("nut", 1, *pair) for pair in ends))
    assert len(run(shop(), [order], 3, capacity=5).blocks[0].handlings) == 10


def test_noise_lengthens_both_work_and_travel():
    def times(noise):
        plan = run(loop(), orders_from(BOLTS, gap=0.01, most_units=12), 1, capacity=1, noise=noise)
        work = plan.blocks[0].handlings["end"] - plan.blocks[0].handlings["start"]
        return work, plan.makespan - work.sum()

    (least, quickest), (work, travel) = times(0), times(0.5)
    assert least == pytest.approx(2.0) and work.min() > 2 and len(np.unique(work)) == len(work)
    assert 1.2 * quickest < travel < 2 * quickest


def test_the_seed_decides_the_plan():
    orders = orders_from(BOLTS, gap=3, most_units=8)
    none, zero, one = (motion_until(run(shop(), orders, 3, seed=seed), math.inf) for seed in (None, 0, 1))
    assert none == zero != one


@pytest.mark.parametrize(("site", "kept", "method"), [(shop(), 3, 0), (shop(), 6, 1), (loop(), 5, 2)])
def test_later_orders_change_no_earlier_motion(site, kept, method):
    orders, options = orders_from(BOLTS, gap=7, most_units=18), {"noise": 0.4, **METHODS[method]}
    variants, partings = zip(*with_another_future(orders, kept), strict=True)
    first, *others = (
        motion_until(run(site, each, 4, **options), partings[0]) for each in (orders, *variants)
    )
    assert len(first[0]) > 4 and others == [first] * 3


def test_learned_stops_beat_greedy_in_the_factory():
    site, table = factory(0.15, 0)
    learned, greedy = (run(site, table.orders, 20, 4, stops=stops).makespan for stops in (None, "greedy"))
    assert learned < 0.9 * greedy


def test_a_learned_way_goes_round_a_robot_at_work_and_only_then():
    stations = {name: Station(box(x, 1, x + 1, 2)) for name, x in (("B", 8), ("C", 13))}
    site = open_floor(
        14, 4, Robot(drive=Drive.DIFFERENTIAL), stations=stations, parking={"W": (0.5, 1.5), "M": (8.5, 3.5)}
    )
    floor = build_floor(site)
    holding = fleet_room(times := CostModel(floor), 2)
    router = Router(times, holding, holding.spread(floor))
    middle, far = (Location(name, Kind.STATION) for name in "BC")

    def vias():
        left = times.to((far,))
        found = learned_vias(router, 0, left, False, Noise(0.1), random.Random(0), WaypointParameters())
        return floor.graph.nodes["y"][found].tolist()

    assert vias() == []
    router.add(1, [Stop(action=Action.PAUSE, locations=(middle,), dwell=100.0)])
    router.revise()
    assert set(vias()) - {1.5}


def test_a_hold_up_is_a_stand_on_the_way():
    plan = run(loop(), orders_from(BOLTS, gap=0.01, most_units=12), 1, capacity=1, noise=1)
    stretches, handlings = plan.blocks[0].motion.whole(), plan.blocks[0].handlings
    long_stands = stretches[:-1][(np.diff(stretches["start"]) > 8) & (stretches["speed"][:-1] == 0)]
    assert len({*long_stands[["x", "y"]].tolist()} - {*handlings[["x", "y"]].tolist()}) >= 3


def test_a_fleet_too_large_for_the_floor_is_cut_to_what_fits():
    assert 10 < run(loop(), orders_from(BOLTS, most_units=2), 1000).robots < 60


def test_a_corridor_without_a_siding_is_served():
    plan = run(corridor(), [Order("far", 0.0, (OrderLine("load", 1, "west", "east"),))], 2)
    assert plan.workload.units == 1


def test_robots_park_once_they_have_no_load():
    site = shop()
    site = replace(site, parking={"one": (0.5, 4.5), "two": (6.5, 0.5)})
    stretches = run(site, orders_from(BOLTS, gap=30, most_units=8), 2).blocks[0].motion.whole()
    ends = {stretches[stretches["track"] == robot][-1][["x", "y"]].item() for robot in range(2)}
    assert ends == set(site.parking.values())


@pytest.mark.parametrize("method", METHODS[:2])
def test_robots_charge(method):
    robot = Robot(battery=Battery(run_time=150, charge_time=40))
    site = replace(shop(robot), chargers={"C": Charger(box(0, 4, 1, 5))})
    assert len(run(site, orders_from(BOLTS, gap=3), 2, **method).blocks[0].chargings) >= 2


@pytest.mark.parametrize("option", [{"noise": -0.1}, {"noise": 10}, {"noise": math.nan}, {"stops": "best"}])
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=f"--{next(iter(option))} is"):
        run(loop(), orders_from(BOLTS), 2, **option)


def test_factory_tasks_have_two_to_four_stops_and_favour_the_last_workstations():
    orders = factory(10, 0)[1].orders
    demand = Counter(line.product for order in orders for line in order.lines)
    assert len(orders) == 2000 and {len(order.lines) for order in orders} == {2, 3, 4}
    assert demand["part20"] / demand["part10"] == pytest.approx(2, rel=0.15) and len(demand) == 20


def test_the_command_line_takes_every_option(tmp_path):
    made = generate_scenario("factory", tmp_path, hours=0.04)
    words = ["dispatch", made.orders, "--site", made.site, "--robots", 8, "-o", tmp_path / "p.ccmp", "--json"]
    words += ["--stops", "greedy", "--waypoints", "learned", "--noise", 0]
    result = json.loads(CliRunner().invoke(app, list(map(str, words))).stdout)
    assert (result["planner"], result["orders"]) == ("learning", 8) and result["details"]["reroutings"] > 0


def test_garbage_is_not_collected_during_a_decision(monkeypatch):
    collecting = []

    def noting(*arguments):
        collecting.append(gc.isenabled())
        return greedy_stop(*arguments)

    monkeypatch.setattr("ccmp.planners.online.learning.planner.greedy_stop", noting)
    run(loop(), orders_from(BOLTS), 2, stops="greedy")
    assert set(collecting) == {False} and gc.isenabled()
