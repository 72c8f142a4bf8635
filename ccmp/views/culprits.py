"""Where on the floor a finding is, and which roads, shapes and junctions it blames."""

from dataclasses import dataclass

from ccmp.model import Finding, Point, Shape, Site

_KINDS = {
    "shelves-overlap": ("shelf",),
    "stations-overlap": ("station",),
    "station-blocked": ("shelf", "obstacle", "station"),
    "station-off-floor": ("station",),
    "chargers-overlap": ("charger",),
    "charger-blocked": ("shelf", "obstacle", "charger"),
    "charger-off-floor": ("charger",),
    "charger-unreached": ("charger",),
    "parking-too-close": ("parking",),
    "road-clearance": ("shelf", "obstacle"),
    "shape-empty": ("shelf", "obstacle", "station", "charger", "floor"),
    "shape-crosses-itself": ("shelf", "obstacle", "station", "charger", "floor"),
    "shelf-unreached": ("shelf", "access"),
    "station-unreached": ("station",),
    "shelf-in-junction": ("shelf", "access"),
    "station-in-junction": ("station",),
    "no-way-in": ("junction",),
    "no-way-out": ("junction",),
    "not-connected": ("junction",),
}
"""What a code's items may be, besides roads. A shelf, a station and a junction may all have one name."""

_REPEATED = {
    "two junctions ": "junction",
    "two stations ": "station",
    "two shelves ": "shelf",
    "two chargers ": "charger",
    "two parking places ": "parking",
}
"""How the message starts when a repeated key is a name."""


@dataclass(frozen=True)
class Culprits:
    """`point` is None for a finding that has no place, such as a row of stock."""

    point: Point | None
    lines: tuple[tuple[Point, Point], ...]
    shapes: tuple[Shape, ...]
    junctions: tuple[Point, ...]


class Gazetteer:
    """Finds the things that findings name."""

    def __init__(self, site: Site) -> None:
        known = site.junctions
        self._roads = {str(road): [known[end] for end in road if end in known] for road in site.roads}
        self._points = {"junction": known, "parking": site.parking}
        self._shapes: dict[str, dict[str, tuple[Shape, ...]]] = {
            "shelf": {name: (shelf.area,) for name, shelf in site.shelves.items()},
            "access": {name: shelf.access for name, shelf in site.shelves.items()},
            "station": {name: (station.area,) for name, station in site.stations.items()},
            "charger": {name: (charger.area,) for name, charger in site.chargers.items()},
            "obstacle": {f"obstacle {number}": (shape,) for number, shape in enumerate(site.obstacles, 1)},
            "floor": {"floor": (site.floor,)},
        }

    def culprits(self, finding: Finding) -> Culprits:
        kinds, items = _kinds(finding), finding.items
        roads = [] if finding.code == "unknown-shelf" else [self._roads.get(item, []) for item in items]
        shapes = [s for kind in kinds for item in items for s in self._shapes.get(kind, {}).get(item, ())]
        named = [self._points.get(kind, {}) for kind in kinds]
        junctions = [points[item] for points in named for item in items if item in points]
        places = [points for points in (*roads, *shapes, junctions) if points]
        return Culprits(
            point=finding.point or (_middle(tuple(places[0])) if places else None),
            lines=tuple((ends[0], ends[1]) for ends in roads if len(ends) == 2),
            shapes=tuple(shapes),
            junctions=tuple(junctions),
        )


def _kinds(finding: Finding) -> tuple[str, ...]:
    if finding.code == "repeated-key":
        return tuple(kind for start, kind in _REPEATED.items() if finding.message.startswith(start))
    return _KINDS.get(finding.code, ())


def _middle(points: Shape) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)
