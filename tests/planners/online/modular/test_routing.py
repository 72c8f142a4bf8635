import math

import networkx as nx
import numpy as np
import pytest
import shapely

from ccmp.kinematics.profile import bend, drive_time, turn_time
from ccmp.planners.online.modular.routing.floor import Floor
from ccmp.planners.online.modular.routing.network import NONE
from tests.planners.online.modular.brute_force import lines_from
from tests.planners.online.modular.floors import shop_floor
from tests.random_sites import random_site


@pytest.fixture(scope="module", params=[None, 1, 3])
def floor(request):
    return shop_floor() if request.param is None else Floor(random_site(request.param, short_roads=True)[0])


def test_cells_are_near_if_they_are_closer_than_the_separation(floor):
    points = np.array(floor.graph.points)
    cells = shapely.convex_hull(shapely.multipoints(points[floor.network.ends]))
    for cell in range(0, len(cells), 7):
        close = shapely.distance(cells[cell], cells) < floor.site.robot.separation - 1e-7
        assert sorted(floor.network.near.of(cell)) == np.flatnonzero(close).tolist()


def test_estimates_are_the_least_times_over_all_turns_and_drives(floor):
    graph, robot, moves = floor.graph, floor.site.robot, nx.DiGraph()
    for node, others in enumerate(graph.onward):
        for line in lines_from(graph, node):
            seconds = drive_time(graph.length(node, line[-1]), robot)
            moves.add_edge(("arrived", *line[-2:]), ("facing", *line[:2]), weight=seconds)
        for other in others:
            for onward in graph.onward[other]:
                seconds = turn_time(bend(graph.heading(node, other), graph.heading(other, onward)), robot)
                moves.add_edge(("facing", other, onward), ("arrived", node, other), weight=seconds)
    goal, edges = next(iter(floor.stops.values())), floor.network.edges[["source", "target"]].tolist()
    least = nx.multi_source_dijkstra_path_length(moves, {("arrived", a, b) for a, b in edges if b == goal})
    table = floor.estimates.table(goal, floor.gaits[0]) / floor.rate
    assert table == pytest.approx([least.get(("arrived", *edge), math.inf) for edge in edges], rel=1e-5)


def test_with_every_spot_aside_taken_there_is_still_a_way_everywhere():
    floor = shop_floor()
    spots, edges = floor.spots_for(4), floor.network.edges
    ways = nx.DiGraph(edges[spots.zones[edges["cell"]] == NONE][["source", "target"]].tolist())
    assert spots.aside and nx.is_strongly_connected(ways)
    assert set(floor.stops.values()) <= set(ways)
