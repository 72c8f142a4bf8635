"""Loops: the cheapest way to bring one more place into a network, with a way there and another way back."""

import heapq
import math
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ccmp.design.network import Arc, DraftNetwork, Link, Way, arcs_of, link_of, links_of
from ccmp.kinematics.profile import turn_time

_PLANNED = 0.3
"""A link that was going to be a lane anyway costs this share of its driving time."""
_ROOMY = 3
"""Separations between junctions that leave room for two robots to wait."""
_NEIGHBOURLY = 5
"""Places within this many separations on one line may share a loop."""


class Loop(NamedTuple):
    cost: float
    way: Way


class LoopFinder:
    """Grows the `used` links by loops, so that they never have a bridge.

    Costs are a robot's seconds. Each thing that would hold traffic up counts as one more turn.
    """

    def __init__(self, network: DraftNetwork, used: Iterable[Link], planned: Collection[Link] = ()) -> None:
        self.network, self._planned = network, planned
        self.used = set(used)
        self._nodes = {node for link in self.used for node in link}
        self._side_nodes: set[int] = set()
        self._robot = robot = network.ground.robot
        self._turn = turn_time(math.pi / 2, robot) + robot.max_speed / robot.max_accel

    def add(self, way: Way) -> None:
        if not self.network.served(arcs_of(way)).isdisjoint(self.network.ground.stations) and self._nodes:
            self._side_nodes.update(way[1:-1])
        self.used.update(links_of(way))
        self._nodes.update(way)

    def through(self, links: Iterable[Link], wanted: Collection[int] = ()) -> Iterator[Loop]:
        """Loops along any of these links. Some run on to a neighbour among the `wanted` places."""
        stretches = {tuple(way) for link in links for way in self._stretches(link, wanted)}
        for stretch in sorted(stretches):
            if loop := self._along(list(stretch)) or self._along(list(stretch[::-1])):
                yield loop

    def _stretches(self, link: Link, wanted: Collection[int]) -> Iterator[Way]:
        """The link, and longer straights that take it in."""
        if link in self.used:
            return
        yield list(link)
        network, separation = self.network, self._robot.separation
        back, on = self._run_on(link[::-1]), self._run_on(link)
        for way in (back, on):
            for end in range(3, len(way) + 1):
                gained = network.serves[link_of((way[end - 2], way[end - 1]))] - network.serves[link]
                if any(place in wanted for place in gained):
                    yield way[:end]
                    break
        for behind, ahead in ((back, on), (on, back)):
            end = sum(network.way_length(ahead[:n]) < _ROOMY * separation for n in range(1, len(ahead))) + 1
            yield ahead[:end]
            yield behind[2:3] + ahead[:end]

    def _run_on(self, arc: Arc) -> Way:
        """Straight on from an arc for a short way, or as far as the used links."""
        network, way = self.network, list(arc)
        while way[-1] not in self._nodes and network.way_length(way) < _NEIGHBOURLY * self._robot.separation:
            ahead = [node for node in network.around[way[-1]] if not network.turn(way[-2], way[-1], node)]
            if not ahead:
                break
            way.append(ahead[0])
        return way

    def _along(self, stretch: Way) -> Loop | None:
        links = set(links_of(stretch))
        out = self._to_network((stretch[-2], stretch[-1]), links, self._nodes or {stretch[0]})
        if out is None:
            return None
        cost, way = out.cost + sum(map(self._cost, sorted(links))), stretch[:-2] + out.way
        if self._nodes:
            back = self._to_network((way[1], way[0]), set(links_of(way)), self._nodes)
            if back is None:
                return None
            cost, way = cost + back.cost, back.way[:1:-1] + way
        return Loop(round(cost + self._turn * self._awkwardness(way), 6), way)

    def _awkwardness(self, way: Way) -> float:
        """Straights too short to wait on, and coming back to where it has been."""
        corners = [i for i in range(1, len(way) - 1) if self.network.turn(*way[i - 1 : i + 2])]
        straights = (way[a : b + 1] for a, b in pairwise([0, *corners, len(way) - 1]))
        roomy = _ROOMY * self._robot.separation
        missing = sum(max(1 - self.network.way_length(straight) / roomy, 0.0) for straight in straights)
        return 2 * missing + 2 * (len(way) - len(set(way)))

    def _to_network(self, first: Arc, barred: set[Link], goals: set[int]) -> Loop | None:
        network = self.network
        before: dict[Arc, Arc] = {}
        frontier = [(self._landing(first), first, first)]
        while frontier:
            cost, arc, parent = heapq.heappop(frontier)
            if arc in before:
                continue
            before[arc] = parent
            tail, head = arc
            if head in goals:
                way = [head, tail]
                while arc != first:
                    arc = before[arc]
                    way.append(arc[0])
                return Loop(cost, way[::-1])
            for after in network.around[head]:
                onto = (head, after)
                if after != tail and onto not in before and link_of(onto) not in barred:
                    step = self._cost(link_of(onto)) + self._turn * bool(network.turn(tail, head, after))
                    heapq.heappush(frontier, (round(cost + step + self._landing(onto), 6), onto, arc))
        return None

    def _cost(self, link: Link) -> float:
        seconds = self.network.length(link) / self._robot.max_speed
        return seconds * (_PLANNED if link in self._planned else 1.0)

    def _landing(self, arc: Arc) -> float:
        """Best is to meet the used links end on, and not on the loop of a station."""
        tail, head = arc
        if head not in self._nodes:
            return 0.0
        onward = (after for after in self.network.around[head] if link_of((head, after)) in self.used)
        turning = all(self.network.turn(tail, head, after) for after in onward)
        return self._turn * (turning + 2 * (head in self._side_nodes))
