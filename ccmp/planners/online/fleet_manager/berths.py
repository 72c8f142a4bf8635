"""From a site's graph, whose nodes and edges may be too close, to one on which steps are safe.

A *berth* is a node that no robot comes near without driving through it. Robots wait only on berths, and a
step takes a robot from one to the next, through any other nodes between them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from ccmp.execution.steps.lanes import SLACK
from ccmp.layout.waypoints import WaypointGraph
from ccmp.model import Point, UnservableError
from ccmp.model.location import Location
from ccmp.planners.online.fleet_manager.network import StepGraph, trace

_Edge = frozenset[int]


class BerthStop(NamedTuple):
    """Where a place is served: on `berth`, or off the berths, on a step from `entry` to `berth`.

    That step drives through the points `before`, handles, and drives through those `after`. If it comes back
    to the berth that it left, there is no `entry`.
    """

    berth: int
    entry: int | None = None
    before: tuple[Point, ...] = ()
    after: tuple[Point, ...] = ()


class Berths:
    """Berths are numbered as the network's nodes. A place that cannot be served has no `stops`."""

    def __init__(self, graph: WaypointGraph) -> None:
        self._graph = graph
        self._backward: list[list[int]] = [[] for _ in graph.points]
        for node, others in enumerate(graph.onward):
            for other in others:
                self._backward[other].append(node)
        self._near_edge: dict[_Edge, set[int]] = defaultdict(set)
        """The berths that each edge is too close to."""
        self._number = {node: berth for berth, node in enumerate(self._choose())}
        self.points = [graph.points[node] for node in self._number]
        self.parking = [self._number[node] for node in graph.parking.values() if node in self._number]
        self.links = [
            {self._number[path[-1]]: self._points(path[1:]) for path in self._to_berths(node, graph.onward)}
            for node in self._number
        ]
        """From each berth to each next one, the points to drive through."""
        self.network = StepGraph([tuple(links) for links in self.links])
        found = {place: self._stops(nodes) for place, nodes in graph.stops.items()}
        self.stops: dict[Location, list[BerthStop]] = {
            place: stops for place, stops in found.items() if stops
        }

    def room_for(self, robots: int) -> int:
        """So many robots or fewer, since they can make way for each other only if a berth stays empty."""
        if (count := len(self.points)) < 2:
            raise UnservableError(
                f"{self._graph.site.name} has {count} places where a robot can stand clear of the traffic, "
                "and the fleet-manager planner needs two. Make room, or use another --planner."
            )
        return min(robots, count - 1)

    def _choose(self) -> list[int]:
        """Berths are a separation apart. Stations have first choice, then shelves and parking places."""
        graph, reach = self._graph, self._graph.site.robot.separation - SLACK
        edges = list(
            {frozenset((node, other)) for node, others in enumerate(graph.onward) for other in others}
        )
        if not edges:
            return []
        lines = shapely.linestrings([[graph.points[node] for node in edge] for edge in edges])
        near: list[set[_Edge]] = [set() for _ in graph.points]
        tree = shapely.STRtree(np.asarray(lines))
        for node, line in tree.query(shapely.points(graph.points), "dwithin", reach).T.tolist():
            near[node].add(edges[line])
        stops = sorted(graph.stops.items(), key=lambda item: item[0].at_shelf)
        wanted = [*(node for _, nodes in stops for node in nodes), *graph.parking.values()]
        chosen: list[int] = []
        crowded: set[int] = set()
        for node in dict.fromkeys([*wanted, *range(len(graph.points))]):
            if node not in crowded and (arms := self._arms(node, reach)) is not None and near[node] <= arms:
                chosen.append(node)
                for edge in near[node]:
                    self._near_edge[edge].add(node)
                    crowded.update(end for end in edge if graph.length(node, end) < reach)
        return sorted(chosen)

    def _arms(self, centre: int, reach: float) -> set[_Edge] | None:
        """The edges that lead out of reach of a node. None if they fork before that."""
        graph, arms = self._graph, set()
        ends = [(centre, other) for other in self._neighbours(centre)]
        for previous, node in ends:
            arms.add(frozenset((previous, node)))
            if node != centre and graph.length(centre, node) < reach:
                if len(beyond := self._neighbours(node) - {previous}) > 1:
                    return None
                ends += [(node, other) for other in beyond]
        return arms

    def _neighbours(self, node: int) -> set[int]:
        return {*self._graph.onward[node], *self._backward[node]}

    def _to_berths(self, start: int, onward: Sequence[Sequence[int]]) -> Iterator[list[int]]:
        """The shortest path to each berth that can be reached without passing another."""
        graph, metres, parents, heap = self._graph, {start: 0.0}, {start: start}, [(0.0, 0, start)]
        while heap:
            so_far, _, node = heappop(heap)
            if so_far > metres[node]:
                continue
            if node != start and node in self._number:
                yield trace(parents, node)
                continue
            for other in onward[node]:
                if (farther := so_far + graph.length(node, other)) < metres.get(other, math.inf) - SLACK:
                    metres[other], parents[other] = farther, node
                    heappush(heap, (farther, len(parents), other))

    def _stops(self, nodes: Sequence[int]) -> list[BerthStop]:
        """The berths among a place's nodes or, if there are none, every safe way past the others."""
        if on_berths := [BerthStop(self._number[node]) for node in nodes if node in self._number]:
            return on_berths
        return [stop for node in nodes for stop in self._passing(node)]

    def _passing(self, node: int) -> Iterator[BerthStop]:
        """From each berth before a node, the shortest way through it that is clear of all other berths."""
        entered = set()
        for back, on in product(
            self._to_berths(node, self._backward), self._to_berths(node, self._graph.onward)
        ):
            entry, berth = back[-1], on[-1]
            edges = map(frozenset, [*pairwise(back), *pairwise(on)])
            if entry not in entered and all(self._near_edge[edge] <= {entry, berth} for edge in edges):
                entered.add(entry)
                comes_from = None if entry == berth else self._number[entry]
                yield BerthStop(
                    self._number[berth], comes_from, self._points(back[-2::-1]), self._points(on[1:])
                )

    def _points(self, nodes: Sequence[int]) -> tuple[Point, ...]:
        return tuple(self._graph.points[node] for node in nodes)
