"""Where robots may rest, such that they never shut anyone in.

A spot's *zone* is the cells that a robot resting there closes. Zones do not overlap, and whoever enters one
can go on through the spot. So robots move among spots like pebbles on a graph.

Spots are *aside* if with all of them taken there is still a way everywhere. Otherwise a resting robot may
have to be moved on. That is always possible: from any spot next after another, as many spots as there are
robots can be reached without passing that other. One of those is vacant, and the robots between move up.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

from ccmp.layout.waypoints import Graph, usual_pitch
from ccmp.planners.online.modular.routing.network import NONE, Network, Numbers

Ways = Mapping[int, Collection[int]]

_SPACING = 3
"""On an open floor, spots are this many nodes apart."""


@dataclass(frozen=True)
class Spots:
    nodes: list[int]
    aside: bool
    zones: Numbers
    """For each cell, the spot that closes it, or NONE."""
    ways: Ways
    """The graph, with each zone shrunk to its spot. It is empty if the spots are aside."""


class _Zone(NamedTuple):
    cells: list[int]
    entries: set[int]
    exits: set[int]


class Survey:
    """`stops` are the nodes where robots handle or charge, and `busy` those of stations and chargers."""

    def __init__(self, graph: Graph, network: Network, stops: Collection[int], busy: Collection[int]) -> None:
        self._graph, self._network, self._stops, self._busy = graph, network, stops, busy
        self._parking = list(graph.parking.values())

    def spots_for(self, robots: int) -> Spots | None:
        """The site's parking places if they suffice, else the spots least in the way. None if too few."""
        if len(self._parking) >= robots and len(zones := self._aside(self._parking)) >= robots:
            return self._spots(zones, aside=True)
        if not self._graph.site.roads and len(zones := self._aside(self._lattice())) >= 2 * robots:
            return self._spots(zones, aside=True)
        if robots == 1:
            everywhere = list(range(len(self._graph.points)))
            return Spots(everywhere, True, np.full(len(self._network.ends), NONE, np.int32), {})
        best: dict[int, _Zone] = {}
        for nodes in self._on_the_way():
            best = max(best, self._without_bottlenecks(self._apart(nodes), robots), key=len)
            if len(best) >= 2 * robots:
                break
        return self._spots(best, aside=False) if len(best) > robots else None

    def _spots(self, zones: Mapping[int, _Zone], *, aside: bool) -> Spots:
        return Spots(list(zones), aside, self._owners(zones), {} if aside else self._ways(zones))

    def _lattice(self) -> list[int]:
        points, pitch = np.array(self._graph.points), usual_pitch(self._graph.site)
        chosen = (np.rint((points - points[0]) / pitch) % _SPACING == 1).all(axis=1)
        tree = shapely.STRtree(np.asarray(shapely.points(points)))
        chosen[tree.query(tree.geometries[list(self._stops)], "dwithin", 1.5 * pitch)[1]] = False
        return [*self._parking, *np.flatnonzero(chosen).tolist()]

    def _on_the_way(self) -> Iterator[list[int]]:
        """Ever less choosy lists of nodes."""
        nodes = [*self._parking, *range(len(self._graph.points))]
        degree = np.bincount(self._network.ends[len(self._graph.points) :].ravel())
        closing = {cell for node in self._busy for cell in self._network.near.of(node)}
        if self._graph.site.roads:
            yield [node for node in nodes if node not in closing and degree[node] <= 2]
        yield [node for node in nodes if node not in closing]
        yield nodes

    def _apart(self, nodes: Iterable[int]) -> dict[int, _Zone]:
        zones: dict[int, _Zone] = {}
        closed: set[int] = set()
        for node in nodes:
            cells = self._network.near.of(node)
            if closed.isdisjoint(cells) and (zone := self._zone(node, cells)):
                zones[node] = zone
                closed.update(cells)
        return zones

    def _zone(self, spot: int, cells: list[int]) -> _Zone | None:
        """None if a robot here would close a way that cannot lead through the spot instead."""
        lines = self._network.ends[cells].tolist()
        within = {a for a, b in lines if a == b}
        edges = [(a, b) for line in lines for a, b in (line, line[::-1]) if b in self._graph.onward[a]]
        entries, exits = {a for a, _ in edges} - within, {b for _, b in edges} - within
        after = set(_flood(spot, lambda node: (b for a, b in edges if a == node)))
        before = set(_flood(spot, lambda node: (a for a, b in edges if b == node)))
        sound = entries <= before and exits <= after and within <= before | after
        return _Zone(cells, entries, exits) if sound else None

    def _owners(self, zones: Mapping[int, _Zone]) -> Numbers:
        owners = np.full(len(self._network.ends), NONE, np.int32)
        for spot, zone in zones.items():
            owners[zone.cells] = spot
        return owners

    def _open_edges(self, zones: Mapping[int, _Zone]) -> list[tuple[int, int]]:
        edges = self._network.edges
        found: list[tuple[int, int]] = edges[self._owners(zones)[edges["cell"]] == NONE][
            ["source", "target"]
        ].tolist()
        return found

    def _aside(self, nodes: Iterable[int]) -> dict[int, _Zone]:
        zones = self._apart(nodes)
        parts = nx.strongly_connected_components(nx.DiGraph(self._open_edges(zones)))
        main: set[int] = max(parts, key=len, default=set())
        stops = set(self._stops)
        return {
            spot: zone
            for spot, zone in zones.items()
            if zone.entries | zone.exits <= main and stops.isdisjoint(zone.cells)
        }

    def _ways(self, zones: Mapping[int, _Zone]) -> Ways:
        ways: dict[int, list[int]] = {node: [] for node in range(len(self._graph.points))}
        for source, target in self._open_edges(zones):
            ways[source].append(target)
        for spot, zone in zones.items():
            ways[spot] += sorted(zone.exits)
            for entry in zone.entries:
                ways[entry].append(spot)
        return ways

    def _without_bottlenecks(self, zones: dict[int, _Zone], robots: int) -> dict[int, _Zone]:
        while len(zones) > robots:
            ways = self._ways(zones)
            sound = {spot: zone for spot, zone in zones.items() if _has_room(ways, zones, spot, robots)}
            if len(sound) == len(zones):
                return zones
            zones = sound
        return {}


def _has_room(ways: Ways, spots: Collection[int], spot: int, robots: int) -> bool:
    """Whether each spot next after this one leads to enough others, without passing this one."""
    ahead = _flood(spot, lambda node: ways[node] if node == spot or node not in spots else ())
    roomy: set[int] = set()
    for first in [node for node in ahead if node != spot and node in spots]:
        found = 0
        for node in _flood(first, lambda node: () if node == spot else ways[node]):
            found += node != spot and node in spots
            if found == robots or node in roomy:
                roomy.add(first)
                break
        else:
            return False
    return True


def _flood(start: int, onward: Callable[[int], Iterable[int]]) -> Iterator[int]:
    seen, queue = {start}, [start]
    for node in queue:
        yield node
        for other in onward(node):
            if other not in seen:
                seen.add(other)
                queue.append(other)
