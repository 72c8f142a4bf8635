"""Rules for shapes: each is a proper polygon, they keep off each other, and roads keep clear of them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.layout.body import half_width
from ccmp.layout.findings import finding
from ccmp.layout.geometry import (
    TOLERANCE,
    Geometries,
    Segments,
    closer_than,
    cross,
    nearest_points,
    outlines,
    polygons,
)
from ccmp.layout.wording import at_least, at_most, compass, coordinates, listing, metres
from ccmp.model import Finding, Point, Road, Shape, Site


class Thing(NamedTuple):
    """A shape and its owner. Obstacles are named by their place in the list, from 1."""

    kind: str
    name: str
    shape: Shape

    def __str__(self) -> str:
        return "the floor" if self.kind == "key" else f"{self.kind} {self.name}"

    @property
    def at(self) -> tuple[str, str]:
        return self.kind, self.name

    @property
    def item(self) -> str:
        return str(self) if self.kind == "obstacle" else self.name


def solids(site: Site) -> list[Thing]:
    """The shelves, and then the obstacles."""
    shelves = [Thing("shelf", name, shelf.area) for name, shelf in site.shelves.items()]
    return shelves + [Thing("obstacle", str(n), shape) for n, shape in enumerate(site.obstacles, 1)]


def area_findings(site: Site) -> Iterator[Finding]:
    """Faulty shapes, shelves that overlap, and stations and chargers that are not in open space."""
    bays = [Thing("station", name, station.area) for name, station in site.stations.items()]
    bays += [Thing("charger", name, charger.area) for name, charger in site.chargers.items()]
    things = solids(site) + bays
    access = [Thing("shelf", name, shape) for name, shelf in site.shelves.items() for shape in shelf.access]
    yield from _faulty_shapes(site, [Thing("key", "floor", site.floor), *things], "")
    yield from _faulty_shapes(site, access, "an access area of ")
    ground = polygons(thing.shape for thing in things)
    for i, j, common in _overlaps(ground):
        yield from _overlap(site, things[i], things[j], common)
    if (floor := proper_floor(site)) is not None:
        for bay, area in zip(bays, ground[len(things) - len(bays) :], strict=True):
            if _is_thick(outside := area - floor):
                message = f"{bay} lies outside the floor: {_extent(outside)}."
                fix = f"Move or shrink the {bay.kind}, or enlarge the floor."
                point = _inside(outside)
                yield finding(
                    site, f"{bay.kind}-off-floor", bay.at, message, fix, items=[bay.name], point=point
                )


def clearance_findings(site: Site) -> Iterator[Finding]:
    """Roads whose envelopes leave open space. Each side of a road gets one finding, for its nearest solid."""
    segments, things = Segments.of(site), solids(site)
    ground = polygons(solid.shape for solid in things)
    roads, near, gaps = closer_than(half_width(site), segments.lines, ground)
    centres = shapely.get_coordinates(shapely.centroid(ground[near]))
    on_left = cross(segments.direction[roads], centres - segments.start[roads]) > 0
    sides: dict[tuple[int, bool], list[int]] = defaultdict(list)
    for pair in np.argsort(gaps.round(9), kind="stable"):
        sides[roads[pair], on_left[pair]].append(near[pair])
    for (road, _), hit in sorted(sides.items()):
        yield _too_near(
            site, site.roads[road], segments.lines[road], ground[hit[0]], [things[i] for i in hit]
        )
    if (floor := proper_floor(site)) is not None:
        gaps = np.where(
            shapely.covers(floor, segments.lines), shapely.distance(floor.boundary, segments.lines), 0
        )
        for index in np.flatnonzero(gaps < half_width(site) - TOLERANCE):
            yield _near_edge(site, site.roads[index], segments.lines[index], floor)


def proper_floor(site: Site) -> BaseGeometry | None:
    """The floor, unless its shape is too faulty to say what lies on it."""
    floor: BaseGeometry = outlines([site.floor])[0]
    return floor if floor.is_valid and not floor.is_empty else None


def _faulty_shapes(site: Site, things: list[Thing], role: str) -> Iterator[Finding]:
    drawn = outlines(thing.shape for thing in things)
    for index in np.flatnonzero(~shapely.is_valid(drawn) | shapely.is_empty(drawn)):
        thing = things[index]
        if _is_thick(drawn[index].convex_hull):
            place = re.search(r"\[(\S+) (\S+)\]", str(shapely.is_valid_reason(drawn[index])))
            point = (float(place[1]), float(place[2])) if place else thing.shape[0]
            code = "shape-crosses-itself"
            message = f"the outline of {role}{thing} crosses itself at {coordinates(point)}."
            fix = "List its corners in order round the outline, each once."
        else:
            point = thing.shape[0] if thing.shape else (0.0, 0.0)
            code, message = "shape-empty", f"{role}{thing} has no area."
            fix = "Give it width and depth: a rectangle is two opposite corners, [x0, y0, x1, y1]."
        yield finding(site, code, thing.at, message, fix, items=[thing.item], point=point)


def _is_thick(ground: BaseGeometry) -> bool:
    """Whether this is more than the line, or the hairline of rounding error, along which two shapes touch."""
    return ground.area > TOLERANCE * ground.length / 2


def _overlaps(ground: Geometries) -> Iterator[tuple[int, int, BaseGeometry]]:
    one, other = shapely.STRtree(ground).query(ground)
    low, high = np.hsplit(shapely.bounds(ground), 2)
    depth = np.minimum(high[one], high[other]) - np.maximum(low[one], low[other])
    likely = (one < other) & (depth.min(axis=1) > TOLERANCE)  # spares the many shelves that stand in rows
    one, other = one[likely], other[likely]
    for i, j, common in zip(one, other, shapely.intersection(ground[one], ground[other]), strict=True):
        if _is_thick(common):
            yield i, j, common


def _overlap(site: Site, first: Thing, second: Thing, common: BaseGeometry) -> Iterator[Finding]:
    """The order is shelves, obstacles, stations, chargers.

    Obstacles may overlap any other solid, and a charger may share a station's ground.
    """
    if first.kind == second.kind != "obstacle":
        plural = "shelves" if first.kind == "shelf" else f"{first.kind}s"
        code, fix = f"{plural}-overlap", "Move or shrink one of them; they may share an edge."
        message = f"{plural} {first.name} and {second.name} overlap: {_extent(common)}."
    elif first.kind in ("shelf", "obstacle") and second.kind in ("station", "charger"):
        code, fix = f"{second.kind}-blocked", f"A {second.kind} is open floor. Move or shrink one of them."
        message = f"{second} overlaps {first}: {_extent(common)}."
    else:
        return
    yield finding(site, code, second.at, message, fix, items=[first.item, second.item], point=_inside(common))


def _inside(ground: BaseGeometry) -> Point:
    point = ground.representative_point()
    return point.x, point.y


def _extent(ground: BaseGeometry) -> str:
    corners = shapely.get_coordinates(shapely.oriented_envelope(ground))[:3]
    sides = sorted(math.dist(*side) for side in pairwise(corners))
    return f"{at_least(sides[0])} by {at_least(sides[-1])} around {coordinates(_inside(ground))}"


def _move(site: Site, road: Road, here: Point, there: Point) -> str:
    """Advice that takes `here`, on the road, clear of `there`. Past the road's end, its junction moves."""
    inlet, outlet = (np.array(site.junctions[name]) for name in road)
    ahead = float(np.subtract(there, here) @ (outlet - inlet)) / math.dist(inlet, outlet)
    what = "the road" if abs(ahead) < 1e-6 else f"junction {road.outlet if ahead > 0 else road.inlet}"
    return f"Move {what} {at_least(half_width(site) - math.dist(here, there))} {compass(there, here)}"


def _too_near(site: Site, road: Road, line: BaseGeometry, ground: BaseGeometry, hit: list[Thing]) -> Finding:
    solid, radius = hit[0], half_width(site)
    here, there = nearest_points(line, ground)
    if (gap := math.dist(here, there)) > TOLERANCE:
        message = f"road {road} passes {at_most(gap)} from {solid}; the robot needs {at_least(radius)}."
        fix = f"{_move(site, road, here, there)}, or shrink the {solid.kind}."
    else:
        message = f"road {road} runs into {solid} at {coordinates(here)}; the robot needs {at_least(radius)}."
        fix = f"Lead the road round the {solid.kind}, or move the {solid.kind}."
    if others := [thing.item for thing in hit[1:]]:
        message += f" On that side it is also too close to {listing(others)}."
    return finding(
        site, "road-clearance", ("road", road), message, fix, items=[road, solid.item, *others], point=here
    )


def _near_edge(site: Site, road: Road, line: BaseGeometry, floor: BaseGeometry) -> Finding:
    radius = half_width(site)
    here, there = nearest_points(line, floor.boundary)
    if (outside := line - floor).length > TOLERANCE:
        here = _inside(outside)
        message = f"road {road} runs off the floor for {metres(outside.length)}."
        fix = f"Keep the road {at_least(radius)} inside the floor's edge, or enlarge the floor."
    else:
        gap = math.dist(here, there)
        message = (
            f"road {road} passes {at_most(gap)} from the floor's edge; the robot needs {at_least(radius)}."
        )
        move = _move(site, road, here, there) if gap > TOLERANCE else f"Move it {at_least(radius)} inward"
        fix = f"{move}, or enlarge the floor."
    return finding(site, "road-off-floor", ("road", road), message, fix, items=[road], point=here)
