"""Robots that each wait for another's place: a way for them all to move, a little at a time."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations, product

import numpy as np
import shapely

from ccmp.execution.steps.lanes import SLACK, contact
from ccmp.layout.geometry import polygons
from ccmp.model import Site, Traffic

Ways = Mapping[int, Sequence[complex]]
"""For each robot: where it stands, and then the points that it drives to."""

_BENDS = (1, 3)
"""The bends in the way of a robot that leaves its edge. Each is a stop and a turn."""
_SPREADS = (1.12, 1.06, 1.02)
"""How far apart robots are pushed at those bends, in separations."""
_PUSHES = 60
_LEAST_SHUFFLE = 0.005
"""Of the separation."""


class Rotations:
    def __init__(self, site: Site) -> None:
        self._site, self._separation = site, site.robot.separation

    def moves(self, ways: Ways, others: Sequence[complex]) -> list[tuple[int, complex]]:
        """Moves of one robot at a time that take all to their ends past the `others`. Empty if none is found.

        Robots keep to their edges if they can. On a free floor they may swing wide.
        """
        reach = 2 * self._separation + max(abs(point - way[0]) for way in ways.values() for point in way)
        bystanders = [at for at in others if any(abs(at - way[0]) < reach for way in ways.values())]
        moves = _shuffle(ways, bystanders, self._separation)
        if moves or self._site.traffic != Traffic.FREE:
            return moves
        for bends, spread in product(_BENDS, _SPREADS):
            wide = self._widened(ways, bystanders, bends, spread * self._separation)
            if self._clear_of_walls(wide) and (moves := _shuffle(wide, bystanders, self._separation)):
                break
        return moves

    def _widened(self, ways: Ways, bystanders: Sequence[complex], bends: int, apart: float) -> Ways:
        """Take the robots at equal shares of their ways, and push them apart there."""
        shares = [k / (bends + 1) for k in range(1, bends + 1)]
        formations = [
            self._spread([way[0] + (way[-1] - way[0]) * share for way in ways.values()], bystanders, apart)
            for share in shares
        ]
        return {
            robot: [way[0], *(formation[k] for formation in formations), way[-1]]
            for k, (robot, way) in enumerate(ways.items())
        }

    def _spread(self, points: list[complex], bystanders: Sequence[complex], apart: float) -> list[complex]:
        off_walls = self._site.robot.radius + 10 * SLACK
        for _ in range(_PUSHES):
            pushes = [sum(_push(point, other, apart) for other in bystanders) / 2 for point in points]
            for i, j in combinations(range(len(points)), 2):
                push = _push(points[i], points[j], apart) / 2
                pushes[i], pushes[j] = pushes[i] + push, pushes[j] - push
            pushed = [point + push for point, push in zip(points, pushes, strict=True)]
            walls = self._nearest_walls(pushed)
            before, points = points, [p + _push(p, w, off_walls) for p, w in zip(pushed, walls, strict=True)]
            if max(abs(p - q) for p, q in zip(before, points, strict=True)) < _LEAST_SHUFFLE * apart / 10:
                break
        return points

    def _nearest_walls(self, points: list[complex]) -> list[complex]:
        shapes = shapely.points([(point.real, point.imag) for point in points])
        lines = shapely.shortest_line(shapes, self._walls.geometries[self._walls.nearest(shapes)])
        return [complex(x, y) for x, y in shapely.get_coordinates(lines)[1::2].tolist()]

    def _clear_of_walls(self, ways: Ways) -> bool:
        lines = shapely.MultiLineString([[(p.real, p.imag) for p in way] for way in ways.values()])
        return not len(self._walls.query(lines, "dwithin", self._site.robot.radius - SLACK))

    @cached_property
    def _walls(self) -> shapely.STRtree:
        site = self._site
        outlines = [site.floor, *site.obstacles, *(shelf.area for shelf in site.shelves.values())]
        return shapely.STRtree(np.asarray(shapely.boundary(polygons(outlines))))


def _push(point: complex, other: complex, apart: float) -> complex:
    """What takes a point straight away from another, until they are this far apart."""
    gap = abs(point - other)
    return (point - other) * (apart - gap) / gap if 0 < gap < apart else 0j


def _shuffle(ways: Ways, bystanders: Sequence[complex], separation: float) -> list[tuple[int, complex]]:
    """Whoever can go farthest goes, which only makes room for the robot behind. Empty if they jam."""
    at = {robot: way[0] for robot, way in ways.items()}
    ahead = {robot: list(way[1:]) for robot, way in ways.items()}
    least, moves = _LEAST_SHUFFLE * separation, []

    def farthest(robot: int) -> complex:
        start, end = at[robot], ahead[robot][0]
        others = [*bystanders, *(point for other, point in at.items() if other != robot)]
        contacts = (contact(start, end, other, other, separation - SLACK) for other in others)
        stops = [near.enter for near in contacts if near and near.leave > SLACK]
        if not stops:
            return end
        length = abs(end - start)
        metres = min(*stops, length - least)
        return start + (end - start) * metres / length if metres >= least else start

    while ahead:
        robot, to = max(((r, farthest(r)) for r in ahead), key=lambda move: abs(move[1] - at[move[0]]))
        if to == at[robot]:
            return []
        moves.append((robot, to))
        at[robot] = to
        if to == ahead[robot][0]:
            del ahead[robot][0]
            if not ahead[robot]:
                del ahead[robot]
    return moves
