"""Spans: the stretches of road from which a shelf or a station is served."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ccmp.layout.geometry import SLIVER, TOLERANCE, Segments, dot, polygons
from ccmp.model import Shape


class Span(NamedTuple):
    """A closed stretch of the road with this index, in metres from its inlet, that lies inside an area."""

    road: int
    start: float
    end: float


def find_spans(
    segments: Segments, areas: Mapping[str, Sequence[Shape]], margin: float = 0.0
) -> dict[str, tuple[Span, ...]]:
    """For each name, the stretches of road inside the union of its shapes, by road and then by position.

    With a `margin` the shapes grow by so many metres, and the merest contact counts.
    """
    owners = [name for name, shapes in areas.items() for _ in shapes]
    ground = polygons(shape for shapes in areas.values() for shape in shapes)
    if margin:
        ground = shapely.buffer(ground, margin, join_style="mitre")
    shape, road = shapely.STRtree(segments.lines).query(ground, "intersects")
    pieces, pair = shapely.get_parts(
        shapely.intersection(segments.lines[road], ground[shape]), return_index=True
    )
    long = shapely.length(pieces) > 0
    pieces, shape, road = pieces[long], shape[pair[long]], road[pair[long]]

    corners, piece = shapely.get_coordinates(pieces, return_index=True)
    under = segments[road[piece]]
    position = np.clip(dot(under.direction, corners - under.start), 0.0, under.length)
    start, end = np.full(len(pieces), np.inf), np.zeros(len(pieces))
    np.minimum.at(start, piece, position)
    np.maximum.at(end, piece, position)

    found: dict[str, list[Span]] = {name: [] for name in areas}
    for index, span in zip(shape, map(Span, road.tolist(), start.tolist(), end.tolist()), strict=True):
        found[owners[index]].append(span)
    shortest = 0.0 if margin else SLIVER + TOLERANCE
    return {name: _union(spans, shortest) for name, spans in found.items()}


def _union(spans: Iterable[Span], shortest: float) -> tuple[Span, ...]:
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and joined[-1].road == span.road and span.start <= joined[-1].end + TOLERANCE:
            joined[-1] = joined[-1]._replace(end=max(joined[-1].end, span.end))
        else:
            joined.append(span)
    return tuple(span for span in joined if span.end - span.start > shortest)
