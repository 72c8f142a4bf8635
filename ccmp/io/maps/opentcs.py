"""openTCS plant models, from version 0.0.2 to 7.0.0."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ccmp import limits
from ccmp.io.maps.curves import bezier
from ccmp.io.maps.document import Document
from ccmp.io.maps.graph import Edge, MapGraph, MapPlace
from ccmp.io.maps.graph_site import graph_site
from ccmp.io.maps.notes import Notes, counted
from ccmp.io.maps.options import MapOptions
from ccmp.io.maps.values import Value
from ccmp.io.oversize import require_few, require_few_values, require_shallow
from ccmp.model import Point, Site

_MILLIMETRE = 0.001
_DRAWING_SCALE = 50.0
"""Millimetres to one unit of the editor's drawing, in which y runs downward."""
_HANDLING = re.compile("load|pick|drop", re.IGNORECASE)


class _Model(NamedTuple):
    """The document, with the properties that old models keep under `visualLayout`, by the element's name."""

    document: Document
    root: Element
    drawn: dict[str, dict[str, str]]

    def value(self, element: Element, *names: str) -> Value:
        """The first of these attributes that the element has."""
        name = next((name for name in names if name in element.attrib), names[0])
        owner = f"{element.tag} {element.get('name', '')}".strip()
        return Value(element.get(name), self.document.path, f"{name} of {owner}")

    def position(self, element: Element) -> Point:
        """In millimetres."""
        x, y = (self.value(element, f"position{axis.upper()}", f"{axis}Position") for axis in "xy")
        return x.number(), y.number()

    def point(self, element: Element, attribute: str, graph: MapGraph) -> str:
        """The point that this attribute names."""
        if (value := self.value(element, attribute)).name() not in graph.nodes:
            value.refuse(f"is {value.name()}, but there is no such point")
        return value.name()


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """A path is driven forward, backward or both, as its two speed limits say. Its `length` is ignored."""
    model = _parse(document)
    graph = MapGraph(name=model.value(model.root, "name").label(), unit=_MILLIMETRE)
    for point in model.root.iterfind("point"):
        if (name := model.value(point, "name")).name() in graph.nodes:
            name.refuse("is given to two points", "Rename one.")
        graph.nodes[name.name()] = model.position(point)
    _add_paths(model, graph, notes)
    _add_locations(model, graph)
    notes.drop_count(len(model.root.findall("vehicle")), "vehicle", "(--radius sizes the robot)")
    notes.drop_count(len(model.root.findall("block")), "block")
    notes.dropped.append("the speed limits of paths, and the types and angles of points.")
    return graph_site(graph, document, options, notes)


def _parse(document: Document) -> _Model:
    require_few_values(document.path, document.text, "<=")
    for kind in ("point", "path", "location"):
        require_few(document.path, len(re.findall(rf"<{kind}\s", document.text)), f"{kind}s")
    try:
        root = fromstring(document.text.lstrip())
    except ParseError as error:
        skipped = document.text[: -len(document.text.lstrip())].count("\n")
        problem = f"this is not valid XML: {str(error).partition(':')[0]}"
        document.refuse(
            error.position[0] + skipped, problem, "Correct it. If the file stops early, copy it again."
        )
    except DefusedXmlException:
        document.refuse(None, "the XML declares entities, which are not read", "Remove its DOCTYPE.")
    except ValueError as error:
        document.refuse(None, f"this is not valid XML: {error}", "Save it as UTF-8.")
    require_shallow(document.path, root, iter)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "model" or root.find("point") is None:
        problem = f"this is XML, but not an openTCS plant model with points: it begins with <{root.tag}>"
        document.refuse(None, problem, "Give a model saved by the openTCS Model Editor.")
    drawn = {
        element.get("visualizedObjectName", ""): {p.get("name", ""): p.get("value", "") for p in element}
        for element in root.iterfind("visualLayout/modelLayoutElement")
    }
    return _Model(document, root, drawn)


def _add_paths(model: _Model, graph: MapGraph, notes: Notes) -> None:
    closed, straightened = [], 0
    elsewhere = {
        point.get("name") for point in model.root.iterfind("point") if _is_drawn_elsewhere(model, point)
    }
    for path in model.root.iterfind("path"):
        start, end = model.point(path, "sourcePoint", graph), model.point(path, "destinationPoint", graph)
        forward = model.value(path, "maxVelocity").number(1.0) != 0
        backward = model.value(path, "maxReverseVelocity").number(0.0) != 0
        if model.value(path, "locked").truth(False) or not (forward or backward):
            closed.append(f"{start}→{end}")
            continue
        via = _course(model, path, graph.nodes[start], graph.nodes[end])
        if via and not elsewhere.isdisjoint((start, end)):
            via, straightened = (), straightened + 1
        graph.edges += [Edge(start, end, via)] * forward + [Edge(end, start, via[::-1])] * backward
    notes.drop(closed, "path", "locked or with no speed")
    if straightened:
        why = "the drawing does not put their points where the model does"
        notes.approximated.append(f"{counted(straightened, 'curve')} by one straight road each: {why}.")


def _is_drawn_elsewhere(model: _Model, point: Element) -> bool:
    """Before 7.0.0 a point has a second position, in the drawing, to which control points refer."""
    layout, old = point.find("pointLayout"), model.drawn.get(point.get("name", ""), {})
    if layout is not None and "xPosition" in layout.attrib:
        drawn = model.position(layout)
    elif "POSITION_X" in old:
        drawn = Value(
            [old["POSITION_X"], old.get("POSITION_Y")], model.document.path, "a drawn position"
        ).pair()
    else:
        return False
    return math.dist(drawn, model.position(point)) > _DRAWING_SCALE


def _course(model: _Model, path: Element, start: Point, end: Point) -> tuple[Point, ...]:
    """Points along the path as it is drawn; none if it is straight."""
    kind, controls = _control_points(model, path)
    if not controls or kind not in ("POLYPATH", "BEZIER", "BEZIER_3"):
        return ()
    if kind == "POLYPATH":
        return tuple(controls)
    points = [start, *controls, end]
    cubics = (points[first : first + 4] for first in range(0, len(points) - 1, 3))
    return tuple(point for cubic in cubics for point in bezier(cubic))


def _control_points(model: _Model, path: Element) -> tuple[str, list[Point]]:
    if (layout := path.find("pathLayout")) is not None:
        kind = layout.get("connectionType", "")
        pairs = [[point.get("x", ""), point.get("y", "")] for point in layout.iterfind("controlPoint")]
    else:
        old = model.drawn.get(path.get("name", ""), {})
        kind = old.get("CONN_TYPE", "")
        pairs = [pair.split(",") for pair in old.get("CONTROL_POINTS", "").split(";") if pair]
    drawing = model.root.find("visualLayout")
    across, down = (
        _DRAWING_SCALE if drawing is None else model.value(drawing, name).number(_DRAWING_SCALE)
        for name in ("scaleX", "scaleY")
    )
    listed = Value(pairs, model.document.path, f"the control points of path {path.get('name')}")
    controls = listed.items(most=limits.CONTROL_POINTS)
    return kind, [(x * across, -y * down) for x, y in (control.pair() for control in controls)]


def _add_locations(model: _Model, graph: MapGraph) -> None:
    """A location is a station if its type lets vehicles load or unload."""
    handling = {
        kind.get("name")
        for kind in model.root.iterfind("locationType")
        if any(_HANDLING.search(operation.get("name", "")) for operation in kind.iterfind("allowedOperation"))
    }
    for location in model.root.iterfind("location"):
        if (name := model.value(location, "name")).name() in graph.places:
            name.refuse("is given to two locations", "Rename one.")
        graph.places[name.name()] = MapPlace(
            nodes=tuple(model.point(link, "point", graph) for link in location.iterfind("link")),
            role="station" if location.get("type") in handling else None,
            aliases=(model.value(location, "type").label(),),
            position=model.position(location) if {"positionX", "xPosition"} & {*location.attrib} else None,
        )
