"""The traffic system as the periodic schedule sees it: movements between roads, and posts along them.

A *post* is somewhere to handle. It is either one station's stop on a road, or a *bay*: all of a road's
shelves that have no station between them. The order of a road's posts says what one passage can do.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ccmp.layout import Lane, Layout, Span

MARGIN = 0.005
"""Metres that a stop keeps from the edge of its area, where the area is long enough."""


class RoadMovement(NamedTuple):
    """Leaving one road for the next, through the junction that they share."""

    road: int
    onto: int


class Reach(NamedTuple):
    """The positions on a road at which a robot may stop for something."""

    first: float
    last: float


@dataclass(frozen=True)
class Post:
    """The stop at `position` for the station with this number, or else a bay of `shelves`."""

    road: int
    station: int | None = None
    position: float = 0.0
    shelves: Mapping[str, Reach] = field(default_factory=dict)


class PostNetwork:
    """A layout's movements and posts. Posts are numbered by road, then in the order that robots pass them."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.site, self.lanes = layout.site, layout.lanes
        self.exits = [
            [RoadMovement(lane.index, onto) for onto in layout.out_of[lane.road.outlet]]
            for lane in self.lanes
        ]
        self.entrances = [
            [RoadMovement(road, lane.index) for road in layout.into[lane.road.inlet]] for lane in self.lanes
        ]
        self.movements = [movement for exits in self.exits for movement in exits]
        self.posts = list(_posts(layout))
        self.posts_on: list[list[int]] = [[] for _ in self.lanes]
        self.posts_of_station: dict[int, list[int]] = defaultdict(list)
        self.bays_of_shelf: dict[str, list[int]] = defaultdict(list)
        for number, post in enumerate(self.posts):
            self.posts_on[post.road].append(number)
            if post.station is not None:
                self.posts_of_station[post.station].append(number)
            for shelf in post.shelves:
                self.bays_of_shelf[shelf].append(number)

    def is_bay(self, post: int) -> bool:
        """Whether a post is a bay of shelves, not a station."""
        return self.posts[post].station is None

    def admits(self, road: int) -> int:
        """How many robots may enter a road in a period, while as many are still waiting to leave it."""
        return self.lanes[road].capacity // 2


def _posts(layout: Layout) -> Iterator[Post]:
    stations: dict[int, dict[int, float]] = defaultdict(dict)
    for number, name in enumerate(layout.site.stations):
        for road, reach in _reaches(layout, layout.station_spans[name]):
            stations[road][number] = reach.last
    shelves: dict[int, list[tuple[str, Reach]]] = defaultdict(list)
    for name in layout.site.shelves:
        for road, reach in _reaches(layout, layout.shelf_spans[name]):
            shelves[road].append((name, reach))
    for road in range(len(layout.lanes)):
        start = 0.0
        for station, position in sorted(stations[road].items(), key=lambda item: item[1]):
            yield from _bay(road, shelves[road], start, position)
            yield Post(road, station, position)
            start = position
        yield from _bay(road, shelves[road], start, math.inf)


def _bay(road: int, shelves: list[tuple[str, Reach]], start: float, end: float) -> Iterator[Post]:
    """The bay between two positions, if any shelf can be reached there."""
    clipped = ((name, Reach(max(reach.first, start), min(reach.last, end))) for name, reach in shelves)
    if within := {name: reach for name, reach in clipped if reach.first <= reach.last}:
        yield Post(road, shelves=within)


def _reaches(layout: Layout, spans: tuple[Span, ...]) -> Iterator[tuple[int, Reach]]:
    for span in spans:
        if reach := _reach(layout.lanes[span.road], span):
            yield span.road, reach


def _reach(lane: Lane, span: Span) -> Reach | None:
    """The part of a span that is clear of the junctions' zones and of the area's edges."""
    first, last = max(span.start + MARGIN, lane.entry), min(span.end - MARGIN, lane.stop_line)
    if first <= last:
        return Reach(first, last)
    first, last = max(span.start, lane.entry), min(span.end, lane.stop_line)
    return Reach((first + last) / 2, (first + last) / 2) if last - first > 1e-6 else None
