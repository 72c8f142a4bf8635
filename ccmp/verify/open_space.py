"""Open space, and the parts of each road on which a robot's disc is not in it, by exact distance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.model import Robot, Shape, Site
from ccmp.verify.faults import Charge
from ccmp.verify.verdict import TOLERANCE, Rule

Interval = tuple[float, float]
Geometries = NDArray[Any]

DISC_BLOCKED = Charge(
    Rule.OPEN_SPACE, "comes closer than its radius, {robot.radius:g} m, to a wall, shelf or obstacle"
)

_HALVINGS = 60


def polygons(shapes: Sequence[Shape]) -> Geometries:
    """The shapes as shapely's, made in one call."""
    if not shapes:
        return np.zeros(0, object)
    owners = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    rings = shapely.linearrings([corner for shape in shapes for corner in shape], indices=owners)
    return np.asarray(shapely.polygons(rings))


class Ground:
    """The floor and what stands on it. Every side of those is a wall."""

    def __init__(self, site: Site) -> None:
        outlines = [site.floor, *site.obstacles, *(shelf.area for shelf in site.shelves.values())]
        sides = [(shape[k - 1], shape[k]) for shape in outlines for k in range(len(shape))]
        self.wall_ends = np.array(sides, float)
        self.walls = shapely.STRtree(np.asarray(shapely.linestrings(self.wall_ends)))
        self._floor, *solids = polygons(outlines)
        self._solids = shapely.STRtree(solids)

    def shut(self, points: Geometries) -> NDArray[np.bool_]:
        """Whether each point is off the floor, or in a shelf or obstacle."""
        shut = ~np.asarray(shapely.intersects(self._floor, points))
        shut[self._solids.query(points, "intersects")[0]] = True
        return shut


def disc_reach(robot: Robot) -> float:
    """A wall this near to the centre is in the disc."""
    return max(robot.radius - TOLERANCE, robot.radius / 2)


def blocked_parts(site: Site) -> dict[int, list[Interval]]:
    """For each road that has any, the blocked intervals in metres from its inlet, in order."""
    if not site.roads:
        return {}
    ground, reach = Ground(site), disc_reach(site.robot)
    ends = np.array([[site.junctions[name] for name in road] for road in site.roads], float)
    lines = np.asarray(shapely.linestrings(ends))

    near: dict[int, list[Interval]] = {road: [] for road in range(len(lines))}
    roads, wall_indices = ground.walls.query(lines, "dwithin", reach)
    lows, highs = _within_reach(lines[roads], ground.walls.geometries[wall_indices], reach)
    for road, low, high in zip(roads.tolist(), lows.tolist(), highs.tolist(), strict=True):
        near[road].append((low, high))

    # Between those intervals a road crosses no wall, so one point tells whether it is in open space.
    gaps = [(road, gap) for road, parts in near.items() for gap in _gaps(parts, lines[road].length)]
    middles = shapely.line_interpolate_point(lines[[road for road, _ in gaps]], [sum(g) / 2 for _, g in gaps])
    for index in np.flatnonzero(ground.shut(middles)):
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
