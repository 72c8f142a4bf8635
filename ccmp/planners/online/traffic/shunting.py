"""The slow, sure way to get a robot somewhere: those in its way are moved first, the foremost first.

Every robot's standing is booked here, so each move is safe on its own, and nothing is ever called back.
"""

from collections.abc import Collection
from itertools import pairwise
from typing import Any

import networkx as nx

from ccmp.planners.online.traffic.agendas import Agendas
from ccmp.planners.online.traffic.tariff import Tariff
from ccmp.planners.online.traffic.yard import Yard

_Route = list[int]

_DETOUR = 0.1
"""What it is worth to avoid a step past a standing robot, as a share of a trip's time."""


class Shunting:
    """Books chores one at a time onto a timetable that is safe, and leaves it safe."""

    def __init__(self, yard: Yard, agendas: Agendas, tariff: Tariff) -> None:
        self._yard, self._agendas, self._timetable, self._tariff = yard, agendas, agendas.timetable, tariff
        self._standing = {int(node): robot for robot, node in enumerate(self._timetable.robots["node"])}
        self._moves_left = 0

    def run(self) -> bool:
        """Book every open chore that it can. Whether it booked any."""
        robots, booked = range(len(self._agendas.open)), False
        for robot in robots:
            self._timetable.hold(robot)
        while ready := self._agendas.ready():
            ready.sort(key=lambda robot: self._timetable.robots["time"][robot])
            if not any(map(self._serve, ready)):
                break
            booked = True
        for robot in robots:
            self._timetable.let_go(robot)
        return booked

    def _serve(self, robot: int) -> bool:
        """Bring the robot to a stop for its next chore, and do that there."""
        self._moves_left = len(self._yard.near) * len(self._standing)
        stops = self._tariff.stops(self._agendas.places(self._agendas.open[robot][0]))
        while self._node(robot) not in stops:
            routes = self._routes(robot, ())
            route = min((routes[stop] for stop in stops), key=lambda found: found[0])[1]
            if not (self._follow(robot, route, frozenset(), ()) or self._push(robot, frozenset(), ())):
                return False
        self._timetable.let_go(robot)
        self._agendas.book_on_the_spot(robot, self._tariff)
        self._timetable.hold(robot)
        return True

    def _follow(self, robot: int, route: _Route, wanted: frozenset[int], waiting: tuple[int, ...]) -> bool:
        """Get the robot some way along its route, pushing whoever prevents that. Whether it moved."""
        edges = [self._yard.graph.edges[pair] for pair in pairwise(route)]
        wanted = wanted.union(*(edge["swept"] for edge in edges))
        while self._moves_left > 0:
            blocked = (k for k, edge in enumerate(edges) if self._others_on(edge["swept"], robot))
            reach = next(blocked, len(edges))
            others = self._standing.keys() - {route[0]}
            ahead = [node for node in route[1 : reach + 1] if not self._yard.trapped([*others, node])]
            if stops := [node for node in ahead if node == route[-1] or self._yard.clear[node]]:
                return self._move(robot, stops[-1])
            if reach < len(edges):
                blockers = self._others_on(edges[reach]["swept"], robot)
            else:
                blockers = self._others_on(frozenset(self._yard.trapped([*others, route[-1]])), robot)
            if not any(
                self._push(other, wanted, (*waiting, robot)) for other in sorted(blockers - {*waiting})
            ):
                return bool(ahead) and self._move(robot, ahead[-1])
        return False

    def _push(self, robot: int, wanted: frozenset[int], waiting: tuple[int, ...]) -> bool:
        """Move the robot towards the nearest free place that is not wanted, or else the farthest that is."""
        yard, own = self._yard, self._node(robot)
        free = [
            (node in wanted, not yard.clear[node], -seconds if node in wanted else seconds, route)
            for node, (seconds, route) in self._routes(robot, waiting).items()
            if node != own and not self._others_on(yard.near[node], robot)
        ]
        return bool(free) and self._follow(robot, min(free)[-1], wanted, waiting)

    def _routes(self, robot: int, waiting: Collection[int]) -> dict[int, tuple[float, _Route]]:
        """The way to each node that passes none of the robots which wait for this one, and few others."""

        def cost(_source: int, _target: int, edge: Any) -> float | None:
            others = self._others_on(edge["swept"], robot)
            if not others.isdisjoint(waiting):
                return None
            return float(edge["seconds"]) + _DETOUR * self._tariff.trip_time * len(others)

        costs, routes = nx.single_source_dijkstra(self._yard.graph, self._node(robot), weight=cost)
        return {node: (costs[node], routes[node]) for node in costs}

    def _move(self, robot: int, node: int) -> bool:
        self._moves_left -= 1
        del self._standing[self._node(robot)]
        self._timetable.let_go(robot)
        moved = self._timetable.extend(robot, self._tariff.stand_on(node)) is not None
        self._timetable.hold(robot)
        self._standing[self._node(robot)] = robot
        return moved and self._moves_left > 0

    def _others_on(self, nodes: frozenset[int], robot: int) -> set[int]:
        return {self._standing[node] for node in nodes & self._standing.keys()} - {robot}

    def _node(self, robot: int) -> int:
        return self._timetable.steps[robot][-1].node
