"""Choose waiting spots on the roads themselves, such that a waiting robot can always be moved on.

A spot is a node. A robot that waits there closes only the ways through that node, so the spots form a graph
of their own, in which robots move like pebbles. If from every spot next after another, as many spots as
there are robots can be reached without passing that other, then one of them is vacant, and the robots
between can each move up by one. So any robot can always advance to the next spot on its route.
"""

from bisect import bisect_left
from collections.abc import Collection
from functools import cached_property, lru_cache

import networkx as nx

from ccmp.model import UnservableError
from ccmp.planners.online.ipp.parking import own_places
from ccmp.planners.online.ipp.routes import Routes


def choose_spots(routes: Routes, robots: int) -> list[int]:
    """Spots enough for the fleet, off the junctions if possible. Raises if the floor is too small."""
    survey = _Survey(routes)
    if spots := survey.spots_for(robots):
        return spots
    fleets = range(2, min(robots, len(routes.graph.points)))
    fits = 1 + bisect_left(fleets, True, key=lambda fleet: not survey.spots_for(fleet))
    parked = range(fits + 1, min(robots, len(routes.graph.parking) + 1))
    fits += bisect_left(parked, True, key=lambda fleet: not own_places(routes, fleet))
    site = routes.site
    raise UnservableError(
        f"{site.source.locate('key', 'roads')}{robots:,} robots are too many for ipp on {site.name}: it has "
        f"room for {fits:,} to wait and still make way for each other. Use --robots {fits} or fewer, or give "
        "each robot a parking place off the through roads."
    )


class _Survey:
    def __init__(self, routes: Routes) -> None:
        self._routes, node = routes, routes.node
        self._roads = nx.DiGraph((node[a], node[b]) for a, b in routes.hops.edges() if node[a] != node[b])
        self._beside = {n: {*self._roads.succ[n], *self._roads.pred[n]} for n in self._roads}
        self._stops = {node[pose] for poses in routes.stops.values() for pose in poses}
        stations = {node[p] for place, poses in routes.stops.items() if not place.at_shelf for p in poses}
        nodes = dict.fromkeys([*routes.graph.parking.values(), *sorted(self._roads)])
        self._nodes = [n for n in nodes if n in self._roads and n not in stations]
        self._pebble_graph = lru_cache(8)(self._link)

    def spots_for(self, robots: int) -> list[int]:
        """Spots among which this many robots can always make way, or none."""
        if self._routes.site.roads and (spots := self._without_bottlenecks(self._off_junctions, robots)):
            return spots
        spots = self._without_bottlenecks(self._anywhere, robots)
        if robots == 1 and not spots:
            return [node for node, poses in enumerate(self._routes.poses_at) if poses]
        return spots

    @cached_property
    def _off_junctions(self) -> list[int]:
        return self._apart([node for node in self._nodes if len(self._beside[node]) <= 2])

    @cached_property
    def _anywhere(self) -> list[int]:
        return self._apart(self._nodes)

    def _apart(self, nodes: list[int]) -> list[int]:
        spots: dict[int, None] = {}
        covered: set[int] = set()
        for node in nodes:
            zone = None if node in covered else self._zone(node)
            if zone is not None and not any(other in spots for other in zone):
                spots[node] = None
                covered |= zone
        return list(spots)

    def _zone(self, spot: int) -> set[int] | None:
        """The nodes that a robot waiting here closes, or None if it would close a way that avoids the spot.

        Such a way is a side road, a road nearby, or a visit to a stop on a two-way road and back.
        """
        routes = self._routes
        near = {cell for pose in routes.poses_at[spot] for cell in routes.cells.near(routes.stand[pose])}
        sweeps = (routes.cells.sweeps[cell] for cell in near)
        closed = {(s.one, s.other) for s in sweeps if s.one in self._beside and s.other in self._beside}
        closed.discard((spot, spot))
        zone = {spot}
        for node in self._beside[spot]:
            last = spot
            while True:
                closed.discard((min(last, node), max(last, node)))
                onward = self._beside[node] - {last}
                if (node, node) not in closed and not any(
                    (min(node, n), max(node, n)) in closed for n in onward
                ):
                    break
                two_way = self._roads.has_edge(last, node) and self._roads.has_edge(node, last)
                if len(onward) > 1 or node in zone or (two_way and node in self._stops):
                    return None
                zone.add(node)
                closed.discard((node, node))
                if not onward:
                    break
                last, node = node, onward.pop()
        return None if closed else zone

    def _without_bottlenecks(self, spots: list[int], robots: int) -> list[int]:
        while len(spots) > robots > 1:
            after = self._pebble_graph(frozenset(spots))
            sound = [s for s in spots if all(_reaches(after, next_, s, robots) for next_ in after[s])]
            if len(sound) == len(spots):
                return spots
            spots = sound
        return spots if robots == 1 else []

    def _link(self, spots: frozenset[int]) -> dict[int, list[int]]:
        return {spot: self._next_after(spot, spots) for spot in spots}

    def _next_after(self, spot: int, spots: Collection[int]) -> list[int]:
        seen, queue = {spot}, [spot]
        found: list[int] = []
        for node in queue:
            for other in self._roads.succ[node]:
                if other not in seen:
                    seen.add(other)
                    (found if other in spots else queue).append(other)
        return found


def _reaches(after: dict[int, list[int]], first: int, barred: int, wanted: int) -> bool:
    """Whether `wanted` spots, `first` included, can be reached from it without passing `barred`.

    There are more spots than that, and `barred` leads to all. So it is enough to reach those next after it.
    """
    seen, queue = {barred, first}, [first]
    for spot in queue:
        if len(queue) >= wanted or seen.issuperset(after[barred]):
            return True
        fresh = [other for other in after[spot] if other not in seen]
        seen.update(fresh)
        queue += fresh
    return False
