"""The roadmap: the places where a robot can stand or be at full speed, and the moves between them.

Every drive is the time-optimal one from rest to rest along a straight line, cut at *marks* into a launch,
cruises and a braking, or left whole if no mark lies in its cruise. So a few moves a node make up every drive.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ccmp.kinematics.profile import bend, braking_distance, drive_time, turn_time
from ccmp.layout import Lane, Layout, Span
from ccmp.layout.geometry import Segments
from ccmp.layout.spans import find_spans
from ccmp.model import Point, Records
from ccmp.planners.rolling.lines import Line, straight_lines

NODE = np.dtype(
    [
        ("line", "i4"),
        ("road", "i4"),  # on which a robot arrives
        ("at", "f8"),  # metres along the line
        ("x", "f8"),
        ("y", "f8"),
        ("heading_in", "f8"),
        ("heading_out", "f8"),
        ("station", "i4"),  # that is served here, or -1
        ("first_move", "i4"),
        ("end_move", "i4"),
        ("at_rest", "?"),
        ("clear", "?"),  # a robot standing here is in the way of no other road
    ],
    align=True,
)
MOVE = np.dtype([("source", "i4"), ("target", "i4"), ("duration", "f8"), ("turns", "?")], align=True)

_INSIDE = 1e-3
"""A stop keeps this far inside its area."""
_SAME = 1e-6
_MOST_STOPS = 3
_MARK_SPACING = 4
"""In separations. Closer marks lengthen every search, and wider ones multiply the uncut drives."""


@dataclass(frozen=True, eq=False)
class Roadmap:
    """Nodes at rest come first. Moves are sorted by source.

    A *resource* is anything that can be booked: standing on a node, being served by a station, or a move.
    They are numbered in that order.
    """

    layout: Layout
    lines: list[Line]
    nodes: Records
    moves: Records
    rest_nodes: int
    shelf_stops: dict[str, tuple[tuple[int, int], ...]]
    """For each shelf, the (road, node) pairs from which it is reached."""
    station_stops: list[tuple[int, int]]
    """The (node, road) pairs at which stations are served."""
    parking: list[int]
    """The nodes of the site's parking places."""
    chargers: dict[str, int]
    """The node of each charger that a road reaches."""

    @property
    def first_move_resource(self) -> int:
        return self.rest_nodes + len(self.layout.site.stations)

    @property
    def resources(self) -> int:
        return self.first_move_resource + len(self.moves)


def build_roadmap(layout: Layout, busy: Collection[str] = ()) -> Roadmap:
    """Lay nodes and moves over every road of a sound layout. `busy` shelves get stops for several robots."""
    lines = straight_lines(layout)
    places = _Places(layout, lines)
    stations = [
        (index, span.road, places.stop_in(span, station=index))
        for index, name in enumerate(layout.site.stations)
        for span in layout.station_spans[name]
    ]
    shelves = {
        name: [(span.road, place) for span in spans for place in places.stops_in(span, several=name in busy)]
        for name, spans in layout.shelf_spans.items()
    }
    parking = [place for point in layout.site.parking.values() for place in places.stops_at(point)]
    bays = find_spans(Segments.of(layout.site), {name: [c.area] for name, c in layout.site.chargers.items()})
    chargers = {
        name: places.stop_in(max(spans, key=lambda span: span.end - span.start))
        for name, spans in bays.items()
        if spans
    }
    rest = [(line, at) for line, positions in enumerate(places.positions) for at in positions]
    node_at = {place: node for node, place in enumerate(rest)}
    marks = [(k, at) for k, line in enumerate(lines) for at in _marks(line, layout)]
    nodes = np.array([_node(lines, line, at) for line, at in rest + marks], NODE)
    nodes["at_rest"][: len(rest)] = True
    nodes["clear"][len(rest) :] = False
    for index, _, place in stations:
        nodes["station"][node_at[place]] = index

    turns = list(_turns(layout, places, node_at))
    pivotal = {node for source, target, _, _ in turns for node in (source, target)}
    pivotal |= {node_at[place] for _, _, place in stations} | {node_at[place] for place in places.stop_lines}
    on_line: dict[tuple[int, bool], list[int]] = defaultdict(list)
    for node, (line, _) in enumerate(rest + marks):
        on_line[line, node < len(rest)].append(node)
    at = [position for _, position in rest + marks]
    drives = [
        drive
        for line in range(len(lines))
        for drive in _drives(on_line[line, True], on_line[line, False], at, pivotal, layout)
    ]
    moves = np.array(sorted(turns + drives), MOVE)
    nodes["first_move"] = np.searchsorted(moves["source"], np.arange(len(nodes)))
    nodes["end_move"] = np.searchsorted(moves["source"], np.arange(len(nodes)), side="right")
    return Roadmap(
        layout,
        lines,
        nodes,
        moves,
        len(rest),
        {name: tuple((road, node_at[place]) for road, place in stops) for name, stops in shelves.items()},
        [(node_at[place], road) for _, road, place in stations],
        [node_at[place] for place in parking],
        {name: node_at[place] for name, place in chargers.items()},
    )


Place = tuple[int, float]
"""A line, and a position on it."""


class _Places:
    """Where robots may stand: on junctions, in the queue behind each stop line, and wherever work needs."""

    def __init__(self, layout: Layout, lines: list[Line]) -> None:
        self._layout = layout
        self._station_at: dict[Place, int] = {}
        self.ends: dict[int, tuple[int, float, float]] = {}
        self.positions: list[list[float]] = []
        self.stop_lines: list[Place] = []
        for index, line in enumerate(lines):
            positions = list(line.marks)
            for lane, (start, end) in zip(line.lanes, pairwise(line.marks), strict=True):
                self.ends[lane.index] = index, start, end
                queue = [start + at for at in self._queue(lane) if _SAME < at < lane.length - _SAME]
                self.stop_lines += [(index, at) for at in queue[:1]]
                positions += queue
            self.positions.append(sorted(positions))

    def _queue(self, lane: Lane) -> list[float]:
        gap = self._layout.site.robot.separation
        if lane.capacity == 0:
            return [lane.length - gap]
        return [lane.stop_line - k * gap for k in range(lane.capacity)]

    def stops_in(self, span: Span, *, several: bool) -> list[Place]:
        """One place within the span or, if asked and there is room clear of junctions, a few in a row."""
        lane, (line, start, _) = self._layout.lanes[span.road], self.ends[span.road]
        gap = self._layout.site.robot.separation
        low, high = max(span.start + _INSIDE, lane.entry), min(span.end - _INSIDE, lane.stop_line)
        if not several or high - low < gap:
            return [self.stop_in(span)]
        count = min(1 + int((high - low) / gap), _MOST_STOPS)
        row = [self._add(line, start + high - k * gap) for k in range(count)]
        return row + [
            place
            for place in self._station_at
            if place[0] == line and low <= place[1] - start <= high and place not in row
        ]

    def stops_at(self, point: Point) -> list[Place]:
        """The place on this point, unless it is off the roads."""
        for lane in self._layout.lanes:
            offset = np.subtract(point, lane.origin)
            along = min(max(float(offset @ lane.direction), 0.0), lane.length)
            if math.dist(lane.point(along), point) <= _INSIDE:
                line, start, _ = self.ends[lane.index]
                return [self._add(line, start + along)]
        return []

    def _add(self, line: int, at: float) -> Place:
        positions = self.positions[line]
        index = bisect_left(positions, at - _SAME)
        if index == len(positions) or positions[index] > at + _SAME:
            positions.insert(index, at)
        return line, positions[index]

    def stop_in(self, span: Span, station: int | None = None) -> Place:
        """A place in the span: an existing one if possible, clear of junctions, near the lane's middle."""
        lane, (line, start, end) = self._layout.lanes[span.road], self.ends[span.road]
        margin = min(_INSIDE, (span.end - span.start) / 2)
        low = start if span.start <= 0 else start + span.start + margin
        high = end if span.end >= lane.length else start + span.end - margin
        positions = self.positions[line]
        inside = [
            at
            for at in positions[bisect_left(positions, low) : bisect_right(positions, high)]
            if station is None or self._station_at.get((line, at), station) == station
        ]
        if shared := [at for at in inside if (line, at) in self._station_at]:
            return line, shared[0]  # one stop serves both
        clear_low, clear_high = max(low, start + lane.entry), min(high, start + lane.stop_line)
        if clear_low <= clear_high:
            low, high = clear_low, clear_high
            inside = [at for at in inside if low - _SAME <= at <= high + _SAME]
        if not inside:
            inside = [(low + high) / 2]
            positions.insert(bisect_left(positions, inside[0]), inside[0])
        place = line, min(inside, key=lambda at: abs(at - (start + end) / 2))
        if station is not None:
            self._station_at[place] = station
        return place


def _marks(line: Line, layout: Layout) -> list[float]:
    robot = layout.site.robot
    ramp = braking_distance(robot)
    cruise = line.marks[-1] - 2 * ramp
    count = max(round(cruise / (_MARK_SPACING * robot.separation)), 1) if cruise > 0 else 0
    return [ramp + cruise * (k + 0.5) / count for k in range(count)]


def _node(lines: list[Line], index: int, at: float) -> tuple[float, ...]:
    line = lines[index]
    k = line.lane_before(at)
    lane, along = line.lanes[k], at - line.marks[k]
    clear = lane.entry - _SAME <= along <= lane.stop_line + _SAME
    heading_out = line.lanes[line.lane_after(at)].heading
    return index, lane.index, at, *lane.point(along), lane.heading, heading_out, -1, 0, 0, False, clear


Move = tuple[int, int, float, bool]


def _turns(layout: Layout, places: _Places, node_at: dict[Place, int]) -> Iterator[Move]:
    for lane in layout.lanes:
        line, _, end = places.ends[lane.index]
        for onto in layout.out_of[lane.road.outlet]:
            if angle := bend(lane.heading, layout.lanes[onto].heading):
                next_line, start, _ = places.ends[onto]
                yield node_at[line, end], node_at[next_line, start], turn_time(angle, layout.site.robot), True


def _drives(
    rest: list[int], marks: list[int], at: list[float], pivotal: set[int], layout: Layout
) -> Iterator[Move]:
    """The moves along one line. An uncut drive between two mere queue places is kept only for neighbours."""
    robot = layout.site.robot
    ramp, lag = braking_distance(robot), robot.max_speed / robot.max_accel / 2
    mark_at = [at[mark] for mark in marks]
    for before, after in pairwise(marks):
        yield before, after, (at[after] - at[before]) / robot.max_speed, False
    for k, node in enumerate(rest):
        if (last := bisect_right(mark_at, at[node] - ramp) - 1) >= 0:
            yield marks[last], node, (at[node] - mark_at[last]) / robot.max_speed + lag, False
        reach = np.inf
        if (first := bisect_left(mark_at, at[node] + ramp)) < len(marks):
            yield node, marks[first], (mark_at[first] - at[node]) / robot.max_speed + lag, False
            reach = mark_at[first] + ramp + _SAME
        for later in range(k + 1, len(rest)):
            target = rest[later]
            if at[target] > reach:
                break
            if later == k + 1 or node in pivotal or target in pivotal:
                yield node, target, drive_time(at[target] - at[node], robot), False
