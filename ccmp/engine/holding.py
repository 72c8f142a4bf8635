"""Holding points: where robots may rest between trips, chosen so that they can never shut each other in.

A robot at a holding point closes some of the floor's ways, its *shadow*. No two shadows overlap. The points
are of one of two kinds, and either way a robot can always be got to any location:

- **Aside.** With every point taken, there is still a way from each to every location and back.
- **On the way.** Whoever enters a shadow can go on through its point, so robots move among the points like
  pebbles on a graph. From any point next after another, as many points as there are robots can be reached
  without passing that other. One of those is vacant, and the robots in between can each move up. So any robot
  can always advance to the next point on its route.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from random import Random

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.engine.shadows import Shadow, Ways, flood, path_to
from ccmp.layout.waypoints import usual_pitch
from ccmp.model import Kind

_LATTICE = 3
"""On an open floor, holding points are this many waypoints apart."""


@dataclass(frozen=True, eq=False)
class HoldingPoints:
    """Enough for so many `robots`. Parking places come first."""

    robots: int
    aside: bool
    poses: Sequence[tuple[int, ...]]
    """The nodes in which a robot may rest at each point."""
    ways: Ways
    owner: Mapping[int, int] = field(default_factory=dict)
    """The point in whose shadow each way lies. Like `after`, it is only for points that are on the way."""
    after: Sequence[Sequence[int]] = ()
    """The points that can be reached from each without passing any other."""

    @cached_property
    def point_of(self) -> dict[int, int]:
        """By node."""
        return {node: point for point, nodes in enumerate(self.poses) for node in nodes}

    def spread(self, floor: Floor, rng: Random | None = None) -> list[int]:
        """A point for each robot to start on: the parking places, and then others, evenly or at random."""
        nodes = (floor.graph.poses[place][0] for place in floor.reached(Kind.PARKING))
        parking = dict.fromkeys(self.point_of[node] for node in nodes if node in self.point_of)
        parked, others = list(parking)[: self.robots], [k for k in range(len(self.poses)) if k not in parking]
        wanted = self.robots - len(parked)
        if rng:
            return parked + rng.sample(others, wanted)
        return parked + [others[k * len(others) // wanted] for k in range(wanted)]

    def route(self, node: int, goals: Collection[int]) -> list[int]:
        """The points passed from a node to the nearest of some others, and on to a place of rest."""
        ways, stand = self.ways, self.ways.stand
        there = ways.path(stand[node], {stand[goal] for goal in goals})
        onward = ways.path(ways.head[there[-1]] if there else stand[node], {stand[n] for n in self.point_of})
        passed = [self.point_of[node], *(self.owner[way] for way in there + onward if way in self.owner)]
        return [point for k, point in enumerate(passed) if not k or point != passed[k - 1]]

    def way_to_vacancy(self, first: int, barred: int, will_do: Callable[[int], bool]) -> list[int]:
        """The points from `first` to the nearest that will do, not through `barred`; or none."""
        return path_to(
            first, lambda point: (other for other in self.after[point] if other != barred), will_do
        )


class Survey:
    """Finds a floor's holding points for fleets of any size. On the way, the `preferred` nodes come first."""

    def __init__(self, floor: Floor, preferred: Sequence[int] = ()) -> None:
        self._preferred: list[int] = floor.graph.nodes["waypoint"][list(preferred)].tolist()
        self._floor, self._ways = floor, Ways(floor)
        self._parking = self._waypoints(Kind.PARKING)
        self._stops = {
            cell for nodes in self._poses(Kind.STATION, Kind.SHELF, Kind.CHARGER) for cell in nodes
        }
        self._busy = {cell for nodes in self._poses(Kind.STATION, Kind.CHARGER) for cell in nodes}
        self._exactly, self._on_the_way = cache(self._exactly_for), cache(self._choose_on_the_way)

    def holding_points(self, robots: int) -> HoldingPoints:
        """Points for so many robots or, if the floor has no room for those, for as many as it has."""
        if found := self._exactly(robots):
            return found
        fleets = range(2, min(robots, self._floor.stands))
        fits = self._exactly(1 + bisect_left(fleets, True, key=lambda fleet: not self._exactly(fleet)))
        assert fits is not None
        return fits

    def _exactly_for(self, robots: int) -> HoldingPoints | None:
        for spare, aside in self._aside():
            if len(aside) >= spare * robots:
                return HoldingPoints(robots, True, [shadow.poses for shadow in aside], self._ways)
        if robots == 1:
            return HoldingPoints(1, True, self._anywhere(), self._ways)
        best: tuple[list[Shadow], list[list[int]]] = [], []
        for choosiness in range(3):
            found = self._without_bottlenecks(self._on_the_way(choosiness), robots)
            best = found if len(found[0]) > len(best[0]) else best
            if len(best[0]) >= 1.25 * robots:
                break
        shadows, after = best
        if len(shadows) <= robots:
            return None
        return HoldingPoints(
            robots, False, [shadow.poses for shadow in shadows], self._ways, _owners(shadows), after
        )

    def _aside(self) -> Iterator[tuple[int, list[Shadow]]]:
        """Ever more points that are aside, each time with how many a robot should have to choose from."""
        yield 1, self._parked
        yield (1, self._in_sidings) if self._floor.site.roads else (2, self._on_a_lattice)

    @cached_property
    def _parked(self) -> list[Shadow]:
        return self._out_of_the_way(self._parking)

    @cached_property
    def _in_sidings(self) -> list[Shadow]:
        return self._out_of_the_way([*self._parking, *self._ways.dead_ends])

    @cached_property
    def _on_a_lattice(self) -> list[Shadow]:
        points = self._floor.graph.lines.points
        steps = np.rint((points - points[0]) / usual_pitch(self._floor.site))
        stops = self._floor.clashes(np.array(sorted(self._stops), np.int64))["cell"]
        beside = self._ways.waypoints_near(stops)
        lattice = np.flatnonzero((steps % _LATTICE == 1).all(axis=1)).tolist()
        return self._out_of_the_way([*self._parking, *(point for point in lattice if point not in beside)])

    def _out_of_the_way(self, waypoints: Iterable[int]) -> list[Shadow]:
        shadows = self._apart(waypoints, lambda shadow: self._stops.isdisjoint(shadow.within))
        main = self._ways.main_part(_owners(shadows)) if shadows else set()
        return [shadow for shadow in shadows if shadow.entries | shadow.exits <= main]

    def _anywhere(self) -> list[tuple[int, ...]]:
        """A robot alone is in nobody's way, but it still leaves stations and chargers if it can."""
        ways = self._ways
        points = dict.fromkeys([*self._parking, *ways.waypoints])
        poses = [nodes for point in points if (nodes := ways.poses_at(point))]
        return [nodes for nodes in poses if ways.stand[nodes[0]] not in self._busy] or poses

    def _choose_on_the_way(self, choosiness: int) -> list[Shadow]:
        """At first only points clear of junctions, stations and chargers; then of the last two; then any."""
        ways, clear = self._ways, self._ways.clear
        points = [
            *self._parking,
            *ways.dead_ends,
            *sorted(ways.on_cycles, key=lambda point: not clear[point]),
        ]
        if choosiness == 0:
            points = [point for point in points if clear[point] or point in self._parking]

        def will_do(shadow: Shadow) -> bool:
            return choosiness == 2 or self._busy.isdisjoint(shadow.within)

        first = self._apart(self._preferred, lambda _: True, list(filter(will_do, self._parked_in_file)))
        return self._apart(points, will_do, first)

    @cached_property
    def _parked_in_file(self) -> list[Shadow]:
        """Parking places may stand closer together than other points, if one comes straight after another."""
        shadows: list[Shadow] = []
        for shadow in filter(None, map(self._ways.shadow, self._parking)):
            trimmed = {}
            for k, other in enumerate(shadows):
                if set(other.ways).isdisjoint(shadow.ways):
                    continue
                if behind := self._ways.up_to(other, shadow):
                    trimmed[k] = behind
                elif behind := self._ways.up_to(shadow, other):
                    shadow = behind
                else:
                    break
            else:
                shadows = [*(trimmed.get(k, other) for k, other in enumerate(shadows)), shadow]
        return shadows

    def _apart(
        self, waypoints: Iterable[int], will_do: Callable[[Shadow], bool], first: Sequence[Shadow] = ()
    ) -> list[Shadow]:
        shadows, closed = list(first), {way for shadow in first for way in shadow.ways}
        for point in dict.fromkeys(waypoints):
            shadow = self._ways.shadow(point) if closed.isdisjoint(self._ways.leaving(point)) else None
            if shadow and closed.isdisjoint(shadow.ways) and will_do(shadow):
                shadows.append(shadow)
                closed.update(shadow.ways)
        return shadows

    def _without_bottlenecks(
        self, shadows: list[Shadow], robots: int
    ) -> tuple[list[Shadow], list[list[int]]]:
        while len(shadows) > robots:
            owner = _owners(shadows)
            after = [self._next_after(point, shadow, owner) for point, shadow in enumerate(shadows)]
            sound = [
                shadow
                for point, shadow in enumerate(shadows)
                if all(_has_room(after, other, point, robots) for other in after[point])
            ]
            if len(sound) == len(shadows):
                return shadows, after
            shadows = sound
        return [], []

    def _next_after(self, point: int, shadow: Shadow, owner: Mapping[int, int]) -> list[int]:
        ways = self._ways
        found: dict[int, None] = {}
        for cell in flood(
            sorted(shadow.exits), lambda c: (ways.head[w] for w in ways.out_of(c) if w not in owner)
        ):
            found |= {owner[way]: None for way in ways.out_of(cell) if owner.get(way, point) != point}
        return list(found)

    def _poses(self, *kinds: Kind) -> Iterator[list[int]]:
        graph = self._floor.graph
        return (
            [self._ways.stand[node] for node in graph.poses[place]] for place in self._floor.reached(*kinds)
        )

    def _waypoints(self, kind: Kind) -> list[int]:
        graph = self._floor.graph
        return [int(graph.nodes["waypoint"][graph.poses[place][0]]) for place in self._floor.reached(kind)]


def _owners(shadows: Sequence[Shadow]) -> dict[int, int]:
    return {way: point for point, shadow in enumerate(shadows) for way in shadow.ways}


def _has_room(after: Sequence[Sequence[int]], first: int, barred: int, wanted: int) -> bool:
    """Whether `wanted` points, `first` included, can be reached from it without passing `barred`.

    There are more points than that, and `barred` leads to all. So it is enough to reach those next after it.
    """
    seen, queue = {barred, first}, [first]
    for point in queue:
        if len(queue) >= wanted or seen.issuperset(after[barred]):
            return True
        fresh = [other for other in after[point] if other not in seen]
        seen.update(fresh)
        queue += fresh
    return False
