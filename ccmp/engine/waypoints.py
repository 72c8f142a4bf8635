"""Waypoints: the points on which a robot may stand, and the edges between neighbours."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from ccmp.engine.graph import EDGE, Flags, Floats
from ccmp.layout import Lane, Layout, Span
from ccmp.layout.geometry import Segments
from ccmp.layout.parking_rules import ON_ROAD
from ccmp.layout.spans import find_spans
from ccmp.layout.waypoints import build_graph
from ccmp.model import Kind, Location, Records, Road, Site, locations

_INSIDE = 1e-3
"""A stop keeps this far inside its area."""
_SAME = 1e-6
_MOST_STOPS = 3


@dataclass(frozen=True, eq=False)
class Waypoints:
    """`edges` are forward, and not yet joined into lines."""

    points: Floats
    edges: Records
    clear: Flags
    """Whether a robot there is in the way of no other road."""
    pivotal: Flags
    """Whether robots often stop there, so that every short drive to and from it is worth having."""
    stops: Mapping[Location, tuple[int, ...]]


def grid_waypoints(site: Site, *, diagonals: bool) -> Waypoints:
    """A grid over a floor that has no roads."""
    grid = build_graph(site, diagonals=diagonals)
    points = np.array(grid.points, float).reshape(-1, 2)
    edges = np.zeros(sum(map(len, grid.onward)), EDGE)
    edges["source"] = np.repeat(np.arange(len(points)), [len(others) for others in grid.onward])
    edges["target"] = [other for others in grid.onward for other in others]
    across, up = (points[edges["target"]] - points[edges["source"]]).T
    edges["length"], edges["course"], edges["road"] = np.hypot(across, up), np.arctan2(up, across), -1
    stops = dict(grid.stops)
    stops |= {Location(name, Kind.CHARGER): nodes for name, nodes in grid.chargers.items()}
    stops |= {Location(name, Kind.PARKING): (node,) for name, node in grid.parking.items()}
    return Waypoints(points, edges, np.ones(len(points), bool), np.zeros(len(points), bool), stops)


def road_waypoints(layout: Layout, busy: Collection[str] = ()) -> Waypoints:
    """Junctions, the queue behind each stop line, and stops. `busy` shelves get stops for several robots."""
    site, marks = layout.site, _Offsets(layout)
    segments = Segments.of(site)
    bays = find_spans(segments, {name: [charger.area] for name, charger in site.chargers.items()})
    stops: dict[Location, list[_Spot]] = {}
    for station in locations(site, Kind.STATION):
        stops[station] = [marks.stop_in(s, station) for s in marks.once(layout.station_spans[station.name])]
    for shelf in locations(site, Kind.SHELF):
        spans = marks.once(layout.shelf_spans[shelf.name])
        stops[shelf] = [spot for span in spans for spot in marks.stops_in(span, several=shelf.name in busy)]
    roads = shapely.STRtree(segments.lines)
    for place in locations(site, Kind.PARKING):
        point = shapely.Point(site.parking[place.name])
        under = sorted(road for road in roads.query(point, "dwithin", ON_ROAD).tolist() if marks.leads(road))
        stops[place] = [marks.add(road, segments.lines[road].project(point)) for road in under[:1]]
    for charger in locations(site, Kind.CHARGER):
        spans = sorted(marks.once(bays[charger.name]), key=lambda span: span.start - span.end)
        stops[charger] = [marks.stop_in(span) for span in spans[:1]]
    return marks.waypoints(stops)


_Spot = tuple[int, float]
"""A road, and metres along it."""


class _Offsets:
    """Where robots may stand on each road. A two-way road has them once, on the direction that *leads*."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._gap = layout, layout.site.robot.separation
        number = {lane.road: lane.index for lane in layout.lanes}
        self._back = [number.get(Road(lane.road.outlet, lane.road.inlet), -1) for lane in layout.lanes]
        self._stations: dict[_Spot, Location] = {}
        self._stop_lines: list[_Spot] = []
        self._offsets: dict[int, list[float]] = {}
        for lane in layout.lanes:
            if self.leads(lane.index):
                self._offsets[lane.index] = [0.0, lane.length]
                self._add_queue(lane)

    def leads(self, road: int) -> bool:
        return not 0 <= self._back[road] < road and self._layout.lanes[road].length > 0

    def once(self, spans: Collection[Span]) -> list[Span]:
        return [span for span in spans if self.leads(span.road)]

    def add(self, road: int, at: float) -> _Spot:
        offsets = self._offsets[road]
        index = bisect_left(offsets, at - _SAME)
        if index == len(offsets) or offsets[index] > at + _SAME:
            offsets.insert(index, at)
        return road, offsets[index]

    def stops_in(self, span: Span, *, several: bool) -> list[_Spot]:
        """One stop; on a two-way road one for each direction; if asked and there is room, a few in a row."""
        lane = self._layout.lanes[span.road]
        low, high = max(span.start + _INSIDE, lane.entry), min(span.end - _INSIDE, lane.stop_line)
        if self._back[span.road] >= 0:
            inside = self._between(span.road, low, high)
            return list(
                dict.fromkeys([self.stop_in(span), *((span.road, at) for at in inside[:1] + inside[-1:])])
            )
        if not several or high - low < self._gap:
            return [self.stop_in(span)]
        count = min(1 + int((high - low) / self._gap), _MOST_STOPS)
        row = [self.add(span.road, high - k * self._gap) for k in range(count)]
        served = ((span.road, at) for at in self._between(span.road, low, high))
        return row + [spot for spot in served if spot in self._stations and spot not in row]

    def stop_in(self, span: Span, station: Location | None = None) -> _Spot:
        """A stop in the span: an existing one if possible, clear of junctions, near the road's middle."""
        road, lane = span.road, self._layout.lanes[span.road]
        margin = min(_INSIDE, (span.end - span.start) / 2)
        low = 0.0 if span.start <= _SAME / 10 else span.start + margin
        high = lane.length if span.end >= lane.length - _SAME / 10 else span.end - margin
        inside = [
            at
            for at in self._between(road, low, high)
            if station is None or self._stations.get((road, at), station) == station
        ]
        if shared := [at for at in inside if (road, at) in self._stations]:
            return road, shared[0]  # one stop serves both
        if max(low, lane.entry) <= min(high, lane.stop_line):
            low, high = max(low, lane.entry), min(high, lane.stop_line)
            inside = [at for at in inside if low - _SAME <= at <= high + _SAME]
        inside = inside or [self.add(road, (low + high) / 2)[1]]
        spot = road, min(inside, key=lambda at: round(abs(at - lane.length / 2), 9))
        if station is not None:
            self._stations[spot] = station
        return spot

    def waypoints(self, stops: Mapping[Location, list[_Spot]]) -> Waypoints:
        """Number the junctions and then the other spots, and join them road by road."""
        junctions = self._layout.site.junctions
        points = list(dict.fromkeys(junctions.values()))
        at_point = {point: number for number, point in enumerate(points)}
        numbers: dict[_Spot, int] = {}
        blocking: set[int] = set()
        edges = []
        for lane in self._layout.lanes:
            if not lane.length:
                continue
            back = self._back[lane.index]
            if self.leads(lane.index):
                offsets = self._offsets[lane.index]
                inlet, outlet = (at_point[junctions[name]] for name in lane.road)
                chain = [inlet, *range(len(points), len(points) + len(offsets) - 2), outlet]
                points += map(lane.point, offsets[1:-1])
                for at, number in zip(offsets, chain, strict=True):
                    numbers[lane.index, at] = number
                    if not lane.entry - _SAME <= at <= lane.stop_line + _SAME:
                        blocking.add(number)
            else:
                chain = [numbers[back, at] for at in reversed(self._offsets[back])]
                offsets = [lane.length - at for at in reversed(self._offsets[back])]
            edges += [
                (end - at, lane.heading, at, 0.0, source, target, lane.index, -1, False, back < 0)
                for at, end, source, target in zip(offsets, offsets[1:], chain, chain[1:], strict=False)
            ]
        clear, pivotal = np.ones(len(points), bool), np.zeros(len(points), bool)
        clear[list(blocking)] = False
        pivotal[[numbers[spot] for spot in (*self._stations, *self._stop_lines)]] = True
        pivotal[[numbers[spot] for spots in stops.values() for spot in spots if self._back[spot[0]] >= 0]] = (
            True
        )
        return Waypoints(
            np.array(points, float).reshape(-1, 2),
            np.array(edges, EDGE),
            clear,
            pivotal,
            {location: tuple(dict.fromkeys(numbers[s] for s in spots)) for location, spots in stops.items()},
        )

    def _add_queue(self, lane: Lane) -> None:
        """Robots queue back from the stop line. A two-way road has one at either end."""
        queue = [lane.stop_line - k * self._gap for k in range(lane.capacity)] or [lane.length - self._gap]
        lines = queue[:1] if lane.stop_line < lane.length - _SAME else queue[1:2]
        if self._back[lane.index] >= 0:
            lines.append(lane.entry if lane.capacity else self._gap)
        for at in (*queue, *lines):
            if _SAME < at < lane.length - _SAME and math.isfinite(at):
                spot = self.add(lane.index, at)
                self._stop_lines += [spot] * (at in lines)

    def _between(self, road: int, low: float, high: float) -> list[float]:
        offsets = self._offsets[road]
        return offsets[bisect_left(offsets, low) : bisect_right(offsets, high)]
