"""Between shapely's polygons and a site's shapes, which have no holes."""

from collections.abc import Iterator
from typing import cast

import shapely
from shapely.geometry.base import BaseGeometry

from ccmp.model import Point, Shape, box

_GRID = 1e-4


def square(centre: Point, half: float) -> Shape:
    """The upright square that reaches `half` from its centre."""
    x, y = centre
    return box(*(round(value, 4) for value in (x - half, y - half, x + half, y + half)))


def shapes_of(ground: BaseGeometry) -> Iterator[Shape]:
    """Shapes that cover this ground, to a tenth of a millimetre. A polygon with holes is cut through them."""
    pending = pieces(shapely.set_precision(ground, _GRID))[::-1]
    while pending:
        polygon = pending.pop()
        if polygon.interiors:
            pending += _halves(polygon)
        else:
            yield _shape(polygon)


def pieces(ground: BaseGeometry) -> list[shapely.Polygon]:
    """The polygons in a geometry."""
    parts = shapely.get_parts(shapely.get_parts(ground))
    return [cast(shapely.Polygon, part) for part in parts if part.area > 0]


def _halves(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    holes = sorted(ring.bounds for ring in polygon.interiors)
    left, _, right, _ = holes[len(holes) // 2]
    if right - left < 3 * _GRID:  # no cut on the grid would open it, so it is filled
        wider = [ring for ring in polygon.interiors if ring.bounds[2] - ring.bounds[0] >= 3 * _GRID]
        return [shapely.Polygon(polygon.exterior, wider)]
    cut, (x0, y0, x1, y1) = round((left + right) / 2, 4), polygon.bounds
    sides = shapely.box(x0, y0, cut, y1), shapely.box(cut, y0, x1, y1)
    return [piece for side in sides for piece in pieces(shapely.intersection(polygon, side, grid_size=_GRID))]


def _shape(polygon: shapely.Polygon) -> Shape:
    if polygon.equals(polygon.envelope):
        return box(*(round(value, 4) for value in polygon.bounds))
    corners = shapely.get_coordinates(polygon.simplify(0))[:-1].tolist()
    return tuple((round(x, 4), round(y, 4)) for x, y in corners)
