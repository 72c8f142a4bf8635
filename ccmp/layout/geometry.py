"""Plane geometry on whole arrays of roads and shapes. Every clearance comes from a distance, not a buffer."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ccmp.model import Point, Shape, Site

TOLERANCE = 1e-9
"""Metres of rounding error that a comparison forgives, so that touching exactly is valid."""

SLIVER = 0.002
"""A stretch of road no longer than this many metres is a contact, not a place to stop."""

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Geometries = NDArray[Any]


def dot(u: Floats, v: Floats) -> Floats:
    """Row by row, the part of `v` along the unit vector `u`."""
    return np.asarray(u[..., 0] * v[..., 0] + u[..., 1] * v[..., 1])


def cross(u: Floats, v: Floats) -> Floats:
    """Row by row, the part of `v` to the left of the unit vector `u`."""
    return np.asarray(u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0])


@dataclass(frozen=True)
class Segments:
    """Roads as arrays, one row each. A road of no length points east."""

    start: Floats
    end: Floats
    direction: Floats
    length: Floats
    lines: Geometries

    @classmethod
    def of(cls, site: Site) -> Self:
        ends = np.array([[site.junctions[name] for name in road] for road in site.roads], float)
        ends = ends.reshape(-1, 2, 2)
        start, end = ends[:, 0], ends[:, 1]
        length = np.hypot(*(end - start).T)
        real = length > 0
        direction = np.tile([1.0, 0.0], (len(ends), 1))
        direction[real] = (end - start)[real] / length[real, None]
        lines = np.where(real, np.asarray(shapely.linestrings(ends)), np.asarray(shapely.points(start)))
        return cls(start, end, direction, length, lines)

    def __getitem__(self, rows: Indices) -> "Segments":
        return Segments(
            self.start[rows], self.end[rows], self.direction[rows], self.length[rows], self.lines[rows]
        )


def outlines(shapes: Iterable[Shape]) -> Geometries:
    """The shapes as polygons, just as drawn. One with fewer than three corners is empty."""
    listed = list(shapes)
    result = np.full(len(listed), shapely.Polygon(), object)
    if closed := {i: (*shape, shape[0]) for i, shape in enumerate(listed) if len(shape) >= 3}:
        corners = np.array([corner for ring in closed.values() for corner in ring], float)
        owner = np.repeat(np.arange(len(closed)), [len(ring) for ring in closed.values()])
        result[list(closed)] = shapely.polygons(shapely.linearrings(corners, indices=owner))
    return result


def polygons(shapes: Iterable[Shape]) -> Geometries:
    """The ground that each shape covers, safe to compute with even if its outline crosses itself."""
    result = outlines(shapes)
    faulty = ~shapely.is_valid(result)
    result[faulty] = shapely.make_valid(result[faulty], method="structure", keep_collapsed=False)
    return result


def closer_than(limit: float, these: Geometries, those: Geometries) -> tuple[Indices, Indices, Floats]:
    """The pairs that are less than `limit` apart, in order: an index into each array, and the distance."""
    this, that = shapely.STRtree(those).query(these, "dwithin", limit)
    order = np.lexsort((that, this))
    this, that = this[order], that[order]
    distance = shapely.distance(these[this], those[that])
    close = distance < limit - TOLERANCE
    return this[close], that[close], distance[close]


def nearest_points(one: BaseGeometry, other: BaseGeometry) -> tuple[Point, Point]:
    """A point of each geometry, as close together as any."""
    (x0, y0), (x1, y1) = shapely.get_coordinates(shapely.shortest_line(one, other)).tolist()
    return (x0, y0), (x1, y1)


def stretch_near(roads: Segments, others: Segments, limit: float) -> tuple[Floats, Floats]:
    """Row by row, where the road's line comes within `limit` of the other road, in metres from its inlet.

    The points near a road form two discs and the band between them. Together they are convex, so a line
    meets them in one stretch. Where it misses them, the stretch runs from +inf to -inf.
    """
    firsts, lasts = zip(
        _stretch_in_disc(roads, others.start, limit),
        _stretch_in_disc(roads, others.end, limit),
        stretch_abreast(roads, others, limit),
        strict=True,
    )
    return np.min(firsts, axis=0), np.max(lasts, axis=0)


def stretch_abreast(roads: Segments, others: Segments, limit: float) -> tuple[Floats, Floats]:
    """Row by row, where the road's line is beside the other road, not past its ends, and within `limit`."""
    offset, axis = roads.start - others.start, others.direction
    along = _stretch_between(dot(axis, offset), dot(axis, roads.direction), 0.0, others.length)
    across = _stretch_between(cross(axis, offset), cross(axis, roads.direction), -limit, limit)
    first, last = np.maximum(along[0], across[0]), np.minimum(along[1], across[1])
    return _only(first <= last, first, last)


def _stretch_in_disc(roads: Segments, centre: Floats, radius: float) -> tuple[Floats, Floats]:
    offset = centre - roads.start
    foot, aside = dot(roads.direction, offset), cross(roads.direction, offset)
    half_chord = np.sqrt(np.maximum(radius**2 - aside**2, 0.0))
    return _only(half_chord > 0, foot - half_chord, foot + half_chord)


def _stretch_between(value: Floats, slope: Floats, low: float, high: float | Floats) -> tuple[Floats, Floats]:
    """The s for which low <= value + slope·s <= high."""
    level = np.abs(slope) < 1e-14
    divisor = np.where(level, 1.0, slope)
    at_low, at_high = (low - value) / divisor, (high - value) / divisor
    first = np.where(level, -np.inf, np.minimum(at_low, at_high))
    last = np.where(level, np.inf, np.maximum(at_low, at_high))
    return _only(~level | ((low <= value) & (value <= high)), first, last)


def _only(exists: NDArray[np.bool_], first: Floats, last: Floats) -> tuple[Floats, Floats]:
    return np.where(exists, first, np.inf), np.where(exists, last, -np.inf)
