import math
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import shapely
from shapely.affinity import rotate

from ccmp.kinematics.profile import drive_time
from ccmp.model import Robot, box
from ccmp.model.location import Kind, Location
from ccmp.planners.online.ipp.cells import Cells
from ccmp.planners.online.ipp.estimates import Estimates, Via
from tests.floors import hall
from tests.planners.online.ipp.floors import NORTH, aisles, open_floor, routes_of
from tests.sites import loop

LONG_NOSE = box(-0.1, -0.1, 0.7, 0.1)


def poses_at(routes, point):
    return [pose for pose in routes.hops if math.dist(routes.point(pose), point) < 1e-9]


def test_a_footprint_turns_in_a_corridor_and_not_in_an_aisle():
    routes = routes_of(aisles())
    assert [len(routes.turns[pose]) for pose in poses_at(routes, (2.5, 0))] == [3, 3, 3, 3]
    assert [len(routes.turns[pose]) for pose in poses_at(routes, (2.5, 3))] == [0, 0]


def test_a_shelf_is_served_only_in_its_heading_even_if_that_was_rounded():
    site = aisles()
    routes = routes_of(
        replace(site, shelves={n: replace(s, heading=1.5708) for n, s in site.shelves.items()})
    )
    (pose,) = routes.stops[Location("B-3", Kind.SHELF)]
    assert routes.heading[pose] == NORTH


def test_a_shelf_is_out_of_reach_if_the_robot_cannot_face_it():
    site = aisles()
    routes = routes_of(
        replace(site, shelves={**site.shelves, "B-3": replace(site.shelves["B-3"], heading=0.0)})
    )
    assert Location("B-3", Kind.SHELF) not in routes.stops
    assert Location("B-2", Kind.SHELF) in routes.stops


@pytest.mark.parametrize(("post", "angle"), [(0.5, math.pi / 2), (-0.5, -3 * math.pi / 2)])
def test_a_robot_turns_the_long_way_round_only_if_the_short_way_is_blocked(post, angle):
    robot, obstacle = Robot(footprint=LONG_NOSE, radius=0.75), box(0.4, post - 0.1, 0.6, post + 0.1)
    routes = routes_of(loop(robot=robot, obstacles=(obstacle,), floor=hall().floor))
    (south,) = (pose for pose in poses_at(routes, (0, 0)) if math.sin(routes.heading[pose]) < -0.5)
    assert [turn.angle for turn in routes.turns[south]] == pytest.approx([angle])


@pytest.mark.parametrize("angle", [0.01, 1.0, 4.0])
def test_a_turn_clashes_with_whatever_comes_within_the_clearance_of_it_and_little_else(angle):
    points = [(0.0, 0.0), *map(tuple, np.random.default_rng(0).uniform(-1.2, 1.2, (150, 2)).tolist())]
    cells = Cells(hall(footprint=LONG_NOSE, radius=0.75), points)
    turn = cells.turning(0, 0.3, angle)
    others = [cells.standing(node, 0.0) for node in range(1, len(points))]
    body = shapely.Polygon(LONG_NOSE)
    swept = shapely.union_all([rotate(body, a, (0, 0), True) for a in np.linspace(0.3, 0.3 + angle, 200)])
    for point, cell in zip(points[1:], others, strict=True):
        gap = swept.distance(shapely.Polygon(np.add(LONG_NOSE, point)))
        assert cell in cells.near(turn) if gap < 0.1 else gap < 0.11 or cell not in cells.near(turn)


@pytest.mark.parametrize("site", [aisles(), open_floor(loaded_speed=0.3), loop()], ids=lambda site: site.name)
def test_estimates_are_shortest_paths_in_the_multigraph_with_every_shortcut(site):
    routes = routes_of(site)
    graph = nx.MultiDiGraph()
    for loaded, robot in enumerate((site.robot, site.robot.laden)):
        for pose in routes.hops:
            for turn in routes.turns[pose]:
                graph.add_edge((loaded, pose), (loaded, turn.to), weight=turn.seconds[loaded])
        for lane in {lane for lanes in routes.lanes for lane, _ in lanes}:
            for a, b in combinations(lane.poses, 2):
                seconds = drive_time(math.dist(routes.point(a), routes.point(b)), robot)
                graph.add_edge((loaded, a), (loaded, b), weight=seconds)
    shelves = {pose: place for place, poses in routes.stops.items() if place.at_shelf for pose in poses}
    stations = {pose: place for place, poses in routes.stops.items() if not place.at_shelf for pose in poses}
    graph.add_weighted_edges_from(((0, pose), (1, pose), 2.0) for pose in shelves)
    graph.add_weighted_edges_from(((1, pose), "done", 3.0) for pose in stations)
    exact = nx.shortest_path_length(graph, target="done", weight="weight")
    trip = Estimates(routes).stages([Via(shelves, True, 2.0), Via(stations, False, 3.0)], None, False)[0]
    assert [trip.left(pose) for pose in routes.hops] == pytest.approx(
        [exact[0, pose] for pose in routes.hops]
    )
