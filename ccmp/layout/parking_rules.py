"""Rules for parking places: each has room for a robot, and lies on a road if there are any."""

from collections.abc import Iterator

import numpy as np
import shapely

from ccmp.layout.area_rules import proper_floor, solids
from ccmp.layout.body import least_radius
from ccmp.layout.findings import finding
from ccmp.layout.geometry import TOLERANCE, Geometries, Segments, closer_than, nearest_points, polygons
from ccmp.layout.wording import at_least, at_most, compass, coordinates
from ccmp.model import Finding, Severity, Site

ON_ROAD = 1e-3
"""Metres by which a parking place may miss its road."""


def parking_findings(site: Site, drawn: Site) -> Iterator[Finding]:
    """`drawn` has only the roads that can be drawn. If any cannot, it might be the one that a place is on."""
    if not site.parking:
        return
    names, points = list(site.parking), np.asarray(shapely.points(list(site.parking.values())))
    blocked = dict(_blocked(site, points))
    for index, how in blocked.items():
        message = f"{how}; the robot needs {at_least(least_radius(site))} all round."
        yield _finding(site, "parking-blocked", [names[index]], message, "Move it into open space.")
    yield from _too_close(site, names, points)
    if site.roads and drawn.roads == site.roads:
        lines = Segments.of(site).lines
        for index, road in enumerate(shapely.STRtree(lines).nearest(points).tolist()):
            if (gap := points[index].distance(lines[road])) > ON_ROAD and index not in blocked:
                there = coordinates(nearest_points(points[index], lines[road])[1], 6)
                message = (
                    f"is {at_least(gap)} from the nearest road, {site.roads[road]}, so nobody parks there."
                )
                fix = f"Move it to {there}, or lead a road to it."
                yield _finding(site, "parking-off-road", [names[index]], message, fix, "warning")


def _blocked(site: Site, points: Geometries) -> Iterator[tuple[int, str]]:
    """Each place without room, and what is in the way. The nearest thing comes last."""
    needed, things = least_radius(site), solids(site)
    if (floor := proper_floor(site)) is not None:
        for index, point in enumerate(points):
            if not floor.covers(point):
                yield index, "is off the floor"
            elif (gap := floor.boundary.distance(point)) < needed - TOLERANCE:
                yield index, f"is {at_most(gap)} from the floor's edge"
    places, near, gaps = closer_than(needed, points, polygons(thing.shape for thing in things))
    for pair in np.argsort(-gaps, kind="stable").tolist():
        where = f"{at_most(gaps[pair])} from" if gaps[pair] else "in"
        yield int(places[pair]), f"is {where} {things[near[pair]]}"


def _too_close(site: Site, names: list[str], points: Geometries) -> Iterator[Finding]:
    needed = 2 * least_radius(site) + site.robot.clearance
    for later, earlier, gap in zip(*closer_than(needed, points, points), strict=True):
        if earlier < later:
            pair = [names[later], names[earlier]]
            way = compass(site.parking[names[earlier]], site.parking[names[later]])
            message = f"is {at_most(gap)} from {names[earlier]}; two robots need {at_least(needed)}."
            fix = f"Move it {at_least(needed - gap)} {way}, or remove one of them."
            yield _finding(site, "parking-too-close", pair, message, fix)


def _finding(
    site: Site, code: str, names: list[str], message: str, fix: str, severity: Severity = "error"
) -> Finding:
    at, message = ("parking", names[0]), f"parking place {names[0]} {message}"
    return finding(site, code, at, message, fix, items=names, point=site.parking[names[0]], severity=severity)
