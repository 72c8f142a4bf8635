"""The times that the planners' robots usually take, for the steady flow and its prices."""

import math
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.flow.links import Movement
from ccmp.flow.streams import LinkStop, StreamGraph
from ccmp.flow.timing import Timing
from ccmp.kinematics.profile import bend, drive_time, turn_time
from ccmp.layout.geometry import polygons
from ccmp.model import Drive, Point, Robot
from ccmp.model.location import LEEWAY

_NO_ROOM = 100.0
"""A spin that the footprint has no room for is charged this many times over. A ban could leave no flow."""
_SWEEP_STEP = 0.1
"""Radians between the poses at which a spinning footprint is tried."""
_GRAZE = 1e-6


class UsualTiming(Timing):
    """Robots keep their discs apart, carry one unit at a time, and face the way that they drive."""

    def __init__(self, graph: StreamGraph) -> None:
        super().__init__(graph, graph.layout.site.robot.separation, 1)
        self._fitting: dict[tuple[Point, float, float], bool] = {}

    def _travel(self, movement: Movement, loaded: bool) -> float:
        graph, robot = self.graph, self.robots[loaded]
        link = graph.links[movement.link]
        if not movement.angle:
            return link.length / robot.max_speed
        lane = graph.layout.lanes[link.road]
        turn = self._spin(lane.point(link.end), lane.heading, movement.angle, robot)
        if graph.junction_after(movement.link) is None:
            return link.length / robot.max_speed + turn  # it turns back at a stop, which pays for braking
        return drive_time(lane.length, robot) - link.start / robot.max_speed + turn

    def _crossing(self, movement: Movement, loaded: bool) -> float:
        robot = self.robots[loaded]
        if movement.angle:
            return turn_time(movement.angle, robot) + self.swaps[loaded]
        return self.closest / robot.max_speed

    def _stopping(self, stop: LinkStop) -> float:
        return min(
            self._halt(stop, at) + self._facing(stop, at, heading)
            for heading, stretch in self._stretches(stop).items()
            for at in stretch
        )

    def _facing(self, stop: LinkStop, at: float, heading: float | None) -> float:
        """The spins to a required heading and back, less any that turning round would take anyway."""
        lane = self.graph.layout.lanes[self.graph.links[stop.link].road]
        if heading is None or abs(angle := bend(lane.heading, heading)) <= LEEWAY:
            return 0.0
        point, before, after = lane.point(at), self.robots[not stop.pick], self.robots[stop.pick]
        there = self._spin(point, lane.heading, angle, before)
        if stop.link not in self._turning_back:
            return there + self._spin(point, heading, -angle, after)
        rest = bend(heading, lane.heading + math.pi)
        onward = self._spin(point, heading, rest, after) if abs(rest) > LEEWAY else 0.0
        return max(there + onward - self._spin(point, lane.heading, math.pi, after), 0.0)

    @cached_property
    def _turning_back(self) -> set[int]:
        """The links from whose stops robots mostly go back the way that they came."""
        return {link for lane in self.single_lanes if lane.holds == 1 for link in lane.links}

    def _spin(self, point: Point, heading: float, angle: float, robot: Robot) -> float:
        """Seconds to leave at an angle. Short of room, a differential drive leaves backwards."""
        if self._fits(point, heading, angle):
            return turn_time(angle, robot)
        ways = [angle - math.copysign(math.tau, angle)]
        if robot.drive == Drive.DIFFERENTIAL:
            ways.insert(0, bend(math.pi, angle))
        for way in ways:
            if abs(way) <= LEEWAY or self._fits(point, heading, way):
                return turn_time(way * (abs(way) > LEEWAY), robot)
        return _NO_ROOM * turn_time(angle, robot)

    def _fits(self, point: Point, heading: float, angle: float) -> bool:
        robot = self.robots[0]
        if not robot.footprint:
            return True
        if (point, heading, angle) not in self._fitting:
            fits = not shapely.dwithin(self._walls, shapely.Point(point), robot.radius - _GRAZE)
            if not fits:
                turns = np.exp(1j * np.linspace(heading, heading + angle, 2 + int(abs(angle) / _SWEEP_STEP)))
                outline = np.array([complex(*corner) for corner in robot.footprint]) * (1 - _GRAZE)
                corners = np.outer(turns, outline) + complex(*point)
                poses = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
                fits = not shapely.intersects(self._walls, poses).any()
            self._fitting[point, heading, angle] = fits
        return self._fitting[point, heading, angle]

    @cached_property
    def _walls(self) -> BaseGeometry:
        """The edge of the open floor."""
        site = self.graph.layout.site
        solid = polygons([*site.obstacles, *(shelf.area for shelf in site.shelves.values())])
        walls: BaseGeometry = (polygons([site.floor])[0] - shapely.union_all(solid)).boundary
        shapely.prepare(walls)
        return walls
