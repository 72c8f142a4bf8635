"""The still part of an animation: the floor, pale enough for robots to stand out, with a title and a key."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ccmp.layout.geometry import Floats
from ccmp.model import Shape, Site
from ccmp.views import style
from ccmp.views.sheet import Window

ROAD = "#b9c6da"

_NARROWEST, _LEAST_HEIGHT = 800, 120
_ROBOT_PIXELS = 13.0
"""A picture grows until a robot is this wide, if it may."""
_OVERSAMPLING = 3


class Stage(NamedTuple):
    """Where the floor lies in a picture. Lengths are in pixels, and `zoom` scales the type and margins."""

    window: Window
    scale: float
    width: int
    height: int
    zoom: float

    @classmethod
    def fitting(cls, site: Site, widest: int) -> Self:
        window = Window.around(site)
        longer = max(window.width, window.height * 4 / 3)
        span = min(max(longer * _ROBOT_PIXELS / (2 * site.robot.radius), _NARROWEST, 2 / 3 * widest), widest)
        zoom = (span / _NARROWEST) ** 0.8
        scale = (span - 24 * zoom) / longer
        width = max(window.width * scale + 24 * zoom, 0.85 * _NARROWEST * zoom)
        height = max(window.height * scale, _LEAST_HEIGHT) + 76 * zoom
        return cls(window, scale, 2 * round(width / 2), 2 * round(height / 2), zoom)  # video needs even sides

    @property
    def margin(self) -> float:
        return 18 * self.zoom

    @property
    def title_line(self) -> float:
        """The baseline of the type above the floor."""
        return 28 * self.zoom

    @property
    def key_line(self) -> float:
        """The middle of the type below the floor."""
        return self.height - 22 * self.zoom

    def pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The columns and rows of points on the floor."""
        west, south, east, north = self.window
        return (
            self.width / 2 + (x - (west + east) / 2) * self.scale,
            self.height / 2 - (y - (south + north) / 2) * self.scale,
        )


@cache
def font(size: float, face: str = "DejaVuSans") -> ImageFont.FreeTypeFont:
    """One of the fonts that come with matplotlib, so that every machine draws the same."""
    file = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{face}.ttf")
    return ImageFont.truetype(file, round(size), layout_engine=ImageFont.Layout.BASIC)


def draw_floor(site: Site, stage: Stage) -> Image.Image:
    """A picture with only the floor and what is fixed to it."""
    picture = Image.new("RGB", (stage.width * _OVERSAMPLING, stage.height * _OVERSAMPLING), style.OUTSIDE)
    pen = ImageDraw.Draw(picture)
    line = min(max(0.07 * stage.scale, 0.7), 2.0) * _OVERSAMPLING

    def corners(shape: Shape) -> list[tuple[float, float]]:
        columns, rows = stage.pixels(*np.transpose(shape))
        return list(zip(_oversampled(columns), _oversampled(rows), strict=True))

    def area(shape: Shape, face: str, edge: str) -> None:
        points = corners(shape)
        pen.polygon(points, face)
        pen.line([*points, *points[:2]], edge, round(0.6 * line), joint="curve")

    area(site.floor, style.PAPER, style.RULE)
    for shape in site.obstacles:
        area(shape, style.RULE, style.RULE)
    for shelf in site.shelves.values():
        area(shelf.area, style.SHELF, style.ACCESS_EDGE)
    two_way = {road[::-1] for road in site.roads}
    for road in site.roads:
        inlet, outlet = corners((site.junctions[road.inlet], site.junctions[road.outlet]))
        pen.line([inlet, outlet], ROAD, round(line))
        if road not in two_way and math.dist(inlet, outlet) > 18 * line:
            pen.polygon(_arrowhead(complex(*inlet), complex(*outlet), 6 * line), ROAD)
    for centre in site.parking.values():
        [(x, y)], reach = corners((centre,)), site.robot.radius * stage.scale * _OVERSAMPLING
        pen.ellipse((x - reach, y - reach, x + reach, y + reach), style.PAPER, ROAD, round(line))
    for charger in site.chargers.values():
        area(charger.area, style.CHARGER, style.CHARGER_EDGE)
    for station in site.stations.values():
        area(station.area, style.STATION, style.STATION_EDGE)
    return picture.reduce(_OVERSAMPLING)


def _oversampled(pixels: Floats) -> list[float]:
    """Coordinates far outside the picture are pulled in, or Pillow's integers would overflow."""
    return list(np.clip(pixels * _OVERSAMPLING, -1e6, 1e6).tolist())


def _arrowhead(inlet: complex, outlet: complex, length: float) -> list[tuple[float, float]]:
    middle, ahead = (inlet + outlet) / 2, (outlet - inlet) / abs(outlet - inlet) * length
    points = (middle + ahead * corner for corner in (0.6, -0.4 + 0.45j, -0.4 - 0.45j))
    return [(point.real, point.imag) for point in points]
