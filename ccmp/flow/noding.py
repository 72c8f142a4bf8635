"""The roads as the verifier sees them: lines between which robots may turn wherever they meet."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from ccmp.layout import Layout, build_layout
from ccmp.layout.geometry import Segments
from ccmp.layout.spans import find_spans
from ccmp.model import Road, Site

_TOUCH = 1e-5
"""Things this many metres apart touch. It is more than the verifier forgives."""


def noded_layout(layout: Layout) -> Layout:
    """The layout with a junction wherever roads meet, and a span wherever an area so much as touches one."""
    site = _noded(layout.site)
    segments = Segments.of(site)
    return replace(
        layout if site is layout.site else build_layout(site),
        shelf_spans=find_spans(segments, {name: s.access for name, s in site.shelves.items()}, _TOUCH),
        station_spans=find_spans(segments, {name: [s.area] for name, s in site.stations.items()}, _TOUCH),
    )


def _noded(site: Site) -> Site:
    lines = Segments.of(site).lines
    tree = shapely.STRtree(lines)
    one, other = tree.query(lines, "crosses")
    crossings = shapely.get_coordinates(shapely.intersection(lines[one], lines[other])).tolist()
    junctions = {f"({x:.5f}, {y:.5f})": (x, y) for x, y in crossings}
    junctions = {
        **site.junctions,
        **{name: at for name, at in junctions.items() if name not in site.junctions},
    }
    names, points = list(junctions), shapely.points(list(junctions.values()))

    first = np.arange(len(names))
    np.minimum.at(first, *shapely.STRtree(points).query(points, "dwithin", _TOUCH))
    point, road = tree.query(points, "dwithin", _TOUCH)
    along = shapely.line_locate_point(lines[road], points[point])
    on_road: dict[int, list[str]] = defaultdict(list)
    for k in np.argsort(along, kind="stable").tolist():
        on_road[int(road[k])].append(names[first[point[k]]])
    pieces = (Road(*ends) for k in range(len(lines)) for ends in pairwise(dict.fromkeys(on_road[k])))
    roads = tuple(dict.fromkeys(pieces))
    if roads == site.roads:
        return site
    used = {name for road in roads for name in road}
    return replace(site, roads=roads, junctions={name: at for name, at in junctions.items() if name in used})
