"""Open-RMF nav graphs, which are generated from a building and are already in metres."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ccmp.io.maps.document import Document
from ccmp.io.maps.graph import Edge, MapGraph, MapPlace, Role
from ccmp.io.maps.graph_site import graph_site
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions, choose, unused
from ccmp.io.maps.values import Value
from ccmp.layout.wording import listing
from ccmp.model import Point, Site

_ROLES: dict[str, Role] = {"dropoff_ingestor": "station", "pickup_dispenser": "shelf"}
_LANE_RULES = ("speed_limit", "orientation", "orientation_constraint", "mutex", "door_name", "dock_name")


class Vertex(NamedTuple):
    """A vertex of either Open-RMF format."""

    point: Point
    name: str
    parameters: Mapping[str, Value]


class NavLane(NamedTuple):
    """One direction of a lane, between two vertices given by index."""

    start: int
    end: int
    parameters: Mapping[str, Value]


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """Every lane is one-way; a two-way lane is listed twice."""
    levels = document.root["levels"].fields()
    level = levels[choose(options.level, levels, "--level", document.path, notes)]
    vertices = []
    for vertex in level["vertices"].items():
        parameters = parameters_at(vertex, 2)
        vertices.append(
            Vertex(vertex.pair(), parameters["name"].label() if "name" in parameters else "", parameters)
        )
    lanes = [NavLane(*ends(lane, vertices), parameters_at(lane, 2)) for lane in level["lanes"].items()]
    graph = lane_graph(vertices, lanes, notes)
    graph.name = document.root["building_name"].label()
    notes.drop(document.root["lifts"].fields(), "lift")
    return graph_site(graph, document, options, notes)


def parameters_at(entry: Value, position: int) -> dict[str, Value]:
    """The mapping that may come at this position in a vertex or a lane."""
    rest = entry.items(2)[position:]
    return rest[0].fields() if rest else {}


def index(value: Value, vertices: Sequence[Vertex]) -> int:
    """The index of one of the vertices."""
    if value.whole() >= len(vertices):
        value.refuse(f"is vertex {value.whole()}, but the level has only {len(vertices)}, counted from 0")
    return value.whole()


def ends(entry: Value, vertices: Sequence[Vertex]) -> tuple[int, int]:
    """The two vertices of a lane, a wall or a measurement."""
    start, end, *_ = entry.items(2)
    return index(start, vertices), index(end, vertices)


def lane_graph(vertices: Sequence[Vertex], lanes: Sequence[NavLane], notes: Notes) -> MapGraph:
    """The vertices that lanes use, by name or else as `V` and the index. A workcell makes one a place."""
    graph, names = MapGraph(), {}
    used = {end for lane in lanes for end in (lane.start, lane.end)}
    for number in sorted(used, key=lambda number: (not vertices[number].name, number)):
        point, name, parameters = vertices[number]
        names[number] = node = unused(name or f"V{number}", graph.nodes)
        graph.nodes[node] = point
        if cells := {
            key: parameters[key].label() for key in (*_ROLES, "workcell_name") if _is_set(parameters, key)
        }:
            role = next((_ROLES[key] for key in cells if key in _ROLES), None)
            graph.places[node] = MapPlace((node,), role, tuple(cells.values()))
    graph.edges = [Edge(names[lane.start], names[lane.end]) for lane in lanes]
    notes.drop(
        [v.name for i, v in enumerate(vertices) if v.name and i not in used], "named point", "on no lane"
    )
    if rules := [key for key in _LANE_RULES if any(_is_set(lane.parameters, key) for lane in lanes)]:
        notes.dropped.append(f"the {listing(rules)} of lanes.")
    return graph


def _is_set(parameters: Mapping[str, Value], key: str) -> bool:
    return key in parameters and parameters[key].label() not in ("", "0", "0.0")
