"""Holding points, and the claims by which robots on them can never shut each other in."""

import random
from functools import partial

import numpy as np
import pytest

from ccmp.engine.agendas import Outcome
from ccmp.engine.fleet import Fleet
from ccmp.engine.floor import build_floor
from ccmp.engine.problem import Action
from ccmp.engine.router import Router
from ccmp.engine.shunting import Shunting
from ccmp.engine.stages import CostModel, Rest, Via
from ccmp.engine.stops import Stop
from ccmp.model import Kind
from tests.engine.floors import collisions, hall, plant, standing, survey, too_close
from tests.sites import loop

ASIDE = {
    "sidings": (partial(plant, 3), 5),
    "sidings, in reverse": (partial(plant, 10), 5),
    "parking, with footprints": (partial(plant, 7), 2),
    "a lattice": (partial(hall, size=(12, 10)), 3),
}
CROWDED = [1, 9, 10, 14, 15, 16]
"""Plants whose largest fleets rest on the way."""


def work_places(floor):
    return floor.reached(Kind.STATION, Kind.SHELF, Kind.CHARGER)


def placed_at_random(floor, holding, rng):
    return Router(CostModel(floor), holding, rng.sample(range(len(holding.poses)), holding.robots))


@pytest.mark.parametrize("robots", [2, 5, 1000])
@pytest.mark.parametrize("seed", [3, 7, *CROWDED])
def test_robots_can_stand_on_all_points_at_once_in_any_of_their_poses(seed, robots):
    floor = plant(seed)
    holding = survey(floor).holding_points(robots)
    poses, point = standing(floor.graph, holding.point_of), np.array(list(holding.point_of.values()))
    assert 2 <= holding.robots <= min(robots, len(holding.poses) - (not holding.aside))
    assert np.array_equal(too_close(floor.site.robot, poses, poses), point[:, None] == point)


@pytest.mark.parametrize("name", ASIDE)
def test_with_every_point_aside_taken_each_robot_can_take_a_load_anywhere_and_return(name):
    floor, robots = ASIDE[name][0](), ASIDE[name][1]
    holding, times, rng = survey(floor).holding_points(robots), CostModel(floor), random.Random(name)
    assert holding.aside and holding.robots == robots
    fleet = Fleet(floor, [rng.choice(poses) for poses in holding.poses])
    fleet.hold(range(len(fleet)))
    for robot, poses in enumerate(holding.poses):
        home = Rest(np.where(np.isin(np.arange(len(floor.graph.nodes)), poses), 0.0, np.inf), poses)
        fleet.release([robot])
        start = fleet.last(robot)
        for place in work_places(floor):
            fetch = times.problem([Via(times.goals((place,)), Action.PICK, 1.0)], 0, home)
            bring = [Via(times.goals((place,)), Action.DROP, 1.0)]
            assert fleet.extend(robot, fetch) is not None
            assert fleet.extend(robot, times.problem(bring, 1, home))["node"][-1] in poses
            fleet.cut(robot, start)
        fleet.hold([robot])


@pytest.mark.parametrize("seed", CROWDED)
def test_a_fleet_s_worth_of_points_lies_beyond_each_point_on_the_way(seed):
    holding = survey(plant(seed)).holding_points(1000)
    assert not holding.aside
    for barred, firsts in enumerate(holding.after):
        assert firsts
        for first in firsts:
            reached = {first}
            while more := {other for point in reached for other in holding.after[point]} - reached - {barred}:
                reached |= more
            assert len(reached) >= holding.robots


@pytest.mark.parametrize("seed", CROWDED)
def test_shunting_alone_gets_any_robot_of_the_largest_fleet_to_any_location(seed):
    floor, rng = plant(seed), random.Random(seed)
    holding = survey(floor).holding_points(1000)
    router = placed_at_random(floor, holding, rng)
    for place in rng.sample(work_places(floor), 3):
        robot, stop = rng.randrange(holding.robots), Stop(action=Action.PAUSE, locations=(place,), dwell=1.0)
        router.add(robot, [stop])
        assert Shunting(router.agendas, router.rest).serve(robot) == Outcome.BOOKED
        assert stop.visit.node in floor.graph.poses[place]
        assert len({holding.point_of[node] for node in router.fleet.ends["node"].tolist()}) == holding.robots
        router.advance(float(router.fleet.ends["time"].max()))
    assert router.agendas.moves and not collisions(router.fleet)


@pytest.mark.parametrize(("seed", "robots"), [(3, 3), (9, 8), (10, 1000), (14, 1000)])
def test_shunting_brings_a_fleet_to_any_set_of_points(seed, robots):
    floor, rng = plant(seed), random.Random(seed)
    holding = survey(floor).holding_points(robots)
    router = placed_at_random(floor, holding, rng)
    for _ in range(3):
        wanted = rng.sample(range(len(holding.poses)), holding.robots)
        assert Shunting(router.agendas, router.rest).bring_to(wanted)
        assert {holding.point_of[node] for node in router.fleet.ends["node"].tolist()} == set(wanted)
    assert router.agendas.moves and not collisions(router.fleet)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (2, 0, 3, 1)])
def test_parking_places_in_a_tight_file_are_all_holding_points_and_let_the_last_robot_out(order):
    pitch = 1.05 * loop().robot.separation
    floor = build_floor(loop(parking={f"P{k}": (10, 1.7 + k * pitch) for k in order}))
    holding = survey(floor).holding_points(4)
    parked = {floor.graph.poses[place][0] for place in floor.reached(Kind.PARKING)}
    router = Router(CostModel(floor), holding, holding.spread(floor))
    assert len(parked) == 4 and set(router.fleet.ends["node"].tolist()) == parked
    last = int(floor.graph.nodes["y"][router.fleet.ends["node"]].argmin())
    router.add(last, [Stop(action=Action.PAUSE, locations=tuple(floor.reached(Kind.STATION)), dwell=1.0)])
    assert Shunting(router.agendas, router.rest).serve(last) == Outcome.BOOKED
    assert not collisions(router.fleet)
