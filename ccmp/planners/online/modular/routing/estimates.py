"""How long a robot would take to a place if it had the floor to itself."""

from array import array
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records
from ccmp.planners.online.modular.routing.gait import Gait, driving, turning
from ccmp.planners.online.modular.routing.heap import OPTION, pop, push
from ccmp.planners.online.modular.routing.network import NONE, Lists, Network

Table = NDArray[np.float32]
"""For each edge, the least ticks to a goal from rest at its end, facing along it."""

_MEMORY = 400_000_000
"""Bytes for tables. Beyond it, they are forgotten and worked out again."""
_ROUNDED_DOWN = 1 - 1e-6
_ARRIVED, _SHORT, _LONG = range(3)
"""At rest at an edge's end, or at its start before a drive that does not or does reach full speed."""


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
            ticks = np.full((len(edges), 3), np.inf)
            ticks[:, _ARRIVED] = costs[edges["target"]]
            if _spread(edges, self._network.inbound, gait, self._heap, ticks):
                return (ticks[:, _ARRIVED] * _ROUNDED_DOWN).astype(np.float32)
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
def _spread(edges: Records, inbound: Lists, gait: Gait, heap: Records, ticks: NDArray[np.float64]) -> bool:
    """Dijkstra's search, backward, for `ticks[edge, state]`. Returns whether the heap was large enough.

    A drive that reaches full speed grows by an edge at a time. Each shorter one is tried as a whole.
    """
    heap[0]["item"] = 0
    for edge in range(len(edges)):
        if ticks[edge, _ARRIVED] < np.inf:
            push(heap, ticks[edge, _ARRIVED], 0.0, edge, wide(_ARRIVED), wide(0))
    while heap[0]["item"]:
        if heap[0]["item"] + len(edges) + 2 > len(heap):
            return False
        cost, edge, state, _ = pop(heap)
        if cost > ticks[edge, state]:
            continue
        line = edges[edge]
        if state == _ARRIVED:
            metres = line["length"]
            while edge != NONE and metres * gait.accel < gait.speed**2:
                _offer(heap, ticks, edge, wide(_SHORT), cost + driving(gait, metres))
                edge = wide(edges[edge]["behind"])
                metres += edges[edge]["length"]
            _offer(heap, ticks, edge, wide(_LONG), cost + driving(gait, metres))
            continue
        if state == _LONG:
            _offer(
                heap,
                ticks,
                wide(line["behind"]),
                wide(_LONG),
                cost + edges[line["behind"]]["length"] / gait.speed,
            )
        if cost <= min(ticks[edge, _SHORT], ticks[edge, _LONG]):
            for k in range(inbound.first[line["source"]], inbound.first[line["source"] + 1]):
                turn = turning(gait, edges[inbound.items[k]]["heading"], line["heading"])
                _offer(heap, ticks, wide(inbound.items[k]), wide(_ARRIVED), cost + turn)
    return True


@inline_kernel
def _offer(heap: Records, ticks: NDArray[np.float64], edge: int, state: int, cost: float) -> None:
    if edge != NONE and cost < ticks[edge, state] and (state != _SHORT or cost < ticks[edge, _LONG]):
        ticks[edge, state] = cost
        push(heap, cost, 0.0, edge, state, wide(0))
