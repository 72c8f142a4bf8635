"""The parts of each road on which a robot's disc is not in open space, by exact distance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.model import Shape, Site
from ccmp.verify.verdict import TOLERANCE

Interval = tuple[float, float]
Geometries = NDArray[Any]

_HALVINGS = 60


def polygons(shapes: Sequence[Shape]) -> Geometries:
    """The shapes as shapely's, made in one call."""
    if not shapes:
        return np.zeros(0, object)
    owners = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    rings = shapely.linearrings([corner for shape in shapes for corner in shape], indices=owners)
    return np.asarray(shapely.polygons(rings))


def blocked_parts(site: Site) -> dict[int, list[Interval]]:
    """For each road that has any, the blocked intervals in metres from its inlet, in order."""
    if not site.roads:
        return {}
    reach = max(site.robot.radius - TOLERANCE, site.robot.radius / 2)
    outlines = [site.floor, *site.obstacles, *(shelf.area for shelf in site.shelves.values())]
    sides = [(shape[k - 1], shape[k]) for shape in outlines for k in range(len(shape))]
    walls = shapely.STRtree(np.asarray(shapely.linestrings(sides)))
    ends = np.array([[site.junctions[name] for name in road] for road in site.roads], float)
    lines = np.asarray(shapely.linestrings(ends))

    near: dict[int, list[Interval]] = {road: [] for road in range(len(lines))}
    roads, wall_indices = walls.query(lines, "dwithin", reach)
    lows, highs = _within_reach(lines[roads], walls.geometries[wall_indices], reach)
    for road, low, high in zip(roads.tolist(), lows.tolist(), highs.tolist(), strict=True):
        near[road].append((low, high))

    # Between those intervals a road crosses no wall, so one point tells whether it is in open space.
    gaps = [(road, gap) for road, parts in near.items() for gap in _gaps(parts, lines[road].length)]
    middles = shapely.line_interpolate_point(lines[[road for road, _ in gaps]], [sum(g) / 2 for _, g in gaps])
    floor, *solids = polygons(outlines)
    outside = ~shapely.intersects(floor, middles)
    outside[shapely.STRtree(solids).query(middles, "intersects")[0]] = True
    for index in np.flatnonzero(outside):
        road, gap = gaps[index]
        near[road].append(gap)
    return {road: sorted(parts) for road, parts in near.items() if parts}


def _within_reach(
    lines: Geometries, walls: Geometries, reach: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Where each line comes near its wall. Distance to a segment is convex, so it is one interval."""
    nearest = shapely.line_locate_point(lines, shapely.get_point(shapely.shortest_line(lines, walls), 0))

    def edge(outer: NDArray[np.float64]) -> NDArray[np.float64]:
        inner = nearest
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            close = shapely.distance(shapely.line_interpolate_point(lines, middle), walls) <= reach
            inner, outer = np.where(close, middle, inner), np.where(close, outer, middle)
        return outer

    return edge(np.zeros(len(lines))), edge(shapely.length(lines))


def _gaps(parts: list[Interval], length: float) -> list[Interval]:
    gaps, covered = [], 0.0
    for low, high in [*sorted(parts), (length, length)]:
        if low > covered:
            gaps.append((covered, low))
        covered = max(covered, high)
    return gaps
