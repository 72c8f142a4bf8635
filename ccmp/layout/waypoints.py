"""A site as a directed graph of straight edges, with the nodes from which each place is served."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import networkx as nx
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.layout.geometry import Segments, polygons
from ccmp.layout.spans import find_spans
from ccmp.model import Point, Road, Shape, Site, UnservableError
from ccmp.model.location import Location, locations

_Key = TypeVar("_Key", bound=Hashable)
_Areas = Mapping[Location | str, Sequence[Shape]]
"""Where to stop for each place, and for each charger by its name."""

PHASES = ((0.5, 0.5), (0.0, 0.0), (0.0, 0.5), (0.5, 0.0))
"""Where a grid may put the node within a cell. The first is the cell's centre, as in an imported map."""
_MOST_NODES = 1_000_000
_NEAR = 1e-6
_INSIDE = 1e-3
"""A stop that is not on a junction keeps this far inside its area."""
_APPROACHES = 8
"""The nearest nodes that are tried, to join a stop that is off the grid."""


@dataclass(frozen=True, eq=False)
class WaypointGraph:
    """Every node leads to every other. Nodes and edges may be closer than the robots' separation.

    A place that no node serves is left out. Those listed under `chargers` and `parking` are by name.
    """

    site: Site
    points: Sequence[Point]
    onward: Sequence[tuple[int, ...]]
    stops: Mapping[Location, tuple[int, ...]]
    chargers: Mapping[str, tuple[int, ...]]
    parking: Mapping[str, int]

    def length(self, source: int, target: int) -> float:
        return math.dist(self.points[source], self.points[target])

    def heading(self, source: int, target: int) -> float:
        (x0, y0), (x1, y1) = self.points[source], self.points[target]
        return math.atan2(y1 - y0, x1 - x0)


def usual_pitch(site: Site) -> float:
    """A metre, or as many whole metres as two robots need."""
    return float(math.ceil(site.robot.separation - _NEAR))


def build_graph(site: Site, pitch: float | None = None, *, diagonals: bool = False) -> WaypointGraph:
    """The site's roads with a node at least every two `pitch`, or without roads a grid over its open floor.

    With an infinite pitch, roads have nodes only at junctions, stops and parking places.
    """
    pitch = pitch or usual_pitch(site)
    areas: dict[Location | str, Sequence[Shape]] = {place: place.areas(site) for place in locations(site)}
    areas |= {name: (charger.area,) for name, charger in site.chargers.items()}
    if site.roads:
        return _assemble(site, areas, np.reshape(list(_road_edges(site, areas, pitch)), (-1, 2, 2)))
    room, graphs = Room(site), []
    for phase in PHASES:
        graphs.append(_assemble(site, areas, grid_edges(site, room, areas, pitch, phase, diagonals)))
        if len(graphs[-1].stops) + len(graphs[-1].chargers) == len(areas):
            break
    return max(graphs, key=lambda graph: len(graph.stops) + len(graph.chargers))


def _assemble(site: Site, areas: _Areas, edges: np.ndarray) -> WaypointGraph:
    if not len(edges):
        return WaypointGraph(site, [], [], {}, {}, {})
    points, pairs = _numbered(edges)
    main = _main_part(len(points), pairs, two_way=not site.roads)
    points, pairs = points[main], (np.cumsum(main) - 1)[pairs[main[pairs].all(axis=1)]]
    pairs = pairs[np.sort(np.unique(pairs[:, 0] * len(points) + pairs[:, 1], return_index=True)[1])]
    targets = pairs[np.argsort(pairs[:, 0], kind="stable"), 1].tolist()
    ends = np.cumsum(np.bincount(pairs[:, 0], minlength=len(points))).tolist()
    tree = shapely.STRtree(np.asarray(shapely.points(points)))
    inside = _nodes_inside(tree, areas)
    parking = {name: tree.query(shapely.Point(at), "dwithin", _INSIDE) for name, at in site.parking.items()}
    return WaypointGraph(
        site,
        [(x, y) for x, y in points.tolist()],
        [tuple(targets[first:end]) for first, end in pairwise([0, *ends])],
        {place: nodes for place, nodes in inside.items() if isinstance(place, Location)},
        {name: nodes for name, nodes in inside.items() if isinstance(name, str)},
        {name: int(nodes.min()) for name, nodes in parking.items() if len(nodes)},
    )


def _numbered(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct ends of some edges, in order of first appearance, and the edges as their numbers."""
    ends = edges.reshape(-1, 2).astype(float)
    columns, rows = (np.unique(axis).searchsorted(axis) for axis in ends.T)
    _, first, which = np.unique(columns * len(ends) + rows, return_index=True, return_inverse=True)
    return ends[np.sort(first)], np.argsort(np.argsort(first))[which].reshape(-1, 2)


def _main_part(count: int, pairs: np.ndarray, *, two_way: bool) -> np.ndarray:
    """Which nodes are among the most that all lead to one another."""
    if not two_way:
        parts = nx.strongly_connected_components(nx.DiGraph(pairs.tolist()))
        return np.isin(np.arange(count), list(max(parts, key=len)))
    root = np.arange(count)
    while len(pairs := root[pairs[root[pairs[:, 0]] != root[pairs[:, 1]]]]):
        np.minimum.at(root, pairs[:, 0], pairs[:, 1])  # each part joins its least neighbour
        while (root != root[root]).any():
            root = root[root]
    return np.asarray(root == np.bincount(root).argmax())


def _nodes_inside(
    tree: shapely.STRtree, areas: Mapping[_Key, Sequence[Shape]]
) -> dict[_Key, tuple[int, ...]]:
    owners = [key for key, shapes in areas.items() for _ in shapes]
    ground = polygons(shape for shapes in areas.values() for shape in shapes)
    found: dict[_Key, set[int]] = defaultdict(set)
    for shape, node in tree.query(ground, "dwithin", _NEAR / 10).T.tolist():
        found[owners[shape]].add(node)
    return {key: tuple(sorted(nodes)) for key, nodes in found.items()}


def _road_edges(site: Site, areas: _Areas, pitch: float) -> Iterator[tuple[Point, Point]]:
    """A road and its reverse share their nodes. A stop takes a node that is there already, if it can."""
    segments, roads = Segments.of(site), {road: index for index, road in enumerate(site.roads)}
    leads = [index for road, index in roads.items() if roads.get(Road(*road[::-1]), index) >= index]
    segments = segments[np.array(leads)]
    marks = [
        np.linspace(0.0, length, max(int(length / pitch + _NEAR), 1) + 1).tolist()
        for length in segments.length.tolist()
    ]
    parked = np.asarray(shapely.points(list(site.parking.values()) or np.zeros((0, 2))))
    for place, line in shapely.STRtree(segments.lines).query(parked, "dwithin", _INSIDE).T.tolist():
        at = float(shapely.line_locate_point(segments.lines[line], parked[place]))
        if all(abs(at - mark) > _NEAR for mark in marks[line]):
            marks[line].append(at)
    for spans in find_spans(segments, {str(k): shapes for k, shapes in enumerate(areas.values())}).values():
        for line, start, end in spans:
            if not any(start - _NEAR / 100 <= mark <= end + _NEAR / 100 for mark in marks[line]):
                marks[line].append((start + end) / 2)
    for line, lead in enumerate(leads):
        road = site.roads[lead]
        between = segments.start[line] + np.outer(sorted(marks[line])[1:-1], segments.direction[line])
        chain = [site.junctions[road.inlet], *map(tuple, between.tolist()), site.junctions[road.outlet]]
        yield from pairwise(chain)
        if road[::-1] in roads:
            yield from pairwise(reversed(chain))


def grid_edges(
    site: Site, room: "Room", areas: _Areas, pitch: float, phase: Point, diagonals: bool
) -> np.ndarray:
    """Each edge's two ends, and next the same edge's reverse. Cells count from the lower left corner."""
    (west, south), (east, north) = np.min(site.floor, axis=0), np.max(site.floor, axis=0)
    if (east - west) * (north - south) / pitch**2 > _MOST_NODES:
        raise UnservableError(
            f"{site.source.locate('key', 'floor')}a grid of {pitch:g} m over this floor would have more than "
            f"{_MOST_NODES:,} nodes. Give the site roads, or check that its coordinates are metres."
        )
    xs, ys = (
        np.arange(west + pitch * phase[0], east, pitch),
        np.arange(south + pitch * phase[1], north, pitch),
    )
    cells = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)
    pairs = [(cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])]
    if diagonals:
        pairs += [(cells[:-1, :-1], cells[1:, 1:]), (cells[:-1, 1:], cells[1:, :-1])]
    lines = np.concatenate([np.stack(pair, axis=-2).reshape(-1, 2, 2) for pair in pairs])
    links = lines[room.admits(lines)]
    if len(links):
        nodes = _numbered(links)[0]
        served = _nodes_inside(shapely.STRtree(np.asarray(shapely.points(nodes))), areas)
        wanted = [room.stop_in(shapes) for key, shapes in areas.items() if key not in served]
        spurs = list(_approaches(room, nodes, [*filter(None, wanted), *site.parking.values()]))
        links = np.concatenate([links, np.reshape(spurs, (-1, 2, 2))])
    return np.stack([links, links[:, ::-1]], axis=1).reshape(-1, 2, 2)


def _approaches(room: "Room", grid: np.ndarray, stops: list[Point]) -> Iterator[tuple[Point, Point]]:
    """Join each stop that is off the grid to the nearest node in plain sight."""
    for stop in dict.fromkeys(stops):
        distance = np.hypot(*(grid - stop).T)
        if distance.min() > _INSIDE:
            nearest = np.argsort(distance, kind="stable")[:_APPROACHES]
            clear = nearest[room.admits(np.array([(stop, grid[node]) for node in nearest]))]
            yield from ((grid[node], stop) for node in clear[:1])


class Room:
    """Where the robot's disc is in open space."""

    def __init__(self, site: Site) -> None:
        floor, *solids = polygons([site.floor, *site.obstacles, *(s.area for s in site.shelves.values())])
        self._open: BaseGeometry = floor - shapely.union_all(solids)
        self._radius = site.robot.radius
        rings = shapely.get_rings(shapely.get_parts(self._open))
        sides = [side for ring in rings for side in pairwise(shapely.get_coordinates(ring).tolist())]
        self._walls = shapely.STRtree(np.asarray(shapely.linestrings(np.reshape(sides, (-1, 2, 2)))))
        shapely.prepare(self._open)

    def admits(self, lines: np.ndarray) -> np.ndarray:
        """Whether the disc can go along each of these lines, given by their two ends."""
        clear = np.asarray(shapely.contains_xy(self._open, lines[:, 0]))
        clear[self._walls.query(shapely.linestrings(lines), "dwithin", self._radius - _NEAR / 10)[0]] = False
        return clear

    def stop_in(self, shapes: Sequence[Shape]) -> Point | None:
        """A point of these shapes where the disc fits, if there is one."""
        area = shapely.union_all(polygons(shapes))
        near = self._open & area.buffer(2 * self._radius)
        fits = area & near.buffer(-self._radius - _INSIDE, quad_segs=32)
        if fits.is_empty:
            return None
        point = fits.representative_point()
        return point.x, point.y
