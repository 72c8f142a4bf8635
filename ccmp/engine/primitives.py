"""Lay the motion graph over a site's waypoints: lines, then poses, then spins and drives."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ccmp.engine.bodies import Headroom
from ccmp.engine.components import strong_components
from ccmp.engine.graph import (
    EMPTY,
    LOADED,
    NODE,
    PRIMITIVE,
    Flags,
    Floats,
    Indices,
    Lines,
    MotionGraph,
    expand,
    row_starts,
)
from ccmp.engine.poses import Poses, join_lines, wrap
from ccmp.engine.waypoints import Waypoints
from ccmp.kinematics.profile import braking_distance, drive_times
from ccmp.model import STRAIGHT, Drive, Kind, Location, Records, Robot, Site

_SAME = 1e-6


@dataclass(frozen=True, kw_only=True)
class GraphParameters:
    """What the motion graph leaves out to stay small."""

    mark_spacing: float = 4.0
    """In separations. Closer marks lengthen every search, and wider ones multiply the uncut drives."""
    most_reversible_edges: int = 50_000
    """On a larger grid, robots that could reverse turn round instead."""


def build_motion_graph(site: Site, waypoints: Waypoints, parameters: GraphParameters) -> MotionGraph:
    """All that the site's robot can do between the waypoints, as far as it can also get back."""
    headroom, points = Headroom(site), waypoints.points
    edges = waypoints.edges
    if _reverses(site, edges, parameters):
        backward = edges.copy()
        backward["reverse"] = True
        edges = np.concatenate([edges, backward], dtype=edges.dtype)
    facing = edges["course"] + np.pi * edges["reverse"]
    edges = edges.compress(headroom.to_drive(points[edges["source"]], points[edges["target"]], facing))
    lines = Lines(join_lines(edges, len(points)), points)
    poses = Poses(site, lines, waypoints)

    spins = _spins(poses, points, headroom)
    pivotal = waypoints.pivotal[poses.nodes["waypoint"]]
    corners = spins[abs(spins["amount"]) < np.pi - STRAIGHT] if site.roads else spins[:0]
    pivotal[corners["source"]] = pivotal[corners["target"]] = True
    pivotal[poses.at_vertex[poses.line_ends]] = True
    nodes, primitives = [poses.nodes], []
    for loads, robot in _profiles(site.robot):
        line, at = _marks(lines, robot, parameters.mark_spacing * robot.separation)
        drives = _drives(lines, poses, pivotal if site.roads else None, line, at, sum(map(len, nodes)), robot)
        spins["duration"] = 2 * robot.steering_time + drive_times(
            abs(spins["amount"]) * robot.wheelbase, robot
        )
        nodes.append(_mark_nodes(lines, line, at))
        primitives.append(np.concatenate([spins, *drives], dtype=PRIMITIVE))
        primitives[-1]["loads"] = loads
    return _connected(
        site, lines, np.concatenate(nodes, dtype=NODE), np.concatenate(primitives, dtype=PRIMITIVE), poses
    )


def _profiles(robot: Robot) -> list[tuple[int, Robot]]:
    """A load has primitives of its own only if it slows the robot."""
    laden = robot.laden
    if (laden.max_speed, laden.max_accel) == (robot.max_speed, robot.max_accel):
        return [(EMPTY | LOADED, robot)]
    return [(EMPTY, robot), (LOADED, laden)]


def _reverses(site: Site, edges: Records, parameters: GraphParameters) -> bool:
    """Reversing doubles the graph, so it is left out where it could never save a turn."""
    if site.robot.drive != Drive.DIFFERENTIAL or (
        not site.roads and len(edges) > parameters.most_reversible_edges
    ):
        return False
    if not edges["one_way"].all() or any(
        p.heading is not None for p in (*site.stations.values(), *site.shelves.values())
    ):
        return True
    order = np.argsort(edges["source"], kind="stable")
    first = row_starts(edges["source"], int(edges["target"].max(initial=0)) + 1)
    into, onto = expand(first[edges["target"]], first[edges["target"] + 1])
    return bool(
        (abs(wrap(edges["course"][order[onto]] - edges["course"][into])) > np.pi / 2 + STRAIGHT).any()
    )


def _spins(poses: Poses, points: Floats, headroom: Headroom) -> Records:
    """From each pose that a robot arrives in to each that it leaves from: the short way, if it has room."""
    nodes = poses.nodes
    order, first = np.argsort(nodes["waypoint"], kind="stable"), row_starts(nodes["waypoint"], len(points))
    source, other = expand(first[nodes["waypoint"]], first[nodes["waypoint"] + 1])
    target = order[other]
    useful = (source != target) & poses.arrives[source] & poses.leaves[target]
    source, target = source[useful], target[useful]
    heading, at = nodes["heading_in"][source], points.take(nodes["waypoint"][source], axis=0)
    angle = wrap(nodes["heading_out"][target] - heading)
    fits = headroom.to_spin(at, heading, angle)
    angle[~fits] -= np.copysign(math.tau, angle[~fits])
    fits[~fits] = headroom.to_spin(at[~fits], heading[~fits], angle[~fits])
    return _primitives(source, target, 0.0, angle, -1, 0.0, True).compress(fits)


def _marks(lines: Lines, robot: Robot, spacing: float) -> tuple[Indices, Floats]:
    """The line and position of each mark. They spread evenly over the part that allows full speed."""
    ramp = braking_distance(robot)
    cruise = lines.length - 2 * ramp
    count = np.where(cruise > 0, np.maximum(np.round(cruise / spacing), 1), 0).astype(np.int64)
    line, k = expand(np.zeros_like(count), count)
    return line, ramp + cruise[line] * (k + 0.5) / count[line]


def _mark_nodes(lines: Lines, line: Indices, at: Floats) -> Records:
    edges, nodes = lines.edges, np.zeros(len(line), NODE)
    edge = np.searchsorted(lines.key(edges["line"], edges["at"]), lines.key(line, at), "right") - 1
    nodes["x"], nodes["y"] = lines.position(edge, at)
    nodes["heading_in"] = nodes["heading_out"] = lines.facing(edge)
    nodes["road"], nodes["offset"] = edges["road"][edge], edges["offset"][edge] + at - edges["at"][edge]
    nodes["waypoint"] = nodes["onto"] = -1
    return nodes


def _drives(
    lines: Lines,
    poses: Poses,
    pivotal: Flags | None,
    line: Indices,
    at: Floats,
    first_mark: int,
    robot: Robot,
) -> Iterator[Records]:
    """Cruises, brakings, launches and uncut drives. With `pivotal`, the last are thinned to those poses'."""
    ramp, lag, speed = braking_distance(robot), robot.max_speed / robot.max_accel / 2, robot.max_speed
    node, own_line, own_at = poses.at_vertex, poses.vertex_line, poses.vertex_at
    keys, own_keys = lines.key(line, at), lines.key(own_line, own_at)

    def drive(
        source: Indices, target: Indices, on: Indices, start: Floats, end: Floats, lost: float
    ) -> Records:
        return _primitives(source, target, (end - start) / speed + lost, end - start, on, start, False)

    k = np.flatnonzero(line[1:] == line[:-1])
    yield drive(first_mark + k, first_mark + k + 1, line[k], at[k], at[k + 1], 0.0)

    line, at = np.append(line, -1), np.append(at, np.inf)  # for those with no mark before or after them
    behind = np.searchsorted(keys, own_keys - ramp, "right") - 1
    k = np.flatnonzero(line[behind] == own_line)
    yield drive(first_mark + behind[k], node[k], own_line[k], at[behind[k]], own_at[k], lag)

    ahead = np.searchsorted(keys, own_keys + ramp)
    launches = line[ahead] == own_line
    k = np.flatnonzero(launches)
    yield drive(node[k], first_mark + ahead[k], own_line[k], own_at[k], at[ahead[k]], lag)

    reach = np.minimum(np.where(launches, at[ahead] + ramp, np.inf), lines.length[own_line]) + _SAME
    following = np.arange(1, len(node) + 1)
    end = np.maximum(np.searchsorted(own_keys, lines.key(own_line, reach), "right"), following + 1)
    source, target = expand(following, np.where(np.append(np.diff(own_line) == 0, False), end, following))
    neighbours = target == source + 1
    metres = own_at[target] - own_at[source]
    uncut = _primitives(
        node[source],
        node[target],
        drive_times(metres, robot),
        metres,
        own_line[source],
        own_at[source],
        neighbours,
    )
    yield uncut if pivotal is None else uncut[neighbours | pivotal[node[source]] | pivotal[node[target]]]


def _primitives(source: Indices, target: Indices, *fields: Floats | Indices | Flags | float) -> Records:
    primitives = np.zeros(len(source), PRIMITIVE)
    primitives["source"], primitives["target"] = source, target
    for name, values in zip(("duration", "amount", "line", "start", "elementary"), fields, strict=True):
        primitives[name] = values
    return primitives


def _connected(site: Site, lines: Lines, nodes: Records, primitives: Records, poses: Poses) -> MotionGraph:
    """The part in which robots can get everywhere and back, and which serves the most locations."""
    component = strong_components(len(nodes), primitives["source"], primitives["target"])
    handled = [own for location, own in poses.serving.items() if location.kind in (Kind.STATION, Kind.SHELF)]
    votes = np.bincount(component, minlength=1) / (len(nodes) + 1)
    np.add.at(votes, [part for own in handled for part in set(component[list(own)].tolist())], 1)
    kept = component == votes.argmax()
    number = np.cumsum(kept) - 1
    if not kept.all():
        nodes, primitives = nodes[kept], primitives[kept[primitives["source"]] & kept[primitives["target"]]]
        primitives["source"], primitives["target"] = (
            number[primitives["source"]],
            number[primitives["target"]],
        )
    pairs = primitives["source"].astype(np.int64) * len(nodes) + primitives["target"]
    primitives = primitives.take(np.argsort(pairs, kind="stable"))
    first = row_starts(primitives["source"], len(nodes))
    nodes["first"], nodes["end"] = first[:-1], first[1:]
    serving: dict[Location, tuple[int, ...]] = {}
    for location, own in poses.serving.items():
        if reached := tuple(int(number[node]) for node in own if kept[node]):
            serving[location] = reached
    return MotionGraph(site, lines, nodes, primitives, int(nodes["at_rest"].sum()), serving)
