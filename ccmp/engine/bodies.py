"""The ground that a footprint covers as it stands, drives or spins, and whether the floor has room for it."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.engine.graph import Flags, Floats
from ccmp.layout.geometry import polygons
from ccmp.model import Shape, Site

ROUNDING = 1e-7
"""Metres forgiven, so that an exact fit is a fit. The verifier forgives ten times as much."""
_FINE_SLICE = math.radians(5)


def outline(footprint: Shape, heading: float, angle: float = 0.0) -> Floats:
    """Points whose hull holds the footprint as it turns from a heading by an angle well under a half turn.

    A corner's arc lies in the triangle of its two ends and the point where their tangents meet.
    """
    turns = [np.exp(1j * heading)]
    if angle:
        turns += [np.exp(1j * (heading + angle)), np.exp(1j * (heading + angle / 2)) / math.cos(angle / 2)]
    corners = np.outer(turns, [complex(*corner) for corner in footprint]).ravel()
    return np.column_stack([corners.real, corners.imag])


class Headroom:
    """Where a footprint keeps off walls and shelves. The layout rules have seen to a disc already."""

    def __init__(self, site: Site) -> None:
        self._robot = site.robot
        if site.robot.footprint:
            floor, *solids = polygons([site.floor, *site.obstacles, *(s.area for s in site.shelves.values())])
            self._open = (floor - shapely.union_all(solids)).buffer(ROUNDING, join_style="bevel")
            self._walls = self._open.boundary
            shapely.prepare([self._open, self._walls])
        self._fan = cache(self._swept)

    def to_drive(self, start: Floats, end: Floats, heading: Floats) -> Flags:
        """Whether the robot can go from each start to each end, facing so."""
        fits = np.ones(len(start), bool)
        if self._robot.footprint and len(start):
            ways = shapely.linestrings(np.stack([start, end], axis=1))
            near = np.flatnonzero(shapely.dwithin(self._walls, ways, self._robot.radius))
            body = np.outer(np.exp(1j * heading[near]), [complex(*c) for c in self._robot.footprint])
            corners = np.stack([body.real, body.imag], axis=-1)
            both = np.concatenate([corners + start[near, None], corners + end[near, None]], axis=1)
            fits[near] = shapely.covers(self._open, shapely.convex_hull(shapely.linestrings(both)))
        return fits

    def to_spin(self, points: Floats, heading: Floats, angle: Floats) -> Flags:
        """Whether it can turn on each point from that heading by that signed angle."""
        fits = np.ones(len(points), bool)
        if self._robot.footprint and len(points):
            near = np.flatnonzero(shapely.dwithin(self._walls, shapely.points(points), self._robot.radius))
            least = np.round((heading + np.minimum(angle, 0.0))[near] % math.tau, 10).tolist()
            fans = np.array(list(map(self._fan, least, np.round(abs(angle[near]), 10).tolist())), object)
            corners, owner = shapely.get_coordinates(fans, return_index=True)
            fits[near] = shapely.covers(
                self._open, shapely.set_coordinates(fans, corners + points[near][owner])
            )
        return fits

    def _swept(self, heading: float, angle: float) -> BaseGeometry:
        headings = np.linspace(heading, heading + angle, math.ceil(angle / _FINE_SLICE) + 1).tolist()
        slices = [outline(self._robot.footprint, one, other - one) for one, other in pairwise(headings)]
        return shapely.union_all(shapely.convex_hull(shapely.linestrings(slices)))
