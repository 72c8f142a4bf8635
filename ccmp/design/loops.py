"""Loops: the cheapest way to bring one more link into a network, with a way there and another way back."""

import heapq
from collections.abc import Collection, Iterable

from ccmp.design.network import Arc, Link, Network, Way, arcs_of, link_of
from ccmp.motion.kinematics import turn_time

_PLANNED = 0.3
"""A link that was going to be a lane anyway costs this share of its driving time."""


class LoopFinder:
    """Grows the `used` links by loops, so that they never have a bridge. Costs are a robot's seconds."""

    def __init__(self, network: Network, used: Iterable[Link], planned: Collection[Link] = ()) -> None:
        self.network, self._planned = network, planned
        self.used = set(used)
        self._nodes = {node for link in self.used for node in link}
        robot = network.ground.robot
        self._turn = turn_time(1.57, robot) + robot.max_speed / robot.max_accel

    def add(self, way: Way) -> None:
        self.used.update(map(link_of, arcs_of(way)))
        self._nodes.update(way)

    def touches(self, node: int) -> bool:
        return node in self._nodes

    def along(self, stretch: Way) -> tuple[float, Way] | None:
        """The cost and the nodes of a way from the used links, along this stretch, and back to them."""
        found, links = [], set(map(link_of, arcs_of(stretch)))
        for way in (stretch, stretch[::-1]):
            out = self._to_network((way[-2], way[-1]), links, self._nodes or {way[0]})
            if out is None:
                continue
            cost, whole = out[0] + sum(map(self._cost, sorted(links))), way[:-2] + out[1]
            if not self._nodes:
                found.append((cost, whole))
            elif back := self._to_network((way[1], way[0]), set(map(link_of, arcs_of(whole))), self._nodes):
                found.append((cost + back[0], back[1][:1:-1] + whole))
        return min(found, default=None)

    def _to_network(self, first: Arc, barred: set[Link], goals: set[int]) -> tuple[float, Way] | None:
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
                return cost, way[::-1]
            for after in network.around[head]:
                onto = (head, after)
                if after != tail and onto not in before and link_of(onto) not in barred:
                    step = self._cost(link_of(onto)) + self._turn * bool(network.turn(tail, head, after))
                    heapq.heappush(frontier, (round(cost + step + self._landing(onto), 6), onto, arc))
        return None

    def _cost(self, link: Link) -> float:
        network = self.network
        seconds = network.length(link) / network.ground.robot.max_speed
        at_station = not network.serves[link].isdisjoint(network.ground.stations)
        return seconds * (_PLANNED if link in self._planned else 1.0) + at_station * self._turn / 10

    def _landing(self, arc: Arc) -> float:
        """A way that meets the used links end on needs no turn there."""
        tail, head = arc
        if head not in self._nodes:
            return 0.0
        onward = (after for after in self.network.around[head] if link_of((head, after)) in self.used)
        return self._turn * all(self.network.turn(tail, head, after) for after in onward)
