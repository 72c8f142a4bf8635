"""A graph as arrays: its edges, the straight lines that they form, and which parts of it are too close.

A *cell* is a node, or the line between two nodes. Nodes come first and keep their numbers. A robot is in one
cell at a time, and two robots are safe if their cells are not near each other.
"""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.jit import bare_kernel, inline_kernel
from ccmp.layout.waypoints import Graph
from ccmp.model import Records
from ccmp.planners.online.modular.routing.gait import IN_LINE

NONE = -1
SLACK = 1e-7
"""Metres by which a gap may fall short. The verifier allows ten times as much."""

EDGE = np.dtype(
    [
        *((name, "i4") for name in ("source", "target", "cell")),
        ("ahead", "i4"),  # the edge that goes straight on from this one, if any
        ("behind", "i4"),
        ("length", "f8"),
        ("heading", "f8"),
    ],
    align=True,
)
_BATCH = 20_000

Numbers = NDArray[np.int32]


class Lists(NamedTuple):
    """A list for each number `k`: `items[first[k] : first[k + 1]]`."""

    first: Numbers
    items: Numbers

    def of(self, number: int) -> list[int]:
        found: list[int] = self.items[self.first[number] : self.first[number + 1]].tolist()
        return found


class Network(NamedTuple):
    edges: Records
    outbound: Lists
    inbound: Lists
    near: Lists
    """For each cell, those less than the separation from it, itself included."""
    ends: Numbers
    """Each cell's two nodes."""


def network_of(graph: Graph) -> Network:
    points, nodes = np.array(graph.points, float), len(graph.points)
    pairs = np.array([(node, other) for node, others in enumerate(graph.onward) for other in others])
    sources, targets = pairs.T
    lines, line_of = np.unique(pairs.min(axis=1) * nodes + pairs.max(axis=1), return_inverse=True)
    ends = np.concatenate([np.arange(nodes).repeat(2).reshape(-1, 2), np.stack(divmod(lines, nodes), axis=1)])
    edges = np.zeros(len(pairs), EDGE)
    across, up = (points[targets] - points[sources]).T
    edges["source"], edges["target"], edges["cell"] = sources, targets, nodes + line_of
    edges["length"], edges["heading"] = np.hypot(across, up), np.arctan2(up, across)
    outbound, inbound = (_grouped(keys, np.arange(len(edges)), nodes) for keys in (sources, targets))
    _join_lines(edges, outbound)
    near = _near(points[ends], graph.site.robot.separation - SLACK)
    return Network(edges, outbound, inbound, near, ends.astype(np.int32))


def _grouped(keys: np.ndarray, items: np.ndarray, count: int) -> Lists:
    first = np.concatenate([[0], np.bincount(keys, minlength=count).cumsum()])
    return Lists(first.astype(np.int32), items[np.argsort(keys, kind="stable")].astype(np.int32))


def _join_lines(edges: Records, outbound: Lists) -> None:
    ahead, behind = np.full((2, len(edges)), NONE)
    first, degree = outbound.first[edges["target"]], np.diff(outbound.first)[edges["target"]]
    for k in range(degree.max()):
        these = np.flatnonzero(degree > k)
        those = outbound.items[first[these] + k]
        bend = np.abs(edges["heading"][those] - edges["heading"][these])
        straight = np.minimum(bend, 2 * np.pi - bend) <= IN_LINE
        ahead[these[straight]] = those[straight]
    joined = np.flatnonzero(ahead != NONE)
    behind[ahead[joined]] = joined
    ahead[joined[behind[ahead[joined]] != joined]] = NONE
    edges["ahead"], edges["behind"] = ahead, behind


def _near(corners: np.ndarray, reach: float) -> Lists:
    low, high = corners.min(axis=1).T, corners.max(axis=1).T
    tree = shapely.STRtree(shapely.box(*low, *high))
    around = shapely.box(*(low - reach), *(high + reach))
    lines = corners[..., 0] + 1j * corners[..., 1]
    found = []
    for first in range(0, len(lines), _BATCH):
        these, those = tree.query(around[first : first + _BATCH])
        these, gaps = these + first, np.empty(len(these))
        _measure(lines, these, np.ascontiguousarray(those), gaps)
        found.append(np.stack([these, those]).astype(np.int32)[:, gaps < reach])
    cells, others = np.concatenate(found, axis=1)
    return _grouped(cells, others, len(lines))


@bare_kernel
def _measure(lines: np.ndarray, these: np.ndarray, those: np.ndarray, gaps: np.ndarray) -> None:
    """The distances between pairs of segments, whose ends are complex numbers."""
    for k in range(len(gaps)):
        a, b, c, d = lines[these[k], 0], lines[these[k], 1], lines[those[k], 0], lines[those[k], 1]
        cross = _parted(a, b, c, d) and _parted(c, d, a, b)
        squared = min(_squared(a, c, d), _squared(b, c, d), _squared(c, a, b), _squared(d, a, b))
        gaps[k] = 0.0 if cross else np.sqrt(squared)


@inline_kernel
def _parted(one: complex, other: complex, start: complex, end: complex) -> bool:
    """Whether two points are on opposite sides of a line, by more than rounding."""
    way = (end - start).conjugate()
    return ((one - start) * way).imag * ((other - start) * way).imag < -1e-20


@inline_kernel
def _squared(point: complex, start: complex, end: complex) -> float:
    way, offset = end - start, point - start
    share = (offset * way.conjugate()).real / max(way.real**2 + way.imag**2, 1e-300)
    offset -= way * min(max(share, 0.0), 1.0)
    return offset.real**2 + offset.imag**2
