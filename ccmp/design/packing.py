"""Pack a floor with tracks, and join them into a network.

Parallel tracks are kept a separation apart, and every link ends where two tracks cross. Then no two links are
too close, whichever of them become roads.
"""

import math
import random
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ccmp.design.ground import Ground
from ccmp.design.network import DraftNetwork, Link
from ccmp.design.tracks import Fit, Frame, Track, find_tracks, frames
from ccmp.layout.geometry import TOLERANCE
from ccmp.model import Point

_LINKS_TO_RETRY = 40_000
"""Packing again, to reach places that were missed, stops when this many links have been laid in all."""
_MOST_RETRIES = 40
_NEARBY = (1.5, 4.0, 10.0)
"""Pitches from a missed place within which tracks are tried in another order."""


class Packing(NamedTuple):
    """A network without dead ends or bridges, and its nodes' coordinates in the frame."""

    network: DraftNetwork
    frame: Frame
    grid: list[Point]
    served: frozenset[int]

    @property
    def worth(self) -> tuple[bool, float]:
        return self.network.ground.worth(self.served)


def pack_floor(ground: Ground) -> Packing:
    """The packing that serves most, of those tried."""
    tried = []
    for frame in frames(ground):
        tracks = sorted(find_tracks(ground, frame), key=_usual_order)
        tried.append((_pack(ground, frame, tracks), tracks))
        if not _missed(tried[-1][0]):
            break
    return _retry(*max(tried, key=lambda attempt: attempt[0].worth))


def _usual_order(track: Track) -> tuple[bool, int, float, Fit]:
    return track.fit == Fit.TIGHT, -track.places, -round(track.length * (1 - 0.05 * track.fit), 3), track.fit


def _missed(packing: Packing) -> list[int]:
    ground = packing.network.ground
    return ground.within_reach([place for place in range(len(ground.places)) if place not in packing.served])


def _retry(best: Packing, tracks: list[Track]) -> Packing:
    """A good track can shut out a needed one, such as the line through a door: give others the first turn."""
    ground, frame, chance = best.network.ground, best.frame, random.Random(0)
    lines = dict(zip(tracks, frame.lines(tracks), strict=True))
    for attempt in range(min(_MOST_RETRIES, _LINKS_TO_RETRY // (len(best.network.links) + 1))):
        if not (missed := _missed(best)):
            break
        if attempt < 3:
            first = _whole_floor_order(tracks, attempt)
        else:
            areas = shapely.union_all(ground.areas[ground.owners == chance.choice(missed)])
            near = shapely.dwithin([lines[t] for t in tracks], areas, chance.choice(_NEARBY) * frame.pitch)
            first = _local_order([t for t, close in zip(tracks, near, strict=True) if close], chance)
        order = list(dict.fromkeys([*first, *tracks]))
        if (packing := _pack(ground, frame, order)).worth > best.worth:
            best, tracks = packing, order
    return best


def _whole_floor_order(tracks: Sequence[Track], attempt: int) -> list[Track]:
    if attempt == 0:
        return sorted(tracks, key=lambda track: (-track.places, -round(track.length, 1), track.fit))
    if attempt == 1:
        return sorted(tracks, key=lambda track: (-round(track.length, 1), -track.places, track.fit))
    return sorted((t for t in tracks if t.fit == Fit.TIGHT), key=lambda t: (-t.places, -t.length))


def _local_order(tracks: Sequence[Track], chance: random.Random) -> list[Track]:
    if chance.random() < 0.4:
        return sorted(tracks, key=lambda t: (t.fit != Fit.TIGHT, -t.length * chance.uniform(0.7, 1)))
    return sorted(tracks, key=lambda t: -t.length * chance.random())[: chance.randint(1, 6)]


def _pack(ground: Ground, frame: Frame, tracks: Sequence[Track]) -> Packing:
    laid = _Laid(frame.spacing)
    crowded = [track for track in tracks if not laid.add_whole(track)]
    for track in crowded:
        laid.add_what_fits(track)
    grid, links = _cross(laid.along[0], laid.along[1])
    points = frame.outward(np.array(grid, float).reshape(-1, 2))
    network = DraftNetwork(ground, points, links)
    network.keep(network.core(links))
    return Packing(network, frame, grid, network.served(network.links))


class _Laid:
    """The tracks laid so far, for each axis in order of offset."""

    def __init__(self, spacing: float) -> None:
        self.spacing = spacing
        self.along: tuple[list[Track], list[Track]] = ([], [])

    def add_whole(self, track: Track) -> bool:
        if any(self._taken(track)):
            return False
        insort(self.along[track.axis], track)
        return True

    def add_what_fits(self, track: Track) -> None:
        start = track.start
        for low, high in [*sorted(self._taken(track)), (track.end, math.inf)]:
            if low - start >= self.spacing:
                insort(self.along[track.axis], track._replace(start=start, end=low))
            start = max(start, high)

    def _taken(self, track: Track) -> Iterator[tuple[float, float]]:
        """The stretches of this track that are too close to a parallel one."""
        laid, reach = self.along[track.axis], self.spacing - TOLERANCE / 10
        first = bisect_left(laid, track.offset - reach, key=_offset)
        for other in laid[first : bisect_right(laid, track.offset + reach, key=_offset)]:
            if other.start - reach < track.end and track.start < other.end + reach:
                beyond = math.sqrt(max(reach**2 - (other.offset - track.offset) ** 2, 0.0))
                if other.start - beyond < track.end and track.start < other.end + beyond:
                    yield other.start - beyond, other.end + beyond


def _offset(track: Track) -> float:
    return track.offset


def _cross(rows: Sequence[Track], columns: Iterable[Track]) -> tuple[list[Point], list[Link]]:
    """The crossings, and the links between those that follow each other on a track."""
    y, west, east = (np.array([getattr(row, key) for row in rows]) for key in ("offset", "start", "end"))
    grid: list[Point] = []
    links: list[Link] = []
    on_row: list[list[int]] = [[] for _ in rows]
    for column in columns:
        crossed = (column.start <= y) & (y <= column.end) & (west <= column.offset) & (column.offset <= east)
        first = len(grid)
        for row in np.flatnonzero(crossed).tolist():
            on_row[row].append(len(grid))
            grid.append((column.offset, rows[row].offset))
        links += pairwise(range(first, len(grid)))
    return grid, links + [link for nodes in on_row for link in pairwise(nodes)]
