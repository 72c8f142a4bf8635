"""The names of stations, chargers, parking places, junctions and shelves, and the capacities of roads.

Each function returns the number of labels that found no room.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ccmp.layout import Lane
from ccmp.layout.body import least_radius
from ccmp.layout.geometry import Segments, polygons
from ccmp.model import Point, Shape, Site
from ccmp.views import style
from ccmp.views.labels import Box, Labels, Look

SMALLEST_TYPE = 4.0
_VEIL = style.PAPER + "bf"
_SHELF, _CAPACITY = Look(style.INK), Look(style.ROAD, style.PAPER, style.ROAD)
_STATION, _JUNCTION = Look(style.STATION_EDGE, _VEIL), Look(style.JUNCTION, _VEIL)
_CHARGER, _PARKING = Look(style.CHARGER_EDGE, _VEIL), Look(style.PARKING_EDGE, _VEIL)
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))
_ON_ROAD = (*((share, 0) for share in (0.5, 0.36, 0.64, 0.25, 0.75, 0.14, 0.86)), (0.5, -1), (0.5, 1))
"""Where to try a capacity, in order: how far along its road, and how many boxes to the left."""


def name_stops(labels: Labels, site: Site, roads: Segments, size: float) -> int:
    """A road runs through a station, charger or parking place, so its name goes beside it."""
    missing, index = 0, shapely.STRtree(roads.lines)
    radius = least_radius(site)
    stops = [(name, station.area, _STATION) for name, station in site.stations.items()]
    stops += [(name, charger.area, _CHARGER) for name, charger in site.chargers.items()]
    stops += [
        (name, ((x - radius, y - radius), (x + radius, y + radius)), _PARKING)
        for name, (x, y) in site.parking.items()
    ]
    for name, area, look in stops:
        centre, (width, height) = _frame(labels, area)
        if labels.sheet.paper.window.holds(centre):
            text = style.printable(name)
            choices = _beside(labels, centre, (width / 2, height / 2), text, size, (*_SIDES, *_CORNERS))
            missing += not labels.write(text, size, look, _off_roads_first(labels, index, [*choices]))
    return missing


def name_junctions(labels: Labels, site: Site, roads: Segments, size: float) -> int:
    missing, index = 0, shapely.STRtree(roads.lines)
    for name, point in site.junctions.items():
        if labels.sheet.paper.window.holds(point):
            text = style.printable(name)
            choices = [
                box
                for clear in (0.1 * size, 0.75 * size)
                for box in _beside(labels, point, (clear, clear), text, size, _CORNERS)
            ]
            missing += not labels.write(text, size, _JUNCTION, _off_roads_first(labels, index, choices))
    return missing


def name_shelves(labels: Labels, site: Site, size: float) -> int:
    """A name goes inside its shelf, upright or on its side. Beside it, it could pass for a neighbour's."""
    missing = 0
    for name, shelf in site.shelves.items():
        centre, (width, height) = _frame(labels, shelf.area)
        if not labels.sheet.paper.window.holds(centre):
            continue
        text = style.printable(name)
        length = max(style.width_of(text, 1.0), 0.1)
        upright = min(0.84 * width / length, 0.84 * height, size)
        sideways = min(0.84 * height / length, 0.84 * width, size)
        turned = sideways > 1.2 * upright
        if (fitted := sideways if turned else upright) < SMALLEST_TYPE:
            missing += 1
            continue
        sides = (fitted, length * fitted) if turned else (length * fitted, fitted)
        box = labels.box(centre if len(shelf.area) == 4 else _within(shelf.area, centre), *sides)
        slide = (0.0, (height - box.height) / 4) if turned else ((width - box.width) / 4, 0.0)
        choices = (box._replace(x=box.x + k * slide[0], y=box.y + k * slide[1]) for k in (0, -1, 1))
        missing += not labels.write(text, fitted, _SHELF, choices, turned=turned)
    return missing


def number_lanes(labels: Labels, lanes: Sequence[Lane], roads: Segments, size: float) -> int:
    """A capacity sits on its road, or beside it where the road is short."""
    missing = 0
    shown = shapely.intersection(roads.lines, shapely.box(*labels.sheet.paper.window))
    for lane, line in zip(lanes, shown, strict=True):
        if line.length > 0:
            text, ((x0, y0), (x1, y1)) = str(lane.capacity), shapely.get_coordinates(line)[[0, -1]].tolist()
            width, height = style.width_of(text, size) + 0.45 * size, 1.25 * size
            left = -lane.direction[1] * (width + 1), lane.direction[0] * (height + 1)
            choices = (
                labels.box(
                    (x0 + k * (x1 - x0), y0 + k * (y1 - y0)), width, height, (n * left[0], n * left[1])
                )
                for k, n in _ON_ROAD
            )
            missing += not labels.write(text, size, _CAPACITY, choices)
    return missing


def _frame(labels: Labels, shape: Shape) -> tuple[Point, tuple[float, float]]:
    """The middle of a shape's bounds on the floor, and their width and height on the page."""
    xs, ys = zip(*shape, strict=True)
    scale = labels.sheet.paper.scale
    centre = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
    return centre, ((max(xs) - min(xs)) * scale, (max(ys) - min(ys)) * scale)


def _within(shape: Shape, fallback: Point) -> Point:
    inside = polygons([shape])[0].representative_point()
    return fallback if inside.is_empty else (inside.x, inside.y)


def _beside(
    labels: Labels, point: Point, clear: Point, text: str, size: float, ways: Sequence[tuple[int, int]]
) -> Iterator[Box]:
    width, height, gap = style.width_of(text, size) + 0.2 * size, 1.05 * size, 0.15 * size
    for east, north in ways:
        shift = east * (clear[0] + width / 2 + gap), north * (clear[1] + height / 2 + gap)
        yield labels.box(point, width, height, shift)


def _off_roads_first(labels: Labels, roads: shapely.STRtree, boxes: Sequence[Box]) -> list[Box]:
    ground = shapely.box(*np.transpose([labels.ground(box) for box in boxes]))
    crossed = set(roads.query(ground, "intersects")[0].tolist())
    return [boxes[k] for k in sorted(range(len(boxes)), key=crossed.__contains__)]
