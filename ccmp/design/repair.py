"""Mend a given road graph, so that its links meet only at nodes and keep clear of walls."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.design.alignment import aligned
from ccmp.design.ground import Ground, segments_between
from ccmp.design.network import Arc, DraftNetwork, Link, link_of, neighbours
from ccmp.design.outcome import Action, Change
from ccmp.layout.geometry import closer_than, nearest_points
from ccmp.layout.junction_rules import hair, merge_twins
from ccmp.model import Point, Road

_CORNERS_TRIED = 16
_SPLITTING_ROUNDS = 8


class Mended(NamedTuple):
    """`origins` has, for each direction of a link, the given roads that ran that way along it."""

    network: DraftNetwork
    origins: dict[Arc, list[Road]]
    changes: list[Change]

    @property
    def one_way(self) -> list[Arc]:
        return [arc for arc in sorted(self.origins) if arc[::-1] not in self.origins]


def mend(ground: Ground) -> Mended:
    """The site's own roads as a network. Links that are merely too close to each other are still in it."""
    graph = _Graph(ground)
    graph.move_off_walls()
    graph.bend_round_walls()
    graph.join_where_they_meet()
    network = aligned(DraftNetwork(ground, graph.points, graph.links(), graph.names))
    lined_up = [
        Change("junction", name, "moved", "to make a lane straight")
        for node, name in graph.names.items()
        if network.points[node] != graph.points[node]
    ]
    return Mended(network, graph.origins, graph.changes + lined_up)


class _Graph:
    def __init__(self, ground: Ground) -> None:
        site = ground.site
        self.ground, self.hair = ground, hair(site)
        self.names = dict(enumerate(site.junctions))
        self.points = list(site.junctions.values())
        self.changes: list[Change] = []
        self.origins: dict[Arc, list[Road]] = {}
        merged, node = merge_twins(site), {name: index for index, name in self.names.items()}
        for name, first in merged.items():
            if name != first:
                self.changes.append(Change("junction", name, "merged", "another is at the same spot"))
        for road in site.roads:
            if (inlet := merged[road.inlet]) == (outlet := merged[road.outlet]):
                self.changes.append(Change("road", str(road), "left out", "it has no length"))
            else:
                self.origins.setdefault((node[inlet], node[outlet]), []).append(road)

    def links(self) -> list[Link]:
        return sorted(set(map(link_of, self.origins)))

    @cached_property
    def _roomy(self) -> BaseGeometry:
        """Where a junction can go, with a little to spare for rounding its coordinates."""
        return self.ground.open.buffer(-self.ground.robot.radius - 0.02, join_style="mitre", mitre_limit=1.5)

    def move_off_walls(self) -> None:
        """Move each junction that is too near a wall, by no more than the robot's radius."""
        nodes = neighbours(self.links())
        for node in sorted(nodes):
            here = self.points[node]
            if self.ground.clear(here) or self._roomy.is_empty:
                continue
            there = _rounded(nearest_points(self._roomy, shapely.Point(here))[0], 2)
            alone = all(math.dist(there, self.points[other]) >= self.hair for other in nodes if other != node)
            if alone and math.dist(here, there) <= self.ground.robot.radius + 0.03:
                self.points[node] = there
                self.changes.append(Change("junction", self.names[node], "moved", "to clear a wall or shelf"))

    def bend_round_walls(self) -> None:
        for link in self.links():
            start, end = self.points[link[0]], self.points[link[1]]
            if self.ground.clear(start, end):
                continue
            if corners := self._detour(start, end):
                self._note(link, "bent", "to clear a wall or shelf")
                self._reroute(link, [self._node_at(corner) for corner in corners])
            else:
                self._note(link, "left out", "the robot would touch a wall or shelf")
                for arc in (link, link[::-1]):
                    self.origins.pop(arc, None)

    def _detour(self, start: Point, end: Point) -> tuple[Point, ...]:
        """The one or two corners of the shortest way that keeps near the straight line; or none."""
        if not (self.ground.clear(start) and self.ground.clear(end)):
            return ()
        line, corners = shapely.LineString([start, end]), shapely.get_coordinates(self._roomy)
        gaps = shapely.distance(line, shapely.points(corners))
        within = int((gaps <= self.ground.robot.separation).sum())
        near = np.argsort(gaps, kind="stable")[: min(_CORNERS_TRIED, within)]
        spots = sorted({_rounded(corner, 2) for corner in corners[near].tolist()})
        for bends in (1, 2):
            ways = [(start, *corners, end) for corners in permutations(spots, bends)]
            for way in sorted(ways, key=lambda way: sum(math.dist(*leg) for leg in pairwise(way))):
                if min(math.dist(*leg) for leg in pairwise(way)) >= self.hair and self.ground.clear(*way):
                    return way[1:-1]
        return ()

    def join_where_they_meet(self) -> None:
        """Split links at the nodes that lie on them, and where they cross."""
        for _ in range(_SPLITTING_ROUNDS):
            links = self.links()
            stops: dict[Link, set[int]] = defaultdict(set)
            for link, node in list(self._nodes_on(links)) or list(self._crossings(links)):
                stops[link].add(node)
            if not stops:
                return
            for link, nodes in stops.items():
                self._note(link, "split", "another road meets it with no junction")
                start = self.points[link[0]]
                self._reroute(link, sorted(nodes, key=lambda node: math.dist(start, self.points[node])))

    def _nodes_on(self, links: list[Link]) -> Iterator[tuple[Link, int]]:
        nodes = sorted(neighbours(links))
        spots = np.asarray(shapely.points(np.array([self.points[node] for node in nodes]).reshape(-1, 2)))
        lines = segments_between([(self.points[one], self.points[other]) for one, other in links]).lines
        for line, spot in zip(*closer_than(self.hair, lines, spots)[:2], strict=True):
            link, node = links[line], nodes[spot]
            way = self.points[link[0]], self.points[node], self.points[link[1]]
            if node not in link and min(math.dist(*leg) for leg in pairwise(way)) >= self.hair:
                yield link, node

    def _crossings(self, links: list[Link]) -> Iterator[tuple[Link, int]]:
        lines = segments_between([(self.points[one], self.points[other]) for one, other in links]).lines
        made: list[int] = []
        for one, other in sorted(shapely.STRtree(lines).query(lines, "crosses").T.tolist()):
            if one < other:
                spot = _rounded(nearest_points(lines[one], lines[other])[0], 6)
                node = next((n for n in made if math.dist(self.points[n], spot) < self.hair), None)
                if node is None:
                    made.append(node := self._node_at(spot))
                yield from ((links[one], node), (links[other], node))

    def _node_at(self, point: Point) -> int:
        if point not in self.points:
            self.points.append(point)
        return self.points.index(point)

    def _reroute(self, link: Link, via: list[int]) -> None:
        forward = [link[0], *(node for node in dict.fromkeys(via) if node not in link), link[1]]
        for way in (forward, forward[::-1]):
            if roads := self.origins.pop((way[0], way[-1]), None):
                for arc in pairwise(way):
                    self.origins.setdefault(arc, []).extend(roads)

    def _note(self, link: Link, action: Action, reason: str) -> None:
        road = (self.origins.get(link) or self.origins[link[1], link[0]])[0]
        self.changes.append(Change("road", str(road), action, reason))


def _rounded(point: Point, digits: int) -> Point:
    return round(point[0], digits) + 0.0, round(point[1], digits) + 0.0
