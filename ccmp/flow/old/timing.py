"""What takes the time in rolling traffic: crossing junctions, stopping to handle, and serving at stations."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import shapely

from ccmp.kinematics.profile import bend, drive_time, turn_time
from ccmp.layout import Layout, Span


class Movement(NamedTuple):
    """Leaving one road for the next, through the junction that they share."""

    road: int
    onto: int
    angle: float


@dataclass(frozen=True)
class Timing:
    """Seconds that each piece of work takes. None can be beaten, so a model built on them gives a bound."""

    movements: tuple[Movement, ...]
    travel: dict[Movement, float]
    """A robot's time for the road and the turn at its end."""
    crossing: dict[Movement, float]
    """The junction's time: from this robot's passage to the earliest that the next can follow."""
    shelf_stop: dict[int, float]
    """What a shelf visit on a road adds to a robot's time."""
    station_stop: dict[tuple[str, int], float]
    """What a visit to a station on a road adds to a robot's time."""
    service: dict[str, float]
    """The station's time for one robot."""
    shelves_after: set[tuple[str, int]]
    """The stations, on roads, after which a robot can visit a shelf on the same road."""
    passes: dict[tuple[str, int], int]
    """How often a station can serve a robot on its way along a road, unless a shelf is served there too."""
    swap: float
    """The least time for one robot to pull away from a spot and the next to come to rest on it."""


def measure(layout: Layout) -> Timing:
    """Derive the timing of a layout from its robot's limits."""
    site, robot = layout.site, layout.site.robot
    swap = 2 * math.sqrt(robot.separation / robot.max_accel)
    travel, crossing = {}, {}
    for lane in layout.lanes:
        for onto in layout.out_of[lane.road.outlet]:
            movement = Movement(lane.index, onto, bend(lane.heading, layout.lanes[onto].heading))
            if movement.angle:
                turn = turn_time(movement.angle, robot)
                travel[movement], crossing[movement] = drive_time(lane.length, robot) + turn, turn + swap
            else:
                travel[movement] = lane.length / robot.max_speed
                crossing[movement] = robot.separation / robot.max_speed

    shelf_spans: dict[int, list[Span]] = defaultdict(list)
    for spans in layout.shelf_spans.values():
        for span in spans:
            shelf_spans[span.road].append(span)
    station_spans: dict[tuple[str, int], list[Span]] = defaultdict(list)
    for name, spans in layout.station_spans.items():
        for span in spans:
            station_spans[name, span.road].append(span)
    # Where one stop could serve both a shelf and a station, stopping may cost nothing.
    mixed = {road for _, road in station_spans} & shelf_spans.keys()

    stocked = [name for name, shelf in site.shelves.items() if shelf.stock] or list(site.shelves)
    visited = {span for name in stocked for span in layout.shelf_spans[name] if span.road in mixed}
    beside = {
        key: list(product(spans, (span for span in visited if span.road == key[1])))
        for key, spans in station_spans.items()
    }
    at_a_shelf = {
        key for key, pairs in beside.items() if any(a.start <= b.end and b.start <= a.end for a, b in pairs)
    }

    def stopping(road: int, spans: list[Span]) -> float:
        length = layout.lanes[road].length
        ends = [min(max(at, 0.0), length) for span in spans for at in (span.start, span.end)]
        split = min(drive_time(at, robot) + drive_time(length - at, robot) for at in ends)
        return 0.0 if road in mixed else split - drive_time(length, robot)

    def handover(name: str) -> float:
        if any(station == name for station, _ in at_a_shelf):
            return 0.0  # one robot may stay there for unit after unit
        width = 2 * float(shapely.minimum_bounding_radius(shapely.Polygon(site.stations[name].area)))
        return 2 * math.sqrt(max(robot.separation - width, 0.0) / robot.max_accel)

    return Timing(
        movements=tuple(travel),
        travel=travel,
        crossing=crossing,
        shelf_stop={road: site.shelf_time + stopping(road, spans) for road, spans in shelf_spans.items()},
        station_stop={
            key: site.station_time + stopping(key[1], spans) for key, spans in station_spans.items()
        },
        service={name: site.station_time + handover(name) for name in site.stations},
        shelves_after={key for key, pairs in beside.items() if any(a.start <= b.end for a, b in pairs)},
        passes={key: len(spans) for key, spans in station_spans.items() if key not in at_a_shelf},
        swap=swap,
    )
