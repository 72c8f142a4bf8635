"""What takes the time in rolling traffic: driving, crossing junctions, and stopping to handle.

A link is charged to the movement that leaves it, at the speed of the leg that it leaves on. A stop that
changes the load puts that right. The seconds that a straight run loses to starting and braking are charged
to the turn or the stop that ends it.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import permutations

import numpy as np
import shapely

from ccmp.flow.links import Movement
from ccmp.flow.single_lanes import Dock, SingleLane, find_docks, find_single_lanes
from ccmp.flow.streams import LinkStop, StreamGraph
from ccmp.kinematics.profile import braking_distance, drive_time, turn_time
from ccmp.layout.geometry import TOLERANCE
from ccmp.model import Drive, Robot, Site

ByLoad = tuple[float, float]
"""Seconds for an empty robot, and for a loaded one."""


class Timing(ABC):
    """The seconds that each piece of work takes. A subclass says whether they are usual, or the least."""

    def __init__(self, graph: StreamGraph, closest: float, capacity: int) -> None:
        self.graph = graph
        self.closest = closest
        """The least distance between two robots' centres."""
        self.capacity = capacity
        """The units of flow that ride together, and share the time of a movement."""
        self.robots = _within_reach(graph.layout.site)
        """The robot when it is empty, and when it is loaded."""
        self.swaps = tuple(2 * math.sqrt(closest / robot.max_accel) for robot in self.robots)
        """The least time for one robot to pull away from a spot and the next to come to rest on it."""
        self.docks = find_docks(graph, closest)
        self.handling_factors = 1.0, 1.0
        """Handling takes this many times as long as the site says, at stations and at shelves."""

    @cached_property
    def travel(self) -> dict[Movement, ByLoad]:
        """A robot's time for the link and the turn at its end."""
        alike, times = self.robots[0] == self.robots[1], {}
        for movement in self.graph.movements:
            empty = self._travel(movement, False) / self.capacity
            times[movement] = empty, empty if alike else self._travel(movement, True) / self.capacity
        return times

    @cached_property
    def crossing(self) -> dict[Movement, ByLoad]:
        """The junction's time: from this robot's passage to the earliest that the next can follow."""
        alike, times = self.robots[0] == self.robots[1], {}
        for movement in self.graph.movements:
            if self.graph.junction_after(movement.link) is not None:
                empty = self._crossing(movement, False) / self.capacity
                times[movement] = empty, empty if alike else self._crossing(movement, True) / self.capacity
        return times

    @cached_property
    def stopping(self) -> dict[LinkStop, float]:
        """What a stop adds to a robot's time, handling included."""
        return {stop: self.handling(stop) + self._stopping(stop) for stop in self.graph.stops}

    @cached_property
    def station_stops(self) -> dict[str, list[LinkStop]]:
        stops: dict[str, list[LinkStop]] = {name: [] for name in self.graph.layout.site.stations}
        for stop in self.graph.stops:
            if stop.location is not None and not stop.at_shelf:
                stops[stop.location.name].append(stop)
        return stops

    @cached_property
    def single_lanes(self) -> list[SingleLane]:
        return find_single_lanes(self.graph, self.docks)

    @property
    def swap(self) -> float:
        """The swap at a stop, where one of the two robots is loaded."""
        return sum(self.swaps) / 2

    def handling(self, stop: LinkStop) -> float:
        site, place = self.graph.layout.site, stop.location
        seconds = site.shelf_time if place is None else place.handling_time(site, pick=stop.pick)
        return seconds * self.handling_factors[stop.at_shelf]

    def abreast(self, road: int) -> float:
        """The robots that can stand on a road."""
        return 1 + (self.graph.layout.lanes[road].length + 1e-6) // self.closest

    def handover(self, station: str) -> float:
        """The least time that a station stands empty for each unit, as one robot makes way for the next."""
        graph, site, stops = self.graph, self.graph.layout.site, self.station_stops[station]
        if not stops or any(graph.links[s.link].road in graph.reverse or self._can_stay(s) for s in stops):
            return 0.0
        if self._can_return(station):
            return 0.0
        width = 2 * float(shapely.minimum_bounding_radius(shapely.Polygon(site.stations[station].area)))
        units = self.capacity * len({stop.pick for stop in stops})
        return 2 * math.sqrt(max(self.closest - width, 0.0) / site.robot.max_accel) / units

    def dock_entry(self, dock: Dock) -> float:
        """The least time, apart from handling, for which a robot holds a dock: in, round and out."""
        robot = self.robots[0]
        ramp = min(dock.depth, braking_distance(robot))
        one_way = math.sqrt(2 * ramp / robot.max_accel) + (dock.depth - ramp) / robot.max_speed
        round_ = turn_time(math.pi, robot) if robot.drive == Drive.TRICYCLE else 0.0
        return (2 * one_way + round_) / self.capacity

    def steered_while(self, stop: LinkStop) -> float:
        """The seconds of a turn's steering that can be done during this handling."""
        return min(self.handling(stop), self.robots[0].steering_time)

    def head_start(self, link: int) -> float:
        """The most that a robot saves by starting on this link."""
        road, length = self.graph.links[link].road, self.graph.links[link].length
        lost = ramp_loss(self.graph.layout.lanes[road].length, self.robots[0])
        return (length / self.robots[0].max_speed + lost) / self.capacity

    @abstractmethod
    def _travel(self, movement: Movement, loaded: bool) -> float: ...

    @abstractmethod
    def _crossing(self, movement: Movement, loaded: bool) -> float: ...

    @abstractmethod
    def _stopping(self, stop: LinkStop) -> float: ...

    def _can_stay(self, stop: LinkStop) -> bool:
        """Whether a robot can handle a unit's other end without moving, and so stay for unit after unit."""
        shelves = self.graph.layout.site.shelves
        return any(
            other.stream == stop.stream
            and other.pick != stop.pick
            and (
                other.location is not None
                or any(shelves[place.name].stock for place in self.graph.places(other))
            )
            for other in self.graph.stops_on[stop.link]
        )

    def _can_return(self, station: str) -> bool:
        """Whether a robot may leave a station and be back in less room than another would need."""
        layout = self.graph.layout
        return any(
            0 < (b.start - a.end if a.road == b.road else left + b.start) < self.closest
            for a, b in permutations(layout.station_spans[station], 2)
            if (left := layout.lanes[a.road].length - a.end) > TOLERANCE and b.start > TOLERANCE
        )

    def _stretches(self, stop: LinkStop) -> dict[float | None, tuple[float, float]]:
        """For each heading that is required, the first and the last point of the road that will do."""
        points: dict[float | None, list[float]] = defaultdict(list)
        for place in self.graph.places(stop):
            points[place.heading(self.graph.layout.site)] += self.graph.reach[place][stop.link]
        return {heading: (min(ats), max(ats)) for heading, ats in points.items()}

    def _slowing(self, stop: LinkStop, metres: float) -> float:
        """What so many metres take longer at the speed before a stop than at the speed after it."""
        before, after = self.robots[not stop.pick], self.robots[stop.pick]
        return metres * (1 / before.max_speed - 1 / after.max_speed)

    def _halt(self, stop: LinkStop, at: float) -> float:
        """What it costs to break the drive along a road at this point, if nothing else breaks it."""
        link = self.graph.links[stop.link]
        length = self.graph.layout.lanes[link.road].length
        before, after, at = self.robots[not stop.pick], self.robots[stop.pick], min(max(at, 0.0), length)
        split = drive_time(at, before) + drive_time(length - at, after)
        return split - drive_time(length, after) - self._slowing(stop, link.start)


def ramp_loss(metres: float, robot: Robot) -> float:
    """The seconds that a run from rest to rest takes beyond those at full speed."""
    return drive_time(metres, robot) - metres / robot.max_speed


def _within_reach(site: Site) -> tuple[Robot, Robot]:
    """A speed limit that no run across the floor could reach would only skew the prices."""
    across = math.dist(np.min(site.floor, axis=0), np.max(site.floor, axis=0))

    def limited(robot: Robot) -> Robot:
        speed = min(robot.max_speed, math.sqrt(robot.max_accel * across))
        return replace(robot, max_speed=speed, loaded_speed=None, loaded_accel=None)

    return limited(site.robot), limited(site.robot.laden)
