"""The floor's ways from one place to stand to the next, and those that a standing robot closes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ccmp.engine.components import strong_components
from ccmp.engine.floor import Floor
from ccmp.engine.graph import EMPTY, Indices, expand, row_starts


class Shadow(NamedTuple):
    """The `ways` that a robot closes from any of these `poses`, and the cells within and around them."""

    poses: tuple[int, ...]
    ways: list[int]
    within: set[int]
    entries: set[int]
    exits: set[int]


def flood(starts: Iterable[int], onward: Callable[[int], Iterable[int]]) -> Iterator[int]:
    """All that can be reached, the nearest first."""
    queue = list(starts)
    seen = set(queue)
    for vertex in queue:
        yield vertex
        for other in onward(vertex):
            if other not in seen:
                seen.add(other)
                queue.append(other)


def path_to(start: int, onward: Callable[[int], Iterable[int]], will_do: Callable[[int], bool]) -> list[int]:
    """The vertices from a start to the nearest that will do, both included; or none."""
    before = {start: start}

    def noted(vertex: int) -> Iterator[int]:
        for other in onward(vertex):
            before.setdefault(other, vertex)
            yield other

    path = list(islice(filter(will_do, flood([start], noted)), 1))
    while path and path[-1] != start:
        path.append(before[path[-1]])
    return path[::-1]


class Ways:
    """A graph on the cells of poses. A *way* is an elementary primitive from one such cell to another."""

    def __init__(self, floor: Floor) -> None:
        self._floor, table, nodes, every = (
            floor,
            floor.world.conflicts,
            floor.graph.nodes,
            floor.graph.primitives,
        )
        ways = np.flatnonzero(every["elementary"] & (every["loads"] & EMPTY > 0))
        ways = ways[table.stand[every["source"][ways]] != table.stand[every["target"][ways]]]
        ways = ways[np.argsort(table.stand[every["source"][ways]], kind="stable")]
        self._tail, self._head = table.stand[every["source"][ways]], table.stand[every["target"][ways]]
        self.stand: list[int] = table.stand.tolist()
        self.tail: list[int] = self._tail.tolist()
        self.head: list[int] = self._head.tolist()
        self._first: list[int] = row_starts(self._tail, floor.stands).tolist()

        user, use = expand(table.first_use[ways], table.first_use[ways + 1])
        cells = np.concatenate([table.uses["cell"][use], self._tail, self._head])
        self._users = np.concatenate([user, np.arange(len(ways)), np.arange(len(ways))])[
            np.argsort(cells, kind="stable")
        ]
        self._first_user = row_starts(cells, floor.cells)

        self._waypoint = np.zeros(floor.stands, np.int64)
        self._waypoint[table.stand] = nodes["waypoint"][: floor.graph.rest_nodes]
        count = len(floor.graph.lines.points)
        arrived = np.unique(every["target"][ways][every["line"][ways] >= 0])
        self._arrived = arrived[np.argsort(nodes["waypoint"][arrived], kind="stable")]
        self._first_arrived: list[int] = row_starts(nodes["waypoint"][arrived], count).tolist()
        self.waypoints: list[int] = np.unique(self._waypoint).tolist()
        clear = np.zeros(count, bool)
        clear[nodes["waypoint"][arrived]] = nodes["clear"][arrived]
        self.clear: list[bool] = clear.tolist()
        self.shadow = cache(self._shadow)

    def out_of(self, cell: int) -> range:
        return range(self._first[cell], self._first[cell + 1])

    def poses_at(self, waypoint: int) -> tuple[int, ...]:
        """Those in which a robot arrives there."""
        return tuple(
            self._arrived[self._first_arrived[waypoint] : self._first_arrived[waypoint + 1]].tolist()
        )

    def leaving(self, waypoint: int) -> Collection[int]:
        """Some of the ways that a robot there would close."""
        return [way for node in self.poses_at(waypoint)[:1] for way in self.out_of(self.stand[node])]

    def waypoints_near(self, cells: Indices) -> set[int]:
        """The waypoints at either end of the ways that use these cells."""
        ways = self._using(cells)
        return set(self._waypoint[np.append(self._tail[ways], self._head[ways])].tolist())

    def main_part(self, closed: Collection[int]) -> set[int]:
        """The most cells that all lead to one another without some ways."""
        kept = np.ones(len(self.tail), bool)
        kept[list(closed)] = False
        component = strong_components(self._floor.stands, self._tail[kept], self._head[kept])
        return set(np.flatnonzero(component == np.bincount(component).argmax()).tolist())

    def path(self, start: int, goals: Collection[int]) -> list[int]:
        """The fewest ways from a cell to any of some others."""
        cells = path_to(start, lambda cell: (self.head[way] for way in self.out_of(cell)), goals.__contains__)
        return [next(way for way in self.out_of(a) if self.head[way] == b) for a, b in pairwise(cells)]

    @cached_property
    def dead_ends(self) -> list[int]:
        """The waypoints with one neighbour."""
        return [point for point, others in self._neighbours.items() if len(others) == 1]

    @cached_property
    def on_cycles(self) -> list[int]:
        """The waypoints that are left when every dead-end branch is cut off."""
        degree = {point: len(others) for point, others in self._neighbours.items()}
        cut = list(self.dead_ends)
        for point in cut:
            del degree[point]
            for other in self._neighbours[point] & degree.keys():
                degree[other] -= 1
                cut += [other] * (degree[other] == 1)
        return sorted(degree)

    @cached_property
    def _neighbours(self) -> dict[int, set[int]]:
        neighbours: dict[int, set[int]] = {point: set() for point in self.waypoints}
        for one, other in zip(
            self._waypoint[self._tail].tolist(), self._waypoint[self._head].tolist(), strict=True
        ):
            if one != other:
                neighbours[one].add(other)
                neighbours[other].add(one)
        return neighbours

    def up_to(self, behind: Shadow, ahead: Shadow) -> Shadow | None:
        """A shadow without the ways that it shares with another, if those only lead to the other."""
        cell, goal, chain = self.stand[behind.poses[0]], self.stand[ahead.poses[0]], []
        if len(behind.poses) + len(ahead.poses) > 2 or cell in ahead.within:
            return None
        while cell != goal:
            ways = self.out_of(cell)
            if len(ways) != 1 or ways[0] in chain or ways[0] not in (*behind.ways, *ahead.ways):
                return None
            chain.append(ways[0])
            cell = self.head[ways[0]]
        shared = [way for way in chain if way in behind.ways and way in ahead.ways]
        if set(behind.ways) & set(ahead.ways) != set(shared):
            return None
        exits = behind.exits - {self.head[way] for way in chain} | {self.tail[shared[0]]}
        return behind._replace(ways=[way for way in behind.ways if way not in shared], exits=exits)

    def _using(self, cells: Indices) -> Indices:
        return np.unique(self._users[expand(self._first_user[cells], self._first_user[cells + 1])[1]])

    def _shadow(self, waypoint: int) -> Shadow | None:
        """None if a robot there would close a way that cannot lead through its place instead."""
        if not (poses := self.poses_at(waypoint)):
            return None
        own = {self.stand[node] for node in poses}
        closed = self._floor.clashes(np.array(sorted(own), np.int64))["cell"].astype(np.int64)
        within = own.union(closed[closed < self._floor.stands].tolist())
        ways: list[int] = self._using(np.append(closed, sorted(own))).tolist()
        heads: dict[int, list[int]] = defaultdict(list)
        tails: dict[int, list[int]] = defaultdict(list)
        for way in ways:
            heads[self.tail[way]].append(self.head[way])
            tails[self.head[way]].append(self.tail[way])
        entries, exits = heads.keys() - within, tails.keys() - within
        for cell in own:
            after, before = set(flood([cell], heads.__getitem__)), set(flood([cell], tails.__getitem__))
            if not (entries <= before and exits <= after and within <= before | after):
                return None
        return Shadow(poses, ways, within, entries, exits)
