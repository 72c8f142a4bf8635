"""The places to stand and the short ways between them, and whether standing robots shut each other in."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

import networkx as nx

from ccmp.planners.rolling.homes import nodes_in_conflict
from ccmp.planners.rolling.job import Floor

_RUN_OUT = 4
"""In separations: how far a robot in a junction must be able to go, if no clear place comes sooner."""


class _WayOut(NamedTuple):
    """The nodes that obstruct a way out of a junction, and those of them that are not on it."""

    swept: frozenset[int]
    beside: frozenset[int]


class Yard:
    """The nodes at rest, joined by turns and by the drives between neighbours.

    An edge has its `seconds`, and the nodes that it `swept`: those on which a robot would be in its way.
    """

    def __init__(self, floor: Floor) -> None:
        network, rest = floor.network, floor.roadmap.rest_nodes
        self.clear: list[bool] = network.nodes["clear"].tolist()
        self.near = [frozenset(nodes_in_conflict(network, node)) for node in range(rest)]
        self.graph = nx.DiGraph()
        self._points = network.nodes[["x", "y"]].tolist()
        self._far = _RUN_OUT * floor.roadmap.layout.site.robot.separation
        self._ways_out = cache(lambda node: set(self._ways_on((node,), frozenset(), self._far)))
        onward: dict[int, dict[int, int]] = defaultdict(dict)
        for move, (source, target, seconds, turns) in enumerate(network.moves.tolist()):
            if turns:
                self.graph.add_edge(source, target, seconds=seconds, swept=self.near[target])
            else:
                onward[source][target] = move
        for source in range(rest):
            moves, node = [], source
            while node != source + 1 and onward[node]:  # a long drive is cut at marks, which come last
                target = source + 1 if source + 1 in onward[node] else max(onward[node])
                moves.append(onward[node][target])
                node = target
            if moves:
                swept = (nodes_in_conflict(network, network.first_move_resource + move) for move in moves)
                seconds = float(network.moves["duration"][moves].sum())
                self.graph.add_edge(source, node, seconds=seconds, swept=frozenset().union(*swept))

    def trapped(self, standing: Collection[int]) -> set[int]:
        """Those of these nodes whose robots bar each other's way through a junction. None can reverse."""
        left = {node for node in standing if not self.clear[node]}
        while free := {n for n in left if any(left.isdisjoint(way.swept) for way in self._ways_out(n))}:
            left -= free
        # What is left may be only a file of robots round a loop, which can all move up.
        return {n for n in left if not any(left.isdisjoint(way.beside) for way in self._ways_out(n))}

    def apart(self, nodes: list[int]) -> list[int]:
        """Those of the nodes on which a robot can stand, and leave, with one on each that was kept before."""
        kept: dict[int, None] = {}
        for node in nodes:
            if self.near[node].isdisjoint(kept) and (self.clear[node] or not self.trapped([*kept, node])):
                kept[node] = None
        return list(kept)

    def _ways_on(self, way: tuple[int, ...], swept: frozenset[int], left: float) -> Iterator[_WayOut]:
        if left <= 0 or self.clear[way[-1]]:
            yield _WayOut(swept - {way[0]}, swept.difference(way))
            return
        for node, edge in self.graph[way[-1]].items():
            length = math.inf if node in way else math.dist(self._points[way[-1]], self._points[node])
            yield from self._ways_on((*way, node), swept | edge["swept"], left - length)
