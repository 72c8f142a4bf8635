"""Where on the floor a plan's moves and stands fall: on which roads, junctions and squares."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.model import Records, Site
from ccmp.playback.passes import Indices
from ccmp.playback.usage.tally import Floats, Tally, lengths

_NEAR = 0.02  # metres
_PARALLEL = 0.999
_COUNTING_POINT = math.sqrt(2) / 3  # of a road's length: near the middle, but no round figure to stop at
_MOST_SQUARES_A_SIDE = 400
_STEPS_A_SQUARE = 8
_BATCH_MOVES = 2**10
_BRIEF = 1e-3  # seconds


class Spots(NamedTuple):
    """Points on the floor, with a value for each."""

    x: Floats
    y: Floats
    value: Floats


class Bays:
    """Where a robot that stands is parked, not waiting: on a parking place or a charger."""

    def __init__(self, site: Site) -> None:
        places = [shapely.Point(point) for point in site.parking.values()]
        self._bays = shapely.STRtree(
            [*places, *(shapely.Polygon(each.area) for each in site.chargers.values())]
        )

    def hold(self, x: Floats, y: Floats) -> NDArray[np.bool_]:
        """Whether each point is in a bay."""
        if not len(self._bays):
            return np.zeros(len(x), np.bool_)
        distinct, group = np.unique(x + 1j * y, return_inverse=True)
        held, _ = self._bays.query(shapely.points(distinct.real, distinct.imag), "dwithin", _NEAR)
        return np.isin(group, held)


class Places:
    """Lays a tally over its site. `square` is the side of the squares by which open floor is counted."""

    def __init__(self, site: Site, tally: Tally) -> None:
        self._site, self._moves, self._stands = site, tally.moves, tally.stands
        moves = tally.moves
        self._lengths = lengths(moves)
        self._starts = np.column_stack([moves["x"], moves["y"]])
        self._directions = np.column_stack([np.cos(moves["bearing"]), np.sin(moves["bearing"])])
        self._ends = self._starts + self._directions * self._lengths[:, np.newaxis]
        self._tree = shapely.STRtree(_lines(self._starts, self._ends))
        self._inlets = _points([site.junctions[road.inlet] for road in site.roads])
        self._outlets = _points([site.junctions[road.outlet] for road in site.roads])
        span = float(np.ptp(_points(site.floor), axis=0).max())
        self.square = max(site.robot.separation / 2, span / _MOST_SQUARES_A_SIDE)

    def road_passages(self) -> Floats:
        """For each road, the robots that pass a point near its middle in its direction."""
        spans = self._outlets - self._inlets
        road, move, along, _ = self._near(self._inlets + _COUNTING_POINT * spans, _NEAR)
        aligned = (self._directions[move] * spans[road]).sum(axis=1) > _PARALLEL * np.hypot(*spans[road].T)
        passes = aligned & (along >= 0) & (along < self._lengths[move])
        return totals(road[passes], self._moves["count"][move[passes]], len(spans))

    def junction_seconds(self) -> Floats:
        """For each junction, the robot-seconds within half the separation of it, where one disc fits."""
        centres, reach = _points(list(self._site.junctions.values())), self._site.robot.separation / 2
        junction, move, along, aside = self._near(centres, reach)
        moves, half_chord = self._moves[move], np.sqrt(np.maximum(reach**2 - aside**2, 0))
        enters, leaves = (np.clip(along + side * half_chord, 0, self._lengths[move]) for side in (-1, 1))
        crossing = (_time_to(moves, leaves) - _time_to(moves, enters)) * moves["count"]
        stands = self._stands
        tree = shapely.STRtree(np.asarray(shapely.points(stands["x"], stands["y"])))
        held, stand = tree.query(shapely.points(centres), "dwithin", reach * (1 - 1e-6))
        stopped = (stands["standing"] + stands["turning"])[stand]
        return totals(np.concatenate([junction, held]), np.concatenate([crossing, stopped]), len(centres))

    def waiting(self) -> Spots:
        """Robot-seconds of standing outside the bays without picking or dropping, by square."""
        stands = self._stands[~Bays(self._site).hold(self._stands["x"], self._stands["y"])]
        seconds = stands["standing"] - stands["handling"]
        return self._by_square(Spots(stands["x"], stands["y"], seconds), least=_BRIEF)

    def off_road(self) -> Spots:
        """Passages over open floor, by square: the metres driven in it over its side."""
        roads = shapely.STRtree(_lines(self._inlets, self._outlets))
        on_road, _ = roads.query(shapely.points((self._starts + self._ends) / 2), "dwithin", _NEAR)
        roaming = np.setdiff1d(np.arange(len(self._moves)), on_road)
        batches = np.array_split(roaming, len(roaming) // _BATCH_MOVES + 1)
        parts = [self._by_square(self._footsteps(batch)) for batch in batches]
        return self._by_square(Spots(*map(np.concatenate, zip(*parts, strict=True))))

    def _footsteps(self, chosen: Indices) -> Spots:
        squares = (self._lengths[chosen] / self.square).clip(None, 2 * _MOST_SQUARES_A_SIDE)
        steps = (_STEPS_A_SQUARE * squares).astype(int) + 1
        move, stride = chosen.repeat(steps), (self._lengths[chosen] / steps).repeat(steps)
        number = np.arange(len(move)) - (steps.cumsum() - steps).repeat(steps)
        x, y = self._starts[move].T + self._directions[move].T * (number + 0.5) * stride
        return Spots(x, y, self._moves["count"][move] * stride / self.square)

    def _by_square(self, spots: Spots, least: float = 0.0) -> Spots:
        """The sum in each square that has more than `least`, placed at the centre of its weight."""
        column, row = np.rint(spots.x / self.square), np.rint(spots.y / self.square)
        squares, square = np.unique(
            column.astype(np.int64) * 2**20 + row.astype(np.int64), return_inverse=True
        )
        weighed = (spots.x * spots.value, spots.y * spots.value, spots.value)
        x, y, value = (totals(square, weights, len(squares)) for weights in weighed)
        kept = value > least
        return Spots(x[kept] / value[kept], y[kept] / value[kept], value[kept])

    def _near(self, points: Floats, reach: float) -> tuple[Indices, Indices, Floats, Floats]:
        """Each point and move within reach of each other, and the point's offsets along and across it."""
        point, move = self._tree.query(shapely.points(points), "dwithin", reach)
        (dx, dy), (cos, sin) = (points[point] - self._starts[move]).T, self._directions[move].T
        return point, move, dx * cos + dy * sin, dy * cos - dx * sin


def totals(groups: Indices, weights: Floats, size: int) -> Floats:
    """The sum of the weights in each of `size` groups."""
    return np.bincount(groups, weights, size).astype(np.float64)


def _time_to(moves: Records, metres: Floats) -> Floats:
    speeds = moves["speed"] + np.sqrt(np.maximum(moves["speed"] ** 2 + 2 * moves["accel"] * metres, 0))
    seconds: Floats = np.divide(2 * metres, speeds, out=np.zeros(len(moves)), where=speeds > 0)
    return seconds


def _points(points: object) -> Floats:
    return np.array(points, np.float64).reshape(-1, 2)


def _lines(starts: Floats, ends: Floats) -> np.ndarray:
    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))
