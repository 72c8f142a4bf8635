"""Rules for junctions: each is a place of its own, and a bend there is meant."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import shapely

from ccmp.layout.findings import finding
from ccmp.layout.geometry import TOLERANCE, closer_than
from ccmp.layout.lanes import Lane
from ccmp.layout.layout import Layout
from ccmp.layout.wording import coordinates, metres
from ccmp.model import STRAIGHT, Finding, Site, Traffic

NEARLY_STRAIGHT = math.radians(3)

Merged = Mapping[str, str]
"""For every junction, the one that it should be merged into: itself, if all is well."""


def hair(site: Site) -> float:
    """Things less than this many metres apart were meant to meet."""
    return min(0.05, site.robot.radius)


def merge_twins(site: Site) -> Merged:
    """Map each junction to the first in the file that is within a hair of it, directly or through others."""
    names = list(site.junctions)
    points = np.asarray(shapely.points(np.array(list(site.junctions.values()), float).reshape(-1, 2)))
    one, other, _ = closer_than(hair(site), points, points)
    first = np.arange(len(names))
    while (first[other] < first[one]).any():
        np.minimum.at(first, one, first[other])
    return {name: names[index] for name, index in zip(names, first, strict=True)}


def junction_findings(site: Site, merged: Merged) -> Iterator[Finding]:
    """Roads of no length, and junctions to merge."""
    reported: set[str] = set()
    for road in site.roads:
        if road.inlet not in merged or road.outlet not in merged:
            continue
        here = site.junctions[road.inlet]
        if math.dist(here, site.junctions[road.outlet]) > TOLERANCE:
            continue
        if road.inlet == road.outlet:
            why, fix = "it ends where it starts", "Remove it, or end it at another junction."
        else:
            why = f"{road.inlet} and {road.outlet} are both at {coordinates(here)}"
            fix = "Merge the two junctions and remove the road, or move one of them."
            reported.update(road)
        message = f"road {road} has no length: {why}."
        yield finding(site, "road-no-length", ("road", road), message, fix, items=[road, *road], point=here)
    for name, first in merged.items():
        if name != first and not {name, first} <= reported:
            yield _twins(site, first, name)


def bend_findings(site: Site, layout: Layout) -> Iterator[Finding]:
    """Bends too slight to be worth a stop."""
    for name in site.junctions:
        for before, after in product(layout.into[name], layout.out_of[name]):
            yield from _slight_bend(site, layout.lanes[before], layout.lanes[after])


def _twins(site: Site, first: str, second: str) -> Finding:
    here = site.junctions[second]
    gap = math.dist(site.junctions[first], here)
    apart = f"only {metres(gap)} apart" if gap > TOLERANCE else f"both at {coordinates(here)}"
    return finding(
        site,
        "junctions-coincide",
        ("junction", second),
        f"junctions {first} and {second} are {apart}.",
        f"Merge them: write {first} for {second} in every road, and remove {second}.",
        items=[first, second],
        point=here,
        severity="error" if site.traffic == Traffic.ONE_WAY else "warning",
    )


def _slight_bend(site: Site, before: Lane, after: Lane) -> Iterator[Finding]:
    bend = abs(math.remainder(after.heading - before.heading, math.tau))
    if not STRAIGHT <= bend < NEARLY_STRAIGHT:
        return
    name = after.road.inlet
    chord = shapely.LineString([before.origin, after.point(after.length)])
    foot = chord.interpolate(chord.project(shapely.Point(after.origin)))
    target = (foot.x, foot.y)
    yield finding(
        site,
        "nearly-straight",
        ("junction", name),
        f"junction {name} is nearly straight: {before.road} and {after.road} differ by "
        f"{math.degrees(bend):.2g}°, which costs every robot a full stop and turn.",
        f"Move {name} {metres(math.dist(target, after.origin))} to {coordinates(target, 6)}, in line with "
        f"{before.road.inlet} and {after.road.outlet}.",
        items=[name, before.road, after.road],
        point=after.origin,
        severity="warning",
    )
