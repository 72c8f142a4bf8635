"""Type on the floor. A label goes where it meets no other, or is left out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

from ccmp.model import Point
from ccmp.views import style
from ccmp.views.sheet import Sheet

_CELL = 24.0
_GAP = 0.5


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


class Labels:
    """The room that is taken on a sheet. Whatever is placed first has the first choice."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def box(self, point: Point, width: float, height: float, shift: Point = (0.0, 0.0)) -> Box:
        """The box centred `shift` points from a point of the floor."""
        window, scale = self.sheet.paper.window, self.sheet.paper.scale
        x, y = (point[0] - window.west) * scale, (point[1] - window.south) * scale
        return Box(x + shift[0], y + shift[1], width, height)

    def centre(self, box: Box) -> Point:
        """Where on the floor a box is."""
        window, scale = self.sheet.paper.window, self.sheet.paper.scale
        return window.west + box.x / scale, window.south + box.y / scale

    def reserve(self, box: Box) -> None:
        """Keep later labels off this box."""
        for cell in _cells(box):
            self._taken[cell].append(box)

    def claim(self, choices: Iterable[Box]) -> Box | None:
        """Reserve the first of these boxes that is free and wholly in the window."""
        width, height = self.sheet.paper.size
        for box in choices:
            inside = box.width <= 2 * min(box.x, width - box.x) and box.height <= 2 * min(
                box.y, height - box.y
            )
            if inside and not any(box.meets(other) for cell in _cells(box) for other in self._taken[cell]):
                self.reserve(box)
                return box
        return None

    def write(self, text: str, size: float, choices: Iterable[Box], **look: Any) -> Box | None:
        """Centre the text in the first free box, if there is one."""
        if box := self.claim(choices):
            look = {"color": style.INK, "zorder": 12, "rotation_mode": "anchor", **look}
            self.sheet.axes.text(
                *self.centre(box), text, size=size, ha="center", va="center_baseline", **look
            )
        return box


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    columns, rows = (
        range(
            math.floor((middle - side / 2 - _GAP) / _CELL), math.floor((middle + side / 2 + _GAP) / _CELL) + 1
        )
        for middle, side in ((box.x, box.width), (box.y, box.height))
    )
    return product(columns, rows)
