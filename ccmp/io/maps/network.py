"""From a graph's nodes and edges to junctions and straight roads that meet only at junctions."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from ccmp import limits
from ccmp.io.maps.document import Document
from ccmp.io.maps.graph import Edge
from ccmp.io.maps.notes import Notes, counted
from ccmp.io.maps.options import unused
from ccmp.io.oversize import require_few
from ccmp.io.site.limits import crowding, is_crowded
from ccmp.layout.geometry import Geometries
from ccmp.layout.wording import listing, metres
from ccmp.model import Point, Road

CHORD_ERROR = 0.25
"""How far, in metres, roads may stray from a curve. Each bend costs a stop and a turn, so few are better."""

_ONE_FLOOR = "Export one level, without the edges that are not driven."


class ImportedRoads(NamedTuple):
    """Junctions, every one of which has a road, and the roads."""

    junctions: dict[str, Point]
    roads: list[Road]

    def lines(self) -> Geometries:
        """The roads as shapely lines."""
        ends = [[self.junctions[name] for name in road] for road in self.roads]
        return np.asarray(shapely.linestrings(np.array(ends, float).reshape(-1, 2, 2)))


def build_network(
    nodes: Mapping[str, Point], edges: Sequence[Edge], hair: float, document: Document, notes: Notes
) -> ImportedRoads:
    """Coordinates are in metres. Points less than a `hair` apart count as one."""
    network = _straightened(nodes, edges, notes)
    network, twins = _merged(network, hair)
    if merged := [f"{name} into {kept}" for name, kept in twins.items() if name in nodes]:
        notes.approximated.append(
            f"{counted(len(merged), 'coincident node')} by merging: {listing(merged, 4)}."
        )
    notes.drop([r.inlet for r in network.roads if r.inlet == r.outlet], "self-loop", "at a node")
    roads = [road for road in network.roads if road.inlet != road.outlet]
    notes.drop_count(len(roads) - len(set(roads)), "repeated edge")
    if not roads:
        fix = "Choose another --level or --graph, check --scale, or export the layout with its edges."
        document.refuse(None, "no edge joins two different points, so there is no road to import", fix)
    network = _in_use(network.junctions, roads)
    notes.drop(
        [name for name in nodes if name not in network.junctions and name not in twins],
        "node",
        "with no edge",
    )
    if is_crowded(network.lines(), hair):
        raise crowding(document.path, "edges", _ONE_FLOOR)
    return _split(_with_crossings(network, hair, document), hair, notes)


def _in_use(junctions: Mapping[str, Point], roads: Sequence[Road]) -> ImportedRoads:
    used = {name for road in roads for name in road}
    return ImportedRoads(
        {name: at for name, at in junctions.items() if name in used}, list(dict.fromkeys(roads))
    )


def _straightened(nodes: Mapping[str, Point], edges: Sequence[Edge], notes: Notes) -> ImportedRoads:
    junctions, roads = dict(nodes), []
    for start, end, via in edges:
        bends = []
        for number, point in enumerate(_bends([nodes[start], *via, nodes[end]]), 1):
            bends.append(unused(f"{start}_{end}_{number}", junctions))
            junctions[bends[-1]] = point
        roads += [Road(*ends) for ends in pairwise([start, *bends, end])]
    if curves := sum(bool(edge.via) for edge in edges):
        how = f"by straight roads within {metres(CHORD_ERROR)}"
        notes.approximated.append(
            f"{counted(curves, 'curve')} {how}, with {counted(len(junctions) - len(nodes), 'bend')}."
        )
    return ImportedRoads(junctions, roads)


def _bends(points: list[Point]) -> list[Point]:
    """The corners of a few chords along the points. A curve and its reverse get the same ones."""
    if len(points) == 2:
        return []
    if points[0] > points[-1]:
        return _bends(points[::-1])[::-1]
    chords = shapely.simplify(shapely.LineString(points), CHORD_ERROR, preserve_topology=False)
    return [(round(x, 3), round(y, 3)) for x, y in shapely.get_coordinates(chords)[1:-1].tolist()]


def _merged(network: ImportedRoads, hair: float) -> tuple[ImportedRoads, dict[str, str]]:
    """Each junction gives way to an earlier one that is within a hair of it."""
    kept: dict[str, Point] = {}
    twins: dict[str, str] = {}
    squares: dict[tuple[float, float], list[str]] = defaultdict(list)
    for name, (x, y) in network.junctions.items():
        column, row = x // hair, y // hair
        around = product((column - 1, column, column + 1), (row - 1, row, row + 1))
        near = (other for square in around for other in squares.get(square, ()))
        if twin := next((other for other in near if math.dist(kept[other], (x, y)) < hair), None):
            twins[name] = twin
        else:
            kept[name] = x, y
            squares[column, row].append(name)
    return ImportedRoads(
        kept, [Road(*(twins.get(name, name) for name in road)) for road in network.roads]
    ), twins


def _with_crossings(network: ImportedRoads, hair: float, document: Document) -> ImportedRoads:
    """The network with a junction, as yet on no road, wherever two roads cross."""
    junctions, crossings = dict(network.junctions), _crossings(network.lines())
    require_few(document.path, len(crossings), "points where edges cross", limits.CROSSINGS, _ONE_FLOOR)
    for number, point in enumerate(crossings, 1):
        junctions[unused(f"X{number}", junctions)] = point
    return _merged(ImportedRoads(junctions, network.roads), hair)[0]


def _crossings(lines: Geometries) -> list[Point]:
    one, other = shapely.STRtree(lines).query(lines, predicate="crosses")
    order = np.lexsort((other, one))
    once = order[one[order] < other[order]]
    points = shapely.get_coordinates(shapely.intersection(lines[one[once]], lines[other[once]]))
    return list(dict.fromkeys((round(x, 9), round(y, 9)) for x, y in points.tolist()))


def _split(network: ImportedRoads, hair: float, notes: Notes) -> ImportedRoads:
    """Cut each road at every junction that it passes over."""
    names, lines = list(network.junctions), network.lines()
    points = np.asarray(shapely.points(list(network.junctions.values())))
    on_road, near = shapely.STRtree(points).query(lines, predicate="dwithin", distance=hair * (1 - 1e-6))
    along = shapely.line_locate_point(lines[on_road], points[near], normalized=True)
    passed: dict[int, list[str]] = defaultdict(list)
    for share, road, junction in sorted(zip(along.tolist(), on_road.tolist(), near.tolist(), strict=True)):
        if 0 < share < 1 and names[junction] not in network.roads[road]:
            passed[road].append(names[junction])
    if joined := list(dict.fromkeys(name for between in passed.values() for name in between)):
        what = f"{counted(len(joined), 'point')} where edges cross or touch"
        notes.approximated.append(f"{what} by junctions, at which robots may turn: {listing(joined, 4)}.")
    chains = ([inlet, *passed.get(index, ()), outlet] for index, (inlet, outlet) in enumerate(network.roads))
    return _in_use(network.junctions, [Road(*ends) for chain in chains for ends in pairwise(chain)])
