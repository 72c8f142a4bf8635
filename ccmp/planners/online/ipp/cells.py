"""The ground that a robot covers when it stands, drives one edge or turns, and which of those clash."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.layout.geometry import Floats, polygons
from ccmp.model import Point, Site

_ROUNDING = 1e-7
"""Metres forgiven, so that an exact fit is a fit. The verifier forgives ten times as much."""
_SLICE = math.radians(5)
"""A turn's sweep is bounded a slice at a time."""


class Sweep(NamedTuple):
    """From one node to another, or on the spot by `angle` anticlockwise, starting from `heading`."""

    one: int
    other: int
    heading: float = 0.0
    angle: float = 0.0


class Cells:
    """Sweeps by number. Two robots may not hold cells that are `near` each other at one time.

    A disc's cell is the path of its centre. A footprint's is a polygon that contains all that it sweeps.
    Each method that adds a cell returns None where the footprint would meet a wall, a shelf or an obstacle.
    """

    def __init__(self, site: Site, points: Sequence[Point]) -> None:
        self.sweeps: list[Sweep] = []
        self._site, self._points = site, points
        robot = site.robot
        self._corners = np.array([complex(*corner) for corner in robot.footprint])
        self._gap = max((robot.clearance if robot.footprint else robot.separation) - _ROUNDING, 0.0)
        symmetric = set(self._corners.tolist()) == set((-self._corners).tolist())
        self._period = math.pi if symmetric else math.tau
        self._numbers: dict[Sweep, int | None] = {}
        self._grounds: list[BaseGeometry] = []
        self._fans: dict[tuple[float, float], BaseGeometry] = {}
        self._near: dict[int, list[int]] = {}

    def standing(self, node: int, heading: float) -> int | None:
        return self._number(Sweep(node, node, heading))

    def driving(self, source: int, target: int, heading: float) -> int | None:
        return self._number(Sweep(min(source, target), max(source, target), heading))

    def turning(self, node: int, heading: float, angle: float) -> int | None:
        return self._number(Sweep(node, node, heading, angle))

    def near(self, cell: int) -> list[int]:
        """The cells that clash with this one, itself included. No cell may be added after the first call."""
        if cell not in self._near:
            self._near[cell] = sorted(self._tree.query(self._grounds[cell], "dwithin", self._gap).tolist())
        return self._near[cell]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._grounds)

    @cached_property
    def _fits(self) -> Callable[[BaseGeometry], bool]:
        site = self._site
        floor, *solids = polygons([site.floor, *site.obstacles, *(s.area for s in site.shelves.values())])
        room = (floor - shapely.union_all(solids)).buffer(_ROUNDING, join_style="bevel")
        shapely.prepare(room)
        return lambda ground: bool(room.covers(ground))

    def _number(self, sweep: Sweep) -> int | None:
        if len(self._corners):
            heading = round(sweep.heading % self._period, 10)
            sweep = sweep._replace(heading=heading, angle=round(sweep.angle, 10))
        else:
            sweep = Sweep(sweep.one, sweep.other)
        if sweep not in self._numbers:
            ground = self._ground(sweep)
            self._numbers[sweep] = None
            if not len(self._corners) or self._fits(ground):
                self._numbers[sweep] = len(self.sweeps)
                self.sweeps.append(sweep)
                self._grounds.append(ground)
        return self._numbers[sweep]

    def _ground(self, sweep: Sweep) -> BaseGeometry:
        start, end = self._points[sweep.one], self._points[sweep.other]
        if not len(self._corners):
            return shapely.Point(start) if start == end else shapely.LineString([start, end])
        if sweep.angle:
            return shapely.transform(self._fan(sweep.heading, sweep.angle), lambda corners: corners + start)
        outline = self._outline(sweep.heading)
        return _hull(outline + start, outline + end)

    def _fan(self, heading: float, angle: float) -> BaseGeometry:
        """A corner's arc lies in the triangle of its two ends and the point where their tangents meet."""
        if (heading, angle) not in self._fans:
            headings = np.linspace(heading, heading + angle, math.ceil(angle / _SLICE) + 1).tolist()
            slices = [
                _hull(self._outline(a), self._outline(b), self._outline((a + b) / 2) / math.cos((b - a) / 2))
                for a, b in pairwise(headings)
            ]
            self._fans[heading, angle] = shapely.union_all(slices)
        return self._fans[heading, angle]

    def _outline(self, heading: float) -> Floats:
        turned = self._corners * complex(math.cos(heading), math.sin(heading))
        return np.column_stack([turned.real, turned.imag])


def _hull(*corners: Floats) -> BaseGeometry:
    return shapely.LineString(np.concatenate(corners)).convex_hull
