"""Floors that the engine's tests share, and slow, obvious accounts of what robots do on them."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from ccmp.design.scenarios.parts import free_floor
from ccmp.engine.conflicts import ConflictParameters
from ccmp.engine.floor import FloorParameters, build_floor
from ccmp.engine.graph import LOADED
from ccmp.engine.holding import Survey
from ccmp.engine.occupancy import first_conflict, occupancy
from ccmp.model import Drive, box
from tests.random_plants import random_plant


@cache
def plant(seed, **conflicts):
    """A random plant's floor. Its robots have no battery, so only traffic can stop them."""
    site = random_plant(seed)[0]
    site = replace(site, robot=replace(site.robot, battery=None))
    return build_floor(site, FloorParameters(conflicts=ConflictParameters(**conflicts)))


@cache
def hall(footprint=(), size=(7, 6)):
    """An open floor with a pillar."""
    far = size[0] - 1, size[1] - 1
    site = free_floor("hall", size, {"in": (0, 0), "out": far}, [], obstacles=[box(3, 2, 4, 3)])
    return build_floor(
        replace(site, robot=replace(site.robot, footprint=footprint, drive=Drive.DIFFERENTIAL))
    )


@cache
def survey(floor):
    return Survey(floor)


class Motion(NamedTuple):
    """Poses at some times."""

    time: np.ndarray
    x: np.ndarray
    y: np.ndarray
    heading: np.ndarray


def standing(graph, nodes):
    own = graph.nodes[list(nodes)]
    return Motion(np.zeros(len(own)), own["x"], own["y"], own["heading_in"])


def following(graph, number, samples):
    """A primitive's motion, by integrating the highest wheel speed that the robot's limits allow."""
    primitive = graph.primitives[number]
    robot = graph.site.robot.laden if primitive["loads"] == LOADED else graph.site.robot
    source, target = graph.nodes[primitive["source"]], graph.nodes[primitive["target"]]
    steering = robot.steering_time if primitive["line"] < 0 else 0.0
    fine = np.linspace(steering, primitive["duration"] - steering, 2001)
    speed = np.full(len(fine), robot.max_speed)
    if source["at_rest"]:
        speed = np.minimum(speed, robot.max_accel * (fine - fine[0]))
    if target["at_rest"]:
        speed = np.minimum(speed, robot.max_accel * (fine[-1] - fine))
    time = np.linspace(0, primitive["duration"], samples)
    rolled = np.interp(time, fine, np.append(0, np.cumsum((speed[1:] + speed[:-1]) / 2 * np.diff(fine))))
    if primitive["line"] < 0:
        heading = source["heading_in"] + np.sign(primitive["amount"]) * rolled / robot.wheelbase
        return Motion(time, np.full(samples, source["x"]), np.full(samples, source["y"]), heading)
    edges = graph.lines.edges[graph.lines.edges["line"] == primitive["line"]]
    marks = np.append(0, np.cumsum(edges["length"]))
    points = graph.lines.points[np.append(edges["source"], edges["target"][-1])]
    at = primitive["start"] + rolled
    under = edges[np.clip(np.searchsorted(marks, at) - 1, 0, len(edges) - 1)]
    x, y = (np.interp(at, marks, axis) for axis in points.T)
    return Motion(time, x, y, under["course"] + np.pi * under["reverse"])


def gaps(robot, one, other):
    """The distance between two robots' bodies, for each pose of the one and each of the other."""
    if not robot.footprint:
        return np.hypot(one.x[:, None] - other.x, one.y[:, None] - other.y) - 2 * robot.radius
    return shapely.distance(_bodies(robot, one)[:, None], _bodies(robot, other))


def too_close(robot, one, other, forgiven=1e-4):
    """For each two poses, whether the bodies overlap or lack their clearance."""
    if robot.footprint and robot.clearance <= forgiven:
        inner = (shapely.buffer(_bodies(robot, motion), -forgiven) for motion in (one, other))
        return shapely.intersects(next(inner)[:, None], next(inner))
    return gaps(robot, one, other) < robot.clearance - forgiven


def _bodies(robot, motion):
    corners = np.outer(np.exp(1j * motion.heading), [complex(*corner) for corner in robot.footprint])
    corners += (motion.x + 1j * motion.y)[:, None]
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def collisions(fleet):
    """The robots whose whole itineraries clash, standing for ever after included. It reads no reservation."""
    used = [occupancy(fleet.floor, fleet.history(robot), np.inf) for robot in range(len(fleet))]
    pairs = combinations(range(len(fleet)), 2)
    return [(one, other) for one, other in pairs if first_conflict(fleet.floor, used[one], used[other])]
