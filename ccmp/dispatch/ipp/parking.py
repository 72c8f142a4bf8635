"""The paper's waiting places: one for each robot, where it is in nobody's way."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import networkx as nx

from ccmp.dispatch.ipp.estimates import Via
from ccmp.dispatch.ipp.fleet import Agent, Fleet
from ccmp.dispatch.ipp.routes import Routes


class Leg(NamedTuple):
    """A trip through so many via points to a pose of `ending`, which no waiting robot prevents."""

    vias: int
    ending: frozenset[int]


class Waiting(Protocol):
    """Where robots stay between tasks."""

    starts: list[int]
    """Each robot's first pose."""

    def ending(self, agent: Agent) -> frozenset[int]:
        """The poses in which this robot may wait."""

    def make_way(self, fleet: Fleet, agent: Agent, vias: Sequence[Via], now: float) -> Leg:
        """See that the robot can go through its via points, or at least some way toward them."""


class Parking:
    """Each robot returns to its own place, so that nobody ever has to make way."""

    def __init__(self, homes: Sequence[list[int]]) -> None:
        self.starts = [poses[0] for poses in homes]
        self._homes = [frozenset(poses) for poses in homes]

    def ending(self, agent: Agent) -> frozenset[int]:
        return self._homes[agent.number]

    def make_way(self, fleet: Fleet, agent: Agent, vias: Sequence[Via], now: float) -> Leg:
        return Leg(len(vias), self.ending(agent))


def own_places(routes: Routes, robots: int) -> Parking | None:
    """The site's first parking places, if with all of them taken each robot can still serve every place."""
    homes = [poses for node in routes.graph.parking.values() if (poses := routes.poses_at[node])][:robots]
    if len(homes) < robots:
        return None
    owners: dict[int, set[int]] = defaultdict(set)
    for robot, poses in enumerate(homes):
        for pose in poses:
            for cell in routes.cells.near(routes.stand[pose]):
                owners[cell].add(robot)

    def open_to(robots: set[int]) -> nx.MultiDiGraph:
        def is_open(source: int, target: int, key: object) -> bool:
            return owners.get(routes.hops[source][target][key]["cell"], robots) <= robots

        return nx.subgraph_view(routes.hops, filter_edge=is_open)

    common = routes.main_part(open_to(set()), routes.stops.values())
    if any(common.isdisjoint(poses) for poses in routes.stops.values()):
        return None
    for robot, poses in enumerate(homes):
        for hops in (open_to({robot}), nx.reverse_view(open_to({robot}))):
            if any(all(common.isdisjoint(ring) for ring in nx.bfs_layers(hops, pose)) for pose in poses):
                return None
    return Parking(homes)
