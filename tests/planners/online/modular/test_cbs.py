import random
from functools import cache

import numpy as np
import pytest

from ccmp.model import Drive, Robot
from ccmp.planners.online.modular.routing.cbs import JointSearch
from ccmp.planners.online.modular.routing.finder import Care, Finder
from ccmp.planners.online.modular.routing.fleet import Errand, Fleet, Reserve
from ccmp.planners.online.modular.routing.floor import Floor
from ccmp.planners.online.modular.routing.network import NONE
from ccmp.planners.online.modular.routing.spots import Spots
from tests.planners.online.modular.brute_force import least_total
from tests.planners.online.modular.floors import road_site, run, shop_floor, transfers

ROBOT = Robot(radius=0.4, drive=Drive.DIFFERENTIAL, wheelbase=0.15)
ROADS = {
    "cross": [[(0, 2), (2, 2), (4, 2)], [(2, 0), (2, 2), (2, 4)]],
    "ring": [[(0, 0), (3, 0), (3, 2), (0, 2), (0, 0)]],
    "block": [[(0, 0), (2, 0), (2, 1), (0, 1), (0, 0)]],
    "triangle": [[(0, 0), (3, 0), (3, 3), (0, 0)]],
}
STAY = 2


@cache
def coarse_floor(name):
    return Floor(road_site(ROADS[name], ROADS[name][0][:1], robot=ROBOT), rate=1)


def instance(name, robots, seed):
    """Robots that may rest anywhere. Their targets may be the same."""
    floor, rng = coarse_floor(name), random.Random(seed)
    nodes = list(range(len(floor.graph.points)))
    anywhere = Spots(nodes, True, np.full(len(floor.network.ends), NONE, np.int32), {})
    apart = [node for node in nodes if sum(floor.graph.points[node]) % 2 == 0]
    fleet = Fleet(floor, anywhere, rng.sample(apart, robots), [1.0] * robots, Reserve())
    return fleet, [(fleet.start(robot, 0), Errand(rng.choice(nodes), STAY)) for robot in range(robots)]


def solve(fleet, wishes, splits):
    return JointSearch(fleet, Finder(fleet), Care(greed=0.0)).solve(wishes, 0, splits)


@pytest.mark.parametrize(("name", "robots"), [("cross", 2), ("ring", 2), ("triangle", 2), ("block", 3)])
def test_conflict_based_search_matches_brute_force(name, robots):
    contested = 0
    for seed in range(10 if robots == 2 else 4):
        fleet, wishes = instance(name, robots, seed)
        starts, targets = [(s.node, s.heading) for s, _ in wishes], [errand.node for _, errand in wishes]
        trips = solve(fleet, wishes, 20_000)
        assert sum(trip.done for trip in trips) == least_total(fleet.floor.graph, starts, targets, STAY), seed
        contested += not solve(fleet, wishes, 0)
    assert contested >= 2


def test_a_joint_search_that_gives_up_leaves_the_timetable_as_it_was():
    fleet, wishes = next(case for seed in range(20) if not solve(*(case := instance("cross", 2, seed)), 1))
    other, finder = wishes[1][0], Finder(fleet)
    assert finder.trip(wishes[0][0], Errand(other.node, STAY)) is None


def test_joint_plans_are_adopted_and_verify():
    floor = shop_floor()
    _, figures = run(floor, transfers(floor.site, 60, gap=2), robots=6, routing="cbs")
    assert 0 < figures["joint_plans"] < figures["joint_searches"]
