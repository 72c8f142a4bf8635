"""How long a robot would take to a place if it had the floor to itself."""

from array import array
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.dispatch.modular.routing.gait import Gait, driving, turning
from ccmp.dispatch.modular.routing.heap import OPTION, pop, push
from ccmp.dispatch.modular.routing.network import NONE, Lists, Network
from ccmp.jit import bare_kernel, wide
from ccmp.model import Records

Table = NDArray[np.float32]
"""For each edge, the least ticks to a goal from rest at its end, facing along it."""

_MEMORY = 400_000_000
"""Bytes for tables. Beyond it, they are forgotten and worked out again."""
_ROUNDED_DOWN = 1 - 1e-6


class Approach(NamedTuple):
    """Seconds to one node from each, for a robot that faces the worst way."""

    seconds: Sequence[float]
    longest: float


class Estimates:
    def __init__(self, network: Network, rate: int) -> None:
        self._network, self._rate = network, rate
        self._heap = np.empty(4 * len(network.edges), OPTION)
        self.table = lru_cache(max(_MEMORY // (4 * len(network.edges)), 8))(self._table)
        self.approach = lru_cache(None)(self._approach)

    def to_any(self, costs: NDArray[np.float64], gait: Gait) -> Table:
        """The table for ending at any node, which adds its own cost."""
        edges = self._network.edges
        while True:
            ticks = np.full((3, len(edges)), np.inf)
            ticks[0] = costs[edges["target"]]
            if _spread(edges, self._network.inbound, gait, self._heap, *ticks):
                return (ticks[0] * _ROUNDED_DOWN).astype(np.float32)
            self._heap = np.empty(2 * len(self._heap), OPTION)

    def only(self, node: int) -> NDArray[np.float64]:
        """The costs that allow ending at just this node."""
        costs = np.full(len(self._network.inbound.first) - 1, np.inf)
        costs[node] = 0.0
        return costs

    def _table(self, node: int, gait: Gait) -> Table:
        return self.to_any(self.only(node), gait)

    def _approach(self, node: int, gait: Gait) -> Approach:
        first, edges = self._network.inbound
        seconds = np.maximum.reduceat(self.table(node, gait)[edges], first[:-1]) / np.float32(self._rate)
        return Approach(array("f", seconds.tobytes()), float(seconds.max()))


@bare_kernel
def _spread(
    edges: Records,
    inbound: Lists,
    gait: Gait,
    heap: Records,
    arrived: NDArray[np.float64],
    leaving: NDArray[np.float64],
    cruising: NDArray[np.float64],
) -> bool:
    """Dijkstra's search, backward. Returns whether the heap was large enough.

    The costs are from rest at an edge's end, from rest at its start, and from full speed at its start.
    """
    heap[0]["item"] = 0
    for edge in range(len(edges)):
        if arrived[edge] < np.inf:
            push(heap, arrived[edge], 0.0, edge, wide(0), wide(0))
    while heap[0]["item"]:
        if heap[0]["item"] + len(edges) + 2 > len(heap):
            return False
        cost, edge, driven, _ = pop(heap)
        if driven and cost == leaving[edge]:
            node = edges[edge]["source"]
            for k in range(inbound.first[node], inbound.first[node + 1]):
                before = wide(inbound.items[k])
                turned = cost + turning(gait, edges[before]["heading"], edges[edge]["heading"])
                if turned < arrived[before]:
                    arrived[before] = turned
                    push(heap, turned, 0.0, before, wide(0), wide(0))
        elif not driven and cost == arrived[edge]:
            metres = 0.0
            while edge != NONE:
                metres += edges[edge]["length"]
                if cost + metres / gait.speed < cruising[edge]:
                    cruising[edge] = cost + metres / gait.speed
                elif metres * gait.accel >= gait.speed**2:
                    break
                total = cost + driving(gait, metres)
                if total < leaving[edge]:
                    leaving[edge] = total
                    push(heap, total, 0.0, edge, wide(1), wide(0))
                edge = wide(edges[edge]["behind"])
    return True
