"""What the periodic schedule can make of a site: one-way roads, and one speed for every robot."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ccmp.layout import Layout, Span, build_layout
from ccmp.model import Shelf, Site, Station, Traffic, UnservableError, Workload
from ccmp.planners.scope import within_reach

_FACING = 0.01
"""Radians by which a robot may miss a required heading."""


def periodic_layout(site: Site, workload: Workload) -> Layout:
    """The layout to plan on. Its robot keeps to a load's limits throughout, and its stops face the right way.

    A footprint is planned for as its disc.
    """
    if site.traffic != Traffic.ONE_WAY:
        raise UnservableError(
            f"{site.source.locate('key', 'traffic')}the periodic schedule needs one-way roads. "
            "Use the rolling schedule."
        )
    if workload.routes:
        raise UnservableError(
            f"{workload.source.locate('route', '→'.join(next(iter(workload.routes))))}the periodic schedule "
            "serves products from shelves, not transports with a `from` and a `to`. Use the rolling schedule."
        )
    layout = build_layout(within_reach(replace(site, robot=replace(site.robot.laden, loaded_speed=None))))
    return replace(
        layout,
        shelf_spans=_facing(layout, "shelf", site.shelves, layout.shelf_spans),
        station_spans=_facing(layout, "station", site.stations, layout.station_spans),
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
                    "the heading or the road, or use the rolling schedule."
                )
    return kept
