"""The rule for a free floor with no roads: robots have room to get from every place to every other."""

from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np
import shapely

from ccmp.layout.area_rules import proper_floor, solids
from ccmp.layout.body import least_radius
from ccmp.layout.findings import finding
from ccmp.layout.geometry import Geometries, polygons
from ccmp.layout.wording import at_least
from ccmp.model import Finding, Site

_LENIENCY = 0.999
"""A gap of exactly the robot's width must stay open when the floor is drawn in."""


def cut_off_findings(site: Site, faulty: Collection[str]) -> Iterator[Finding]:
    """Places outside the part of the floor that serves the most. Those named in `faulty` are passed over."""
    if (floor := proper_floor(site)) is None:
        return
    radius = least_radius(site)
    open_space = floor - shapely.union_all(polygons(solid.shape for solid in solids(site)))
    parts = shapely.get_parts(open_space.buffer(-_LENIENCY * radius))
    places, ground = _places(site)
    touched: dict[tuple[str, str], set[int]] = {place: set() for place in places}
    for part, index in shapely.STRtree(ground).query(parts, "intersects").T.tolist():
        touched[places[index]].add(part)
    served = Counter(part for among in touched.values() for part in among)
    main = max(served, key=lambda part: (served[part], shapely.area(parts[part])), default=None)
    for (kind, name), area in dict(zip(places, ground, strict=True)).items():
        if main in touched[kind, name] or name in faulty:
            continue
        what = {"shelf": "the access area of shelf", "parking": "parking place"}.get(kind, kind) + f" {name}"
        if area.is_empty:
            message, fix = (
                f"no robot reaches shelf {name}: it has no access area.",
                "Add one to its `access`.",
            )
        elif touched[kind, name]:
            message = f"no way {at_least(2 * radius)} wide leads to {what} from the rest of the floor."
            fix = "Widen the way there, or move it."
        else:
            message = f"no robot fits in {what}: all of it is within {at_least(radius)} of a wall or shelf."
            fix = "Move or extend the area into open space."
        yield finding(
            site,
            f"{kind}-unreached",
            (kind, name),
            message,
            fix,
            items=[name],
            point=None if area.is_empty else area.representative_point().coords[0],
            severity="error" if kind in ("shelf", "station") else "warning",
        )


def _places(site: Site) -> tuple[list[tuple[str, str]], Geometries]:
    """The kind and name of each area or point where a robot may stop, and its ground."""
    areas = [(("station", name), station.area) for name, station in site.stations.items()]
    areas += [(("charger", name), charger.area) for name, charger in site.chargers.items()]
    areas += [
        (("shelf", name), area) for name, shelf in site.shelves.items() for area in shelf.access or [()]
    ]
    points = np.asarray(shapely.points(np.reshape(list(site.parking.values()), (-1, 2))))
    places = [place for place, _ in areas] + [("parking", name) for name in site.parking]
    return places, np.concatenate([polygons(area for _, area in areas), points])
