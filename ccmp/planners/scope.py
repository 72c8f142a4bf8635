"""What a traffic system's planners can make of a site: one-way roads, and one speed for every robot."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ccmp import limits
from ccmp.layout import Layout, Span, build_layout
from ccmp.model import InputError, Shelf, Site, Station, Traffic, UnservableError
from ccmp.model.support import require_supported

_FACING = 0.01
"""Radians by which a robot may miss a required heading."""


def traffic_layout(site: Site) -> Layout:
    """The layout to plan on. Its robot keeps to a load's limits throughout, and its stops face the right way.

    A footprint is planned for as its disc.
    """
    if site.traffic != Traffic.ONE_WAY or not site.roads:
        raise UnservableError(
            f"{site.source.locate('key', 'traffic')}this needs one-way roads. Let `ccmp design` lay "
            "them, or plan with `ccmp dispatch` and a --planner other than traffic."
        )
    require_plannable(site)
    robot, across = site.robot.laden, math.dist(np.min(site.floor, axis=0), np.max(site.floor, axis=0))
    reachable = min(robot.max_speed, math.sqrt(robot.max_accel * across))  # a higher limit only skews prices
    layout = build_layout(replace(site, robot=replace(robot, max_speed=reachable, loaded_speed=None)))
    return replace(
        layout,
        shelf_spans=_facing(layout, "shelf", site.shelves, layout.shelf_spans),
        station_spans=_facing(layout, "station", site.stations, layout.station_spans),
    )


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


def _facing(
    layout: Layout, kind: str, places: Mapping[str, Shelf | Station], spans: Mapping[str, tuple[Span, ...]]
) -> dict[str, tuple[Span, ...]]:
    kept = dict(spans)
    for name, place in places.items():
        if (heading := place.heading) is not None and spans[name]:
            misses = (
                math.remainder(layout.lanes[span.road].heading - heading, math.tau) for span in spans[name]
            )
            kept[name] = tuple(s for s, miss in zip(spans[name], misses, strict=True) if abs(miss) < _FACING)
            if not kept[name]:
                raise UnservableError(
                    f"{layout.site.source.locate(kind, name)}{kind} {name} requires heading {heading:g}, "
                    "but no road through it runs that way, and here robots face along the road. Change "
                    "the heading or the road, or use `ccmp dispatch --planner ipp`."
                )
    return kept
