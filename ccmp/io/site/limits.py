"""The limits on a site: how many things it has, and how many of them are heaped together."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely

from ccmp import limits
from ccmp.io.oversize import require_few
from ccmp.io.yaml_tree import Fields, Items, Tree
from ccmp.layout.geometry import TOLERANCE, Geometries, polygons
from ccmp.layout.junction_rules import hair
from ccmp.model import InputError, Shape, Site

_COUNTED = (
    "junctions",
    "roads",
    "stations",
    "shelves",
    "obstacles",
    "parking",
    "chargers",
    "no_spin",
    "contracts",
    "closures",
)
_ACCESS = re.compile(r"""access["']?: *[\[\r\n]""")
_PAIRS_AT_ONCE = 1_000_000


def require_few_shelves(text: str, path: Path) -> None:
    """Shelves are the wordiest things, so they are counted, by their `access` keys, before parsing."""
    require_few(path, len(_ACCESS.findall(text)), "shelves")


def require_few_items(tree: Tree, path: Path) -> None:
    """Refuse too many things of one kind."""
    for key in _COUNTED:
        if isinstance(tree.root, Fields) and isinstance(section := tree.root.get(key), Fields | Items):
            require_few(f"{path}:{tree.line([key])}", len(section), _plural(key))


def require_small(site: Site, place: object) -> None:
    """The same, for a site that has been made rather than read."""
    for key in _COUNTED:
        require_few(place, len(getattr(site, key)), _plural(key))


def require_measurable(site: Site) -> None:
    """Refuse, in a site that was built in code, the shapes and numbers that a site file could not hold."""
    shapes = [("the floor", site.floor)]
    shapes += [(f"obstacle {number}", shape) for number, shape in enumerate(site.obstacles, 1)]
    shapes += [(f"contract {name}", each.area) for name, each in site.contracts.items() if each.area]
    shapes += [(f"shelf {name}", shape) for name, shelf in site.shelves.items() for shape in shelf.access]
    figures: list[tuple[str, Shape]] = [(f"junction {name}", (at,)) for name, at in site.junctions.items()]
    figures += [(f"parking place {name}", (point,)) for name, point in site.parking.items()]
    figures += [(f"road {road}", each.curve or ()) for road, each in site.road_attributes.items()]
    for kind, places in (("station", site.stations), ("shelf", site.shelves), ("charger", site.chargers)):
        shapes += [(f"{kind} {name}", place.area) for name, place in places.items()]
        figures += [(f"{kind} {name}", ((place.heading or 0, 0),)) for name, place in places.items()]
    for owner, shape in shapes:
        if len(shape) < 3:
            raise InputError(
                f"{owner} has a shape of {len(shape)} corners.\n"
                "  Give a rectangle, (x0, y0, x1, y1), or three or more (x, y) corners."
            )
    for owner, pairs in (*shapes, *figures):
        if not all(abs(number) <= limits.COORDINATE for pair in pairs for number in pair):
            raise InputError(
                f"{owner} has a number that is not finite, or is beyond ccmp's limit of "
                f"{limits.COORDINATE:,.0f}.\n  Give lengths in metres, and angles in radians."
            )


def require_uncrowded(site: Site) -> None:
    """Refuse a site on which the layout rules would judge nearly every pair of things, and report on each."""
    if key := crowded_section(site):
        fix = "Look for entries that were copied and not moved, and check that all lengths are in metres."
        raise crowding(site.source.locate("key", key).removesuffix(": "), _plural(key), fix)


def crowding(place: object, what: str, fix: str) -> InputError:
    """The error for things that `is_crowded` finds so."""
    limit = f"{limits.CLOSE_PAIRS_EACH} neighbours each, and {limits.CLOSE_PAIRS:,} more in all"
    return InputError(f"{place}: the {what} are heaped together, beyond ccmp's limit of {limit}.\n  {fix}")


def crowded_section(site: Site) -> str | None:
    """The key of the first kind of thing that is crowded."""
    if 0 < np.ptp(site.floor, axis=0).min() < 2 * site.robot.radius:
        return None  # the layout rules say that the robot is too large, and stop
    for key, reach in (("junctions", hair(site)), ("parking", site.robot.separation)):
        if is_crowded(points(getattr(site, key).values()), reach):
            return key
    ends = [
        [site.junctions[name] for name in road] for road in site.roads if {*road} <= site.junctions.keys()
    ]
    lines = np.asarray(shapely.linestrings(np.array(ends, float).reshape(-1, 2, 2)))
    if is_crowded(lines, site.robot.separation - TOLERANCE):
        return "roads"
    obstacles = polygons(site.obstacles)
    if is_crowded(obstacles, 0):
        return "obstacles"
    kinds = ("shelves", "stations", "chargers")
    areas = {key: polygons(thing.area for thing in getattr(site, key).values()) for key in kinds}
    ground = np.concatenate([obstacles, *areas.values()])
    return next((key for key in kinds if is_crowded(areas[key], 0, ground)), None)


def is_crowded(things: Geometries, reach: float, others: Geometries | None = None) -> bool:
    """Whether the things have too many neighbours within reach, among themselves or else the `others`."""
    others = things if others is None else others
    if len(things) * (len(others) - limits.CLOSE_PAIRS_EACH) <= limits.CLOSE_PAIRS:
        return False
    tree, step, excess = shapely.STRtree(others), max(_PAIRS_AT_ONCE // len(others), 1), 0
    boxes = shapely.box(*(shapely.bounds(things) + np.array([-reach, -reach, reach, reach])).T)
    for first in range(0, len(things), step):
        suspects = np.flatnonzero(
            np.bincount(tree.query(boxes[first : first + step])[0]) > limits.CLOSE_PAIRS_EACH
        )
        for thing in things[first + suspects]:
            excess += max(len(tree.query(thing, "dwithin", reach)) - limits.CLOSE_PAIRS_EACH, 0)
            if excess > limits.CLOSE_PAIRS:
                return True
    return False


def points(coordinates: Iterable[tuple[float, float]]) -> Geometries:
    """The coordinates as shapely points."""
    return np.asarray(shapely.points(np.array(list(coordinates), float).reshape(-1, 2)))


def _plural(key: str) -> str:
    return {"parking": "parking places", "no_spin": "junctions under no_spin"}.get(key, key)
