"""The commodities of the flow, and the stops at which robots take them up and set them down.

A robot's *leg* is 0 while it is empty, and k + 1 while it carries a unit of stream k.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ccmp.flow.links import LinkGraph
from ccmp.layout import Layout, Span
from ccmp.model import Mode, UnservableError
from ccmp.model.location import Kind, Location, handling_location, locations
from ccmp.model.workload import Route

EMPTY = 0


class Stream(NamedTuple):
    """A commodity. One side of it has counted units, in zones, and the other is any of `ends`.

    If it `sorts`, robots pick at an end and drop at a zone. Otherwise they do the opposite.
    """

    ends: tuple[Location, ...]
    sorts: bool


class Zone(NamedTuple):
    """The links that reach a transport's origin or, with no location, some stocked shelves."""

    stream: int
    links: tuple[int, ...]
    location: Location | None


class LinkStop(NamedTuple):
    """A pick or a drop on a link. With no location, it is at any stocked shelf there."""

    stream: int
    location: Location | None
    link: int
    pick: bool

    @property
    def before(self) -> int:
        """The leg that it ends."""
        return EMPTY if self.pick else self.stream + 1

    @property
    def after(self) -> int:
        """The leg that it begins."""
        return self.stream + 1 if self.pick else EMPTY

    @property
    def at_shelf(self) -> bool:
        return self.location is None or self.location.at_shelf


class StreamGraph(LinkGraph):
    """A link graph with its streams: the stocked one first if there is one, then one for each destination."""

    def __init__(self, layout: Layout, stocked: bool, routes: Iterable[Route], relaxed: bool) -> None:
        site = layout.site
        self.stocked, self.routes = stocked, tuple(dict.fromkeys(routes))
        named = {name: handling_location(site, name) for route in self.routes for name in route}
        used = [*(locations(site) if stocked else ()), *named.values()]
        super().__init__(
            layout, {place: _spans(layout, place) for place in used}, set(named.values()), relaxed
        )
        self.access = {place: self._links_reaching(place) for place in locations(site)}
        """The links on which each station and shelf is served."""
        for place in named.values():
            if not self.access[place]:
                raise UnservableError(
                    f"{site.source.locate(place.kind, place.name)}a transport names {place}, where no robot "
                    "can stop. Extend its area over a road."
                )
        stations = tuple(place for place in locations(site, Kind.STATION) if self.access[place])
        destinations = list(dict.fromkeys(named[route.destination] for route in self.routes))
        self.streams = (
            *[Stream(stations, site.mode == Mode.SORT)] * stocked,
            *(Stream((place,), False) for place in destinations),
        )
        stream_to = {place.name: number for number, place in enumerate(destinations, stocked)}
        self._zones = {
            route: Zone(stream_to[route.destination], self.access[named[route.origin]], named[route.origin])
            for route in self.routes
        }
        self.legs = tuple(range(len(self.streams) + 1))
        """Every leg, starting with the one that is bound for the first stream's zones."""
        if stocked and self.streams[0].sorts:
            self.legs = (1, EMPTY, *self.legs[2:])
        self.shelves_on: dict[int, list[Location]] = defaultdict(list)
        """The shelves that each link reaches, if there is a stocked stream."""
        for shelf in locations(site, Kind.SHELF) if stocked else ():
            for link in self.access[shelf]:
                self.shelves_on[link].append(shelf)
        self.stops = tuple(self._stops())
        self.stops_on: list[list[LinkStop]] = [[] for _ in self.links]
        for stop in self.stops:
            self.stops_on[stop.link].append(stop)

    def shelf_zone(self, name: str) -> Zone:
        """The zone of a stocked shelf."""
        return Zone(0, self.access[Location(name, Kind.SHELF)], None)

    def route_zone(self, route: Route) -> Zone:
        """The zone at which a route's units are picked."""
        return self._zones[route]

    def zone_stop(self, zone: Zone, link: int) -> LinkStop:
        return LinkStop(zone.stream, zone.location, link, not self.streams[zone.stream].sorts)

    def is_end(self, stop: LinkStop) -> bool:
        return stop.pick == self.streams[stop.stream].sorts

    def stop_link(self, location: Location, road: int, metres: float) -> int:
        """The link of `access[location]` that stands for a stop at this point of a road."""
        point = complex(*self.layout.lanes[road].point(metres))

        def remoteness(link: int) -> tuple[bool, float]:
            on, start, end = self.links[link]
            low, high = self.reach.get(location, {}).get(link, (start, end))
            at = min(max(metres, low), high) if on == road else high
            return on != road, abs(complex(*self.layout.lanes[on].point(at)) - point)

        return min(self.access[location], key=remoteness)

    def stops_along(self, road: int) -> list[LinkStop]:
        """The stops on a road, in both directions if it has two."""
        roads = (road, self.reverse[road]) if road in self.reverse else (road,)
        return [stop for way in roads for link in self.on_road[way] for stop in self.stops_on[link]]

    def places(self, stop: LinkStop) -> list[Location]:
        """The locations at which a stop can be made."""
        return self.shelves_on[stop.link] if stop.location is None else [stop.location]

    def _links_reaching(self, location: Location) -> tuple[int, ...]:
        if location in self.reach:
            return tuple(sorted(self.reach[location]))
        spans = _spans(self.layout, location)
        return tuple(sorted({self.link_at(road, (start + end) / 2) for road, start, end in spans}))

    def _stops(self) -> Iterator[LinkStop]:
        yield from (LinkStop(0, None, link, not self.streams[0].sorts) for link in self.shelves_on)
        for zone in self._zones.values():
            yield from (self.zone_stop(zone, link) for link in zone.links)
        for number, (ends, sorts) in enumerate(self.streams):
            yield from (LinkStop(number, end, link, sorts) for end in ends for link in self.access[end])


def _spans(layout: Layout, location: Location) -> tuple[Span, ...]:
    spans = layout.shelf_spans if location.at_shelf else layout.station_spans
    if location.name not in spans:
        raise UnservableError(
            f"A transport names {location.name}, but {layout.site.name} has no such station or shelf. "
            "Correct the name, or add the place to the site."
        )
    return spans[location.name]
