"""Areas for the stations and shelves of a road graph, which gives only points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.io.maps.graph_places import Spot
from ccmp.io.maps.notes import Notes, counted
from ccmp.io.maps.options import unused
from ccmp.io.maps.shapes import shapes_of, square
from ccmp.layout.geometry import Geometries, polygons
from ccmp.layout.wording import listing, metres
from ccmp.model import Point, Robot, Shape, Shelf, Station

STOP_REACH = 0.5
"""How far, in metres, a station or an access area reaches from its point."""
SHELF_SIDE = 0.5

_LEAST_REACH = 0.02
_GAP = 0.001
_MARGIN = 0.1
"""Between a shelf and a robot that passes it."""
_SET_BACKS = np.arange(0, 2.01, 0.25)
_BEARINGS = np.radians([*range(0, 360, 90), *range(45, 360, 90), *np.arange(22.5, 360, 45)])


def station_areas(
    spots: Mapping[str, Spot], solids: Sequence[Shape], robot: Robot, notes: Notes
) -> dict[str, Station]:
    """A square round each station's point, or one area round points that are close, shrunk to fit."""
    spots = _one_piece_each(spots, robot, notes)
    cores = np.array([_core(spot) for spot in spots.values()], object)
    others, walls = shapely.STRtree(cores), shapely.STRtree(polygons(solids))
    stations: dict[str, Station] = {}
    crowded: list[str] = []
    kept: list[int] = []
    for index, (name, spot) in enumerate(spots.items()):
        core = cores[index]
        near = others.query(core, predicate="dwithin", distance=4 * STOP_REACH)
        gaps = dict(zip(near.tolist(), shapely.distance(core, cores[near]).tolist(), strict=True))
        twins = [other for other, gap in gaps.items() if gap < 4 * _LEAST_REACH]
        if spot.area is None and not set(kept).isdisjoint(twins):
            crowded.append(name)
            continue
        room = [gap / 2 for other, gap in gaps.items() if other not in twins]
        room += walls.query_nearest(core, return_distance=True)[1].tolist()
        reach = max(_LEAST_REACH, min([STOP_REACH, *(gap / math.sqrt(2) - _GAP for gap in room)]))
        stations[name] = Station(spot.area or _around(spot.stops, reach))
        kept.append(index)
    notes.drop(crowded, "station", "at the same point as another")
    return stations


def _core(spot: Spot) -> BaseGeometry:
    return shapely.MultiPoint(spot.area or spot.stops).convex_hull


def _around(stops: Sequence[Point], reach: float) -> Shape:
    corners = [corner for stop in stops for corner in square(stop, reach)]
    return next(shapes_of(shapely.MultiPoint(corners).convex_hull))


def _one_piece_each(spots: Mapping[str, Spot], robot: Robot, notes: Notes) -> dict[str, Spot]:
    """A station is one area, so one whose points are far apart becomes a station for each."""
    whole: dict[str, Spot] = {}
    split, taken = [], set(spots)
    for name, spot in spots.items():
        if spot.area or all(math.dist(*pair) <= 2 * robot.separation for pair in combinations(spot.stops, 2)):
            whole[name] = spot
            continue
        split.append(name)
        for number, stop in enumerate(spot.stops, 1):
            taken.add(part := unused(f"{name}_{number}", taken))
            whole[part] = Spot((stop,))
    if split:
        what = f"{counted(len(split), 'station')} with nodes far apart"
        notes.approximated.append(f"{what} by a station at each node: {listing(split, 4)}.")
    return whole


def shelf_areas(
    spots: Mapping[str, Spot], roads: Geometries, stations: Mapping[str, Station], robot: Robot, notes: Notes
) -> dict[str, Shelf]:
    """A small shelf beside each point, clear of the roads, the stations and the other shelves."""
    given = [spot.area for spot in spots.values() if spot.area]
    room = _Room(roads, [*given, *(station.area for station in stations.values())], robot)
    shelves: dict[str, Shelf] = {}
    for name, spot in spots.items():
        if spot.area:
            shelves[name] = Shelf(spot.area, spot.access)
        elif centre := next(filter(room.take, _centres_beside(spot, robot)), None):
            access = tuple(square(stop, STOP_REACH) for stop in spot.stops)
            shelves[name] = Shelf(square(centre, SHELF_SIDE / 2), access)
    if made := len(shelves) - len(given):
        notes.approximated.append(
            f"{counted(made, 'shelf')} by {metres(SHELF_SIDE)} squares beside the road."
        )
    notes.drop([name for name in spots if name not in shelves], "shelf", "with no room beside the road")
    return shelves


class _Room:
    """The ground that is still free for small shelves."""

    def __init__(self, roads: Geometries, areas: Sequence[Shape], robot: Robot) -> None:
        self._roads, self._areas = shapely.STRtree(roads), shapely.STRtree(polygons(areas))
        self._set_back = robot.radius + _MARGIN - _GAP
        self._placed: dict[tuple[float, float], Point] = {}

    def take(self, centre: Point) -> bool:
        """Put a shelf here if it fits. Tiles of a shelf's size hold one centre at most."""
        x, y = centre
        column, row = x // SHELF_SIDE, y // SHELF_SIDE
        for tile in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            if (other := self._placed.get(tile)) and max(abs(x - other[0]), abs(y - other[1])) < SHELF_SIDE:
                return False
        area = shapely.Polygon(square(centre, SHELF_SIDE / 2))
        if len(self._roads.query(area, "dwithin", self._set_back)) or len(
            self._areas.query(area, "intersects")
        ):
            return False
        self._placed[column, row] = centre
        return True


def _centres_beside(spot: Spot, robot: Robot) -> Iterator[Point]:
    """Points round the spot, nearest first, and toward the thing itself if its position is known."""
    x, y = spot.stops[0]
    for set_back in _SET_BACKS:
        away = robot.radius + _MARGIN + SHELF_SIDE / 2 + float(set_back)
        centres = [(round(x + away * math.cos(b), 3), round(y + away * math.sin(b), 3)) for b in _BEARINGS]
        if (position := spot.position) is not None:
            centres.sort(key=lambda centre: round(math.dist(centre, position), 2))
        yield from centres
