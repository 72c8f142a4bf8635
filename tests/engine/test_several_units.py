"""Stops that handle several units, robots that go on, and the windows that traffic leaves."""

import math
from dataclasses import replace

import pytest

from ccmp.engine.problem import DRIVE, Action
from ccmp.engine.stops import Stop
from ccmp.model import Kind, Location, Order, OrderLine
from ccmp.model.task import Task
from ccmp.verify import verify
from tests.engine.test_foresight import router_on, transport
from tests.planners.online.ipp.floors import CART, aisles
from tests.sites import loop


def test_each_unit_of_a_stop_gets_a_handling_of_its_own():
    router = router_on(aisles(robot=replace(CART, capacity=3)), 1)
    shelf, station = Location("A-2", Kind.SHELF), Location("W1", Kind.STATION)
    order = Order("three", 0.0, (OrderLine("load", 3, "A-2", "W1"),))
    task = Task(order, 0, "load", (shelf,), (station,), stocked=False)

    def stop(action, place, *seconds):
        units = [(task, each) for each in seconds]
        return Stop(action=action, locations=(place,), dwell=sum(seconds), task=task, units=units)

    router.add(
        0,
        [stop(Action.PICK, shelf, 3, 4, 5), stop(Action.DROP, station, 6), stop(Action.DROP, station, 7, 8)],
    )
    router.revise()
    plan = router.plan_builder().to_plan("test", [order], one_at_a_time=False)
    handlings = plan.blocks[0].handlings
    assert handlings["end"] - handlings["start"] == pytest.approx([3, 4, 5, 6, 7, 8])
    assert router.fleet.step(router.fleet.last(0))["load"] == 0
    assert verify(plan).ok


@pytest.mark.parametrize("goes_on", [False, True])
def test_a_robot_parks_unless_it_goes_on(goes_on):
    router = router_on(loop(parking={"one": (10.0, 4.0)}), 2)
    stop = Stop(action=Action.PAUSE, locations=(Location("pack", Kind.STATION),), dwell=1.0)
    router.add(0, [stop], goes_on=goes_on)
    router.revise()
    end = router.floor.graph.nodes[router.fleet.ends["node"][0]]
    assert (math.dist(end[["x", "y"]].item(), (10.0, 4.0)) < 1e-6) != goes_on


def test_a_drive_is_closed_to_others_while_a_robot_makes_it():
    router = router_on(aisles(), 2)
    router.add(0, transport("A-2"))
    router.revise()
    steps = router.fleet.history(0)
    start, primitive = steps[steps["kind"] == DRIVE][2][["start", "item"]].item()
    assert router.fleet.window(0, primitive, start) == (start, math.inf)
    assert router.fleet.window(1, primitive, start)[0] > start
