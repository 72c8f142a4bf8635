"""Where a robot's centre may be, and where it must stop."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.layout.geometry import Floats, Geometries, Segments, polygons
from ccmp.layout.spans import find_spans
from ccmp.layout.waypoints import PHASES, Room, grid_edges, usual_pitch
from ccmp.model import Point, Road, Shape, Site
from ccmp.model.location import Location, locations

Link = tuple[Point, Point]
Key = Location | str
"""A shelf, a station, or a charger by its name."""

_DIGITS = 4
_CHORDS = 4
_WIDENING = 1.025
"""A quarter circle in so few chords is 2% too small, so the radius is taken this much larger."""
_INSIDE = 0.01
"""A node serves an area if it is this many metres inside, so that every road from it has a span there."""


class Space:
    def __init__(self, site: Site) -> None:
        self.site, self._room, self.pitch = site, Room(site), usual_pitch(site)
        self.areas: dict[Key, Sequence[Shape]] = {place: place.areas(site) for place in locations(site)}
        self.areas |= {name: (charger.area,) for name, charger in site.chargers.items()}

    def clear(self, lines: Sequence[Link] | Floats) -> NDArray[np.bool_]:
        """Whether a robot can drive along each of these lines."""
        return self._room.admits(np.reshape(lines, (-1, 2, 2))) if len(lines) else np.zeros(0, bool)

    def clear_only(self, links: Sequence[Link]) -> list[Link]:
        return [link for link, clear in zip(links, self.clear(links), strict=True) if clear]

    @cached_property
    def triangles(self) -> Geometries:
        """They cover the ground that the centre may be on, but for a hair along the walls."""
        site = self.site
        floor, *solids = polygons([site.floor, *site.obstacles, *(s.area for s in site.shelves.values())])
        ground = (floor - shapely.union_all(solids)).buffer(-_WIDENING * site.robot.radius, quad_segs=_CHORDS)
        return np.asarray(shapely.get_parts(shapely.constrained_delaunay_triangles(ground)))

    def stops(self, nodes: Sequence[Point], keys: Sequence[Key]) -> list[Point]:
        """These nodes, and one more in each area of these places that has room and none yet."""
        shapes = list(dict.fromkeys(shape for key in keys for shape in self.areas[key]))
        chosen, grounds = list(nodes), shapely.buffer(polygons(shapes), -_INSIDE)
        tree = shapely.STRtree(grounds)
        held = set(tree.query(shapely.points(np.reshape(chosen, (-1, 2))), "within")[1].tolist())
        for index, shape in enumerate(shapes):
            if index not in held and (stop := self._room.stop_in([shape])):
                chosen.append(rounded(stop))
                held.update(tree.query(shapely.Point(stop), "within").tolist())
        return list(dict.fromkeys(chosen))

    def served(self, links: Sequence[Link]) -> set[Key]:
        """The places that these links run through."""
        if not links:
            return set()
        at = {str(point): point for link in links for point in link}
        roads = tuple(Road(str(one), str(other)) for one, other in links)
        drawn = Site(name="", floor=(), junctions=at, roads=roads, stations={}, shelves={})
        spans = find_spans(
            Segments.of(drawn), {str(k): shapes for k, shapes in enumerate(self.areas.values())}
        )
        return {key for key, found in zip(self.areas, spans.values(), strict=True) if found}

    def grids(self) -> Iterator[list[Link]]:
        """The links of the planners' grid, in each position that it may have."""
        for phase in PHASES:
            edges = grid_edges(self.site, self._room, {}, self.pitch, phase, diagonals=False).tolist()
            yield self.clear_only([(rounded(one), rounded(other)) for one, other in edges if one < other])


def rounded(point: Sequence[float]) -> Point:
    return round(point[0], _DIGITS) + 0.0, round(point[1], _DIGITS) + 0.0
