"""Rules for pairs of roads: they meet only at junctions, and otherwise keep their distance."""

import math
from dataclasses import dataclass, field

import shapely

from ccmp.layout.findings import finding
from ccmp.layout.geometry import SLIVER, TOLERANCE, Segments, closer_than, nearest_points
from ccmp.layout.junction_rules import Merged, hair
from ccmp.layout.lanes import Lane
from ccmp.layout.layout import Layout
from ccmp.layout.short_roads import joined_by_short_roads
from ccmp.layout.wording import at_least, at_most, compass, coordinates, metres
from ccmp.model import Finding, Point, Road, Site


@dataclass
class RoadFaults:
    """The findings, the indices of the roads at fault, and the roads that splitting as advised would add."""

    findings: list[Finding] = field(default_factory=list)
    faulty: set[int] = field(default_factory=set)
    meant: list[Road] = field(default_factory=list)


def road_findings(layout: Layout, merged: Merged) -> RoadFaults:
    """Judge every two roads that are closer than the separation."""
    site, segments = layout.site, Segments.of(layout.site)
    ones, others, gaps = closer_than(site.robot.separation, segments.lines, segments.lines)
    ones, others, gaps = ones[ones < others], others[ones < others], gaps[ones < others]
    excused = joined_by_short_roads(layout, segments, ones, others)
    faults = RoadFaults()
    stubs: dict[tuple[str, Lane], list[Road]] = {}
    for i, j, gap, joined in zip(ones.tolist(), others.tolist(), gaps.tolist(), excused, strict=True):
        one, other = layout.lanes[i], layout.lanes[j]
        ends, other_ends = ([merged[name] for name in lane.road] for lane in (one, other))
        if ends == other_ends[::-1]:
            faults.findings.append(_head_on(site, one, other))
        elif shared := _shared_stretch(one, other):
            faults.findings.append(_overlap(site, one, other, *shared))
        elif not set(ends).isdisjoint(other_ends):
            continue
        elif gap < hair(site) and (resting := _ends_on(site, one, other) + _ends_on(site, other, one)):
            for junction, stub, through in resting:
                stubs.setdefault((junction, through), []).append(stub)
        elif gap <= TOLERANCE:
            faults.findings.append(_crossing(site, one, other))
        elif joined:
            continue
        else:
            faults.findings.append(_too_close(site, one, other, gap))
        faults.faulty |= {i, j}
    for (junction, through), roads in stubs.items():
        faults.findings.append(_unsplit(site, junction, roads, through))
        faults.meant += [Road(through.road.inlet, junction), Road(junction, through.road.outlet)]
    return faults


def _line(lane: Lane) -> shapely.LineString:
    return shapely.LineString([lane.origin, lane.point(lane.length)])


def _locate(lane: Lane, point: Point) -> tuple[float, float]:
    """How far along the lane's line a point is, and how far from it."""
    (dx, dy), x, y = lane.direction, point[0] - lane.origin[0], point[1] - lane.origin[1]
    return dx * x + dy * y, abs(dx * y - dy * x)


def _shared_stretch(one: Lane, other: Lane) -> tuple[Point, Point] | None:
    """The ends of the stretch along which two roads lie on one line."""
    short, long = sorted([one, other], key=lambda lane: lane.length)
    along, aside = zip(_locate(long, short.origin), _locate(long, short.point(short.length)), strict=True)
    start, end = max(min(along), 0.0), min(max(along), long.length)
    return (long.point(start), long.point(end)) if max(aside) <= SLIVER < end - start else None


def _ends_on(site: Site, stub: Lane, through: Lane) -> list[tuple[str, Road, Lane]]:
    """Each junction of `stub` that lies on `through`."""
    line = _line(through)
    return [
        (name, stub.road, through)
        for name in stub.road
        if line.distance(shapely.Point(site.junctions[name])) < hair(site)
    ]


def _head_on(site: Site, one: Lane, other: Lane) -> Finding:
    return finding(
        site,
        "head-on",
        ("road", other.road),
        f"roads {one.road} and {other.road} carry head-on traffic along one line.",
        f"Roads are one-way. Remove one, draw two lanes at least {at_least(site.robot.separation)} apart, "
        "or let `ccmp design` choose the directions. For a single lane, set `traffic: two-way`, and mark "
        "the other roads as in [A, B, one-way].",
        items=[one.road, other.road],
        point=one.point(one.length / 2),
    )


def _overlap(site: Site, one: Lane, other: Lane, start: Point, end: Point) -> Finding:
    if abs(math.remainder(one.heading - other.heading, math.tau)) > math.pi / 2:
        how = " head-on"
        fix = f"Remove one, or draw two lanes at least {at_least(site.robot.separation)} apart."
    else:
        how, fix = "", "Let one road cover that stretch, split at a junction wherever another joins it."
    return finding(
        site,
        "roads-overlap",
        ("road", other.road),
        f"roads {one.road} and {other.road} overlap{how} for {metres(math.dist(start, end))}, "
        f"from {coordinates(start)} to {coordinates(end)}.",
        fix,
        items=[one.road, other.road],
        point=start,
    )


def _unsplit(site: Site, junction: str, stubs: list[Road], through: Lane) -> Finding:
    here, road, stub = site.junctions[junction], through.road, stubs[0]
    along, aside = _locate(through, here)
    halves = f"{Road(road.inlet, junction)} and {Road(junction, road.outlet)}"
    move = f"Move {junction} to {coordinates(through.point(along), 6)}. " if aside > 1e-6 else ""
    return finding(
        site,
        "junction-on-road",
        ("road", stub),
        f"road {stub} {'ends' if stub.outlet == junction else 'starts'} at {junction} {coordinates(here)}, "
        f"in the middle of road {road}, which has no junction there.",
        f"{move}Split {road} at {junction}, into {halves}.",
        items=[*stubs, road, junction],
        point=here,
    )


def _crossing(site: Site, one: Lane, other: Lane) -> Finding:
    here, _ = nearest_points(_line(one), _line(other))
    return finding(
        site,
        "roads-cross",
        ("road", other.road),
        f"roads {one.road} and {other.road} cross at {coordinates(here)} with no junction.",
        "Add a junction there and split both roads at it, or remove one of them.",
        items=[one.road, other.road],
        point=here,
    )


def _too_close(site: Site, one: Lane, other: Lane, gap: float) -> Finding:
    here, there = nearest_points(_line(one), _line(other))
    separation = site.robot.separation
    return finding(
        site,
        "roads-too-close",
        ("road", other.road),
        f"roads {one.road} and {other.road} pass {at_most(gap)} apart near {coordinates(there)}; robots need "
        f"{at_least(separation)}, so {at_least(separation - gap)} is missing.",
        f"Move {other.road} {at_least(separation - gap)} {compass(here, there)}, or, if they are meant to "
        "meet, give them a junction in common.",
        items=[one.road, other.road],
        point=there,
    )
