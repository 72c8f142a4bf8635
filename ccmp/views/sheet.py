"""The page that a floor is drawn on: its scale, its axes in metres, its title and its legend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator
from numpy.typing import NDArray

from ccmp.layout.geometry import Floats
from ccmp.model import Point, Site
from ccmp.views import style
from ccmp.views.style import INCH

_SMALLEST = (8 * INCH, 6 * INCH)
"""A small floor is enlarged until it is this wide or this tall."""
_LONGEST_SIDE, _LARGEST_AREA = 42 * INCH, 800 * INCH**2
_NARROWEST_PAGE = 5.2 * INCH
_TICK_SPACING = 48.0
_LEGEND_SIZE, _LEGEND_ROW = 8.5, 14.0


class Window(NamedTuple):
    """The part of the plane that is shown, in metres."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, site: Site) -> Self:
        """The floor and all that is near it. One mistyped coordinate must not shrink the rest to a dot."""
        shapes = [site.floor, *site.obstacles, tuple(site.junctions.values())]
        shapes += [station.area for station in site.stations.values()]
        shapes += [tuple(site.parking.values()), *(charger.area for charger in site.chargers.values())]
        shapes += [shelf.area for shelf in site.shelves.values()]
        corners = np.array([corner for shape in shapes for corner in shape], float)
        low, high = np.min(site.floor, axis=0), np.max(site.floor, axis=0)
        if (reach := 2 * (high - low).max()) > 2 * site.robot.radius:
            corners = corners[((corners >= low - reach) & (corners <= high + reach)).all(axis=1)]
        low, high = corners.min(axis=0), corners.max(axis=0)
        margin = max(0.005 * (high - low).max() + 0.025 * (high - low).min(), site.robot.radius)
        return cls(*(low - margin).tolist(), *(high + margin).tolist())

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south

    def holds(self, point: Point) -> bool:
        return self.west <= point[0] <= self.east and self.south <= point[1] <= self.north

    def meets_window(self, other: "Window") -> bool:
        return bool(self.meets(np.array(other))[0])

    def meets(self, bounds: Floats) -> NDArray[np.bool_]:
        """For each row of west, south, east and north, whether any of that rectangle shows."""
        west, south, east, north = bounds.reshape(-1, 4).T
        across = (west <= self.east) & (east >= self.west)
        return np.asarray(across & (south <= self.north) & (north >= self.south))


@dataclass(frozen=True)
class Paper:
    """A window and its `scale`, in points a metre."""

    window: Window
    scale: float

    @classmethod
    def fitting(cls, window: Window, wanted_scale: float) -> Self:
        """The scale nearest to the one wanted that gives a page of a sensible size."""
        least = min(_SMALLEST[0] / window.width, _SMALLEST[1] / window.height)
        most = min(
            _LONGEST_SIDE / max(window.width, window.height),
            math.sqrt(_LARGEST_AREA / window.width / window.height),
        )
        return cls(window, min(max(wanted_scale, least), most))

    @property
    def size(self) -> tuple[float, float]:
        return self.window.width * self.scale, self.window.height * self.scale

    @property
    def zoom(self) -> float:
        """How much larger the margins and their type are, so that a big page reads when it is seen whole."""
        width, height = self.size
        return float(max(width / (11 * INCH), height / (8 * INCH), 1.0) ** 0.8)

    @property
    def text_width(self) -> float:
        """The room for a line of type above or below the floor."""
        return max(self.size[0], _NARROWEST_PAGE * self.zoom)


class Sheet:
    """A figure with a heading, the floor's axes, a legend, and `footer` points of free room at the bottom."""

    def __init__(self, paper: Paper, heading: tuple[str, str], legend: Sequence[Artist], footer: float):
        self.paper, zoom = paper, paper.zoom
        width, height = paper.size
        columns = _legend_columns(legend, paper)
        digits = max(len(f"{y:.1f}") for y in (paper.window.south, paper.window.north))
        self.left = (26 + 5 * digits) * zoom
        legend_top = footer + (8 + _LEGEND_ROW * math.ceil(len(legend) / columns)) * zoom
        bottom = legend_top + 36 * zoom
        self._page = self.left + paper.text_width + 20 * zoom, bottom + height + 50 * zoom

        self.figure = Figure(figsize=(self._page[0] / INCH, self._page[1] / INCH), dpi=style.DPI)
        self.axes = self.figure.add_axes((*self._share(self.left, bottom), *self._share(width, height)))
        self._rule_axes()
        title, subtitle = heading
        self.write(self.left, bottom + height + 29 * zoom, title, 13 * zoom)
        self.write(self.left, bottom + height + 13 * zoom, subtitle, 8.5 * zoom, style.MUTED)
        self.figure.legend(
            handles=legend,
            loc="upper left",
            bbox_to_anchor=self._share(self.left, legend_top),
            ncols=columns,
            fontsize=_LEGEND_SIZE * zoom,
            markerscale=zoom,
            borderaxespad=0,
            borderpad=0,
            columnspacing=1.5,
            handlelength=1.6,
            handletextpad=0.6,
        )

    def write(
        self, x: float, y: float, text: str, size: float, colour: str = style.INK, weight: str = "normal"
    ) -> None:
        """One line of type, which starts so many points from the page's lower left corner."""
        fitted = style.shortened(style.printable(text), size, self.left + self.paper.text_width - x)
        self.figure.text(
            *self._share(x, y), fitted, size=size, color=colour, weight=weight, va="center_baseline"
        )

    def _share(self, x: float, y: float) -> tuple[float, float]:
        return x / self._page[0], y / self._page[1]

    def _rule_axes(self) -> None:
        axes, window, zoom = self.axes, self.paper.window, self.paper.zoom
        axes.set(xlim=(window.west, window.east), ylim=(window.south, window.north), facecolor=style.OUTSIDE)
        axes.set_xlabel("x (m)", size=8 * zoom, labelpad=2 * zoom)
        axes.set_ylabel("y (m)", size=8 * zoom, labelpad=2 * zoom)
        axes.tick_params(labelsize=8 * zoom, length=3 * zoom, width=0.6 * zoom, pad=2 * zoom)
        step = _round_step(_TICK_SPACING * zoom / self.paper.scale)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MultipleLocator(step))


def _legend_columns(legend: Sequence[Artist], paper: Paper) -> int:
    widths = [style.width_of(str(entry.get_label()), _LEGEND_SIZE) + 3.7 * _LEGEND_SIZE for entry in legend]
    room = paper.text_width / paper.zoom
    return max(len(legend) if sum(widths) <= room else int(room // max(widths)), 1)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
