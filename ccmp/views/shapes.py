"""Many polygons or lines as a few paths, which draw far faster than one artist each."""

from typing import Any

import numpy as np
import shapely
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ccmp.layout.geometry import Floats, Geometries
from ccmp.views.sheet import Sheet

_PER_PATH = 1_000
"""The rasteriser gives up on a path with too many edges."""


def fill(sheet: Sheet, polygons: Geometries, **look: Any) -> None:
    """Draw polygons without holes. They are all turned one way, or two that overlap would cancel out."""
    shown = shapely.orient_polygons(polygons[sheet.paper.window.meets(shapely.bounds(polygons))])
    for first in range(0, len(shown), _PER_PATH):
        corners, owner = shapely.get_coordinates(shown[first : first + _PER_PATH], return_index=True)
        codes = np.full(len(corners), Path.LINETO)
        codes[np.diff(owner, prepend=-1) != 0] = Path.MOVETO
        codes[np.diff(owner, append=-1) != 0] = Path.CLOSEPOLY
        sheet.axes.add_artist(PathPatch(Path(corners, codes), joinstyle="round", snap=False, **look))


def stroke(sheet: Sheet, starts: Floats, ends: Floats, **look: Any) -> None:
    """Draw a straight line with round ends from each start to its end."""
    bounds = np.hstack([np.minimum(starts, ends), np.maximum(starts, ends)])
    shown = np.stack([starts, ends], axis=1)[sheet.paper.window.meets(bounds)]
    for first in range(0, len(shown), _PER_PATH):
        lines = shown[first : first + _PER_PATH]
        path = Path(lines.reshape(-1, 2), np.tile([Path.MOVETO, Path.LINETO], len(lines)))
        sheet.axes.add_artist(PathPatch(path, fill=False, capstyle="round", snap=False, **look))


def dots(sheet: Sheet, points: Floats, diameter: float, **look: Any) -> None:
    """Draw a disc, so many points across, on each point."""
    x, y = points[sheet.paper.window.meets(np.hstack([points, points]))].T
    sheet.axes.plot(x, y, linestyle="", marker="o", markersize=diameter, scalex=False, scaley=False, **look)
