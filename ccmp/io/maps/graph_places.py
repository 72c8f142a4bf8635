"""Which points of a road graph are stations and shelves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import shapely

from ccmp.io.maps.graph import MapGraph, MapPlace, Role
from ccmp.io.maps.network import ImportedRoads
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions, Selector, unused
from ccmp.layout.wording import coordinates, metres, suggestion
from ccmp.model import Point, Shape

_FURTHEST_SNAP = 3.0
"""How far from a road, in metres, coordinates may be and still mean a place on it."""


@dataclass(frozen=True)
class Spot:
    """A station or shelf, by the points of the roads that serve it. The rest is as in `MapPlace`."""

    stops: tuple[Point, ...]
    position: Point | None = None
    area: Shape | None = None
    access: tuple[Shape, ...] = ()


class Spots:
    """Finds spots on the roads of a graph whose coordinates are in metres."""

    def __init__(self, graph: MapGraph, network: ImportedRoads, hair: float) -> None:
        self._graph, self._hair = graph, hair
        self._roads = shapely.STRtree(network.lines())

    def choose(self, options: MapOptions, notes: Notes) -> tuple[dict[str, Spot], dict[str, Spot]]:
        """The stations and the shelves: those that the options select, or else the file's own."""
        stations, shelves = (
            self._selected(options.stations, "station"),
            self._selected(options.shelves, "shelf"),
        )
        unreached, unwanted = [], []
        for name, place in self._graph.places.items():
            if name in stations or name in shelves:
                continue
            if not (spot := self._of_place(place, place.role)).stops:
                unreached.append(name)
            elif place.role == "station" and not options.stations:
                stations[name] = spot
            elif place.role == "shelf" and not options.shelves:
                shelves[name] = spot
            else:
                unwanted.append(name)
        notes.drop(unreached, "named place", "on no road")
        notes.drop(unwanted, "named place", "that no --station or --shelf selects")
        return stations, shelves

    def _selected(self, selectors: Sequence[Selector], role: Role) -> dict[str, Spot]:
        chosen: dict[str, Spot] = {}
        for selector in selectors:
            found = [(name, spot) for name, spot in self._find(selector, role) if spot.stops]
            if not found:
                selector.refuse("no node there is on a road", "Choose a node that has an edge, or give X,Y.")
            for name, spot in found:
                if chosen.get(name) != spot:
                    chosen[unused(name, chosen)] = spot
        return chosen

    def _find(self, selector: Selector, role: Role) -> Iterator[tuple[str, Spot]]:
        nodes, places = self._graph.nodes, self._graph.places
        named = [name for name, place in places.items() if selector.matches((name, *place.aliases))]
        if selector.text in places:
            named = [selector.text]
        if named and (selector.text in places or selector.text not in nodes):
            yield from ((name, self._of_place(places[name], role)) for name in named)
        elif matched := selector.matches(nodes) or [name for name in nodes if selector.holds(nodes[name])]:
            prefix = f"{selector.label}_" if selector.label else ""
            distinct = {nodes[name]: name for name in reversed(matched)}
            for name in matched:
                if distinct[nodes[name]] == name:
                    yield prefix + name, self._of_place(MapPlace((name,)), role)
        elif selector.point:
            yield selector.label or role, self._near(selector, selector.point)
        elif not selector.bounds:
            selector.refuse(
                "the file has no such place or node", suggestion(selector.text, [*places, *nodes])
            )

    def _of_place(self, place: MapPlace, role: Role | None) -> Spot:
        points = [self._graph.nodes[name] for name in place.nodes]
        stops = [point for point in points if math.dist(point, self._on_road(point)) < 2 * self._hair]
        spot = Spot(tuple(dict.fromkeys(map(self._on_road, stops))), place.position)
        return replace(spot, area=place.area, access=place.access) if role == place.role else spot

    def _near(self, selector: Selector, point: Point) -> Spot:
        stop = self._on_road(point)
        if (gap := math.dist(point, stop)) > _FURTHEST_SNAP:
            fix = f"Give a point within {metres(_FURTHEST_SNAP)} of a road, in the site's metres."
            selector.refuse(f"the nearest road is {metres(gap)} away, at {coordinates(stop)}", fix)
        return Spot((stop,), point)

    def _on_road(self, point: Point) -> Point:
        at = shapely.Point(point)
        road = self._roads.geometries[self._roads.query_nearest(at).min()]
        nearest = road.interpolate(road.project(at))
        return nearest.x, nearest.y
