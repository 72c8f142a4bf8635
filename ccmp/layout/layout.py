"""The layout: a site with everything measured that planners need to know about its roads."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.layout.geometry import Segments
from ccmp.layout.lanes import Lane, measure_lanes
from ccmp.layout.references import unknown_junctions
from ccmp.layout.spans import Span, find_spans
from ccmp.model import InputError, Site


@dataclass(frozen=True)
class Layout:
    """A site's traffic system, measured. Roads are known by their index in `site.roads`.

    Every junction, shelf and station has an entry in its mapping, which may be empty.
    """

    site: Site
    lanes: tuple[Lane, ...]
    into: Mapping[str, tuple[int, ...]]
    out_of: Mapping[str, tuple[int, ...]]
    shelf_spans: Mapping[str, tuple[Span, ...]]
    station_spans: Mapping[str, tuple[Span, ...]]

    def envelope(self, road: int) -> BaseGeometry:
        """The ground that a robot sweeps on this road.

        Its round ends are polygons, short by up to 0.01% of the radius: draw it, but decide by distances.
        """
        ends = [self.site.junctions[name] for name in self.site.roads[road]]
        return shapely.LineString(ends).buffer(self.site.robot.radius, quad_segs=64)

    def overlap_area(self, junction: str) -> BaseGeometry:
        """The ground that lies in the envelopes of two or more of this junction's roads."""
        envelopes = [self.envelope(road) for road in sorted({*self.into[junction], *self.out_of[junction]})]
        return shapely.union_all([one & other for one, other in combinations(envelopes, 2)])


def build_layout(site: Site) -> Layout:
    """Measure a site. Its roads must name junctions that exist; `check_site` applies the other rules."""
    if unknown := unknown_junctions(site):
        raise InputError("\n".join(map(str, unknown)))
    into: dict[str, tuple[int, ...]] = dict.fromkeys(site.junctions, ())
    out_of = dict(into)
    for index, road in enumerate(site.roads):
        out_of[road.inlet] += (index,)
        into[road.outlet] += (index,)
    segments = Segments.of(site)
    return Layout(
        site=site,
        lanes=measure_lanes(site, segments),
        into=into,
        out_of=out_of,
        shelf_spans=find_spans(segments, {name: shelf.access for name, shelf in site.shelves.items()}),
        station_spans=find_spans(segments, {name: [place.area] for name, place in site.stations.items()}),
    )
