"""Every layout rule, applied in one run."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ccmp.layout.area_rules import area_findings, clearance_findings
from ccmp.layout.findings import finding, in_reading_order
from ccmp.layout.junction_rules import junction_findings, merge_twins
from ccmp.layout.layout import build_layout
from ccmp.layout.network_rules import network_findings
from ccmp.layout.references import unknown_junctions
from ccmp.layout.road_rules import road_findings
from ccmp.layout.service_rules import periodic_findings, unreached_findings
from ccmp.layout.wording import metres
from ccmp.model import Finding, Shape, Site

_IMPLAUSIBLE_WIDTH = 1000.0


def check_site(site: Site) -> list[Finding]:
    """Everything that is wrong with a site: errors, then warnings, each in the order of the site file.

    A mistake is reported once. What merely follows from it, and goes when it is put right, is left out.
    """
    findings = [*unknown_junctions(site), *_missing_parts(site)]
    if unmeasurable := [*_not_finite(site)] or [*_robot_too_large(site)]:
        return in_reading_order(findings + unmeasurable)

    merged = merge_twins(site)
    placed = [road for road in site.roads if road.inlet in merged and road.outlet in merged]
    drawn = replace(site, roads=tuple(road for road in placed if merged[road.inlet] != merged[road.outlet]))
    layout = build_layout(drawn)
    roads = road_findings(layout, merged)
    findings += [
        *_wrong_units(site),
        *area_findings(site),
        *clearance_findings(drawn),
        *junction_findings(site, layout, merged),
        *roads.findings,
        *network_findings(site, merged, roads.meant),
        *unreached_findings(site, layout),
        *periodic_findings(layout, roads.faulty),
    ]
    return in_reading_order(findings)


def _missing_parts(site: Site) -> Iterator[Finding]:
    if not site.roads:
        fix = "Let `ccmp design` lay them, or list one-way roads under `roads`, each as [from, to]."
        yield finding(site, "no-roads", ("key", "roads"), "the site has no roads.", fix)
    if not site.stations:
        fix = "Add one under `stations`, with an `area` that a road runs through."
        yield finding(site, "no-stations", ("key", "stations"), "the site has no stations.", fix)
    if not site.shelves:
        message = "the site has no shelves, so it can serve no workload."
        fix = "Add some under `shelves`, each with an `area`, `access` and `stock`."
        yield finding(site, "no-shelves", ("key", "shelves"), message, fix, severity="warning")


def _not_finite(site: Site) -> Iterator[Finding]:
    parts: dict[tuple[str, str], tuple[Shape, ...]] = {("key", "floor"): (site.floor,)}
    parts |= {("obstacle", str(number)): (shape,) for number, shape in enumerate(site.obstacles, 1)}
    parts |= {("junction", name): ((point,),) for name, point in site.junctions.items()}
    parts |= {("station", name): (station.area,) for name, station in site.stations.items()}
    parts |= {("shelf", name): (shelf.area, *shelf.access) for name, shelf in site.shelves.items()}
    for (kind, name), shapes in parts.items():
        if not all(math.isfinite(x) and math.isfinite(y) for shape in shapes for x, y in shape):
            message = f"{'the' if kind == 'key' else kind} {name} has a coordinate that is not finite."
            yield finding(site, "not-finite", (kind, name), message, "Give it in metres.", items=[name])


def _robot_too_large(site: Site) -> Iterator[Finding]:
    """Such a robot would be too close to everything, and saying so for each pair would bury the cause."""
    width = float(np.ptp(site.floor, axis=0).min()) if site.floor else 0.0
    if 0 < width < 2 * site.robot.radius:
        yield finding(
            site,
            "robot-too-large",
            ("key", "robot" if ("key", "robot") in site.source.lines else "floor"),
            f"the robot is {metres(2 * site.robot.radius)} across, but the floor only {metres(width)}.",
            "Give the robot's radius and all coordinates in metres.",
        )


def _wrong_units(site: Site) -> Iterator[Finding]:
    corners = list(site.junctions.values()) or site.floor
    width = float(np.ptp(corners, axis=0).max()) if corners else 0.0
    if width >= _IMPLAUSIBLE_WIDTH:
        yield finding(
            site,
            "site-scale",
            ("key", "junctions" if site.junctions else "floor"),
            f"the site is {round(width / 1000, 1):.12g} km wide.",
            "Coordinates are metres. If these are millimetres, divide them by 1000; if centimetres, by 100.",
            severity="warning",
        )
