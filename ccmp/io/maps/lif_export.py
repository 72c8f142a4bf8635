"""A site as a VDMA Layout Interchange Format 1.0.0 file."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import pairwise

import shapely

from ccmp.io.atomic import replacing
from ccmp.io.maps.lif_marks import STOP, mark
from ccmp.io.maps.options import unused
from ccmp.layout import Layout, Span, build_layout
from ccmp.layout.wording import listing
from ccmp.model import InputError, Mode, Point, Shape, Site

_VEHICLE = "ccmp"
_SAME_STOP = 1e-3

_Object = dict[str, object]


def write_lif(site: Site, path: str | os.PathLike[str]) -> None:
    """Write the roads as edges, and the stations and shelves as LIF stations with nodes where robots stop.

    Raises `InputError` if the site has no roads, or a station or shelf that none reaches.
    """
    document = {
        "metaInformation": {
            "projectIdentification": site.name,
            "creator": "ccmp",
            "exportTimestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.00Z"),
            "lifVersion": "1.0.0",
        },
        "layouts": [_layout(_reachable(site))],
    }
    with replacing(path) as file:
        file.write(json.dumps(document, indent=1, ensure_ascii=False).encode() + b"\n")


def _reachable(site: Site) -> Layout:
    where = site.source.locate("key", "roads")
    if not site.roads:
        raise InputError(f"{where}the site has no roads to export.\n  Lay some with `ccmp design`.")
    if stubs := [road for road in site.roads if site.junctions[road.inlet] == site.junctions[road.outlet]]:
        raise InputError(f"{where}road {stubs[0]} has no length.\n  Remove it.")
    layout = build_layout(site)
    places = (*layout.station_spans.items(), *layout.shelf_spans.items())
    if unreached := [name for name, spans in places if not spans]:
        raise InputError(
            f"{where}no road reaches {listing(unreached)}, and a LIF station must have a node.\n"
            "  `ccmp validate` gives the fix for each."
        )
    return layout


class _Nodes:
    """The junctions, and the stops that are added along the roads."""

    def __init__(self, layout: Layout) -> None:
        self._lanes = layout.lanes
        self.points: dict[str, Point] = dict(layout.site.junctions)
        self.stops: dict[int, dict[float, str]] = defaultdict(dict)
        self.actions: dict[str, set[str]] = defaultdict(set)

    def serving(self, spans: Sequence[Span], action: str) -> list[str]:
        """For each span, a junction that it reaches or else a stop at its middle."""
        names = list(dict.fromkeys(map(self._node_in, spans)))
        for name in names:
            self.actions[name].add(action)
        return names

    def _node_in(self, span: Span) -> str:
        lane, stops = self._lanes[span.road], self.stops[span.road]
        if span.start <= 0:
            return lane.road.inlet
        if span.end >= lane.length or math.isclose(span.end, lane.length, abs_tol=1e-9):
            return lane.road.outlet
        middle = round((span.start + span.end) / 2 / _SAME_STOP) * _SAME_STOP
        if middle not in stops:
            stops[middle] = unused(f"{lane.road.inlet}_{lane.road.outlet}_{len(stops) + 1}", self.points)
            x, y = lane.point(middle)
            self.points[stops[middle]] = round(x, 9), round(y, 9)
        return stops[middle]

    def along(self, road: int) -> list[str]:
        """The nodes of a road, in order."""
        inlet, outlet = self._lanes[road].road
        return [inlet, *(name for _, name in sorted(self.stops[road].items())), outlet]


def _layout(layout: Layout) -> _Object:
    site, nodes = layout.site, _Nodes(layout)
    stations = list(_stations(layout, nodes))
    return {
        "layoutId": site.name,
        "layoutName": site.name,
        "layoutVersion": "1",
        "layoutDescription": mark({"mode": site.mode.value}),
        "nodes": [_node(name, nodes, site) for name in nodes.points],
        "edges": list(_edges(site, nodes)),
        "stations": stations,
    }


def _node(name: str, nodes: _Nodes, site: Site) -> _Object:
    actions = [
        {"actionType": action, "requirementType": "CONDITIONAL", "blockingType": "HARD"}
        for action in sorted(nodes.actions.get(name, ()))
    ]
    return {
        "nodeId": name,
        **({} if name in site.junctions else {"nodeDescription": STOP}),
        "mapId": site.name,
        "nodePosition": _position(nodes.points[name]),
        "vehicleTypeNodeProperties": [
            {"vehicleTypeId": _VEHICLE, **({"actions": actions} if actions else {})}
        ],
    }


def _edges(site: Site, nodes: _Nodes) -> Iterator[_Object]:
    properties = {
        "vehicleTypeId": _VEHICLE,
        "vehicleOrientation": 0.0,
        "orientationType": "TANGENTIAL",
        "rotationAllowed": False,
        "maxSpeed": site.robot.max_speed,
    }
    taken: set[str] = set()
    for road in range(len(site.roads)):
        for start, end in pairwise(nodes.along(road)):
            taken.add(name := unused(f"{start}-{end}", taken))
            yield {
                "edgeId": name,
                "startNodeId": start,
                "endNodeId": end,
                "vehicleTypeEdgeProperties": [properties],
            }


def _stations(layout: Layout, nodes: _Nodes) -> Iterator[_Object]:
    site = layout.site
    at_station, at_shelf = ("drop", "pick") if site.mode == Mode.PICK else ("pick", "drop")
    for name, station in site.stations.items():
        yield _station(name, name, nodes.serving(layout.station_spans[name], at_station), station.area, {})
    taken = {*site.stations, *site.shelves}
    for name, shelf in site.shelves.items():
        taken.add(key := unused(name, taken) if name in site.stations else name)
        serving = nodes.serving(layout.shelf_spans[name], at_shelf)
        yield _station(key, name, serving, shelf.area, {"access": shelf.access})


def _station(key: str, name: str, serving: list[str], area: Shape, facts: Mapping[str, object]) -> _Object:
    centre = shapely.MultiPoint(area).centroid
    return {
        "stationId": key,
        "interactionNodeIds": serving,
        "stationName": name,
        "stationDescription": mark({"area": area, **facts}),
        "stationPosition": _position((round(centre.x, 6), round(centre.y, 6))),
    }


def _position(point: Point) -> _Object:
    return {"x": float(point[0]), "y": float(point[1])}
