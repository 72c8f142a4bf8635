"""Lanes: each road with its entry line, stop line and capacity."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ccmp.layout.geometry import TOLERANCE, Floats, Segments, closer_than, stretch_near
from ccmp.model import Point, Road, Site, Traffic


@dataclass(frozen=True)
class Lane:
    """A road, measured. Positions are metres from its inlet.

    From `entry` to `stop_line` a robot is at least the separation from every point of every other road, and
    `capacity` robots fit there, the separation apart. Where the junctions' zones leave no such stretch,
    `capacity` is 0 and `entry > stop_line`; either may then lie beyond the road's ends.
    """

    index: int
    road: Road
    origin: Point
    direction: Point
    heading: float
    length: float
    entry: float
    stop_line: float
    capacity: int

    def point(self, s: float) -> Point:
        """The point `s` metres from the inlet."""
        return (self.origin[0] + s * self.direction[0], self.origin[1] + s * self.direction[1])


def measure_lanes(site: Site, segments: Segments) -> tuple[Lane, ...]:
    """One lane for each of the site's roads, in their order."""
    separation = site.robot.separation
    entries, stop_lines = _clear_stretches(segments, separation, site.traffic != Traffic.ONE_WAY)
    lanes = []
    for index, road in enumerate(site.roads):
        x, y = segments.start[index].tolist()
        dx, dy = segments.direction[index].tolist()
        entry, stop_line = float(entries[index]), float(stop_lines[index])
        if 0 < entry - stop_line <= TOLERANCE:
            entry = stop_line
        room = stop_line - entry
        lanes.append(
            Lane(
                index=index,
                road=road,
                origin=(x, y),
                direction=(dx, dy),
                heading=math.atan2(dy, dx),
                length=float(segments.length[index]),
                entry=entry,
                stop_line=stop_line,
                capacity=math.floor((room + TOLERANCE) / separation) + 1 if room >= 0 else 0,
            )
        )
    return tuple(lanes)


def _clear_stretches(segments: Segments, separation: float, two_way: bool) -> tuple[Floats, Floats]:
    """Every road nearby pushes the entry line on or the stop line back, whichever end it is nearer to.

    Where roads are `two_way`, a road's own reverse is the same ground, and does not count.
    """
    road, other, _ = closer_than(separation, segments.lines, segments.lines)
    reverse = (segments.start[road] == segments.end[other]) & (segments.end[road] == segments.start[other])
    foreign = (road != other) & ~(reverse.all(axis=1) & two_way)
    road, other = road[foreign], other[foreign]
    roads, others = segments[road], segments[other]
    first, last = stretch_near(roads, others, separation)
    from_inlet = shapely.distance(shapely.points(roads.start), others.lines)
    from_outlet = shapely.distance(shapely.points(roads.end), others.lines)
    at_inlet = from_inlet <= from_outlet
    entry, stop_line = np.zeros_like(segments.length), segments.length.copy()
    np.maximum.at(entry, road[at_inlet], last[at_inlet])
    np.minimum.at(stop_line, road[~at_inlet], first[~at_inlet])
    return entry, stop_line
