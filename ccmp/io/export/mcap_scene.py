"""A site, its robots and their loads as Foxglove entities. A plan is flat, so the heights are for show."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import shapely

from ccmp.io.export import foxglove
from ccmp.io.export.foxglove import Json, Vector, entity
from ccmp.model import Robot, Shape, Site

WORLD = "map"
"""The frame of the site's coordinates. Each robot's frame has the robot's name, with x ahead."""

_FLOOR, _OBSTACLE, _SHELF, _STATION, _ROAD = "#eceef1", "#7b8491", "#d9bd85", "#5cc99a", "#8fa9cf"
_ROBOT, _NOSE, _LOAD, _INK, _CHARGER = "#2563b8", "#ffffff", "#e8620a", "#1f2937", "#b98ad6"
_LAYER = 0.01  # metres between flat things, which would flicker at one height


def site_entities(site: Site) -> list[Json]:
    """The floor and all that is fixed to it."""
    size = site.robot.radius
    centres = {name: shapely.Polygon(station.area).centroid for name, station in site.stations.items()}
    names = [foxglove.label((at.x, at.y, 4 * size), name, size, _INK) for name, at in centres.items()]
    shelves, stations = (
        [place.area for place in places.values()] for places in (site.shelves, site.stations)
    )
    return [
        entity("floor", WORLD, _solids([site.floor], -3 * _LAYER, -_LAYER, _FLOOR)),
        entity("obstacles", WORLD, _solids(site.obstacles, -_LAYER, 3 * size, _OBSTACLE)),
        entity("shelves", WORLD, _solids(shelves, -_LAYER, 2 * size, _SHELF)),
        entity("stations", WORLD, _solids(stations, -_LAYER, 0.0, _STATION) | {"texts": names}),
        entity("chargers", WORLD, _solids([c.area for c in site.chargers.values()], -_LAYER, 0.0, _CHARGER)),
        entity("roads", WORLD, {"lines": [foxglove.lines([*_road_lines(site)], size / 8, _ROAD)]}),
    ]


def robot_entity(name: str, robot: Robot) -> Json:
    """A body with a mark at its front, and its name above."""
    size = robot.radius
    if robot.footprint:
        shapes = _solids([robot.footprint], 0.0, size, _ROBOT)
    else:
        shapes = {"cylinders": [foxglove.cylinder((0, 0, size / 2), (2 * size, 2 * size, size), _ROBOT)]}
    front = max((x for x, _ in robot.footprint), default=size)
    nose = foxglove.cube((0.7 * front, 0, size), (front / 2, size / 4, size / 10), _NOSE)
    shapes["cubes"] = [*shapes.get("cubes", []), nose]
    shapes["texts"] = [foxglove.label((0, 0, 2.6 * size), name, 0.7 * size, _INK)]
    return entity(name, name, shapes)


def load_entity(name: str, robot: Robot, product: str) -> Json:
    """A box on the robot of this name."""
    side = 0.8 * robot.radius
    box = foxglove.cube((0, 0, robot.radius + side / 2), (side, side, side), _LOAD)
    return entity(name, name, {"cubes": [box]}, product=product)


def _road_lines(site: Site) -> Iterator[Vector]:
    """The ends of each road, and of the two barbs of an arrowhead at its middle."""
    for road in site.roads:
        (x0, y0), (x1, y1) = site.junctions[road.inlet], site.junctions[road.outlet]
        x, y, heading = (x0 + x1) / 2, (y0 + y1) / 2, math.atan2(y1 - y0, x1 - x0)
        yield from ((x0, y0, _LAYER), (x1, y1, _LAYER))
        for angle in (heading - 0.5, heading + 0.5):
            yield x, y, _LAYER
            yield x - site.robot.radius * math.cos(angle), y - site.robot.radius * math.sin(angle), _LAYER


def _solids(shapes: Iterable[Shape], bottom: float, top: float, colour: str) -> dict[str, list[Json]]:
    """Upright prisms: a cube for a rectangle along the axes, and triangles for any other shape."""
    cubes: list[Json] = []
    corners: list[Vector] = []
    for shape in shapes:
        xs, ys = ({*values} for values in zip(*shape, strict=True))
        if len(shape) == 4 and len(xs) == len(ys) == 2:
            size = max(xs) - min(xs), max(ys) - min(ys), top - bottom
            cubes.append(foxglove.cube((sum(xs) / 2, sum(ys) / 2, (bottom + top) / 2), size, colour))
        else:
            corners += _prism(shape, bottom, top)
    return {"cubes": cubes, "triangles": [foxglove.triangles(corners, colour)] if corners else []}


def _prism(shape: Shape, bottom: float, top: float) -> Iterator[Vector]:
    """The corners of the triangles of the lid and the walls, anticlockwise as seen from outside."""
    polygon = shapely.orient_polygons(shapely.Polygon(shape))
    lid = shapely.constrained_delaunay_triangles(shapely.make_valid(polygon))
    for triangle in shapely.orient_polygons(shapely.get_parts(lid)):
        yield from ((x, y, top) for x, y in triangle.exterior.coords[:3])
    for (x0, y0), (x1, y1) in pairwise(polygon.exterior.coords):
        yield from ((x0, y0, bottom), (x1, y1, bottom), (x1, y1, top))
        yield from ((x0, y0, bottom), (x1, y1, top), (x0, y0, top))
