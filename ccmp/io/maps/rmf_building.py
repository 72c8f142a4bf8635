"""Open-RMF buildings, as the traffic editor saves them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from ccmp.io.maps.document import Document
from ccmp.io.maps.graph_site import graph_site
from ccmp.io.maps.notes import Notes, counted
from ccmp.io.maps.options import MapOptions, choose
from ccmp.io.maps.rmf_nav import NavLane, Vertex, ends, index, lane_graph, parameters_at
from ccmp.io.maps.values import Value
from ccmp.model import Shape, Site

_PIXELS, _METRES = "reference_image", "cartesian_meters"
_DISAGREEMENT = 0.05


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """One graph of one level, with the level's walls. Pixel rows run downward, so y changes sign."""
    root = document.root
    in_pixels = _in_pixels(root["coordinate_system"])
    levels = root["levels"].fields()
    level = levels[choose(options.level, levels, "--level", document.path, notes)]
    vertices = [_vertex(vertex, in_pixels) for vertex in level["vertices"].items()]
    graphs = _lanes(level, vertices)
    if not graphs:
        level.refuse("has no lanes", "Draw some in the traffic editor, or choose another --level.")
    chosen = choose(options.graph, map(str, sorted(graphs)), "--graph", document.path, notes)
    graph = lane_graph(vertices, graphs[int(chosen)], notes)
    graph.name = root["name"].label()
    if in_pixels and options.scale is None:
        graph.unit = _scale(level, vertices, notes)
    walls = (ends(wall, vertices) for wall in level["walls"].items())
    graph.walls = [(vertices[start].point, vertices[end].point) for start, end in walls]
    graph.floors, graph.holes = _polygons(level["floors"], vertices), _polygons(level["holes"], vertices)
    notes.drop_count(len(level["doors"].items()), "door", "(taken to be open)")
    notes.drop_count(len(level["models"].items()), "model", "(the file gives no sizes for furniture)")
    notes.drop(root["lifts"].fields(), "lift")
    return graph_site(graph, document, options, notes)


def _in_pixels(system: Value) -> bool:
    if (name := system.label() or _PIXELS) not in (_PIXELS, _METRES):
        system.refuse(
            f"is {name}, and only {_PIXELS} and {_METRES} can be read",
            "Generate a nav graph with `building_map_generator nav`, which is in metres, and import that.",
        )
    return name == _PIXELS


def _parameters(entry: Value, position: int) -> dict[str, Value]:
    """Each is written `[type, value]`."""
    return {key: pair.items(2)[1] for key, pair in parameters_at(entry, position).items()}


def _vertex(entry: Value, in_pixels: bool) -> Vertex:
    x, y = entry.pair()
    name = entry.items()[3:4]
    return Vertex((x, -y if in_pixels else y), name[0].label() if name else "", _parameters(entry, 4))


def _lanes(level: Value, vertices: Sequence[Vertex]) -> dict[int, list[NavLane]]:
    graphs: dict[int, list[NavLane]] = defaultdict(list)
    for entry in level["lanes"].items():
        (start, end), parameters = ends(entry, vertices), _parameters(entry, 2)
        lanes = graphs[parameters["graph_idx"].whole() if "graph_idx" in parameters else 0]
        lanes.append(NavLane(start, end, parameters))
        if "bidirectional" in parameters and parameters["bidirectional"].truth(False):
            lanes.append(NavLane(end, start, parameters))
    return graphs


def _scale(level: Value, vertices: Sequence[Vertex], notes: Notes) -> float:
    scales = []
    for entry in level["measurements"].items():
        start, end = ends(entry, vertices)
        distance = _parameters(entry, 2).get("distance") or entry.refuse("has no distance")
        if (pixels := math.dist(vertices[start].point, vertices[end].point)) < 1e-6:
            entry.refuse("has both ends at one point", "Remove it, or give --scale.")
        scales.append(distance.positive() / pixels)
    if not scales:
        level.refuse("is in pixels and has no measurements", "Give the metres to a pixel with --scale.")
    mean = fmean(scales)
    spread = (max(scales) - min(scales)) / mean
    doubt = f", which disagree by {spread:.0%}; check it" if spread > _DISAGREEMENT else ""
    notes.assumed.append(f"a pixel is {mean:.4g} m, from {counted(len(scales), 'measurement')}{doubt}.")
    return mean


def _polygons(entries: Value, vertices: Sequence[Vertex]) -> list[Shape]:
    outlines = (entry["vertices"].items() for entry in entries.items())
    return [
        tuple(vertices[index(v, vertices)].point for v in corners) for corners in outlines if len(corners) > 2
    ]
