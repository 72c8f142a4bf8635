"""The roadmap's objective, which is the mean cost of a trip between random points, and its gradient.

Lengths are in node spacings. A stretch costs its length and a share of its square, which keeps nodes evenly
spread. It costs more off the graph, which draws nodes into every corner. Each edge has a *lean*, whose sign
is its direction: the stronger it is, the cheaper the edge is one way and the dearer the other.
"""

import math
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.design.graphs.space import Space
from ccmp.layout.geometry import Floats

_SQUARE = 0.25
_WRONG_WAY = 5.0
_OFF_GRAPH = 2.5
"""Times the floor's diagonal, as the pull of passing trips grows with that. With less, lanes close up."""
_ENTRANCES = 3
"""A trip joins and leaves the graph at one of so many nearest nodes."""

Indices = NDArray[np.int64]
_Arcs = list[list[tuple[int, int, float]]]
"""By node: each neighbour, the arc to it, and its cost. Arc 2e runs along edge e, and 2e + 1 against it."""


class Roadmap(NamedTuple):
    """A positive lean directs an edge from its first node to its second."""

    points: Floats
    edges: Indices
    leans: Floats


class Slope(NamedTuple):
    """The mean cost of some trips, and its derivatives. `uses` counts them by edge, along it and against."""

    cost: float
    points: Floats
    leans: Floats
    uses: Floats


class Adam:
    """Steps of about the rate given, whatever the gradient's scale. `moments` has a row for each variable."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.moments, self._steps = np.zeros((*shape, 2)), 0

    def step(self, gradient: Floats, rate: float) -> Floats:
        decay, self._steps = np.array([0.9, 0.999]), self._steps + 1
        self.moments = decay * self.moments + (1 - decay) * np.stack([gradient, gradient**2], axis=-1)
        mean, square = np.moveaxis(self.moments / (1 - decay**self._steps), -1, 0)
        return np.asarray(-rate * mean / (np.sqrt(square) + 1e-9))


def slope(space: Space, roadmap: Roadmap, spacing: float, fans: Floats) -> Slope:
    """Each row of `fans` is a hub and the far ends of its trips, which run outward and inward in turn."""
    points, edges, leans = roadmap
    ways = (points[edges[:, 1]] - points[edges[:, 0]]) / spacing
    (lengths, pulls), against = _stretch(ways), 1 / (1 + np.exp(np.stack([leans, -leans], axis=1)))
    factors = 1 + _WRONG_WAY * against
    costs = lengths[:, None] * factors
    ends = fans.reshape(-1, 2)
    entrances, tolls, tugs = _entrances(space, points, ends, spacing)
    uses, taken = _route(_arcs(len(points), edges, costs), len(edges), entrances, tolls, fans.shape[1])
    trips, by_edge = max(float(taken.sum()) / 2, 1.0), (uses * factors).sum(axis=1)[:, None] * pulls
    by_point = np.zeros_like(points)
    np.add.at(by_point, edges[:, 1], by_edge)
    np.add.at(by_point, edges[:, 0], -by_edge)
    np.add.at(by_point, entrances, taken[..., None] * tugs)
    by_lean = _WRONG_WAY * lengths * against.prod(axis=1) * (uses[:, 1] - uses[:, 0])
    cost = (uses * costs).sum() + (taken * np.where(taken > 0, tolls, 0.0)).sum()
    return Slope(float(cost) / trips, by_point / trips / spacing, by_lean / trips, uses)


def _stretch(ways: Floats) -> tuple[Floats, Floats]:
    """The cost of each of these vectors, and its gradient at the vector's tip."""
    length = np.maximum(np.linalg.norm(ways, axis=-1), 1e-9)
    return length + _SQUARE * length**2, ways * (1 / length + 2 * _SQUARE)[..., None]


def _entrances(space: Space, points: Floats, ends: Floats, spacing: float) -> tuple[Indices, Floats, Floats]:
    """For each end: its nearest nodes, the cost to each, which is infinite out of sight, and its gradient."""
    squares = (ends[:, :1] - points[:, 0]) ** 2 + (ends[:, 1:] - points[:, 1]) ** 2
    count = min(_ENTRANCES, len(points))
    nearest = np.argpartition(squares, count - 1, axis=1)[:, :count]
    lines = np.stack(np.broadcast_arrays(ends[:, None], points[nearest]), axis=2)
    tolls, tugs = _stretch((points[nearest] - ends[:, None]) / spacing)
    in_sight = space.clear(lines).reshape(tolls.shape)
    weight = _OFF_GRAPH * math.hypot(*np.ptp(space.site.floor, axis=0)) / spacing
    return nearest, np.where(in_sight, weight * tolls, np.inf), weight * tugs


def _arcs(nodes: int, edges: Indices, costs: Floats) -> tuple[_Arcs, _Arcs]:
    """The arcs out of each node, and those into it."""
    outward: _Arcs = [[] for _ in range(nodes)]
    inward: _Arcs = [[] for _ in range(nodes)]
    pairs = np.stack([edges, edges[:, ::-1]], axis=1).reshape(-1, 2).tolist()
    for arc, ((tail, head), cost) in enumerate(zip(pairs, costs.ravel().tolist(), strict=True)):
        outward[tail].append((head, arc, cost))
        inward[head].append((tail, arc, cost))
    return outward, inward


def _route(
    arcs: tuple[_Arcs, _Arcs], edges: int, entrances: Indices, tolls: Floats, fan: int
) -> tuple[Floats, Floats]:
    """How many of the cheapest trips take each arc, and each entrance. Those with no way are left out."""
    uses, taken = [0.0] * (2 * edges), np.zeros(tolls.shape)
    nodes, prices = entrances.tolist(), tolls.tolist()
    for number, hub in enumerate(range(0, len(nodes), fan)):
        costs, parents = _tree(arcs[number % 2], nodes[hub], prices[hub])
        for end in range(hub + 1, hub + fan):
            cost, k = min((costs[node] + prices[end][k], k) for k, node in enumerate(nodes[end]))
            if cost < math.inf:
                node = nodes[end][k]
                while parent := parents[node]:
                    node, arc = parent
                    uses[arc] += 1
                taken[end, k] += 1
                taken[hub, nodes[hub].index(node)] += 1
    return np.reshape(uses, (-1, 2)), taken


def _tree(
    arcs: _Arcs, roots: Sequence[int], tolls: Sequence[float]
) -> tuple[list[float], list[tuple[int, int] | None]]:
    """Each node's least cost from a root, and the node and arc before it."""
    costs, heap = [math.inf] * len(arcs), list(zip(tolls, roots, strict=True))
    parents: list[tuple[int, int] | None] = [None] * len(arcs)
    for toll, root in heap:
        costs[root] = toll
    heapify(heap)
    while heap:
        so_far, node = heappop(heap)
        if so_far == costs[node]:
            for other, arc, cost in arcs[node]:
                if so_far + cost < costs[other]:
                    costs[other], parents[other] = so_far + cost, (node, arc)
                    heappush(heap, (so_far + cost, other))
    return costs, parents
