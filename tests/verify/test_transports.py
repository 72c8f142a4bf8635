import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import Mode, Route, Run, Shelf, Station, Transport, Workload, box
from ccmp.verify import Rule, verify
from tests.plans import HALF_LAP, ferry, passes, tangle, with_block, with_handling, with_route


def broken(plan):
    return {violation.rule for violation in verify(plan).violations}


def with_transports(plan, *transports):
    return replace(plan, workload=Workload(plan.workload.demand, transports))


def with_site(plan, **changes):
    return replace(plan, site=replace(plan.site, **changes))


@pytest.mark.parametrize("mode", list(Mode))
def test_transports_go_either_way_beside_stock_whatever_the_mode(mode):
    verdict = verify(ferry(10**6, mode))
    assert verdict.ok
    assert verdict.units == 2 * 10**6 + 3


def test_a_transport_at_a_shelf_numbers_the_shelf_and_draws_no_stock():
    plan = ferry()
    far = Shelf(box(7, 2, 8, 3), (box(7, -0.5, 8, 0.5),))
    shelves = {"far": far, "S1": replace(plan.site.shelves["S1"], stock={"bolt": 1})}
    plan = with_site(plan, shelves=shelves)
    assert broken(plan) == {Rule.TRANSPORT_PLACE, Rule.HANDLING_PLACE}
    for index, block in enumerate(plan.blocks):
        plan = with_handling(plan, index, block.handlings["at_shelf"] & (block.routes >= 0), place=1)
    assert verify(plan).ok


def test_a_transport_faces_the_way_that_its_shelf_requires():
    plan = ferry()
    plan = with_site(plan, shelves={"S1": replace(plan.site.shelves["S1"], heading=math.pi)})
    first = verify(plan).violations[0]
    assert (first.rule, first.time) == (Rule.HANDLING_HEADING, 2.0)


def test_a_pick_or_drop_at_another_station_is_refused():
    plan = ferry()
    plan = with_site(plan, stations={**plan.site.stations, "twin": Station(plan.site.stations["pack"].area)})
    for row, verb in ((1, "drops"), (3, "picks")):
        (violation,) = verify(with_handling(plan, 1, row, place=1)).violations
        assert violation.rule == Rule.TRANSPORT_PLACE
        assert f"{verb} at station twin a unit that goes from" in violation.message


def test_a_robot_that_drops_another_route_than_it_picked_in_an_earlier_pass_is_refused():
    plan = ferry()
    plan = with_site(plan, stations={**plan.site.stations, "twin": Station(plan.site.stations["pack"].area)})
    plan = with_transports(plan, *plan.workload.transports, Transport("cup", Route("twin", "S1"), 0))
    (violation,) = verify(with_route(plan, 2, 0, 2)).violations
    assert (violation.rule, violation.time) == (Rule.LOAD, 4 * HALF_LAP)
    assert "from twin to S1, but carries a unit that goes from pack to S1" in violation.message


def test_stock_cannot_be_dropped_as_a_transport_nor_a_transport_as_stock():
    assert broken(with_route(ferry(), 3, 0, 0)) == {Rule.LOAD}
    assert broken(with_route(ferry(), 1, 1, -1)) == {Rule.LOAD}


def test_each_routes_total_must_be_the_workloads():
    plan = ferry(10**6)
    short = replace(plan, runs=(Run(0, 1), Run(1, 10**6 - 1), *plan.runs[2:]))
    assert [v.message.split(":")[0] for v in verify(short).violations] == [
        "too little is carried from S1 to pack",
        "too little is carried from pack to S1",
    ]
    crate, tub, boxes = plan.workload.transports
    (violation,) = verify(with_transports(plan, crate, tub._replace(units=1000), boxes)).violations
    assert (violation.rule, violation.time) == (Rule.WORKLOAD, 1000 * HALF_LAP + 2)


@pytest.mark.parametrize(
    "damage",
    [
        lambda plan: with_route(plan, 1, 0, 2),
        lambda plan: with_route(plan, 1, 0, -2),
        lambda plan: with_block(plan, 1, routes=np.zeros(3, np.int32)),
        lambda plan: with_block(plan, 1, routes=np.zeros(4)),
        lambda plan: with_handling(plan, 1, 0, place=1),
        lambda plan: with_transports(plan),
        lambda plan: with_transports(plan, *plan.workload.transports, Transport("x", Route("S1", "no"), 0)),
        lambda plan: with_transports(plan, *plan.workload.transports, Transport("x", Route("S1", "S1"), 0)),
        lambda plan: with_transports(
            plan, *plan.workload.transports, Transport("x", Route("S1", "pack"), -1)
        ),
    ],
)
def test_routes_that_make_no_sense_are_malformed(damage):
    assert broken(damage(ferry())) == {Rule.MALFORMED}


def test_loads_are_followed_as_playing_every_pass_would():
    verdicts = set()
    for seed in range(80):
        plan, rng = tangle(seed), random.Random(seed)
        plan = with_transports(plan, *(Transport("x", Route(name, "pack"), 1) for name in ("S1", "S2")))
        for index, block in enumerate(plan.blocks):
            routes = np.array([rng.random() < 0.04 for _ in block.handlings], np.int32)
            plan = with_handling(with_block(plan, index, routes=routes), index, slice(None), place=0)
        held, sound = {}, True
        for _, block, drivers in passes(plan):
            for (track, pick), route in zip(
                block.handlings[["track", "pick"]].tolist(), block.routes, strict=True
            ):
                sound &= held.pop(drivers[track], None) == (None if pick else route)
                held |= {drivers[track]: route} if pick else {}
        assert (Rule.LOAD not in broken(plan)) == sound, seed
        verdicts.add(bool(sound))
    assert verdicts == {True, False}
