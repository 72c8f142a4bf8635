"""A site's floor as the square cells that a grid solver sees."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ccmp import limits
from ccmp.layout.geometry import polygons
from ccmp.model import InputError, Point, Shape, Site
from ccmp.model.location import Location, locations

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Board:
    """Cells of `size` metres from the lower left `corner`. The cell at x and y is number `y * width + x`."""

    site: Site
    corner: Point
    size: float
    width: int
    height: int

    def centre(self, cell: int) -> Point:
        (west, south), (y, x) = self.corner, divmod(cell, self.width)
        return round(west + self.size * (x + 0.5), 9), round(south + self.size * (y + 0.5), 9)

    def blocked(self, cells: Collection[int]) -> set[int]:
        """Those whose centres are not on open floor."""
        site = self.site
        solid = self._covered(cells, [*site.obstacles, *(shelf.area for shelf in site.shelves.values())])
        on_floor = self._covered(cells, [site.floor])
        return {cell for cell in cells if cell in solid or cell not in on_floor}

    def places(self, cells: Collection[int]) -> dict[int, list[Location]]:
        """What a robot can serve from the centre of each cell: stations first, in the site's order."""
        areas = [(place, area) for place in locations(self.site) for area in place.areas(self.site)]
        covered = self._covered(cells, [area for _, area in areas])
        return {cell: [areas[index][0] for index in sorted(covered.get(cell, ()))] for cell in cells}

    def _covered(self, cells: Collection[int], shapes: Sequence[Shape]) -> dict[int, list[int]]:
        """For each cell whose centre is in any of the shapes, their indices."""
        found: dict[int, list[int]] = defaultdict(list)
        if shapes and (listed := list(cells)):
            centres = shapely.points([self.centre(cell) for cell in listed])
            for index, shape in shapely.STRtree(polygons(shapes)).query(centres, "intersects").T.tolist():
                found[listed[index]].append(shape)
        return found


def board_of(site: Site, size: float | None = None) -> Board:
    """The cells that `ccmp import` made this site of. Raises `InputError` if they do not tile its floor."""
    size = size or _cell_size(site)
    corner, sides = np.min(site.floor, axis=0), np.ptp(site.floor, axis=0)
    across, up = (float(side) / size for side in sides)
    if not 0.5 < across * up < limits.GRID_CELLS + 0.5 or not (_is_whole(across) and _is_whole(up)):
        raise InputError(
            f"{site.source.locate('key', 'floor')}the floor, {sides[0]:g} m by {sides[1]:g} m, is not a grid "
            f"of at most {limits.GRID_CELLS:,} whole cells of {size:g} m.\n"
            "  Give the site that `ccmp import` makes of the solver's map, and the same --scale."
        )
    return Board(site, (float(corner[0]), float(corner[1])), size, round(across), round(up))


def _cell_size(site: Site) -> float:
    """An imported shelf or station is one cell."""
    areas = [place.area for place in site.stations.values()] + [place.area for place in site.shelves.values()]
    sides = {round(float(side), 9) for area in areas for side in np.ptp(area, axis=0)}
    return (sides.pop() if len(sides) == 1 else 0.0) or 1.0


def _is_whole(count: float) -> bool:
    return math.isclose(count, round(count), abs_tol=_ROUNDING) and round(count) > 0
