"""The network: every link that could become a road, before any has a direction."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations, pairwise

import networkx as nx

from ccmp.design.ground import Ground
from ccmp.kinematics import profile as kinematics
from ccmp.model import Point

Link = tuple[int, int]
"""Two nodes, the lower first."""
Arc = tuple[int, int]
"""A link with a direction: from the first node to the second."""
Way = list[int]
"""The nodes along some links. A ring ends where it starts."""

_GENTLE = math.radians(30)
"""Links that meet at no more than this bend are one lane."""


def link_of(arc: Arc) -> Link:
    return arc if arc[0] < arc[1] else (arc[1], arc[0])


def arcs_of(way: Way) -> list[Arc]:
    return list(pairwise(way))


def links_of(way: Way) -> list[Link]:
    return [link_of(arc) for arc in pairwise(way)]


def neighbours(links: Iterable[Arc]) -> dict[int, list[int]]:
    """For each node, the nodes at the other ends of its links."""
    around: dict[int, list[int]] = defaultdict(list)
    for one, other in sorted(links):
        around[one].append(other)
        around[other].append(one)
    return around


class DraftNetwork:
    """Nodes and the links between them. `names` has the junction names that the user gave, by node."""

    def __init__(
        self,
        ground: Ground,
        points: Sequence[Point],
        links: Iterable[Link],
        names: Mapping[int, str] | None = None,
    ) -> None:
        self.ground, self.points, self.names = ground, points, names or {}
        self.links = sorted(links)
        self.around = neighbours(self.links)
        self._turns: dict[tuple[int, int, int], float] = {}
        ends = [(points[one], points[other]) for one, other in self.links]
        self.serves = dict(zip(self.links, ground.served_from(ends), strict=True))

    def keep(self, links: Iterable[Link]) -> None:
        """Forget every other link."""
        self.links = sorted(links)
        self.around = neighbours(self.links)

    def length(self, arc: Arc) -> float:
        return math.dist(self.points[arc[0]], self.points[arc[1]])

    def way_length(self, way: Way) -> float:
        return sum(map(self.length, pairwise(way)))

    def heading(self, arc: Arc) -> float:
        (x0, y0), (x1, y1) = self.points[arc[0]], self.points[arc[1]]
        return math.atan2(y1 - y0, x1 - x0)

    def turn(self, before: int, node: int, after: int) -> float:
        """The angle that a robot turns at `node`: zero if it goes straight on."""
        key = (before, node, after)
        if key not in self._turns:
            self._turns[key] = abs(kinematics.bend(self.heading((before, node)), self.heading((node, after))))
        return self._turns[key]

    def served(self, links: Iterable[Arc]) -> frozenset[int]:
        return frozenset(place for arc in links for place in self.serves[link_of(arc)])

    def core(self, links: Iterable[Link]) -> set[Link]:
        """The most useful part of these links that one-way traffic can use: connected, and with no bridge."""
        graph = nx.Graph(sorted(links))
        graph.remove_edges_from(list(nx.bridges(graph)))
        parts = [
            {link_of(edge) for edge in graph.edges(nodes)}
            for nodes in nx.connected_components(graph)
            if len(nodes) > 1
        ]
        return max(parts, key=lambda part: (self.ground.worth(self.served(part)), len(part)), default=set())

    def lanes(
        self, links: Collection[Link], *, round_corners: bool = False, bend: float = _GENTLE
    ) -> list[Way]:
        """Split links into lanes that run straight on through junctions, and perhaps round plain corners."""
        onward: dict[Arc, int] = {}
        for node, around in neighbours(links).items():
            pairs = sorted(
                (self.turn(one, node, other), one, other) for one, other in combinations(around, 2)
            )
            for angle, one, other in pairs:
                free = (one, node) not in onward and (other, node) not in onward
                if free and (angle <= bend or (round_corners and len(around) == 2)):
                    onward[one, node], onward[other, node] = other, one
        return follow(links, onward)


def chains(links: Collection[Link]) -> list[Way]:
    """Split links at every node where they branch."""
    onward: dict[Arc, int] = {}
    for node, around in neighbours(links).items():
        if len(around) == 2:
            onward[around[0], node], onward[around[1], node] = around[1], around[0]
    return follow(links, onward)


def follow(links: Collection[Link], onward: Mapping[Arc, int]) -> list[Way]:
    """The longest ways that `onward`, which gives the node that follows an arc, makes of these links."""
    ways, seen = [], set()
    for link in sorted(links):
        if link in seen:
            continue
        seen.add(link)
        way = list(link)
        for _ in ("forward", "backward"):
            while (after := onward.get((way[-2], way[-1]))) is not None:
                if (step := link_of((way[-1], after))) in seen:
                    break
                seen.add(step)
                way.append(after)
            way.reverse()
        ways.append(way)
    return ways
