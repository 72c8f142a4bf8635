import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ccmp.engine.router import Router
from ccmp.io.site.reader import read_site
from ccmp.io.tables import read_workload
from ccmp.model import Battery, Mode, Order, OrderLine, Robot, Shelf, Station, UnservableError, Workload, box
from ccmp.planners.online.loop import EventLoop
from ccmp.planners.online.presets import Options, make_planner
from ccmp.playback.measures import measure
from tests.planners.online.orders import dispatch, motion_until, orders_from, with_another_future
from tests.random_sites import random_site
from tests.sites import loop, with_charging_lane

ROOT = Path(__file__).parents[3]


def reference(name):
    site = read_site(ROOT / f"traffic_systems/{name}.yaml")
    return site, read_workload(ROOT / f"workloads/{name}.1000.csv")


def two_stations():
    return loop(stations={**loop().stations, "west": Station(box(-0.5, 2.5, 0.5, 3.5))})


@pytest.mark.parametrize("seed", range(12))
def test_plans_verify_on_random_sites(seed):
    site, workload = random_site(seed, short_roads=seed % 2)
    orders = orders_from(workload, seed, gap=random.Random(seed).choice([0.1, 5, 200]), most_units=20)
    plan = dispatch(site, orders, "traffic", robots=[1, 4, 12][seed % 3], one_order_at_a_time=seed % 4 == 0)
    assert plan.workload.units == sum(order.units for order in orders)


def test_two_stops_that_undo_each_other_s_booking_do_not_do_so_for_ever():
    (site, workload), rng = random_site(1089, short_roads=True), random.Random(1089)
    orders = orders_from(workload, 1089, gap=rng.choice([0.1, 5, 30, 200]), most_units=20)
    plan = dispatch(site, orders, "traffic", robots=rng.choice([1, 3, 8, 20, 60]), one_order_at_a_time=True)
    assert plan.workload.units == sum(order.units for order in orders)


@pytest.mark.parametrize("name", ["warehouse1", "warehouse2", "sorting_center"])
@pytest.mark.parametrize("in_turn", [False, True])
def test_plans_verify_on_the_reference_sites(name, in_turn):
    site, workload = reference(name)
    orders = orders_from(workload, gap=5, most_units=40)
    plan = dispatch(site, orders, "traffic", robots=15, one_order_at_a_time=in_turn)
    assert plan.robots == 15 and plan.service.one_at_a_time == in_turn


@pytest.mark.parametrize("in_turn", [False, True])
def test_later_orders_change_no_earlier_motion(in_turn):
    site, workload = reference("warehouse1")
    orders = orders_from(workload, gap=8, most_units=50)
    whole = dispatch(site, orders, "traffic", robots=8, one_order_at_a_time=in_turn)
    makespans = {whole.makespan}
    for others, parting in with_another_future(orders, 15):
        other = dispatch(site, others, "traffic", robots=8, one_order_at_a_time=in_turn)
        assert motion_until(other, parting) == motion_until(whole, parting)
        makespans.add(other.makespan)
    assert len(makespans) >= 3


def test_the_backlog_stays_bounded_below_the_ideal_rate():
    """Ten robots on warehouse1 take 6.3 s a unit at best. Units come every 7.4 s."""
    site, workload = reference("warehouse1")
    orders = orders_from(workload, gap=2 * 7.4, most_units=400)
    plan = dispatch(site, orders, "traffic", robots=10)
    assert measure(plan).peak_backlog < 60 and plan.makespan < orders[-1].release + 400


def test_shunting_alone_serves_every_order(monkeypatch):
    def assign_only(router, robots, assign=None, afresh=False):
        if assign:
            assign()
        return False

    monkeypatch.setattr(Router, "_try", assign_only)
    for seed in (1, 5, 97):
        site, workload = random_site(seed, short_roads=True)
        assert dispatch(site, orders_from(workload, most_units=8), "traffic", robots=20).robots > 1


def test_robots_that_are_in_nobody_s_way_stay_where_they_are():
    site, workload = reference("warehouse1")
    plan = dispatch(site, orders_from(workload, most_units=1), "traffic", robots=20)
    stretches = plan.blocks[0].motion.whole()
    assert len(np.unique(stretches["track"][stretches["speed"] > 0])) <= 5


def test_robots_start_on_the_parking_places():
    site = replace(with_charging_lane(loop(), "B", "A", 0, None), parking={"P1": (3, -3), "P2": (6, -3)})
    stretches = (
        dispatch(site, orders_from(Workload({"nut": 4})), "traffic", robots=2).blocks[0].motion.whole()
    )
    assert set(stretches[stretches["start"] == 0][["x", "y"]].tolist()) == {(3, -3), (6, -3)}


@pytest.mark.parametrize("mode", list(Mode))
@pytest.mark.parametrize("in_turn", [False, True])
def test_orders_may_name_their_places(mode, in_turn):
    shelf = Shelf(box(8.4, 2, 9.4, 4), (box(9.5, 2, 10.5, 4),))
    site = replace(
        two_stations(), mode=mode, robot=Robot(pick_time=5), shelves={**loop().shelves, "S2": shelf}
    )
    ends = [("pack", "west"), ("S1", "S2"), ("west", "S2"), (None, "west"), ("S2", None), (None, None)]
    orders = [Order(str(k), 3.0 * k, (OrderLine("bolt", 2, *pair),)) for k, pair in enumerate(ends)]
    assert dispatch(site, orders, "traffic", robots=4, one_order_at_a_time=in_turn).workload.units == 12


def test_an_urgent_order_goes_first():
    orders = [Order(f"o{k}", 0.0, (OrderLine("nut", 1),), due=5000.0) for k in range(12)]
    urgent = Order("urgent", 1.0, (OrderLine("bolt", 1),), due=250.0)
    assert measure(dispatch(loop(), [*orders, urgent], "traffic", robots=1)).late_orders == 0


def test_a_fleet_is_cut_to_what_the_floor_can_use():
    assert dispatch(loop(), orders_from(Workload({"nut": 3})), "traffic", robots=500).robots < 20


def test_the_flow_is_solved_again_when_demand_moves():
    site, _ = reference("warehouse1")
    planner = make_planner("traffic", site, Options(robots=4))
    events, solved = EventLoop(site, "traffic", planner), planner.details()["flows_solved"]
    for k in range(40):
        events.submit(Order(str(k), 20.0 * k, (OrderLine("box", 1, origin="S1"),)))
    events.finish()
    assert planner.details()["flows_solved"] > solved


def test_a_battery_that_runs_out_with_no_charger_is_refused():
    with pytest.raises(UnservableError, match="no charger"):
        dispatch(
            loop(robot=Robot(battery=Battery(100, 10))),
            orders_from(Workload({"nut": 9})),
            "traffic",
            robots=1,
        )
