"""Roads: their lines and arrows, the ground that robots sweep on them, and their stop lines."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.layout import Lane
from ccmp.layout.body import half_width
from ccmp.layout.geometry import Floats, Geometries, Segments, cross, dot
from ccmp.model import Site
from ccmp.views import style
from ccmp.views.shapes import dots, fill, stroke
from ccmp.views.sheet import Sheet

_ARROW_SPACING = 14
"""Arrow lengths from one arrow to the next on a long road."""
_CROWDED = 2.2
"""Roads shorter than this many arrows share one with their neighbours in line."""


def two_way(site: Site) -> NDArray[np.bool_]:
    """For each road, whether another runs back along it."""
    roads = set(site.roads)
    return np.array([road.inlet != road.outlet and road[::-1] in roads for road in site.roads], bool)


def draw_roads(sheet: Sheet, site: Site, segments: Segments, arrow: float) -> Floats:
    """Draw roads and junctions, with arrows `arrow` points long, and return where the arrows are."""
    both, length = two_way(site), arrow / sheet.paper.scale
    placed = []
    for chosen, colour, lead in ((~both, style.ROAD, 0.0), (both, style.TWO_WAY, 0.6)):
        roads = segments[np.flatnonzero(chosen)]
        stroke(sheet, roads.start, roads.end, color=colour, linewidth=arrow / 7, zorder=6)
        centres, directions = _arrow_places(sheet, roads, length)
        centres = centres + lead * length * directions
        fill(sheet, _arrowheads(centres, directions, length), facecolor=colour, linewidth=0, zorder=7)
        placed.append(centres)
    junctions = np.array(list(site.junctions.values()), float).reshape(-1, 2)
    dots(sheet, junctions, 0.45 * arrow, color=style.JUNCTION, markeredgewidth=0, zorder=8)
    return np.vstack(placed)


def draw_envelopes(sheet: Sheet, site: Site, segments: Segments) -> None:
    """An envelope is exactly a line as wide as the robot, with round ends."""
    width = 2 * half_width(site) * sheet.paper.scale
    stroke(sheet, segments.start, segments.end, color=style.ENVELOPE, linewidth=width, zorder=2)


def overlap_areas(site: Site, segments: Segments) -> Geometries:
    """The ground that is in both envelopes, for every two roads that share a junction."""
    roads_at = defaultdict(list)
    for index, road in enumerate(site.roads):
        for junction in set(road):
            roads_at[junction].append(index)
    pairs = sorted({pair for roads in roads_at.values() for pair in combinations(roads, 2)})
    one, other = np.array(pairs, np.intp).reshape(-1, 2).T
    envelopes = shapely.buffer(segments.lines, half_width(site), quad_segs=6)
    return np.asarray(shapely.convex_hull(shapely.intersection(envelopes[one], envelopes[other])))


def draw_stop_lines(sheet: Sheet, lanes: Sequence[Lane], radius: float, arrow: float) -> None:
    """Draw a bar across each road that holds a robot: thin at its entry line, thick at its stop line."""
    roomy = [lane for lane in lanes if lane.capacity]
    across = radius * np.array([(-lane.direction[1], lane.direction[0]) for lane in roomy]).reshape(-1, 2)
    entries, stops = (
        [lane.point(lane.entry) for lane in roomy],
        [lane.point(lane.stop_line) for lane in roomy],
    )
    for points, colour, width in ((entries, style.MUTED, arrow / 14), (stops, style.INK, arrow / 5)):
        middles = np.array(points, float).reshape(-1, 2)
        stroke(sheet, middles - across, middles + across, color=colour, linewidth=width, zorder=7)


def _arrow_places(sheet: Sheet, roads: Segments, length: float) -> tuple[Floats, Floats]:
    """Arrows are spread over the part of each road that shows, so that a close-up has them too."""
    window = sheet.paper.window
    shown = shapely.intersection(roads.lines, shapely.box(*window))
    visible = np.flatnonzero(shapely.length(shown) > 0)
    roads, shown = roads[visible], shown[visible]
    middles, lengths = shapely.get_coordinates(shapely.centroid(shown)), shapely.length(shown)

    counts = np.maximum(np.round(lengths / (_ARROW_SPACING * length)), 1).astype(int)
    road = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(road)) - np.repeat(np.cumsum(counts) - counts, counts)
    directions = roads.direction[road]
    centres = middles[road] + directions * (((rank + 0.5) / counts[road] - 0.5) * lengths[road])[:, None]

    crowded = lengths[road] < _CROWDED * length
    along, aside = dot(directions, centres) / (2 * _CROWDED * length), cross(directions, centres) / length
    cells = np.column_stack([np.floor(along), np.floor(2 * aside), np.round(3 * directions)]) + 0.0
    keep = ~crowded
    keep[np.flatnonzero(crowded)[np.unique(cells[crowded], axis=0, return_index=True)[1]]] = True
    return centres[keep], directions[keep]


def _arrowheads(centres: Floats, directions: Floats, length: float) -> Geometries:
    left = directions[:, ::-1] * (-1, 1)
    outline = ((0.55, 0.0), (-0.45, 0.36), (-0.25, 0.0), (-0.45, -0.36))
    corners = [centres + length * (ahead * directions + aside * left) for ahead, aside in outline]
    return np.asarray(shapely.polygons(np.stack(corners, axis=1)))
