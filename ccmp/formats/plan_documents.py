"""The site, the workload and the manifests as the JSON that a plan file embeds.

The names here are part of the format, so they are spelt out and do not follow the model's or the site file's.
"""

from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise

from ccmp.formats.plan_chunks import Json, require, whole
from ccmp.model import (
    UNLIMITED,
    InputError,
    Lot,
    Manifest,
    Mode,
    Point,
    Road,
    Robot,
    Shape,
    Shelf,
    Site,
    Station,
    Workload,
)

_ROBOT_FIGURES = (
    *("radius", "clearance", "max_speed", "max_accel"),
    *("wheelbase", "steer_rate", "pick_time", "drop_time"),
)


def site_to_json(site: Site) -> Json:
    """The site with its stock."""
    return {
        "name": site.name,
        "mode": str(site.mode),
        "robot": {name: float(getattr(site.robot, name)) for name in _ROBOT_FIGURES},
        "floor": _shape(site.floor),
        "obstacles": [_shape(shape) for shape in site.obstacles],
        "junctions": {name: _point(point) for name, point in site.junctions.items()},
        "roads": [{"inlet": inlet, "outlet": outlet} for inlet, outlet in site.roads],
        "stations": {name: {"area": _shape(station.area)} for name, station in site.stations.items()},
        "shelves": {
            name: {
                "area": _shape(shelf.area),
                "access": [_shape(shape) for shape in shelf.access],
                "stock": {p: "unlimited" if n == UNLIMITED else exact(n) for p, n in shelf.stock.items()},
            }
            for name, shelf in site.shelves.items()
        },
    }


def site_from_json(site: Json) -> Site:
    """Undo `site_to_json`."""
    try:
        robot = Robot(**{name: float(site["robot"][name]) for name in _ROBOT_FIGURES})
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from error
    return Site(
        name=text(site["name"]),
        mode=Mode(site["mode"]),
        robot=robot,
        floor=_shape(site["floor"]),
        obstacles=tuple(map(_shape, site["obstacles"])),
        junctions={name: _point(point) for name, point in site["junctions"].items()},
        roads=tuple(Road(text(road["inlet"]), text(road["outlet"])) for road in site["roads"]),
        stations={name: Station(_shape(station["area"])) for name, station in site["stations"].items()},
        shelves={
            name: Shelf(_shape(shelf["area"]), tuple(map(_shape, shelf["access"])), _stock(shelf["stock"]))
            for name, shelf in site["shelves"].items()
        },
    )


def workload_to_json(workload: Workload) -> Json:
    """The units wanted of each product."""
    return {"demand": dict(workload.demand)}


def workload_from_json(workload: Json) -> Workload:
    """Undo `workload_to_json`."""
    return Workload({product: whole(units) for product, units in workload["demand"].items()})


def manifests_to_json(manifests: tuple[Manifest, ...]) -> Json:
    """How many lots each manifest has, and then all the lots as three columns."""
    lots = [lot for manifest in manifests for lot in manifest]
    return {
        "lots": [len(manifest) for manifest in manifests],
        "shelf": [lot.shelf for lot in lots],
        "product": [lot.product for lot in lots],
        "units": [exact(lot.units) for lot in lots],
    }


def manifests_from_json(manifests: Json) -> tuple[Manifest, ...]:
    """Undo `manifests_to_json`."""
    columns = map(text, manifests["shelf"]), map(text, manifests["product"]), map(integer, manifests["units"])
    lots = tuple(map(Lot._make, zip(*columns, strict=True)))
    bounds = list(accumulate(map(whole, manifests["lots"]), initial=0))
    require(bounds[-1] == len(lots), "the lots are miscounted")
    return tuple(lots[start:stop] for start, stop in pairwise(bounds))


def exact(number: float) -> int:
    """The number as an integer, which must not change it."""
    if int(number) != number:
        raise ValueError(f"{number} is not a whole number")
    return int(number)


def integer(value: Json) -> int:
    """A whole number of either sign. Whether it makes sense is for the verifier to say."""
    if type(value) is not int:
        raise ValueError(f"{value!r:.40} is not a whole number")
    return value


def text(value: Json) -> str:
    """A name."""
    if type(value) is not str:
        raise ValueError(f"{value!r:.40} is not text")
    return value


def _stock(stock: Mapping[str, Json]) -> dict[str, float]:
    return {product: UNLIMITED if n == "unlimited" else integer(n) for product, n in stock.items()}


def _point(point: Iterable[float]) -> Point:
    x, y = point
    return float(x), float(y)


def _shape(corners: Iterable[Iterable[float]]) -> Shape:
    return tuple([(float(x), float(y)) for x, y in corners])
