"""The names of stations, junctions and shelves, and the capacities of roads.

Each function returns the number of labels that found no room.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ccmp.layout import Lane
from ccmp.layout.geometry import Segments, polygons
from ccmp.model import Point, Shape, Site
from ccmp.views import style
from ccmp.views.labels import Box, Labels

SMALLEST_TYPE = 4.0
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))
_ALONG = (0.5, 0.36, 0.64, 0.25, 0.75, 0.44, 0.56, 0.14, 0.86)
"""Where on a road to try its capacity, in order."""


def name_stations(labels: Labels, site: Site, size: float) -> int:
    """A road runs through a station, so its name goes beside it."""
    missing = 0
    for name, station in site.stations.items():
        centre, (width, height) = _frame(labels, station.area)
        if labels.sheet.paper.window.holds(centre):
            text = style.printable(name)
            choices = _beside(labels, centre, (width / 2, height / 2), text, size, (*_SIDES, *_CORNERS))
            missing += not labels.write(text, size, choices, color=style.STATION_EDGE)
    return missing


def name_junctions(labels: Labels, site: Site, size: float) -> int:
    missing = 0
    for name, point in site.junctions.items():
        if labels.sheet.paper.window.holds(point):
            text = style.printable(name)
            choices = _beside(labels, point, (size / 5, size / 5), text, size, _CORNERS)
            missing += not labels.write(text, size, choices, color=style.JUNCTION)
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
        upright, turned = (
            min(0.9 * a / length, 0.9 * b, size) for a, b in ((width, height), (height, width))
        )
        fitted, turn = (turned, 90) if turned > 1.2 * upright else (upright, 0)
        if fitted < SMALLEST_TYPE:
            missing += 1
            continue
        sides = (fitted, length * fitted) if turn else (length * fitted, fitted)
        box = labels.box(centre if len(shelf.area) == 4 else _within(shelf.area, centre), *sides)
        missing += not labels.write(text, fitted, [box], rotation=turn)
    return missing


def number_lanes(labels: Labels, lanes: Sequence[Lane], segments: Segments, size: float) -> int:
    """A capacity sits on its road, or beside it where the road is short."""
    missing, frame = 0, {"boxstyle": "round,pad=0.18", "fc": style.PAPER, "ec": style.ROAD, "lw": size / 14}
    shown = shapely.intersection(segments.lines, shapely.box(*labels.sheet.paper.window))
    for lane, line in zip(lanes, shown, strict=True):
        if line.length > 0:
            text, (start, end) = str(lane.capacity), shapely.get_coordinates(line)[[0, -1]]
            width, height = style.width_of(text, size) + 0.4 * size, 1.35 * size
            aside = 1.05 * max(width, height) * np.array([-lane.direction[1], lane.direction[0]])
            choices = (
                labels.box(start + share * (end - start), width, height, side * aside)
                for side in (0, -1, 1)
                for share in (_ALONG if side == 0 else _ALONG[:1])
            )
            missing += not labels.write(text, size, choices, color=style.ROAD, bbox=frame)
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
    width = style.width_of(text, size)
    for east, north in ways:
        shift = east * (clear[0] + width / 2 + size / 5), north * (clear[1] + 0.7 * size)
        yield labels.box(point, width, size, shift)
