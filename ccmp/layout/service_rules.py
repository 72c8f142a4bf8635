"""Rules for serving: roads reach every shelf and station, with the room that the periodic schedule needs."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.layout.findings import finding
from ccmp.layout.geometry import SLIVER, TOLERANCE, Geometries, Segments, polygons
from ccmp.layout.lanes import Lane
from ccmp.layout.layout import Layout
from ccmp.layout.spans import Span, find_spans
from ccmp.layout.wording import at_least, metres
from ccmp.model import Finding, Shape, Site

PERIODIC_CAPACITY = 2


class _Place(NamedTuple):
    """A shelf, a station or a charger, with the shapes in which it is served."""

    kind: str
    name: str
    shapes: tuple[Shape, ...]
    spans: tuple[Span, ...]

    def __str__(self) -> str:
        return f"the access area of shelf {self.name}" if self.kind == "shelf" else f"{self.kind} {self.name}"


def _places(layout: Layout) -> Iterator[_Place]:
    for name, station in layout.site.stations.items():
        yield _Place("station", name, (station.area,), layout.station_spans[name])
    for name, shelf in layout.site.shelves.items():
        yield _Place("shelf", name, shelf.access, layout.shelf_spans[name])


def unreached_findings(site: Site, layout: Layout) -> Iterator[Finding]:
    """Shelves, stations and chargers that no road reaches. `layout` has only the roads that can be drawn."""
    if not layout.lanes or any(site.junctions.keys().isdisjoint(road) for road in site.roads):
        return
    segments = Segments.of(layout.site)
    roads, possible = shapely.STRtree(segments.lines), _possible_roads(site)
    areas = {name: (charger.area,) for name, charger in site.chargers.items()}
    chargers = [_Place("charger", name, areas[name], on) for name, on in find_spans(segments, areas).items()]
    for place in (*_places(layout), *chargers):
        if place.spans:
            continue
        code, at = f"{place.kind}-unreached", (place.kind, place.name)
        if not place.shapes:
            message = f"no road reaches shelf {place.name}: it has no access area."
            fix = "Add a shape that a road runs through to its `access`."
            yield finding(site, code, at, message, fix, items=[place.name])
            continue
        ground = shapely.union_all(polygons(place.shapes))
        if not ground.is_empty and not shapely.intersects(ground, possible).any():
            yield _unreached(layout, place, ground, roads)


def _possible_roads(site: Site) -> Geometries:
    """Everywhere that the roads with one unknown junction might have been meant to run."""
    known = site.junctions
    loose = {name for road in site.roads for name in road if not known.keys() >= {*road}} & known.keys()
    ends = [(known[name], target) for name in loose for target in known.values()]
    return np.asarray(shapely.linestrings(np.array(ends, float).reshape(-1, 2, 2)))


def _unreached(layout: Layout, place: _Place, ground: BaseGeometry, roads: shapely.STRtree) -> Finding:
    index = int(roads.query_nearest(ground).min())
    gap, road = ground.distance(roads.geometries[index]), layout.site.roads[index]
    how = f"is {at_least(gap)} away" if gap > TOLERANCE else "only touches it"
    centre = ground.representative_point()
    return finding(
        layout.site,
        f"{place.kind}-unreached",
        (place.kind, place.name),
        f"no road reaches {place}; the nearest, {road}, {how}.",
        f"Move or extend the area to cover more than {metres(SLIVER)} of a road, or add a road through it.",
        items=[place.name],
        point=(centre.x, centre.y),
        severity="warning" if place.kind == "charger" else "error",
    )


def periodic_findings(layout: Layout, faulty: Collection[int]) -> Iterator[Finding]:
    """Warnings about what only the periodic schedule needs. Measuring a `faulty` road would mislead."""
    for lane in layout.lanes:
        if lane.capacity < PERIODIC_CAPACITY and lane.index not in faulty:
            yield _low_capacity(layout.site, lane)
    for place in _places(layout):
        if place.spans and not any(span.road in faulty for span in place.spans):
            shortfall, span = min((_shortfall(layout.lanes[span.road], span), span) for span in place.spans)
            if shortfall > TOLERANCE:
                yield _in_junction(layout.site, place, layout.lanes[span.road], span, shortfall)


def _shortfall(lane: Lane, span: Span) -> float:
    """How far the span is from the part of its lane that is clear of other roads."""
    return max(lane.entry - span.end, span.start - lane.stop_line) if lane.capacity else np.inf


def _low_capacity(site: Site, lane: Lane) -> Finding:
    missing = (PERIODIC_CAPACITY - 1) * site.robot.separation - (lane.stop_line - lane.entry)
    return finding(
        site,
        "road-capacity",
        ("road", lane.road),
        f"road {lane.road} is {metres(lane.length)} long and has capacity {lane.capacity}; the periodic "
        f"schedule needs capacity {PERIODIC_CAPACITY}, which takes {at_least(lane.length + missing)} here.",
        f"Lengthen it by {at_least(missing)}, or use the rolling schedule, which takes roads of any length.",
        items=[lane.road],
        point=lane.point(lane.length / 2),
        severity="warning",
    )


def _in_junction(site: Site, place: _Place, lane: Lane, span: Span, shortfall: float) -> Finding:
    middle = (span.start + span.end) / 2
    at_inlet = span.end < lane.entry if lane.capacity else middle < lane.length / 2
    junction = lane.road.inlet if at_inlet else lane.road.outlet
    change = (
        f"Extend the area {at_least(shortfall)} along {lane.road}, away from {junction}"
        if lane.capacity
        else f"Lengthen {lane.road} or move the area to a longer road"
    )
    return finding(
        site,
        f"{place.kind}-in-junction",
        (place.kind, place.name),
        f"a robot that stops in {place} blocks junction {junction}; the periodic schedule needs a stop "
        f"that is {at_least(site.robot.separation)} from every other road.",
        f"{change}, or use the rolling schedule, which can stop there.",
        items=[place.name, junction, lane.road],
        point=lane.point(middle),
        severity="warning",
    )
