"""VDMA's Layout Interchange Format, 1.0 and 2.0. It is read leniently: only what is used must be right."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import shapely

from ccmp import limits
from ccmp.io.maps.curves import is_nurbs, nurbs
from ccmp.io.maps.document import Document
from ccmp.io.maps.graph import Edge, MapGraph, MapPlace
from ccmp.io.maps.graph_site import graph_site
from ccmp.io.maps.lif_marks import STOP, facts_in
from ccmp.io.maps.network import CHORD_ERROR
from ccmp.io.maps.notes import Notes, counted
from ccmp.io.maps.options import MapOptions, choose, unused
from ccmp.io.maps.values import Value
from ccmp.layout.geometry import polygons
from ccmp.layout.wording import listing
from ccmp.model import Mode, Point, Shape, Site

_NEWEST = 2
_RULES = (
    *("actions", "requiredActions", "feasibleActions", "loadRestriction", "maxSpeed", "maximumSpeed"),
    *("theta", "vehicleOrientation", "mobileRobotOrientations", "corridor"),
)


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """One layout, for one type of vehicle."""
    layouts = _layouts(document.root)
    layout = layouts[choose(_layout_id(options.level, layouts), layouts, "--level", document.path, notes)]
    for key in ("edges", "stations"):
        layout[key].require_few()
    graph = MapGraph(name=layout["layoutName"].label() or layout["layoutId"].label())
    if _facts(layout["layoutDescription"])["mode"].label() == Mode.SORT:
        graph.mode = Mode.SORT
    for node in layout["nodes"].items():
        if (name := node["nodeId"].name()) in graph.nodes:
            node["nodeId"].refuse(f"is {name}, as is that of an earlier node", "Give each node its own id.")
        graph.nodes[name] = node["nodePosition"].xy()
        if node["nodeDescription"].raw == STOP:
            graph.stops.add(name)
    everywhere = {node["nodeId"].label() for other in layouts.values() for node in other["nodes"].items()}
    _add_edges(graph, layout, everywhere, _vehicle(layout, document, options, notes), notes)
    _add_stations(graph, layout, everywhere)
    _note_rules(layout, notes)
    return graph_site(graph, document, options, notes)


def _layouts(root: Value) -> dict[str, Value]:
    version = root["metaInformation"]["lifVersion"]
    major = version.label().partition(".")[0]
    if major.isdecimal() and float(major) > _NEWEST:
        version.refuse(f"is {version.label()}, and ccmp reads up to {_NEWEST}.x", "Export an older version.")
    layouts: dict[str, Value] = {}
    for holder in (root, *root["origins"].items()):
        for layout in holder["layouts"].items():
            layouts[unused(layout["layoutId"].label() or "layout", layouts)] = layout
    return layouts


def _layout_id(level: str | None, layouts: Mapping[str, Value]) -> str | None:
    """A layout may also be asked for by its name or its level, where only one has that."""
    named = [
        key for key, it in layouts.items() if level in (it["layoutName"].label(), it["layoutLevelId"].label())
    ]
    return named[0] if len(named) == 1 and level not in layouts else level


def _properties(owner: Value) -> list[Value]:
    """What a node or an edge says for each type of vehicle, which 2.0 calls a mobile robot."""
    return [
        item for key, value in owner.fields().items() if key.endswith("Properties") for item in value.items()
    ]


def _types(properties: Value) -> list[str]:
    """1.0 names one type, drafts of 2.0 list several, and 2.0 gives each a manufacturer and a series."""
    single = properties["vehicleTypeId"]
    ids = [single] if single.given else properties["vehicleTypeIds"].items()
    makes = [(it["manufacturer"], it["seriesName"]) for it in properties["mobileRobotTypes"].items()]
    return [*(one.name() for one in ids), *(f"{maker.name()}.{series.name()}" for maker, series in makes)]


def _vehicle(layout: Value, document: Document, options: MapOptions, notes: Notes) -> str | None:
    """The type asked for, or else the one that may use the most edges."""
    uses = Counter(
        name for edge in layout["edges"].items() for item in _properties(edge) for name in _types(item)
    )
    types = [name for name, _ in uses.most_common()]
    return choose(options.graph, types, "--graph", document.path, notes) if types or options.graph else None


def _node(key: Value, everywhere: set[str]) -> str:
    if key.label() not in everywhere:
        key.refuse(f"is {key.name()}, but no node has that id")
    return key.name()


def _add_edges(
    graph: MapGraph, layout: Value, everywhere: set[str], vehicle: str | None, notes: Notes
) -> None:
    leaving, closed, astray = [], [], []
    for edge in layout["edges"].items():
        start, end = _node(edge["startNodeId"], everywhere), _node(edge["endNodeId"], everywhere)
        name, properties = f"{start}→{end}", _properties(edge)
        own = [item for item in properties if vehicle in _types(item) or not _types(item)]
        if start not in graph.nodes or end not in graph.nodes:
            leaving.append(name)
        elif properties and not own:
            closed.append(name)
        else:
            curved = own and own[0]["trajectory"].given
            via = _course(own[0]["trajectory"], graph.nodes[start], graph.nodes[end]) if curved else ()
            astray += [name] * (via is None)
            graph.edges.append(Edge(start, end, via or ()))
    notes.drop(leaving, "edge", "to another layout")
    notes.drop(closed, "edge", f"closed to {vehicle}")
    if astray:
        why = "the trajectory is malformed or does not join the nodes"
        notes.approximated.append(
            f"{counted(len(astray), 'curve')} by a straight road, as {why}: {listing(astray, 4)}."
        )


def _course(trajectory: Value, start: Point, end: Point) -> tuple[Point, ...] | None:
    """Points along the trajectory, if it is a curve from `start` to `end`."""
    controls = trajectory["controlPoints"].items(most=limits.CONTROL_POINTS)
    weights = [control["weight"].number(1.0) for control in controls]
    knots, degree = (
        [knot.number() for knot in trajectory["knotVector"].items()],
        trajectory["degree"].whole(1),
    )
    if not is_nurbs(len(controls), weights, knots, degree):
        return None
    points = nurbs([control.xy() for control in controls], weights, knots, degree)
    joins = math.dist(points[0], start) <= CHORD_ERROR and math.dist(points[-1], end) <= CHORD_ERROR
    return tuple(points[1:-1]) if joins else None


def _add_stations(graph: MapGraph, layout: Value, everywhere: set[str]) -> None:
    for station in layout["stations"].items():
        nodes = [_node(key, everywhere) for key in station["interactionNodeIds"].items()]
        place = MapPlace(
            nodes=tuple(node for node in nodes if node in graph.nodes),
            role="station",
            aliases=(station["stationName"].label(), station["stationType"].label()),
            position=station["stationPosition"].xy() if station["stationPosition"].given else None,
        )
        name = unused(station["stationId"].name(), graph.places)
        graph.places[name] = _as_exported(place, _facts(station["stationDescription"]), graph)


def _facts(description: Value) -> Value:
    return replace(description, raw=facts_in(description.raw))


def _as_exported(place: MapPlace, facts: Value, graph: MapGraph) -> MapPlace:
    """The place with the shapes that ccmp exported, unless its nodes have since been moved out of them."""
    if not facts["area"].given:
        return place
    area, access = _shape(facts["area"]), tuple(map(_shape, facts["access"].items()))
    place = replace(place, role="shelf" if access else "station")
    served = shapely.union_all(polygons(access or [area]))
    unmoved = all(served.distance(shapely.Point(graph.nodes[node])) < 1e-3 for node in place.nodes)
    return replace(place, area=area, access=access) if unmoved else place


def _shape(corners: Value) -> Shape:
    return tuple(corner.pair() for corner in corners.items(3))


def _note_rules(layout: Value, notes: Notes) -> None:
    owners = (*layout["nodes"].items(), *layout["edges"].items())
    keys = {key for owner in owners for properties in _properties(owner) for key in properties.fields()}
    if rules := [key for key in _RULES if key in keys]:
        notes.dropped.append(f"the {listing(rules)} of nodes and edges.")
