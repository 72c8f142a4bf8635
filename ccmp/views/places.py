"""Parking places, chargers, stations that are too small to see, and the headings that places require."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from ccmp.layout.body import least_radius
from ccmp.layout.geometry import Geometries, outlines, polygons
from ccmp.model import Shape, Shelf, Site, Station, box
from ccmp.views import style
from ccmp.views.shapes import fill
from ccmp.views.sheet import Sheet

_HALF_POINTER = (0.5, 0.1 + 0.24j, 0.1 + 0.07j, -0.5 + 0.07j)
_POINTER = np.array([*_HALF_POINTER, *np.conj(_HALF_POINTER[:0:-1])])
"""An arrow of unit length that points east. Its shaft tells it from a road's."""

MARKER = [(corner.real, corner.imag) for corner in (*_POINTER, _POINTER[0])]

_HIDDEN, _ENLARGED = 0.5, 1.0
"""In road arrows: the size of a station that a junction's dot would hide, and the size that it is given."""


def has_headings(site: Site) -> bool:
    return any(_required(places) for places in (site.shelves, site.stations))


def draw_places(sheet: Sheet, site: Site, arrow: float, named: bool) -> None:
    """Draw them in proportion to the roads' arrows, which are `arrow` points long.

    On shelves that will be `named`, headings are pale.
    """
    edge = 1.5 * arrow / 14
    chargers = outlines(charger.area for charger in site.chargers.values())
    fill(sheet, chargers, fc=style.CHARGER, ec=style.CHARGER_EDGE, linewidth=edge, zorder=4)
    centres = shapely.points(np.reshape(list(site.parking.values()), (-1, 2)))
    rings = np.asarray(shapely.buffer(centres, least_radius(site), quad_segs=12))
    fill(sheet, rings, fc=style.PARKING, ec=style.PARKING_EDGE, linewidth=edge, zorder=4.2)

    small = enlarged_stations(site, arrow / sheet.paper.scale)
    squares = outlines(station.area for station in small.values())
    fill(sheet, squares, fc=style.STATION, ec=style.STATION_EDGE, linewidth=edge, zorder=8.2)

    length = 2.2 * arrow / sheet.paper.scale
    for places, colour in (
        (site.shelves, style.SHELF_EDGE if named else style.INK),
        ({**site.stations, **small}, style.INK),
    ):
        fill(sheet, _pointers(_required(places), length), facecolor=colour, linewidth=0, zorder=8.5)


def enlarged_stations(site: Site, arrow: float) -> dict[str, Station]:
    """Those that would be hidden, as squares that show beside road arrows of `arrow` metres."""
    enlarged, half = {}, _ENLARGED * arrow / 2
    for name, station in site.stations.items():
        if station.area and np.ptp(station.area, axis=0).max() < _HIDDEN * arrow:
            x, y = np.mean(station.area, axis=0).tolist()
            enlarged[name] = replace(station, area=box(x - half, y - half, x + half, y + half))
    return enlarged


def _required(places: Mapping[str, Shelf | Station]) -> list[tuple[Shape, float]]:
    return [(place.area, place.heading) for place in places.values() if place.heading is not None]


def _pointers(required: list[tuple[Shape, float]], longest: float) -> Geometries:
    """An arrow that fits in each area. On a shelf's road, it would pass for a sign of one-way traffic."""
    areas = polygons(area for area, _ in required)
    drawn = ~shapely.is_empty(areas)
    west, south, east, north = shapely.bounds(areas[drawn]).T
    lengths = np.minimum(0.8 * np.minimum(east - west, north - south), longest)
    middles = shapely.get_coordinates(shapely.point_on_surface(areas[drawn])) @ np.array([1, 1j])
    facing = np.exp(1j * np.array([heading for _, heading in required]))[drawn]
    corners = middles[:, None] + np.outer(lengths * facing, _POINTER)
    return np.asarray(shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)))
