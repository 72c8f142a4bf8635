"""What a planner may ask the router before it gives out work."""

from dataclasses import replace

import pytest

from ccmp.engine.floor import build_floor
from ccmp.engine.problem import Action
from ccmp.engine.router import Router, fleet_room
from ccmp.engine.stages import CostModel
from ccmp.engine.stops import Stop
from ccmp.model import Battery, Charger, Kind, Location, box
from tests.planners.online.ipp.floors import CART, aisles
from tests.sites import loop


def router_on(site, robots):
    floor = build_floor(site)
    holding = fleet_room(times := CostModel(floor), robots)
    return Router(times, holding, holding.spread(floor))


def transport(shelf):
    return [
        Stop(action=Action.PICK, locations=(Location(shelf, Kind.SHELF),), dwell=5.0),
        Stop(action=Action.DROP, locations=(Location("W1", Kind.STATION),), dwell=30.0),
    ]


def test_a_trip_is_foreseen_as_it_is_then_booked_and_foreseeing_books_nothing():
    router, second = router_on(aisles(), 2), transport("B-3")
    alone = router.foresee(1, second)
    router.add(0, transport("A-2"))
    router.revise()
    before = router.fleet.checkpoint().tolist()
    queued = router.foresee(1, second)
    assert router.fleet.checkpoint().tolist() == before and second[1].visit is None
    router.add(1, second)
    router.revise()
    assert second[1].visit.end == pytest.approx(queued)
    assert queued > alone + 10


def test_a_robot_is_sent_to_charge_only_for_work_that_would_use_its_reserve():
    site = aisles(
        robot=replace(CART, battery=Battery(run_time=1000, charge_time=100)),
        chargers={"C": Charger(box(2.3, 8.3, 2.7, 8.7))},
    )
    router = router_on(site, 1)
    assert not router.charge_for(0, 990.0)  # it is full
    router.add(0, transport("A-2"))
    router.revise()
    assert not router.charge_for(0, 100.0)
    assert router.charge_for(0, 900.0)
    router.revise()
    assert router.charge(0) == pytest.approx(1.0)


def test_robots_start_on_the_parking_places_and_then_on_points_of_their_own():
    router = router_on(loop(parking={"one": (10.0, 4.0)}), 4)
    starts = router.floor.graph.nodes[router.fleet.ends["node"]][["x", "y"]].tolist()
    assert starts[0] == pytest.approx((10.0, 4.0))
    assert len(set(starts)) == 4


def test_a_robot_starts_facing_the_way_from_which_work_is_nearest():
    router = router_on(aisles(), 3)
    to_work = router.times.to(tuple(router.floor.reached(Kind.STATION, Kind.SHELF)))
    for node, poses in zip(router.fleet.ends["node"], router.holding.poses, strict=True):
        assert to_work[node] == to_work[list(poses)].min() < to_work[list(poses)].max()


def test_a_battery_that_is_full_but_for_rounding_may_use_what_a_full_one_may():
    robot = replace(CART, battery=Battery(run_time=1000, charge_time=100))
    floor = build_floor(aisles(robot=robot, chargers={"C": Charger(box(2.3, 8.3, 2.7, 8.7))}))
    holding = fleet_room(times := CostModel(floor), 1)
    router, stops = Router(times, holding, [0], [1 - 1e-12]), transport("A-2")
    router.agendas.working_reserve = 0.99
    router.add(0, stops)
    router.revise()
    assert stops[1].visit
