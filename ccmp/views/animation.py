"""The frames of an animation of a plan. The floor is drawn once; robots and figures go on a copy of it."""

from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw

from ccmp.layout.geometry import Floats
from ccmp.model import Plan
from ccmp.views import style
from ccmp.views.backdrop import ROAD, Stage, draw_floor, font
from ccmp.views.sprites import EMPTY, LOADED, Sprites

_TITLE_SIZE, _FIGURE_SIZE, _KEY_SIZE = 16, 13, 12
_BLENDS = (
    *((style.OUTSIDE, ink) for ink in (style.INK, style.MUTED)),
    *((ground, robot) for ground in (style.PAPER, style.STATION, ROAD) for robot in (EMPTY, LOADED)),
    *combinations((style.PAPER, style.SHELF, style.ACCESS_EDGE), 2),
    *combinations((style.PAPER, style.STATION, style.STATION_EDGE), 2),
    *((style.PAPER, other) for other in (ROAD, style.RULE, style.CHARGER_EDGE)),
    (style.CHARGER, style.CHARGER_EDGE),
)
"""The colours that meet at an edge."""


class Moment(NamedTuple):
    """The fleet at one time, and the units delivered by then."""

    time: float
    x: Floats
    y: Floats
    theta: Floats
    loaded: NDArray[np.bool_]
    delivered: int


def palette() -> list[tuple[int, int, int]]:
    """The few colours that draw any frame well."""
    shades = (
        np.linspace(ImageColor.getrgb(one), ImageColor.getrgb(other), 6).round().astype(int).tolist()
        for one, other in _BLENDS
    )
    return list(dict.fromkeys((red, green, blue) for blend in shades for red, green, blue in blend))


class Animation:
    """Draws a window of a plan, which plays `speed` times as fast as life, at most `widest` pixels across."""

    def __init__(self, plan: Plan, window: tuple[float, float], speed: float, widest: int) -> None:
        self.stage = stage = Stage.fitting(plan.site, widest)
        self.size = stage.width, stage.height
        self._plan, self._window, self._speed = plan, window, speed
        self._units = plan.workload.units
        self._sprites = Sprites(plan.site.robot, stage.scale)
        self.robot_pixels = 2 * self._sprites.radius
        self._font = font(_FIGURE_SIZE * stage.zoom)
        self._captioned: tuple[str, Image.Image] | None = None

    @cached_property
    def backdrop(self) -> Image.Image:
        """All that does not change."""
        picture = draw_floor(self._plan.site, self.stage)
        self._add_title(ImageDraw.Draw(picture))
        self._add_key(picture)
        return picture

    def picture(self, moment: Moment) -> Image.Image:
        stage, (start, end) = self.stage, self._window
        picture = self._with_figures(self._figures(moment.time, moment.delivered)).copy()
        self._sprites.paste(picture, *stage.pixels(moment.x, moment.y), moment.theta, moment.loaded.tolist())
        played = round(stage.width * (moment.time - start) / (end - start)) if end > start else stage.width
        picture.paste(EMPTY, (0, stage.height - round(3 * stage.zoom), played, stage.height))
        return picture

    def _figures(self, time: float, delivered: int) -> str:
        minutes, seconds = divmod(int(time + 1e-6), 60)
        clock = f"{minutes // 60:,}:{minutes % 60:02}:{seconds:02}"
        return f"{delivered:,} of {self._units:,} delivered   ·   {clock}"

    def _with_figures(self, figures: str) -> Image.Image:
        """The backdrop with its line of figures, which several frames share: type is slow to set."""
        if self._captioned is None or self._captioned[0] != figures:
            stage, picture = self.stage, self.backdrop.copy()
            corner = stage.width - stage.margin, stage.title_line
            ImageDraw.Draw(picture).text(corner, figures, style.INK, self._font, "rs")
            self._captioned = figures, picture
        return self._captioned[1]

    def _add_title(self, pen: ImageDraw.ImageDraw) -> None:
        stage, size = self.stage, _TITLE_SIZE * self.stage.zoom
        fleet, bold = f"   {style.counted(self._plan.robots, 'robot')}", font(size, "DejaVuSans-Bold")
        taken = self._font.getlength(f"{fleet}   {self._figures(self._window[1], self._units)}")
        room = (stage.width - 2 * stage.margin - taken) / 1.25  # bold type is wider
        name = style.shortened(style.printable(self._plan.site.name), size, room)
        pen.text((stage.margin, stage.title_line), name, style.INK, bold, "ls")
        pen.text(
            (stage.margin + bold.getlength(name), stage.title_line), fleet, style.MUTED, self._font, "ls"
        )

    def _add_key(self, picture: Image.Image) -> None:
        stage, pen = self.stage, ImageDraw.Draw(picture)
        small, half, x, y = font(_KEY_SIZE * stage.zoom), 6 * stage.zoom, stage.margin, stage.key_line
        robot = self._plan.site.robot
        sprites = Sprites(robot, half / robot.radius)
        site = self._plan.site
        kinds = (
            ("shelf", site.shelves, style.SHELF, style.ACCESS_EDGE),
            ("station", site.stations, style.STATION, style.STATION_EDGE),
            ("charger", site.chargers, style.CHARGER, style.CHARGER_EDGE),
        )
        areas = {label: (fill, edge) for label, things, fill, edge in kinds if things}
        for label in ("empty", "loaded", *areas):
            if label in areas:
                pen.rectangle((x, y - half, x + 2 * half, y + half), *areas[label])
            else:
                sprites.paste(picture, np.array([x + half]), np.array([y]), np.zeros(1), [label == "loaded"])
            pen.text((x + 3 * half, y), label, style.MUTED, small, "lm")
            x += 6 * half + small.getlength(label)
        pen.text((stage.width - stage.margin, y), f"{self._speed:,.10g}× speed", style.MUTED, small, "rm")
