"""Roads cut into links, so that a flow which is conserved on each link meets its stops in their order.

On a one-way road a robot may stop anywhere in a link. On a two-way road it stops at a link's end, where it
may also turn back.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from ccmp.kinematics.profile import bend
from ccmp.layout import Layout, Span
from ccmp.model import Road
from ccmp.model.location import Location

_DIGITS = 6
_NOTHING = 10.0**-_DIGITS
_MOST_CUTS = 1_500
"""Beyond about this many cuts on two-way roads, neighbouring shelves share them."""


class Link(NamedTuple):
    """A directed section of `site.roads[road]`, in metres from its inlet."""

    road: int
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


class Movement(NamedTuple):
    """Leaving one link for the next, at a junction or within a road. An angle of zero is straight on."""

    link: int
    onto: int
    angle: float


class LinkGraph:
    """The links of a layout, the movements between them, and where on them each location is served.

    Only the locations in `used` cut roads. Those that are not `named` are pooled with the rest of their kind.
    A `relaxed` graph offers every point of a span on a two-way road, and the usual one only its middle.
    """

    def __init__(
        self,
        layout: Layout,
        used: Mapping[Location, tuple[Span, ...]],
        named: Collection[Location],
        relaxed: bool,
    ) -> None:
        self.layout, self.relaxed, self._named = layout, relaxed, named
        number = {road: index for index, road in enumerate(layout.site.roads)}
        self.reverse = {
            index: number[back] for road, index in number.items() if (back := Road(*road[::-1])) in number
        }
        """The other direction of each two-way road."""
        self.links: list[Link] = []
        self.on_road: dict[int, tuple[int, ...]] = {}
        self.reach: dict[Location, dict[int, tuple[float, float]]] = {location: {} for location in used}
        """By link, the first and the last point at which a location is served, in metres along the road."""
        self.beside: dict[int, list[tuple[Location, Span]]] = defaultdict(list)
        """The spans on each road."""
        for location, spans in used.items():
            for span in spans:
                self.beside[span.road].append((location, span))
        self._cut_roads()
        self.movements = tuple(self._movements())
        self.leaving: list[list[Movement]] = [[] for _ in self.links]
        self.entering: list[list[Movement]] = [[] for _ in self.links]
        for movement in self.movements:
            self.leaving[movement.link].append(movement)
            self.entering[movement.onto].append(movement)

    def link_at(self, road: int, metres: float) -> int:
        """The link that holds this point. A cut belongs to the link that ends there."""
        links = self.on_road[road]
        return links[
            min(bisect_left(links, metres - _NOTHING, key=lambda k: self.links[k].end), len(links) - 1)
        ]

    def junction_after(self, link: int) -> str | None:
        """The junction at which this link ends, if it is the last of its road."""
        road = self.links[link].road
        return self.layout.site.roads[road].outlet if link == self.on_road[road][-1] else None

    def ends_blind(self, road: int) -> bool:
        """Whether the only way on from this road, or onto it at that end, is its own reverse."""
        outlet = self.layout.site.roads[road].outlet
        return self.layout.out_of[outlet] == (self.reverse.get(road),) and len(self.layout.into[outlet]) == 1

    def meets_two_way(self, junction: str) -> bool:
        return any(road in self.reverse for road in self.layout.into[junction])

    def _is_pooled_shelf(self, location: Location) -> bool:
        return location.at_shelf and location not in self._named

    def _cut_roads(self) -> None:
        pitch, marks = self._pitch(), {}
        points: dict[int, list[tuple[Location, float, float]]] = {}
        for lane in self.layout.lanes:
            road, back = lane.index, self.reverse.get(lane.index)
            if back is None:
                marks[road] = _marks(lane.length, self._one_way_cuts(road))
            elif road < back:
                points[road] = list(self._two_way_points(road, pitch))
                marks[road] = _marks(lane.length, [at for _, *ends in points[road] for at in ends])
            else:
                marks[road] = [lane.length - at for at in reversed(marks[back])]
            first = len(self.links)
            self.links += [Link(road, start, end) for start, end in pairwise(marks[road])]
            self.on_road[road] = tuple(range(first, len(self.links)))
            if back is None:
                self._serve_one_way(road)
        for road, stretches in points.items():
            there, back_again = self.on_road[road], self.on_road[self.reverse[road]][::-1]
            for location, low, high in stretches:
                for k in range(
                    bisect_left(marks[road], low - 2 * _NOTHING),
                    bisect_right(marks[road], high + 2 * _NOTHING),
                ):
                    for link in (*there[max(k - 1, 0) : k], *back_again[k : k + 1]):
                        self.reach[location][link] = (self.links[link].end,) * 2

    def _one_way_cuts(self, road: int) -> list[float]:
        """A road needs cutting only if it has locations that the flow must tell apart."""
        groups = {place if place in self._named else place.kind for place, _ in self.beside[road]}
        spans = [span for place, span in self.beside[road] if not self._is_pooled_shelf(place)]
        return [at for span in spans for at in (span.start, span.end)] if len(groups) > 1 else []

    def _serve_one_way(self, road: int) -> None:
        for location, span in self.beside[road]:
            for link in self.on_road[road]:
                low, high = max(span.start, self.links[link].start), min(span.end, self.links[link].end)
                if high - low > min(_NOTHING, (span.end - span.start) / 3):
                    self.reach[location][link] = self.reach[location].get(link, (low,))[0], high

    def _pitch(self) -> float:
        """The metres between the cuts that pooled shelves share, or zero if each can have its own."""
        cuts, length = 0, 0.0
        for road, back in self.reverse.items():
            spans = {span for place, span in self.beside[road] if self._is_pooled_shelf(place)}
            if spans and road < back:
                cuts += len(spans) * (2 if self.relaxed else 1)
                length += max(span.end for span in spans) - min(span.start for span in spans)
        return length / _MOST_CUTS if cuts > _MOST_CUTS else 0.0

    def _two_way_points(self, road: int, pitch: float) -> Iterator[tuple[Location, float, float]]:
        """For each span, the stretch in which every cut serves its location. Both its ends become cuts."""
        if not (beside := self.beside[road]):
            return
        length = self.layout.lanes[road].length
        first, last = min(span.start for _, span in beside), max(span.end for _, span in beside)
        cells = math.ceil((last - first) / pitch) if pitch else 0
        step = (last - first) / max(cells, 1)
        for location, (_, low, high) in beside:
            shared = cells and self._is_pooled_shelf(location)
            if self.relaxed:
                if shared:
                    low = first + math.floor((low - first) / step) * step
                    high = min(first + math.ceil((high - first) / step) * step, last)
            elif shared:
                low = high = first + (math.floor(((low + high) / 2 - first) / step) + 0.5) * step
            elif high > length - _NOTHING and self.ends_blind(road):
                low = high = length
            elif low < _NOTHING and self.ends_blind(self.reverse[road]):
                low = high = 0.0
            else:
                low = high = (low + high) / 2
            yield location, low, high

    def _movements(self) -> Iterator[Movement]:
        lanes = self.layout.lanes
        for lane in lanes:
            links = self.on_road[lane.index]
            back = self.on_road[self.reverse[lane.index]] if lane.index in self.reverse else ()
            for k, (link, onto) in enumerate(pairwise(links), 1):
                yield Movement(link, onto, 0.0)
                if back:
                    yield Movement(link, back[-k], math.pi)
            for road in self.layout.out_of[lane.road.outlet]:
                yield Movement(links[-1], self.on_road[road][0], bend(lane.heading, lanes[road].heading))


def _marks(length: float, cuts: Collection[float]) -> list[float]:
    """A road's ends, and the cuts between them that can be told apart."""
    inner = {round(at, _DIGITS) for at in cuts}
    return [0.0, *sorted(at for at in inner if _NOTHING < at < length - _NOTHING), length]
