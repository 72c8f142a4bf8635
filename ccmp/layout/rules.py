"""Every layout rule, applied in one run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ccmp.layout.area_rules import area_findings, clearance_findings
from ccmp.layout.findings import finding, in_reading_order
from ccmp.layout.free_rules import cut_off_findings
from ccmp.layout.junction_rules import Merged, bend_findings, junction_findings, merge_twins
from ccmp.layout.layout import Layout, build_layout
from ccmp.layout.network_rules import network_findings
from ccmp.layout.parking_rules import parking_findings
from ccmp.layout.references import MOST_GUESSES, unknown_names, unknown_references
from ccmp.layout.road_rules import road_findings
from ccmp.layout.scale_rules import robot_too_large, site_too_large
from ccmp.layout.service_rules import periodic_findings, unreached_findings
from ccmp.model import Finding, Road, Shape, Site, Traffic
from ccmp.model.support import unsupported


def check_site(site: Site) -> list[Finding]:
    """Everything that is wrong with a site: errors, then warnings, each in the order of the site file.

    A mistake is reported once. What merely follows from it, and goes when it is put right, is left out.
    """
    findings = [*unknown_references(site), *_missing_parts(site), *_unmatched_battery(site)]
    findings += [replace(each, severity="warning") for each in unsupported(site)]
    if unmeasurable := [*_not_finite(site)] or [*robot_too_large(site)]:
        return in_reading_order(findings + unmeasurable)
    findings += (scale := [*site_too_large(site)])
    if any(each.severity == "error" for each in scale):
        return in_reading_order(findings)

    findings += area_findings(site)
    findings += _one_way_findings(site) if site.traffic == Traffic.ONE_WAY else _any_graph_findings(site)
    if site.traffic == Traffic.FREE and not site.roads:
        faulty = {item for each in findings if each.severity == "error" for item in each.items}
        findings += cut_off_findings(site, faulty)
    return in_reading_order(findings)


def _one_way_findings(site: Site) -> Iterator[Finding]:
    merged = merge_twins(site)
    placed = [road for road in site.roads if road.inlet in merged and road.outlet in merged]
    drawn = replace(site, roads=tuple(road for road in placed if merged[road.inlet] != merged[road.outlet]))
    layout = build_layout(drawn)
    roads = road_findings(layout, merged)
    yield from clearance_findings(drawn)
    yield from junction_findings(site, merged)
    yield from bend_findings(site, layout)
    yield from roads.findings
    yield from _reach_findings(site, layout, merged, roads.meant)
    yield from periodic_findings(layout, roads.faulty)
    yield from parking_findings(site, drawn)


def _any_graph_findings(site: Site) -> Iterator[Finding]:
    """These roads may cross, and lie as close as they like. A road and its reverse are judged as one."""
    at = site.junctions
    roads = [road for road in site.roads if at.keys() >= {*road} and at[road.inlet] != at[road.outlet]]
    drawn, rank = replace(site, roads=tuple(roads)), {road: index for index, road in enumerate(roads)}
    once = [road for road in roads if rank.get(Road(road.outlet, road.inlet), math.inf) > rank[road]]
    single = replace(site, roads=tuple(once))
    yield from clearance_findings(single)
    stubs = {frozenset(road): road for road in reversed(site.roads) if road not in rank}
    yield from junction_findings(replace(site, roads=tuple(stubs.values())), merge_twins(site))
    yield from _reach_findings(site, build_layout(single), {name: name for name in at}, ())
    yield from parking_findings(site, drawn)


def _reach_findings(site: Site, layout: Layout, merged: Merged, meant: Sequence[Road]) -> Iterator[Finding]:
    """With many unknown names, there is no telling where the roads were meant to run."""
    if len(unknown_names(site)) <= MOST_GUESSES:
        yield from network_findings(site, merged, meant)
        yield from unreached_findings(site, layout)


def _unmatched_battery(site: Site) -> Iterator[Finding]:
    if site.robot.battery and not site.chargers:
        message = (
            "the robot has a battery, but the site has no chargers, so one charge must last a whole plan."
        )
        fix = "Add some under `chargers`, each with an `area`, or remove the `battery`."
        yield finding(site, "no-chargers", ("key", "robot"), message, fix, severity="warning")
    if site.chargers and not site.robot.battery:
        message = "the site has chargers, but the robot has no battery, so they are never used."
        fix = "Give the robot one, as in `battery: {run_time: 9h, charge_time: 160m}`, or remove them."
        yield finding(site, "no-battery", ("key", "chargers"), message, fix, severity="warning")


def _missing_parts(site: Site) -> Iterator[Finding]:
    if not site.roads and site.traffic != Traffic.FREE:
        if site.traffic == Traffic.ONE_WAY:
            fix = "Let `ccmp design` lay them, or list one-way roads under `roads`, each as [from, to]."
        else:
            fix = "List them under `roads`, each as [from, to]."
        fix += " For `ccmp dispatch`, you may instead set `traffic: free`."
        yield finding(site, "no-roads", ("key", "roads"), "the site has no roads.", fix)
    if site.traffic != Traffic.ONE_WAY and len(site.stations) + len(site.shelves) > 1:
        return  # orders may run between any two places
    if not site.stations:
        fix = "Add one under `stations`, with an `area` that a road runs through."
        yield finding(site, "no-stations", ("key", "stations"), "the site has no stations.", fix)
    if not site.shelves and len(site.stations) < 2:
        message = "the site has no shelves, nor a second station, so it can serve no work."
        fix = "Add some under `shelves`, each with an `area`, `access` and `stock`."
        yield finding(site, "no-shelves", ("key", "shelves"), message, fix, severity="warning")


def _not_finite(site: Site) -> Iterator[Finding]:
    parts: dict[tuple[str, str], tuple[Shape, ...]] = {("key", "floor"): (site.floor,)}
    parts |= {("obstacle", str(number)): (shape,) for number, shape in enumerate(site.obstacles, 1)}
    parts |= {("junction", name): ((point,),) for name, point in site.junctions.items()}
    parts |= {("station", name): (station.area,) for name, station in site.stations.items()}
    parts |= {("shelf", name): (shelf.area, *shelf.access) for name, shelf in site.shelves.items()}
    parts |= {("parking", name): ((point,),) for name, point in site.parking.items()}
    parts |= {("charger", name): (charger.area,) for name, charger in site.chargers.items()}
    for (kind, name), shapes in parts.items():
        if not all(math.isfinite(x) and math.isfinite(y) for shape in shapes for x, y in shape):
            message = f"{'the' if kind == 'key' else kind} {name} has a coordinate that is not finite."
            yield finding(site, "not-finite", (kind, name), message, "Give it in metres.", items=[name])
