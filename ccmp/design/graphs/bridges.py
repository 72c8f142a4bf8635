"""Links for the ways that a graph has missed: to a stop on its own, through a door, along a narrow aisle.

The open ground is cut into triangles, and a robot can always go from the middle of one side of a triangle to
the middle of another. Each such middle belongs to the node that is nearest by these ways. Where two nodes'
territories meet there is a way between them, and it is added if the graph has none nearly as short.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import shapely

from ccmp.design.graphs.space import Link, Space, rounded
from ccmp.model import Point

_DETOUR = 2.5
"""A way is missing if the graph's is this many times as long, and some pitches more."""
_PITCHES_MORE = 2
_OFF_GROUND = 0.1
"""In radii. A node that all but touches a wall lies this far outside the triangles, at most."""


def graph_of(nodes: Iterable[Point], links: Iterable[Link]) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from((*link, math.dist(*link)) for link in links)
    return graph


def lacks(graph: nx.Graph, one: Point, other: Point, metres: float, pitch: float) -> bool:
    """Whether the graph has no way between two nodes that is nearly as short as so many metres."""
    limit, seen, heap = _DETOUR * metres + _PITCHES_MORE * pitch, set(), [(0.0, 0.0, one)]
    while heap:
        _, so_far, node = heappop(heap)
        if node == other:
            return False
        if node not in seen:
            seen.add(node)
            for onward, edge in graph.adj[node].items():
                if (least := so_far + edge["weight"] + math.dist(onward, other)) <= limit:
                    heappush(heap, (least, so_far + edge["weight"], onward))
    return True


def bridge(space: Space, graph: nx.Graph) -> None:
    """Add the missing ways, the shortest first."""
    if not (len(graph) and len(space.triangles)):
        return
    mesh = _mesh(space, list(graph))
    metres, paths = nx.multi_source_dijkstra(mesh, [node for node in graph if node in mesh])
    borders = (
        (metres[one] + length + metres[other], one, other)
        for one, other, length in mesh.edges(data="weight")
        if one in paths and paths[one][0] != paths[other][0]
    )
    for length, one, other in sorted(borders):
        way = [*paths[one], *reversed(paths[other])]
        if lacks(graph, way[0], way[-1], length, space.pitch):
            graph.update(graph_of((), _straightened(space, way)))


def _mesh(space: Space, nodes: Sequence[Point]) -> nx.Graph:
    """Each node is joined to the middles of its triangle, and to its neighbours within it."""
    sides: dict[Link, list[int]] = defaultdict(list)
    for index, corners in enumerate(shapely.get_coordinates(space.triangles).reshape(-1, 4, 2).tolist()):
        for one, other in pairwise((x, y) for x, y in corners):
            sides[min(one, other), max(one, other)].append(index)
    middles: dict[int, list[Point]] = defaultdict(list)
    for ((x0, y0), (x1, y1)), triangles in sides.items():
        for index in triangles if len(triangles) > 1 else ():
            middles[index].append(rounded(((x0 + x1) / 2, (y0 + y1) / 2)))
    inside: dict[int, list[Point]] = defaultdict(list)
    reach = _OFF_GROUND * space.site.robot.radius
    found = shapely.STRtree(space.triangles).query_nearest(shapely.points(nodes), max_distance=reach)
    for node, index in found.T.tolist():
        inside[index].append(nodes[node])
    links = [pair for points in middles.values() for pair in combinations(points, 2)]
    for index, points in inside.items():
        links += [(point, middle) for point in points for middle in middles[index]]
        links += _neighbours(points)
    return graph_of(nodes, space.clear_only([(one, other) for one, other in links if one != other]))


def _neighbours(points: Sequence[Point]) -> Iterator[Link]:
    for one, other in delaunay(np.array(points)).tolist():
        yield points[one], points[other]


def delaunay(points: np.ndarray) -> np.ndarray:
    """The Delaunay edges, as pairs of indices, the lower first. Points may be in line."""
    if len(points) < 2:
        return np.zeros((0, 2), int)
    index = {point: k for k, point in enumerate(map(tuple, points.tolist()))}
    edges = shapely.delaunay_triangles(shapely.multipoints(points), only_edges=True)
    ends = [index[point] for point in map(tuple, shapely.get_coordinates(edges).tolist())]
    return np.unique(np.sort(np.reshape(ends, (-1, 2)).astype(int), axis=1), axis=0)


def _straightened(space: Space, way: list[Point]) -> Iterator[Link]:
    """From each bend, straight on to the farthest point in plain sight."""
    while len(way) > 1:
        farthest = int(np.flatnonzero(space.clear([(way[0], point) for point in way[1:]]))[-1]) + 1
        yield way[0], way[farthest]
        way = way[farthest:]
