"""Tells roads that are close because short roads join them from roads that are too close.

Roads that share a junction may meet at any angle. Putting a short road between them, or cutting one of them
near the junction, changes nothing on the floor, so it must not make the layout faulty either.
"""

import heapq
import math
from collections import defaultdict

import numpy as np
import shapely

from ccmp.layout.geometry import TOLERANCE, Indices, Segments, cross, stretch_abreast
from ccmp.layout.layout import Layout

PARALLEL = math.radians(10)
"""Roads at less than this angle run alongside each other, rather than fork or merge."""


def joined_by_short_roads(layout: Layout, segments: Segments, one: Indices, other: Indices) -> list[bool]:
    """For pairs of close roads that do not touch: whether short roads between them explain it.

    They do if a junction at which one road is too close to the other is a short way from an end of that
    other, along roads with no room between their junctions' zones, and the two do not run side by side.
    """
    separation, roads = layout.site.robot.separation, layout.site.roads
    these, those = segments[one], segments[other]
    angle = np.arcsin(np.minimum(np.abs(cross(these.direction, those.direction)), 1.0))
    parallel = angle < PARALLEL
    first, last = stretch_abreast(these, those, separation)
    abreast = np.minimum(last, these.length) - np.maximum(first, 0.0)
    alongside = parallel & (abreast > separation + TOLERANCE)
    # Between two points a separation apart on the arms of a fork lies at most separation / sin(angle / 2) of
    # road. Two separations more allow for the short roads' own bends.
    reach = separation * (2 + np.where(parallel, 1.0, 1 / np.sin(np.maximum(angle, PARALLEL) / 2)))

    chains = _Chains(layout, float(reach.max(initial=0.0)))
    joined = np.zeros(len(one), bool)
    for mine, theirs in ((one, other), (other, one)):
        for side, ends in enumerate((segments.start, segments.end)):
            too_close = shapely.distance(shapely.points(ends[mine]), segments.lines[theirs]) < separation
            for pair in np.flatnonzero(too_close & ~alongside & ~joined):
                distances = chains.distances_from(roads[mine[pair]][side])
                way = min(distances.get(end, math.inf) for end in roads[theirs[pair]])
                joined[pair] = way <= reach[pair] + TOLERANCE
    return [bool(answer) for answer in joined]


class _Chains:
    """Distances between junctions along roads of capacity 0, in either direction, up to a limit."""

    def __init__(self, layout: Layout, limit: float) -> None:
        self._limit = limit + TOLERANCE
        self._known: dict[str, dict[str, float]] = {}
        self._links: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for lane in layout.lanes:
            if lane.capacity == 0:
                self._links[lane.road.inlet].append((lane.road.outlet, lane.length))
                self._links[lane.road.outlet].append((lane.road.inlet, lane.length))

    def distances_from(self, origin: str) -> dict[str, float]:
        if origin not in self._known:
            reached: dict[str, float] = {}
            frontier = [(0.0, origin)]
            while frontier:
                distance, junction = heapq.heappop(frontier)
                if junction not in reached and distance <= self._limit:
                    reached[junction] = distance
                    for neighbour, length in self._links[junction]:
                        heapq.heappush(frontier, (distance + length, neighbour))
            self._known[origin] = reached
        return self._known[origin]
