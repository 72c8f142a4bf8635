"""What planners can make of a site: what they refuse, what they warn of, and what robots can reach."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ccmp import limits
from ccmp.layout import Layout, Span
from ccmp.layout.findings import finding
from ccmp.model import Finding, InputError, Kind, Location, Site
from ccmp.model.support import require_supported

if TYPE_CHECKING:
    from ccmp.engine.floor import Floor

UNUSED_KEYS = {
    "capacity": ("rolling", "periodic", "fleet-manager", "ipp", "modular"),
    "loaded_speed": ("periodic",),
    "parking": ("periodic", "fleet-manager"),
}
"""The planners that make no use of a key. Their plans are valid, but could be better."""

_INSTEAD = {
    "capacity": "robots carry one unit at a time",
    "loaded_speed": "robots keep to it even when they are empty",
    "parking": "robots start and end on the roads",
}


def require_plannable(site: Site) -> None:
    """Refuse roads that would have too many places to stand, and keys that no planner keeps to."""
    require_supported(site)
    length = sum(math.dist(*(site.junctions[name] for name in road)) for road in site.roads)
    if length > limits.ROAD_SEPARATIONS * site.robot.separation:
        raise InputError(
            f"{site.source.locate('key', 'roads')}the roads are {length:,.0f} m long in all, beyond ccmp's "
            f"limit of {limits.ROAD_SEPARATIONS:,} times the robots' separation of "
            f"{site.robot.separation:g} m.\n  Check that coordinates and the robot's radius are in metres."
        )


def unused_keys(site: Site, planner: str) -> list[Finding]:
    """A warning for each key that the site sets and this planner makes no use of."""
    robot = site.robot
    is_set = {
        "capacity": robot.capacity > 1,
        "loaded_speed": robot.laden.max_speed < robot.max_speed,
        "parking": bool(site.parking),
    }
    return [
        finding(
            site,
            "unused-key",
            ("key", key if key == "parking" else "robot"),
            f"the {planner} planner makes no use of `{key}`: {_INSTEAD[key]}.",
            "`ccmp dispatch --planner traffic` does.",
            severity="warning",
        )
        for key, planners in UNUSED_KEYS.items()
        if is_set[key] and planner in planners
    ]


def within_reach(site: Site) -> Site:
    """The site, with no speed that a robot could not reach on its floor. A higher limit only skews prices."""
    robot, across = site.robot, math.dist(np.min(site.floor, axis=0), np.max(site.floor, axis=0))
    if robot.max_speed <= (most := math.sqrt(robot.max_accel * across)):
        return site
    loaded = None if robot.loaded_speed is None else min(robot.loaded_speed, most)
    return replace(site, robot=replace(robot, max_speed=most, loaded_speed=loaded))


def reachable_layout(floor: "Floor") -> Layout:
    """The floor's layout, in which a place that robots cannot get to and leave has no stop."""

    def kept(kind: Kind, spans: Mapping[str, tuple[Span, ...]]) -> dict[str, tuple[Span, ...]]:
        return {name: own if Location(name, kind) in floor.graph.poses else () for name, own in spans.items()}

    layout = floor.layout
    shelves, stations = kept(Kind.SHELF, layout.shelf_spans), kept(Kind.STATION, layout.station_spans)
    return replace(layout, shelf_spans=shelves, station_spans=stations)
