"""Lines, and the poses in which a robot can be at rest: a waypoint and a heading."""

import math

import numpy as np

from ccmp.engine.graph import NODE, Floats, Indices, Lines, expand, row_starts
from ccmp.engine.waypoints import Waypoints
from ccmp.model import STRAIGHT, Location, Records, Site
from ccmp.model.location import LEEWAY


def wrap(angle: Floats) -> Floats:
    """The same angles, the short way round."""
    return np.asarray((angle + math.pi) % math.tau - math.pi)


def join_lines(edges: Records, waypoints: int) -> Records:
    """The edges in the longest chains that go straight on in one gear, with their `line` and `at` set."""
    order, first = np.argsort(edges["source"], kind="stable"), row_starts(edges["source"], waypoints)
    into, onto = expand(first[edges["target"]], first[edges["target"] + 1])
    onto = order[onto]
    straight = abs(wrap(edges["course"][onto] - edges["course"][into])) < STRAIGHT
    straight &= edges["reverse"][onto] == edges["reverse"][into]
    ahead: dict[int, int] = {}
    continued: set[int] = set()
    for edge, following in zip(into[straight].tolist(), onto[straight].tolist(), strict=True):
        if edge not in ahead and following not in continued:
            ahead[edge] = following
            continued.add(following)
    lengths, chain, lines, ats = edges["length"].tolist(), [], [], []
    for line, head in enumerate(edge for edge in range(len(edges)) if edge not in continued):
        edge, at = head, 0.0
        while edge >= 0:
            chain.append(edge)
            lines.append(line)
            ats.append(at)
            edge, at = ahead.get(edge, -1), at + lengths[edge]
    edges = edges.take(np.array(chain, np.int64))
    edges["line"], edges["at"] = lines, ats
    return edges


class Poses:
    """The nodes at rest, numbered along the lines. A *vertex* is one line's visit to a waypoint."""

    def __init__(self, site: Site, lines: Lines, waypoints: Waypoints) -> None:
        edges, every = lines.edges, np.arange(len(lines.edges))
        ends = np.append(lines.first[1:], len(edges))[: len(lines.first)]
        onward, before = np.insert(every, ends, -1), np.insert(every, lines.first, -1)
        edge = np.where(onward >= 0, onward, before)
        self.vertex_line = edges["line"][edge].astype(np.int64)
        self.vertex_at = np.where(onward >= 0, edges["at"][edge], lines.length[self.vertex_line])
        self.line_ends = (onward < 0) | (before < 0)
        waypoint = np.where(onward >= 0, edges["source"][edge], edges["target"][edge])
        self.at_vertex = _same_poses(waypoint, lines.facing(edge))
        """Each vertex's node."""

        self.nodes = nodes = np.zeros(int(self.at_vertex.max(initial=-1)) + 1, NODE)
        self.arrives, self.leaves = np.zeros((2, len(nodes)), bool)
        nodes["waypoint"][self.at_vertex], nodes["at_rest"], nodes["onto"] = waypoint, True, -1
        for gear in (True, False):  # what is true forward is written last
            node, out = self._in_gear(onward, edges["reverse"][onward] == gear)
            nodes["heading_in"][node] = nodes["heading_out"][node] = lines.facing(out)
            nodes["road"][node], nodes["offset"][node] = edges["road"][out], edges["offset"][out]
            nodes["onto"][node] = -1 if gear else edges["road"][out]
            nodes["one_way"][node] |= edges["one_way"][out]
            self.leaves[node] = True
        for gear in (True, False):
            node, into = self._in_gear(before, edges["reverse"][before] == gear)
            nodes["heading_in"][node], nodes["road"][node] = lines.facing(into), edges["road"][into]
            nodes["offset"][node] = edges["offset"][into] + edges["length"][into]
            nodes["one_way"][node] |= edges["one_way"][into]
            self.arrives[node] = True
        nodes["heading_out"][~self.leaves] = nodes["heading_in"][~self.leaves]
        self.serving = self._serve(site, waypoints)
        """The poses in which each location is served."""
        self.nodes["x"], self.nodes["y"] = waypoints.points[self.nodes["waypoint"]].T
        self.nodes["clear"] = waypoints.clear[self.nodes["waypoint"]]

    def _in_gear(self, edge: Indices, chosen: np.ndarray) -> tuple[Indices, Indices]:
        vertices = np.flatnonzero((edge >= 0) & chosen)
        return self.at_vertex[vertices], edge[vertices]

    def _serve(self, site: Site, waypoints: Waypoints) -> dict[Location, tuple[int, ...]]:
        """A heading that no road has becomes a pose of its own, which robots spin into and out of."""
        order = np.argsort(self.nodes["waypoint"], kind="stable")
        first = row_starts(self.nodes["waypoint"], len(waypoints.points))
        added: dict[tuple[int, float], int] = {}
        copied: list[int] = []
        serving = {}
        for location, stops in waypoints.stops.items():
            heading, own = location.heading(site), []
            for stop in stops:
                there = order[first[stop] : first[stop + 1]]
                if heading is not None and len(there):
                    facing = there[
                        abs(wrap(self.nodes["heading_in"][there] - heading)) < LEEWAY - 2 * STRAIGHT
                    ]
                    if not len(facing) and (stop, heading) not in added:
                        added[stop, heading] = len(self.nodes) + len(copied)
                        copied.append(int(there[0]))
                    there = facing if len(facing) else np.array([added[stop, heading]])
                own += there.tolist()
            serving[location] = tuple(own)
        extra = self.nodes[copied]
        extra["heading_in"] = extra["heading_out"] = [heading for _, heading in added]
        extra["onto"] = -1
        self.nodes = np.concatenate([self.nodes, extra], dtype=NODE)
        self.arrives, self.leaves = (
            np.append(f, np.ones(len(extra), bool)) for f in (self.arrives, self.leaves)
        )
        required = [
            node for location, own in serving.items() if location.heading(site) is not None for node in own
        ]
        self.arrives[required] = self.leaves[required] = True
        return serving


def _same_poses(waypoint: Indices, heading: Floats) -> Indices:
    """Number the vertices in order of first appearance, alike if they face the same way on one waypoint."""
    turned = (heading + 0.123456) % math.tau  # no likely heading falls on the seam
    order = np.lexsort((turned, waypoint))
    fresh = (np.diff(waypoint[order], prepend=-1) != 0) | (np.diff(turned[order], prepend=-1.0) >= STRAIGHT)
    group = np.empty(len(order), np.int64)
    group[order] = np.cumsum(fresh) - 1
    earliest = np.unique(group, return_index=True)[1]
    return np.argsort(np.argsort(earliest))[group]
