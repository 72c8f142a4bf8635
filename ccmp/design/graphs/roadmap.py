"""The optimised directed roadmap of Henkel and Toussaint: random nodes, Delaunay edges, and then descent."""

import math
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np
import shapely

from ccmp.design.graphs.bridges import bridge, delaunay, graph_of, lacks
from ccmp.design.graphs.descent import Adam, Indices, Roadmap, Slope, slope
from ccmp.design.graphs.space import Link, Space, rounded
from ccmp.layout.geometry import Floats
from ccmp.model import Point, Progress, silent

_SPACING = 2.0
"""In pitches. A robot turns at every node, so there are only enough for two lanes in a wide aisle."""
_MOST_RANDOM_NODES = 1500
_DARTS = 12
"""Random points tried for each node that is wanted."""
_ELBOW_ROOM = 0.7
"""In spacings: the least from a random node to any other, at the start."""
_BATCHES = 200
_SETTLING = 0.25
"""For this share of the batches only directions change. Nodes that move sooner fall into single file."""
_BATCHES_A_TRIANGULATION = 10
_TRIPS = 256
_NODES_SEARCHED = 4000
"""In a batch. The trips share as many hubs as this allows, since each hub costs a search."""
_HUBS = range(2, 33)
_POINT_RATE = 0.04
"""In spacings, at the start. It falls to nothing."""
_LEAN_RATE = 0.08
_DECIDED = 0.5
"""An edge that leans less stays two-way."""
_CONTESTED = 0.2
"""So does one on which this share of the last batches' trips went against the lean, for want of a detour."""
_LAST_BATCHES = 8


class Optimiser:
    """Stops and parking places are nodes that stay put. No move ever blocks an edge, so none cuts a way."""

    def __init__(self, space: Space, seed: int = 0) -> None:
        self._space, self._rng = space, np.random.default_rng(seed)
        area = float(shapely.area(space.triangles).sum())
        self.spacing = max(_SPACING * space.pitch, math.sqrt(area / _MOST_RANDOM_NODES))
        stops = space.stops(list(space.site.parking.values()), list(space.areas))
        nodes = self._scatter(stops, round(_DARTS * area / self.spacing**2))
        points = np.reshape(nodes, (-1, 2))
        graph = graph_of(nodes, ((nodes[i], nodes[j]) for i, j in self._triangulated(points).tolist()))
        bridge(space, graph)
        index = {point: k for k, point in enumerate(graph)}
        edges = np.reshape([sorted(map(index.__getitem__, link)) for link in graph.edges], (-1, 2)).astype(
            int
        )
        self.roadmap = Roadmap(np.reshape(list(graph), (-1, 2)), edges, np.zeros(len(edges)))
        self._fixed = len(stops)
        self._moving, self._leaning = Adam(self.roadmap.points.shape), Adam((len(edges),))

    def descend(self, progress: Progress = silent) -> None:
        if not (len(self.roadmap.edges) and len(self._space.triangles)):
            return
        for batch in range(_BATCHES):
            progress("Optimising the roadmap", batch / _BATCHES)
            found = self._batch()
            self.roadmap.leans[:] += self._leaning.step(found.leans, _LEAN_RATE)
            shifts = self._moving.step(found.points, _POINT_RATE * self.spacing * (1 - batch / _BATCHES))
            if batch >= _SETTLING * _BATCHES:
                self._move(shifts)
            if (batch + 1) % _BATCHES_A_TRIANGULATION == 0:
                self._triangulate_again()
        uses = np.sum([self._batch().uses for _ in range(_LAST_BATCHES)], axis=0)
        self.roadmap.leans[uses.min(axis=1) > _CONTESTED * uses.sum(axis=1)] = 0.0

    def random_points(self, count: int) -> Floats:
        """Evenly over the ground that a robot's centre may be on."""
        triangles = self._space.triangles
        areas = shapely.area(triangles)
        chosen = triangles[self._rng.choice(len(triangles), count, p=areas / areas.sum())]
        corners = shapely.get_coordinates(chosen).reshape(-1, 4, 2)[:, :3]
        return np.asarray((self._rng.dirichlet([1, 1, 1], count)[..., None] * corners).sum(axis=1))

    def arcs(self) -> Iterator[Link]:
        """Each edge the way that it leans. Those that would leave a part cut off go both ways."""
        points, edges, leans = self.roadmap
        directed = nx.DiGraph()
        directed.add_edges_from([*edges[leans > -_DECIDED].tolist(), *edges[leans < _DECIDED, ::-1].tolist()])
        part = {
            node: k for k, nodes in enumerate(nx.strongly_connected_components(directed)) for node in nodes
        }
        nodes = _as_points(points)
        for tail, head in directed.edges:
            yield nodes[tail], nodes[head]
            if part[tail] != part[head]:
                yield nodes[head], nodes[tail]

    def _batch(self) -> Slope:
        hubs = min(max(_NODES_SEARCHED // len(self.roadmap.points) // 2 * 2, _HUBS[0]), _HUBS[-1])
        fans = self.random_points(hubs * (1 + _TRIPS // hubs)).reshape(hubs, -1, 2)
        return slope(self._space, self.roadmap, self.spacing, fans)

    def _scatter(self, stops: Sequence[Point], darts: int) -> list[Point]:
        """The stops, and then random points that keep their distance from all before them."""
        nodes = [*stops, *map(rounded, self.random_points(darts).tolist() if darts else ())]
        shapes = np.asarray(shapely.points(np.reshape(nodes, (-1, 2))))
        tree, crowded, chosen = shapely.STRtree(shapes), np.zeros(len(nodes), bool), []
        for k, node in enumerate(nodes):
            if k < len(stops) or not crowded[k]:
                chosen.append(node)
                crowded[tree.query(shapes[k], "dwithin", _ELBOW_ROOM * self.spacing)] = True
        return chosen

    def _triangulated(self, points: Floats) -> Indices:
        """The Delaunay edges that are clear, and do not brush past a robot that waits on another node."""
        edges = delaunay(points)
        edges = edges[self._space.clear(points[edges])]
        if not len(edges):
            return edges
        tree, reach = shapely.STRtree(np.asarray(shapely.points(points))), self._space.site.robot.separation
        edge, node = tree.query(shapely.linestrings(points[edges]), "dwithin", reach)
        behind, ahead = (points[edges[edge, end]] - points[node] for end in (0, 1))
        abreast = ((behind * ahead).sum(axis=1) <= 0) & (edges[edge] != node[:, None]).all(axis=1)
        return np.delete(edges, edge[abreast], axis=0)

    def _move(self, shifts: Floats) -> None:
        """Both ends of an edge stay where they were if it would be blocked, or too short for two robots."""
        points, edges, _ = self.roadmap
        moved = np.round(points + shifts, 4)
        moved[: self._fixed] = points[: self._fixed]
        shortest = np.minimum(_lengths(points[edges]), self._space.site.robot.separation)
        doubtful = np.arange(len(edges))
        while len(doubtful):
            lines = moved[edges[doubtful]]
            ends = edges[doubtful[~self._space.clear(lines) | (_lengths(lines) < shortest[doubtful])]].ravel()
            ends = ends[(moved[ends] != points[ends]).any(axis=1)]
            moved[ends] = points[ends]
            doubtful = np.flatnonzero(np.isin(edges, ends).any(axis=1))
        points[:] = moved

    def _triangulate_again(self) -> None:
        """An edge keeps its lean. One that is no longer Delaunay stays only if there is no good way round."""
        points, edges, leans = self.roadmap
        nodes, before = _as_points(points), {(i, j): k for k, (i, j) in enumerate(edges.tolist())}
        pairs = [(i, j) for i, j in self._triangulated(points).tolist()]
        graph = graph_of(nodes, ((nodes[i], nodes[j]) for i, j in pairs))
        gone = ((math.dist(nodes[i], nodes[j]), i, j) for i, j in before.keys() - set(pairs))
        for metres, i, j in sorted(gone):
            if lacks(graph, nodes[i], nodes[j], metres, self._space.pitch):
                graph.add_edge(nodes[i], nodes[j], weight=metres)
                pairs.append((i, j))
        old = np.array([before.get(pair, -1) for pair in pairs])
        self._leaning.moments = np.where(old[:, None] < 0, 0.0, self._leaning.moments[old])
        self.roadmap = Roadmap(points, np.array(pairs), np.where(old < 0, 0.0, leans[old]))


def _lengths(lines: Floats) -> Floats:
    return np.asarray(np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1))


def _as_points(points: Floats) -> list[Point]:
    return [(x + 0.0, y + 0.0) for x, y in points.tolist()]
