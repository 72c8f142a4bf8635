"""The motion graph: poses, joined by the primitives that a robot can follow from one to the next.

    rest ──launch──▶ mark ──cruise──▶ mark ──brake──▶ rest ──spin──▶ rest
      └────────────── a drive too short to be cut ─────▶┘

Every drive is the quickest from rest to rest along a straight line. Long ones are cut at *marks*, which a
robot passes at full speed, so a few primitives a node make up every drive. Nothing else in the engine knows
speeds or angles.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Location, Records, Robot, Site

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

EMPTY, LOADED = 1, 2
"""The bits of a primitive's `loads`."""

NODE = np.dtype(
    [
        *((name, "f8") for name in ("x", "y")),
        ("heading_in", "f8"),  # the two differ only where a road bends too slightly to count
        ("heading_out", "f8"),
        ("offset", "f8"),  # metres along `road`
        ("road", "i4"),  # on which a robot arrives, or else leaves; -1 off the roads
        ("onto", "i4"),  # on which it leaves forward, or -1
        ("waypoint", "i4"),  # -1 for a mark
        ("first", "i4"),  # the range of primitives that start here
        ("end", "i4"),
        ("at_rest", "?"),
        ("clear", "?"),  # a robot that stands here is in the way of no other road
        ("one_way", "?"),  # it is at rest, and in line with a one-way road
    ],
    align=True,
)
PRIMITIVE = np.dtype(
    [
        ("duration", "f8"),
        ("amount", "f8"),  # metres, or the signed angle of a spin
        ("start", "f8"),  # metres along the line
        ("source", "i4"),
        ("target", "i4"),
        ("line", "i4"),  # -1 for a spin
        ("loads", "i1"),  # the robots that may follow it: EMPTY, LOADED or both
        ("elementary", "?"),  # a spin, or a drive to the very next waypoint
    ],
    align=True,
)
EDGE = np.dtype(
    [
        ("length", "f8"),
        ("course", "f8"),  # the direction of travel
        ("offset", "f8"),  # metres along `road` at its source
        ("at", "f8"),  # metres along `line` at its source
        ("source", "i4"),  # waypoints
        ("target", "i4"),
        ("road", "i4"),
        ("line", "i4"),
        ("reverse", "?"),  # the robot drives it backwards
        ("one_way", "?"),
    ],
    align=True,
)
"""The way from one waypoint to the next, in one gear. A *line* is a chain of them that needs no stop."""

_EXACTLY_STRAIGHT = 1e-12


class Lines:
    """Edges, sorted by line and then by position, and the search for those under a part of a line."""

    def __init__(self, edges: Records, points: Floats) -> None:
        self.edges, self.points = edges, points
        self.first = np.flatnonzero(np.diff(edges["line"], prepend=-1))
        last = np.append(self.first[1:], len(edges))[: len(self.first)] - 1
        self.length = edges["at"][last] + edges["length"][last]
        self._origin = np.cumsum(self.length + 1.0) - self.length - 1.0

    def key(self, line: NDArray[np.integer], at: Floats) -> Floats:
        """Numbers that sort as (line, position) does."""
        return np.asarray(self._origin[line] + at)

    @cached_property
    def sections(self) -> Indices:
        """The edges that begin an exactly straight part of a line."""
        turned = abs(np.diff(np.exp(1j * self.edges["course"]), prepend=0)) > _EXACTLY_STRAIGHT
        turned[self.first] = True
        return np.flatnonzero(turned)

    def under(
        self, parts: Indices, line: NDArray[np.integer], start: Floats, end: Floats
    ) -> tuple[Indices, Indices, Floats, Floats]:
        """Cut stretches of lines wherever one of the edges in `parts` begins.

        For each piece, returns its stretch, the last of those edges at or before it, its start and its end.
        """
        at = self.edges["at"][parts]
        keys = self.key(self.edges["line"][parts], at)
        slack = np.minimum(1e-7, (end - start) / 4)
        first = np.searchsorted(keys, self.key(line, start + slack), "right") - 1
        last = np.maximum(np.searchsorted(keys, self.key(line, end - slack)) - 1, first)
        owner, part = expand(first, last + 1)
        following = at[np.minimum(part + 1, len(at) - 1)]
        return (
            owner,
            parts[part],
            np.where(part == first[owner], start[owner], at[part]),
            np.where(part == last[owner], end[owner], following),
        )

    def position(self, edge: Indices, at: Floats) -> tuple[Floats, Floats]:
        """The points so many metres along their lines, going straight on from these edges."""
        along, course = at - self.edges["at"][edge], self.edges["course"][edge]
        x, y = self.points[self.edges["source"][edge]].T
        return x + along * np.cos(course), y + along * np.sin(course)

    def facing(self, edge: Indices) -> Floats:
        """The way that a robot faces on these edges."""
        return np.asarray(self.edges["course"][edge] + np.pi * self.edges["reverse"][edge])


@dataclass(frozen=True, eq=False)
class MotionGraph:
    """Every node leads to every other. Nodes at rest come first, and primitives are sorted by source."""

    site: Site
    lines: Lines
    nodes: Records
    primitives: Records
    rest_nodes: int
    poses: Mapping[Location, tuple[int, ...]]
    """The nodes on which each location is served. One that robots cannot reach is left out."""

    def limits(self, loads: int) -> Robot:
        """The limits that a primitive with these `loads` keeps to."""
        return self.site.robot.laden if loads == LOADED else self.site.robot


def expand(first: NDArray[np.integer], end: NDArray[np.integer]) -> tuple[Indices, Indices]:
    """Every number in each of some ranges, after the index of its range."""
    counts = np.maximum(end - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(counts) - counts))[owner]


def row_starts(keys: NDArray[np.integer], count: int) -> Indices:
    """Where the rows of each key begin once they are sorted by key, and where the last ends."""
    return np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))]).astype(np.int64)
