"""Stations and shelves for a floor that has only obstacles."""

from dataclasses import replace

import shapely

from ccmp.io.maps.options import MapOptions, Selector, unused
from ccmp.io.maps.shapes import square
from ccmp.layout.geometry import polygons
from ccmp.layout.wording import coordinates
from ccmp.model import Shape, Shelf, Site, Station, box

_HALF_SIDE = 0.5
_ARM = 0.65
"""How far beyond a robot's rim a shelf may be, in metres."""


def with_places(site: Site, options: MapOptions) -> Site:
    """Each rectangle as given, and a 1 m square round each point. A shelf is served from all sides."""
    taken: dict[str, Shape] = {}
    shelves: dict[str, Shelf] = {}
    for number, selector in enumerate(options.shelves, 1):
        name = unused(selector.label or f"S{number}", shelves)
        area = _area(selector, site, taken)
        shelves[name], taken[f"shelf {name}"] = Shelf(area, _sides(area, site.robot.radius + _ARM)), area
    taken |= {f"obstacle {number}": shape for number, shape in enumerate(site.obstacles, 1)}
    stations: dict[str, Station] = {}
    for number, selector in enumerate(options.stations, 1):
        name = unused(selector.label or f"W{number}", stations)
        area = _area(selector, site, taken)
        stations[name], taken[f"station {name}"] = Station(area), area
    return replace(site, stations=stations, shelves=shelves)


def _area(selector: Selector, site: Site, taken: dict[str, Shape]) -> Shape:
    if selector.point:
        shape = square(selector.point, _HALF_SIDE)
    elif selector.bounds:
        shape = box(*selector.bounds)
    else:
        selector.refuse("nothing in an occupancy map has a name", "Give X,Y or X0,Y0,X1,Y1 in metres.")
    area, floor = shapely.Polygon(shape), shapely.Polygon(site.floor)
    if not area.area:
        selector.refuse("that rectangle has no area", "Give two opposite corners.")
    if not floor.covers(area):
        reach = f"from {coordinates(floor.bounds[:2])} to {coordinates(floor.bounds[2:])}"
        selector.refuse("that is not all on the floor", f"The floor reaches {reach}.")
    for name, common in zip(taken, shapely.intersection(area, polygons(taken.values())), strict=True):
        if common.area > 1e-9:
            where = coordinates(common.representative_point().coords[0], 2)
            selector.refuse(f"that overlaps {name} at {where}", "Move it, or give a smaller rectangle.")
    return shape


def _sides(area: Shape, depth: float) -> tuple[Shape, ...]:
    (x0, y0), _, (x1, y1), _ = area
    left, bottom, right, top = (round(v, 6) for v in (x0 - depth, y0 - depth, x1 + depth, y1 + depth))
    return box(x0, bottom, x1, y0), box(left, y0, x0, y1), box(x1, y0, right, y1), box(x0, y1, x1, top)
