"""Tracks: the straight lines, along the floor's own two axes, on which a robot touches nothing."""

import math
from collections import Counter
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import shapely

from ccmp.design.ground import Ground, segments_between
from ccmp.layout.geometry import TOLERANCE, Floats, Geometries, Segments, stretch_near
from ccmp.model import Point

_LATTICE_SIDE, _ELONGATION = 220, 10
"""The lattice thins out on open ground over so many pitches square, or so many times as long."""
_FRAMES_TRIED = 3
_NOTABLE_SHARE = 0.1
"""An angle is worth trying if the walls that have it are this long, compared with those of the commonest."""


class Fit(IntEnum):
    """Why a track is where it is. The first makes the best-looking road."""

    CENTRED = 0
    """Through the middle of a station or an access area."""
    ROOMY = 1
    """Half a pitch from a wall."""
    OPEN = 2
    """On a lattice that fills open ground."""
    TIGHT = 3
    """As near to a wall as the robot can go."""


class Track(NamedTuple):
    """From `start` to `end` along axis 0 or 1 of a frame, at `offset` on the other."""

    axis: int
    offset: float
    start: float
    end: float
    fit: Fit = Fit.OPEN
    places: int = 0

    @property
    def length(self) -> float:
        return self.end - self.start


def lane_pitch(separation: float) -> float:
    """A round distance between neighbouring lanes: 1 m for the default robot."""
    step = 10.0 ** math.floor(math.log10(separation * 1.25 + TOLERANCE)) / 4
    return round(math.ceil(separation / step - TOLERANCE) * step, 9)


class Frame:
    """Axes turned by `angle` from the site's."""

    def __init__(self, angle: float, separation: float) -> None:
        self.angle, self.pitch = angle, lane_pitch(separation)
        self.grain = 10.0 ** math.floor(math.log10(self.pitch) + 0.5) / 100
        """Offsets are multiples of this: a centimetre for the default robot."""
        self.margin = self.grain / 100 if angle else 0.0
        """Room left for rounding the coordinates of a turned frame."""
        self.spacing = separation + self.margin
        self._turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])

    def inward(self, points: Floats, axis: int) -> Floats:
        """Site coordinates as distances along an axis and across it."""
        turned: Floats = points @ self._turn
        return turned[..., ::-1] if axis else turned

    def outward(self, points: Floats) -> list[Point]:
        """Frame coordinates as the site's, with no more digits than keep a lane straight."""
        digits = 3 - round(math.log10(self.grain))
        return [(x, y) for x, y in (np.round(points @ self._turn.T, digits) + 0.0).tolist()]

    def lines(self, tracks: list[Track]) -> Geometries:
        ends = [[(t.offset, at) if t.axis else (at, t.offset) for at in (t.start, t.end)] for t in tracks]
        return np.asarray(shapely.linestrings(np.array(ends, float).reshape(-1, 2, 2) @ self._turn.T))


def frames(ground: Ground) -> list[Frame]:
    """The frames that most of the walls and shelves are square to, the likeliest first."""
    walls = ground.walls
    angles = np.arctan2(walls.direction[:, 1], walls.direction[:, 0])
    angles = (angles + math.pi / 4 - 1e-3) % (math.pi / 2) - math.pi / 4 + 1e-3
    left, found = walls.length.copy(), list[tuple[float, float]]()
    while left.any() and len(found) < _FRAMES_TRIED:
        bins = np.round(np.degrees(angles) * 2).astype(int) + 100
        peak = (np.argmax(np.bincount(bins, left)) - 100) / 2
        near = (np.abs(np.degrees(angles) - peak) <= 1) & (left > 0)
        order = np.argsort(angles[near])
        weight = np.cumsum(left[near][order])
        median = float(angles[near][order][np.searchsorted(weight, weight[-1] / 2)])
        found.append((median if abs(median) > 1e-7 else 0.0, float(weight[-1])))
        left[near] = 0
    notable = [angle for angle, length in found if length >= _NOTABLE_SHARE * found[0][1]]
    return [Frame(angle, ground.robot.separation) for angle in dict.fromkeys([*notable, 0.0])]


def find_tracks(ground: Ground, frame: Frame) -> list[Track]:
    """Every track worth considering, with the number of places that it runs through."""
    tracks = [track for axis in (0, 1) for track in _along(ground, frame, axis)]
    lines = frame.lines(tracks)
    inside = shapely.intersects(ground.open, shapely.centroid(lines))
    tracks, lines = [track for track, keep in zip(tracks, inside, strict=True) if keep], lines[inside]
    interiors = shapely.buffer(ground.areas, -frame.grain / 10, join_style="mitre")
    track, area = shapely.STRtree(interiors).query(lines, "intersects")
    counts = Counter(
        index for index, _ in set(zip(track.tolist(), ground.owners[area].tolist(), strict=True))
    )
    return [track._replace(places=counts[index]) for index, track in enumerate(tracks)]


def _along(ground: Ground, frame: Frame, axis: int) -> Iterator[Track]:
    """The stretches between walls, on either side of them: some lie inside shelves."""
    ends = frame.inward(np.stack([ground.walls.start, ground.walls.end], axis=1), axis)
    walls, radius = segments_between(ends), ground.robot.radius + frame.margin - TOLERANCE / 10
    low, high = ends[..., 1].min(axis=1) - radius, ends[..., 1].max(axis=1) + radius
    for offset, fit in _offsets(ground, frame, axis, ends).items():
        near = np.flatnonzero((low < offset) & (offset < high))
        for start, end in _gaps(walls[near], offset, radius):
            if end - start >= frame.spacing - TOLERANCE:
                yield Track(axis, offset, start, end, fit)


def _gaps(walls: Segments, offset: float, radius: float) -> Iterator[tuple[float, float]]:
    line = segments_between([(0.0, offset), (1.0, offset)])
    first, last = stretch_near(line, walls, radius)
    order = np.argsort(first)[: np.isfinite(first).sum()]
    starts, ends = np.maximum.accumulate(last[order])[:-1], first[order][1:]
    return zip(starts[starts < ends].tolist(), ends[starts < ends].tolist(), strict=True)


def _offsets(ground: Ground, frame: Frame, axis: int, walls: Floats) -> dict[float, Fit]:
    corners, area = shapely.get_coordinates(ground.areas, return_index=True)
    across = frame.inward(corners, axis)[:, 1]
    low, high = np.full(len(ground.areas), np.inf), np.full(len(ground.areas), -np.inf)
    np.minimum.at(low, area, across)
    np.maximum.at(high, area, across)
    grain, pitch = frame.grain, frame.pitch
    centres = np.round((low + high)[np.isfinite(low)] / 2 / grain) * grain
    sides = np.unique(walls[..., 1].round(9))
    roomy = np.round(np.concatenate([sides - pitch / 2, sides + pitch / 2]) / (5 * grain)) * 5 * grain
    phases = Counter((np.round(centres / (5 * grain)) * 5 * grain % pitch).round(6).tolist())
    phase = max(sorted(phases), key=phases.__getitem__, default=0.0)
    longest = max(math.sqrt(ground.open.area), (sides[-1] - sides[0]) / _ELONGATION)
    stride = max(math.ceil(longest / pitch / _LATTICE_SIDE), 1)
    lattice = np.arange(math.floor(sides[0] / pitch), math.ceil(sides[-1] / pitch), stride) * pitch + phase
    reach = ground.robot.radius + frame.margin
    below, above = np.floor((sides - reach) / grain + 1e-7), np.ceil((sides + reach) / grain - 1e-7)
    tight = np.concatenate([below, above]) * grain
    offsets: dict[float, Fit] = {}
    for fit, values in zip(Fit, (centres, roomy, lattice, tight), strict=True):
        for offset in np.unique(values.round(9)).tolist():
            offsets.setdefault(offset, fit)
    return offsets
