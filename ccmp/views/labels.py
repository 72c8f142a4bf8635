"""Type on the floor. A label goes where it meets no other, or is left out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties

from ccmp.model import Point
from ccmp.views import style
from ccmp.views.shapes import fill
from ccmp.views.sheet import Sheet

_CELL = 24.0
_GAP = 0.5
_HALF_CAPITAL = 0.365
"""From the baseline to the middle of a capital or a digit, as a share of the type's size."""
_BOLD = 1.1


class Box(NamedTuple):
    """A rectangle on the page, by its centre. Its units are points, from the window's south-west corner."""

    x: float
    y: float
    width: float
    height: float

    def meets(self, other: "Box") -> bool:
        return (
            abs(self.x - other.x) < (self.width + other.width) / 2 + _GAP
            and abs(self.y - other.y) < (self.height + other.height) / 2 + _GAP
        )


class Look(NamedTuple):
    """The colours of a label's type, and of the plate behind it, if any."""

    colour: str
    plate: str = "none"
    edge: str = "none"
    bold: bool = False

    def width(self, text: str, size: float) -> float:
        return style.width_of(text, size) * (_BOLD if self.bold else 1.0)


class Label(NamedTuple):
    text: str
    size: float
    look: Look
    box: Box
    turned: bool


class Labels:
    """The room that is taken on a sheet. Whatever is placed first has the first choice."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.placed: list[Label] = []
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def box(self, point: Point, width: float, height: float, shift: Point = (0.0, 0.0)) -> Box:
        """The box centred `shift` points from a point of the floor."""
        window, scale = self.sheet.paper.window, self.sheet.paper.scale
        x, y = (point[0] - window.west) * scale, (point[1] - window.south) * scale
        return Box(x + shift[0], y + shift[1], width, height)

    def ground(self, box: Box) -> tuple[float, float, float, float]:
        """The west, south, east and north of the floor under a box."""
        window, scale = self.sheet.paper.window, self.sheet.paper.scale
        west = window.west + (box.x - box.width / 2) / scale
        south = window.south + (box.y - box.height / 2) / scale
        return west, south, west + box.width / scale, south + box.height / scale

    def reserve(self, box: Box) -> None:
        """Keep later labels off this box."""
        for cell in _cells(box):
            self._taken[cell].append(box)

    def write(
        self, text: str, size: float, look: Look, choices: Iterable[Box], *, turned: bool = False
    ) -> Box | None:
        """Centre the text in the first of the boxes that is free and wholly in the window, if any is."""
        width, height = self.sheet.paper.size
        for box in choices:
            if box.width > 2 * min(box.x, width - box.x) or box.height > 2 * min(box.y, height - box.y):
                continue
            if not any(box.meets(other) for cell in _cells(box) for other in self._taken[cell]):
                self.reserve(box)
                self.placed.append(Label(text, size, look, box, turned))
                return box
        return None

    def finish(self) -> None:
        """Put the labels on the sheet."""
        plates = defaultdict(list)
        for label in self.placed:
            if label.look.plate != "none":
                plates[label.look, label.size].append(self.ground(label.box))
        for (look, size), bounds in plates.items():
            corner = 0.25 * size / self.sheet.paper.scale
            cores = shapely.box(*(np.array(bounds) + corner * np.array([1, 1, -1, -1])).T)
            rounded = np.asarray(shapely.buffer(cores, corner, quad_segs=3))
            fill(self.sheet, rounded, fc=look.plate, ec=look.edge, linewidth=size / 14, zorder=12)
        self.sheet.axes.add_artist(_Lettering(self.placed, self.sheet))


class _Lettering(Artist):
    """All the labels as one artist: laying out thousands of `Text`s would take longer than all the rest."""

    zorder = 13

    def __init__(self, labels: list[Label], sheet: Sheet) -> None:
        super().__init__()
        self._labels, self._sheet = labels, sheet

    def draw(self, renderer: RendererBase) -> None:
        corner, page_height = self._sheet.axes.bbox, renderer.get_canvas_width_height()[1]
        pixels = self._sheet.figure.dpi / style.INCH
        for text, size, look, box, turned in self._labels:
            back, down = look.width(text, size) / 2, _HALF_CAPITAL * size
            x, y = (box.x + down, box.y - back) if turned else (box.x - back, box.y - down)
            x, y = corner.x0 + pixels * x, corner.y0 + pixels * y
            font = FontProperties(size=size, weight="bold" if look.bold else "normal")
            pen = renderer.new_gc()
            pen.set_foreground(look.colour)
            renderer.draw_text(pen, x, page_height - y if renderer.flipy() else y, text, font, 90 * turned)
            pen.restore()


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    columns, rows = (
        range(math.floor((middle - reach) / _CELL), math.floor((middle + reach) / _CELL) + 1)
        for middle, reach in ((box.x, box.width / 2 + _GAP), (box.y, box.height / 2 + _GAP))
    )
    return product(columns, rows)
