"""The routing multigraph: poses at rest, joined by turns on the spot and by straight drives of any length."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely

from ccmp.kinematics.profile import turn_time
from ccmp.layout.waypoints import Graph
from ccmp.model import STRAIGHT, Drive, Point
from ccmp.model.location import Location
from ccmp.planners.online.ipp.cells import Cells

_SAME = 1e-9
"""Headings that differ by fewer radians are one, and a node within as many metres of an edge is on it."""
_TURN, _FORWARD, _REVERSE = "turn", "forward", "reverse"


class Turn(NamedTuple):
    """A turn on the spot to pose `to`. `seconds` are for an empty robot and a loaded one."""

    to: int
    angle: float
    cells: tuple[int, ...]
    seconds: tuple[float, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Lane:
    """Poses in a straight line, `at` so many metres from the first, and the cell between each and the next.

    A robot can drive from any of them to any later one without stopping: these are the shortcut arcs.
    """

    poses: list[int]
    at: list[float]
    cells: list[int]


class Routes:
    """A pose is a node with a heading. Of the poses that fit, those are kept that all lead to one another.

    `hops` joins each pose to its nearest neighbours, with the `cell` that lies between.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph, self.site = graph, graph.site
        self.cells = Cells(graph.site, graph.points)
        self.node: list[int] = []
        self.heading: list[float] = []
        self.stand: list[int] = []
        """Each pose's cell."""
        self.poses_at: list[list[int]] = [[] for _ in graph.points]
        self.hops = nx.MultiDiGraph()
        self._add_drives()
        stops = {place: self._serving(place) for place in graph.stops}
        self.turns: list[list[Turn]] = [[] for _ in self.node]
        for poses in self.poses_at:
            self._add_turns(poses)
        kept = self.main_part(self.hops, stops.values())
        self.hops.remove_nodes_from([pose for pose in self.hops if pose not in kept])
        self.poses_at = [[pose for pose in poses if pose in kept] for poses in self.poses_at]
        served = {place: tuple(pose for pose in poses if pose in kept) for place, poses in stops.items()}
        self.stops = {place: poses for place, poses in served.items() if poses}
        self.lanes: list[list[tuple[Lane, int]]] = [[] for _ in self.node]
        """The lanes through each pose, forward and in reverse, and its index in each."""
        for lane in (*self._lanes(_FORWARD), *self._lanes(_REVERSE)):
            for index, pose in enumerate(lane.poses):
                self.lanes[pose].append((lane, index))
        self.halts = self._halts()
        """Whether it can be worth stopping in each pose, to turn or to let another robot by."""

    def point(self, pose: int) -> Point:
        return self.graph.points[self.node[pose]]

    @staticmethod
    def main_part(hops: nx.MultiDiGraph, stops: Iterable[tuple[int, ...]]) -> set[int]:
        """The strongly connected part that serves the most places."""
        parts: list[set[int]] = sorted(nx.strongly_connected_components(hops), key=len, reverse=True)
        number = {pose: k for k, part in enumerate(parts) for pose in part}
        serving = [k for poses in stops for k in {number[pose] for pose in poses if pose in number}]
        return parts[int(np.bincount(serving or [0]).argmax())] if parts else set()

    def _pose(self, node: int, heading: float, within: float = _SAME) -> int | None:
        for pose in self.poses_at[node]:
            if abs(math.remainder(self.heading[pose] - heading, math.tau)) < within:
                return pose
        if (cell := self.cells.standing(node, heading)) is None:
            return None
        pose = len(self.node)
        self.node.append(node)
        self.heading.append(heading % math.tau)
        self.stand.append(cell)
        self.poses_at[node].append(pose)
        self.hops.add_node(pose)
        return pose

    def _add_drives(self) -> None:
        gears = {_FORWARD: 0.0}
        if self.site.robot.drive == Drive.DIFFERENTIAL:
            gears[_REVERSE] = math.pi
        for source, target in _edges(self.graph):
            for gear, offset in gears.items():
                heading = self.graph.heading(source, target) + offset
                if (cell := self.cells.driving(source, target, heading)) is not None:
                    ends = self._pose(source, heading), self._pose(target, heading)
                    if None not in ends:
                        self.hops.add_edge(*ends, gear, cell=cell)

    def _serving(self, place: Location) -> tuple[int, ...]:
        nodes, heading = self.graph.stops[place], place.heading(self.site)
        if heading is None:
            return tuple(pose for node in nodes for pose in self.poses_at[node])
        poses = (self._pose(node, heading, within=STRAIGHT / 2) for node in nodes)
        return tuple(pose for pose in poses if pose is not None)

    def _add_turns(self, poses: list[int]) -> None:
        """Turn from each heading to each other, the short way if the footprint fits and else the long way."""
        poses = sorted(poses, key=self.heading.__getitem__)
        count, limits = len(poses), (self.site.robot, self.site.robot.laden)
        if count < 2:
            return
        angles = [(self.heading[b] - self.heading[a]) % math.tau for a, b in pairwise([*poses, poses[0]])]
        sectors = [
            self.cells.turning(self.node[pose], self.heading[pose], angle)
            for pose, angle in zip(poses, angles, strict=True)
        ]
        found: dict[frozenset[int], tuple[float, int, int, tuple[int, ...]]] = {}
        for first, source in enumerate(poses):
            angle, swept = 0.0, []
            for k in range(first, first + count - 1):
                if (sector := sectors[k % count]) is None:
                    break
                angle, target = angle + angles[k % count], poses[(k + 1) % count]
                swept.append(sector)
                if k == first:
                    self.hops.add_edge(source, target, (_TURN, 1), cell=sector)
                    self.hops.add_edge(target, source, (_TURN, -1), cell=sector)
                way = angle, source, target, tuple(dict.fromkeys(swept))
                pair = frozenset((source, target))
                found[pair] = min(way, found.get(pair, way))
        for angle, source, target, cells in found.values():
            seconds = tuple(turn_time(angle, robot) for robot in limits)
            self.turns[source].append(Turn(target, angle, cells, seconds))
            self.turns[target].append(Turn(source, -angle, cells, seconds))

    def _lanes(self, gear: str) -> Iterator[Lane]:
        onward = {a: (b, cell) for a, b, key, cell in self.hops.edges(keys=True, data="cell") if key == gear}
        entered = {pose for pose, _ in onward.values()}
        for first in (pose for pose in onward if pose not in entered):
            poses, cells = [first], []
            while poses[-1] in onward:
                pose, cell = onward[poses[-1]]
                poses.append(pose)
                cells.append(cell)
            lengths = (math.dist(self.point(a), self.point(b)) for a, b in pairwise(poses))
            yield Lane(poses, list(accumulate(lengths, initial=0.0)), cells)

    def _halts(self) -> list[bool]:
        """Where a robot can turn or a lane ends, and the nearest poses that are clear of such a place."""
        halts = [bool(turns) for turns in self.turns]
        gap = self.site.robot.separation - _SAME
        for lane in (lane for lanes in self.lanes for lane, index in lanes if index == 0):
            halts[lane.poses[-1]] = True
            corners = np.array([at for pose, at in zip(lane.poses, lane.at, strict=True) if self.turns[pose]])
            before = np.searchsorted(lane.at, corners - gap, "right") - 1
            for index in (*before.tolist(), *np.searchsorted(lane.at, corners + gap).tolist()):
                if 0 <= index < len(lane.poses):
                    halts[lane.poses[index]] = True
        return halts


def _edges(graph: Graph) -> list[tuple[int, int]]:
    """The graph's edges, cut at any node that they run over, so that a pose has one next pose each way."""
    edges = [(source, target) for source, targets in enumerate(graph.onward) for target in targets]
    if not edges:
        return []
    points = np.array(graph.points)
    passed = [{source, target} for source, target in edges]
    tree = shapely.STRtree(np.asarray(shapely.points(points)))
    for edge, node in tree.query(shapely.linestrings(points[edges]), "dwithin", _SAME).T.tolist():
        passed[edge].add(node)
    pieces = (
        pairwise(sorted(nodes, key=lambda node: graph.length(source, node)))
        for (source, _), nodes in zip(edges, passed, strict=True)
    )
    return list(dict.fromkeys(piece for chain in pieces for piece in chain))
