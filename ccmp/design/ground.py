"""The ground that roads are laid on: its open space, and the places that they must reach."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ccmp.layout.geometry import TOLERANCE, Floats, Segments, polygons
from ccmp.layout.spans import find_spans
from ccmp.model import Point, Shape, Site


class ServedArea(NamedTuple):
    """A station or a shelf, with the shapes in which it is served."""

    kind: Literal["station", "shelf"]
    name: str
    shapes: tuple[Shape, ...]


def segments_between(ends: ArrayLike) -> Segments:
    """Segments from pairs of points. One of no length points east."""
    pairs = np.asarray(ends, float).reshape(-1, 2, 2)
    start, end = pairs[:, 0], pairs[:, 1]
    length = np.hypot(*(end - start).T)
    lines = np.asarray(shapely.linestrings(pairs))
    direction = np.tile([1.0, 0.0], (len(pairs), 1))
    np.divide(end - start, length[:, None], out=direction, where=length[:, None] > 0)
    return Segments(start, end, direction, length, lines)


class Ground:
    """A site without its roads. Places are known by their index: stations first, then shelves."""

    def __init__(self, site: Site) -> None:
        self.site, self.robot = site, site.robot
        self.places = [
            ServedArea("station", name, (station.area,)) for name, station in site.stations.items()
        ]
        self.places += [ServedArea("shelf", name, shelf.access) for name, shelf in site.shelves.items()]
        self.stations = frozenset(range(len(site.stations)))
        self.areas = polygons(shape for place in self.places for shape in place.shapes)
        self.owners = np.array([i for i, place in enumerate(self.places) for _ in place.shapes], int)
        solids = polygons([*(shelf.area for shelf in site.shelves.values()), *site.obstacles])
        self.open: BaseGeometry = shapely.Polygon(site.floor) - shapely.union_all(solids)
        shapely.prepare(self.open)
        self.walls = _sides(self.open)
        self._walls = shapely.STRtree(self.walls.lines)

    @cached_property
    def drivable(self) -> BaseGeometry:
        """Where a robot's centre can be. Its corners are approximate, so `clear` has the last word."""
        ground = self.open.buffer(-self.robot.radius * (1 - 1e-6), quad_segs=4)
        shapely.prepare(ground)
        return ground

    def within_reach(self, places: Sequence[int]) -> list[int]:
        """Those of the places at which a robot has room to stand."""
        if not places:
            return []
        asked = np.isin(self.owners, places)
        return sorted(set(self.owners[asked][shapely.intersects(self.drivable, self.areas[asked])].tolist()))

    def clear(self, *way: Point) -> bool:
        """Whether a robot fits all along the way through these points."""
        line = shapely.LineString(way) if len(way) > 1 else shapely.Point(way[0])
        touched = self._walls.query(line, "dwithin", self.robot.radius - TOLERANCE / 2)
        return not len(touched) and bool(shapely.contains_xy(self.open, *way[0]))

    def served_from(self, ends: Sequence[tuple[Point, Point]]) -> list[frozenset[int]]:
        """For each straight road, the places that it serves."""
        served: list[set[int]] = [set() for _ in ends]
        areas = {str(index): place.shapes for index, place in enumerate(self.places)}
        for index, spans in find_spans(segments_between(ends), areas).items():
            for span in spans:
                served[span.road].add(int(index))
        return [frozenset(places) for places in served]

    def worth(self, places: frozenset[int]) -> tuple[bool, float]:
        """Ranks sets of places: any station beats none, and the stations weigh as much as the shelves."""
        stations = len(places & self.stations)
        shelves = len(places) - stations
        return stations > 0, stations / max(len(self.stations), 1) + shelves / max(len(self.site.shelves), 1)


def _sides(ground: BaseGeometry) -> Segments:
    rings = shapely.get_rings(shapely.get_parts(ground))
    straightened = shapely.simplify(rings, TOLERANCE / 10, preserve_topology=False)
    corners, ring = shapely.get_coordinates(straightened, return_index=True)
    pairs: Floats = np.stack([corners[:-1], corners[1:]], axis=1)
    return segments_between(pairs[(ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1)])
