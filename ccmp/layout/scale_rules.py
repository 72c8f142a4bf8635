"""Whether the site and its robot are measured in the same unit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ccmp.layout.body import least_radius
from ccmp.layout.findings import finding
from ccmp.layout.wording import metres
from ccmp.model import Finding, Point, Shape, Site


@dataclass(frozen=True)
class ScaleLimits:
    """What is too large to be meant. `width` is in metres, and the rest in the robots' separations."""

    width: float = 1000.0
    place: float = 50.0
    floor: float = 5000.0
    road: float = 100.0


LIMITS = ScaleLimits()


def robot_too_large(site: Site) -> Iterator[Finding]:
    """Such a robot would be too close to everything, and saying so for each pair would bury the cause."""
    width = float(np.ptp(site.floor, axis=0).min()) if site.floor else 0.0
    if 0 < width < (across := 2 * least_radius(site)):
        yield finding(
            site,
            "robot-too-large",
            ("key", "robot" if ("key", "robot") in site.source.lines else "floor"),
            f"the robot is {metres(across)} across, but the floor only {metres(width)}.",
            "Give the robot's radius and all coordinates in metres.",
        )


def site_too_large(site: Site) -> Iterator[Finding]:
    """A wide site may be real, and gets a warning. It is an error if its parts dwarf the robot as well.

    Planning on such a site would take all the machine's memory before a warning could be read.
    """
    width = _spread(list(site.junctions.values()) or site.floor)
    if width >= LIMITS.width:
        proof = _huge_places(site) or _huge_floor(site)
        robot = f", {proof}, and the robot is {metres(2 * site.robot.radius)} across" if proof else ""
        yield finding(
            site,
            "site-scale",
            ("key", "junctions" if site.junctions else "floor"),
            f"the site is {round(width / 1000, 1):.12g} km wide{robot}.",
            "Coordinates are metres. If these are millimetres, divide them by 1000; if centimetres, by 100.",
            severity="error" if proof else "warning",
        )


def _huge_places(site: Site) -> str | None:
    areas = _places(site)
    breadth = float(np.median([_breadth(area) for area in areas])) if areas else 0.0
    if breadth < LIMITS.place * site.robot.separation:
        return None
    return f"a typical station or shelf is {breadth:,.0f} m wide"


def _huge_floor(site: Site) -> str | None:
    """A floor that is huge both ways, is used from end to end, and has no road of an ordinary length."""
    at, separation = site.junctions, site.robot.separation
    used = [*at.values(), *(corner for area in _places(site) for corner in area)]
    breadth = _breadth(site.floor)
    if min(_spread(used or site.floor), breadth) < LIMITS.floor * separation:
        return None
    lengths = (math.dist(at[road.inlet], at[road.outlet]) for road in site.roads if at.keys() >= {*road})
    if any(0 < length < LIMITS.road * separation for length in lengths):
        return None
    return f"its floor is {breadth:,.0f} m wide even the short way"


def _places(site: Site) -> list[Shape]:
    return [station.area for station in site.stations.values()] + [s.area for s in site.shelves.values()]


def _spread(points: Sequence[Point]) -> float:
    return float(np.ptp(points, axis=0).max()) if points else 0.0


def _breadth(shape: Shape) -> float:
    """The short side of the smallest rectangle round the shape, at whatever angle it lies."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(shape))) if shape else ()
    return min(map(math.dist, corners[:2], corners[1:3])) if len(corners) > 2 else 0.0
