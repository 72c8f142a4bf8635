"""Small smooth pictures of a robot. Each is drawn once, and then only pasted."""

import cmath
import math
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from ccmp.layout.geometry import Floats
from ccmp.model import Robot
from ccmp.views import style

EMPTY, LOADED = "#2563b8", "#e8620a"

_HEADINGS, _SHIFTS = 72, 4
"""How many headings, and how many positions across a pixel, are told apart."""
_SMALLEST_RADIUS = 2.0
_CHEVRON = (0.68, -0.3 + 0.5j, -0.06, -0.3 - 0.5j)
_CACHED_PIXELS = 4_000_000


class Sprites:
    """A robot at a scale of so many pixels a metre. Its colour gives its load, and a chevron its heading."""

    def __init__(self, robot: Robot, scale: float) -> None:
        self.radius = max(robot.radius * scale, _SMALLEST_RADIUS)
        self._outline = [complex(x, y) / robot.radius for x, y in robot.footprint]
        self._reach = math.ceil(self.radius) + 1
        room = max(_CACHED_PIXELS // (2 * self._reach + 1) ** 2, 1)
        self._sprite = lru_cache(maxsize=room)(self._draw)

    def paste(
        self, picture: Image.Image, columns: Floats, rows: Floats, headings: Floats, loaded: list[bool]
    ) -> None:
        """Draw a robot with its centre at each of these places."""
        places = np.rint(np.clip([columns, rows], -1e6, 1e6) * _SHIFTS).astype(int)
        corners, shifts = (places // _SHIFTS - self._reach).T.tolist(), (places % _SHIFTS).tolist()
        turns = (np.rint(headings / math.tau * _HEADINGS).astype(int) % _HEADINGS).tolist()
        for corner, sprite in zip(corners, map(self._sprite, *shifts, turns, loaded), strict=True):
            picture.paste(sprite, corner, sprite)

    def _draw(self, right: int, down: int, turn: int, loaded: bool) -> Image.Image:
        """Drawn `_SHIFTS` times too large, so that a shift is a whole pixel, and then shrunk."""
        side, radius = (2 * self._reach + 1) * _SHIFTS, self.radius * _SHIFTS
        x, y = self._reach * _SHIFTS + right, self._reach * _SHIFTS + down
        ahead, colour = cmath.rect(radius, math.tau * turn / _HEADINGS), LOADED if loaded else EMPTY

        def placed(points: list[complex]) -> list[tuple[float, float]]:
            return [(x + (ahead * point).real, y - (ahead * point).imag) for point in points]

        sprite = Image.new("RGBA", (side, side))
        pen = ImageDraw.Draw(sprite)
        pen.polygon(placed(self._outline or [cmath.rect(1, math.tau * k / 48) for k in range(48)]), colour)
        narrowest = min((abs(point.imag) for point in self._outline if point.imag), default=1.0)
        pen.polygon(placed([narrowest * point for point in _CHEVRON]), style.PAPER)
        return sprite.reduce(_SHIFTS)
