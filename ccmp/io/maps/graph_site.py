"""The site that a road graph stands for."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import shapely

from ccmp.io.maps.document import Document
from ccmp.io.maps.graph import Edge, MapGraph
from ccmp.io.maps.graph_areas import shelf_areas, station_areas
from ccmp.io.maps.graph_places import Spots
from ccmp.io.maps.network import ImportedRoads, build_network
from ccmp.io.maps.notes import Notes, counted
from ccmp.io.maps.options import MapOptions
from ccmp.io.maps.ros_map import read_floor
from ccmp.io.maps.shapes import pieces, shapes_of
from ccmp.io.oversize import require_few
from ccmp.io.site.limits import crowding, is_crowded, points
from ccmp.layout.geometry import polygons
from ccmp.layout.wording import metres
from ccmp.model import Point, Shape, Site, Source, box

_HAIR = 0.05
_WALL = 0.1
"""The thickness of a wall that is given as a line."""
_BORDER = 1.0


def graph_site(graph: MapGraph, document: Document, options: MapOptions, notes: Notes) -> Site:
    """Roads from the edges, areas for the places, and a floor under them."""
    require_few(document.path, len(graph.edges), "roads")
    graph = _in_metres(graph, options.scale or graph.unit)
    robot, hair = options.robot, min(_HAIR, options.robot.radius)
    edges, passed = _through_stops(graph)
    nodes = {name: at for name, at in graph.nodes.items() if name not in passed}
    network = build_network(nodes, edges, hair, document, notes)
    floor, obstacles, source = _own_floor(graph, network, notes), _solids(graph, notes), Source()
    if options.floor is not None:
        ground = read_floor(Document(options.floor), None, robot, notes)
        floor, obstacles, source = ground.floor, obstacles + ground.obstacles, ground.source
    station_spots, shelf_spots = Spots(graph, network, hair).choose(options, notes)
    for what, spots in (("stations", station_spots), ("shelves", shelf_spots)):
        if is_crowded(points(spot.stops[0] for spot in spots.values()), hair):
            raise crowding(document.path, what, "Give each a node of its own, or check --scale.")
    solids = [*obstacles, *(spot.area for spot in shelf_spots.values() if spot.area)]
    stations = station_areas(station_spots, solids, robot, notes)
    shelves = shelf_areas(shelf_spots, network.lines(), stations, robot, notes)
    if floor is None:
        areas = [*obstacles, *(s.area for s in stations.values()), *(s.area for s in shelves.values())]
        floor = _holding([*network.junctions.values(), *(p for area in areas for p in area)], robot.radius)
        hint = "" if obstacles else "; --floor puts a ROS map there"
        notes.assumed.append(f"an open floor that holds the roads{hint}.")
    return Site(
        name=graph.name or document.path.stem,
        mode=options.mode or graph.mode,
        robot=robot,
        floor=floor,
        obstacles=obstacles,
        junctions=network.junctions,
        roads=tuple(network.roads),
        stations=stations,
        shelves=shelves,
        source=source,
    )


def _in_metres(graph: MapGraph, unit: float) -> MapGraph:
    if unit == 1:
        return graph

    def point(at: Point) -> Point:
        return round(at[0] * unit, 6), round(at[1] * unit, 6)

    def shape(corners: Iterable[Point]) -> Shape:
        return tuple(map(point, corners))

    return replace(
        graph,
        unit=1.0,
        nodes={name: point(at) for name, at in graph.nodes.items()},
        edges=[edge._replace(via=shape(edge.via)) for edge in graph.edges],
        places={
            name: replace(
                place,
                position=place.position and point(place.position),
                area=place.area and shape(place.area),
                access=tuple(map(shape, place.access)),
            )
            for name, place in graph.places.items()
        },
        walls=[(point(start), point(end)) for start, end in graph.walls],
        floors=list(map(shape, graph.floors)),
        holes=list(map(shape, graph.holes)),
    )


def _through_stops(graph: MapGraph) -> tuple[list[Edge], set[str]]:
    """The edges, joined through each stop that still lies on a straight run, and those stops."""
    edges = dict(enumerate(graph.edges))
    into, out_of, passed = defaultdict(list), defaultdict(list), set()
    for index, edge in edges.items():
        into[edge.end].append(index)
        out_of[edge.start].append(index)
    for stop in sorted(graph.stops):
        if len(into[stop]) != 1 or len(out_of[stop]) != 1:
            continue
        (first,), (second,) = into[stop], out_of[stop]
        start, end = edges[first].start, edges[second].end
        chord = shapely.LineString([graph.nodes[start], graph.nodes[end]])
        straight = chord.distance(shapely.Point(graph.nodes[stop])) < 1e-5
        if straight and start != end and not edges[first].via and not edges[second].via:
            edges[first] = Edge(start, end)
            del edges[second]
            into[end][into[end].index(second)] = first
            passed.add(stop)
    return list(edges.values()), passed


def _solids(graph: MapGraph, notes: Notes) -> tuple[Shape, ...]:
    lines = [shapely.LineString(wall) for wall in graph.walls if wall[0] != wall[1]]
    if lines:
        notes.assumed.append(f"{counted(len(lines), 'wall')} of thickness {metres(_WALL)}.")
    solids = [*(line.buffer(_WALL / 2, cap_style="square") for line in lines), *polygons(graph.holes)]
    return tuple(shape for solid in solids for shape in shapes_of(solid))


def _own_floor(graph: MapGraph, network: ImportedRoads, notes: Notes) -> Shape | None:
    """The file's floor polygons, if they make one piece that the roads stay on."""
    if not graph.floors:
        return None
    parts = pieces(shapely.union_all(polygons(graph.floors)))
    if len(parts) == 1 and not parts[0].interiors and shapely.covers(parts[0], network.lines()).all():
        return next(shapes_of(parts[0]), None)
    notes.drop_count(len(graph.floors), "floor polygon", "(they are not one piece under all the roads)")
    return None


def _holding(corners: list[Point], radius: float) -> Shape:
    xs, ys = zip(*corners, strict=True)
    border = radius + _BORDER
    low = (math.floor(min(values) - border) for values in (xs, ys))
    high = (math.ceil(max(values) + border) for values in (xs, ys))
    return box(*map(float, (*low, *high)))
