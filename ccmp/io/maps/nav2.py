"""Nav2 route graphs, in GeoJSON."""

from ccmp.io.maps.document import Document
from ccmp.io.maps.graph import Edge, MapGraph
from ccmp.io.maps.graph_site import graph_site
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions
from ccmp.io.maps.values import Value
from ccmp.layout.wording import listing
from ccmp.model import Site

_LINES = ("LineString", "MultiLineString")
_EXTRAS = ("cost", "metadata", "operations")


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """An edge runs straight from `startid` to `endid`: as in Nav2, its own id and geometry do not count."""
    graph = MapGraph(name=document.root["name"].label())
    features = document.root["features"].items(1)
    points, lines = _of_type(features, "Point"), _of_type(features, *_LINES)
    for feature in points:
        key, at = feature["properties"]["id"], feature["geometry"]["coordinates"].pair()
        if not key.given:
            key.refuse(
                "is missing", "In a Nav2 route graph each point has an id, and each line a startid and endid."
            )
        if graph.nodes.setdefault(key.name(), at) != at:
            key.refuse(f"is {key.name()}, as is that of a node elsewhere", "Give each node its own id.")
    for feature in lines:
        ends = feature["properties"]
        graph.edges.append(Edge(_node(ends["startid"], graph), _node(ends["endid"], graph)))
    if len(frames := {feature["properties"]["frame"].label() or "map" for feature in points}) > 1:
        document.refuse(
            None, f"its nodes are in the frames {listing(sorted(frames))}", "Put them all in one frame."
        )
    notes.drop_count(len(features) - len(points) - len(lines), "feature", "of neither point nor line")
    if extras := [key for key in _EXTRAS if any(feature["properties"][key].given for feature in features)]:
        notes.dropped.append(f"the {listing(extras)} of nodes and edges.")
    return graph_site(graph, document, options, notes)


def _of_type(features: list[Value], *types: str) -> list[Value]:
    return [feature for feature in features if feature["geometry"]["type"].label() in types]


def _node(key: Value, graph: MapGraph) -> str:
    if key.name() not in graph.nodes:
        key.refuse(f"is {key.name()}, but no node has that id", "Add the node, or remove the edge.")
    return key.name()
