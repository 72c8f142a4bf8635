"""The site, the workload, the manifests and the orders as the JSON that a plan file embeds.

The names here are part of the format, so they are spelt out and do not follow the model's or the site file's.
"""

from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise

import numpy as np

from ccmp.io.plan.chunks import Json, require, whole
from ccmp.model import (
    UNLIMITED,
    Battery,
    Charger,
    Drive,
    InputError,
    Lot,
    Manifest,
    Mode,
    Order,
    OrderLine,
    Point,
    Road,
    Robot,
    Route,
    Service,
    Shape,
    Shelf,
    Site,
    Station,
    Traffic,
    Transport,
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
        "traffic": str(site.traffic),
        "robot": _robot_to_json(site.robot),
        "floor": _shape(site.floor),
        "obstacles": [_shape(shape) for shape in site.obstacles],
        "junctions": {name: _point(point) for name, point in site.junctions.items()},
        "roads": [{"inlet": inlet, "outlet": outlet} for inlet, outlet in site.roads],
        "stations": {
            name: {"area": _shape(station.area), "heading": optional(station.heading)}
            for name, station in site.stations.items()
        },
        "shelves": {
            name: {
                "area": _shape(shelf.area),
                "access": [_shape(shape) for shape in shelf.access],
                "stock": {p: "unlimited" if n == UNLIMITED else exact(n) for p, n in shelf.stock.items()},
                "heading": optional(shelf.heading),
            }
            for name, shelf in site.shelves.items()
        },
        "parking": {name: _point(point) for name, point in site.parking.items()},
        "chargers": {name: {"area": _shape(charger.area)} for name, charger in site.chargers.items()},
    }


def site_from_json(site: Json) -> Site:
    """Undo `site_to_json`."""
    try:
        robot = _robot_from_json(site["robot"])
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from error
    return Site(
        name=text(site["name"]),
        mode=Mode(site["mode"]),
        traffic=Traffic(site.get("traffic", "one-way")),
        robot=robot,
        floor=_shape(site["floor"]),
        obstacles=tuple(map(_shape, site["obstacles"])),
        junctions={name: _point(point) for name, point in site["junctions"].items()},
        roads=tuple(Road(text(road["inlet"]), text(road["outlet"])) for road in site["roads"]),
        stations={
            name: Station(_shape(station["area"]), optional(station.get("heading")))
            for name, station in site["stations"].items()
        },
        shelves={
            name: Shelf(
                _shape(shelf["area"]),
                tuple(map(_shape, shelf["access"])),
                _stock(shelf["stock"]),
                optional(shelf.get("heading")),
            )
            for name, shelf in site["shelves"].items()
        },
        parking={name: _point(point) for name, point in site.get("parking", {}).items()},
        chargers={name: Charger(_shape(each["area"])) for name, each in site.get("chargers", {}).items()},
    )


def _robot_to_json(robot: Robot) -> Json:
    battery = robot.battery
    return {
        **{name: float(getattr(robot, name)) for name in _ROBOT_FIGURES},
        "drive": str(robot.drive),
        "footprint": _shape(robot.footprint),
        "loaded_speed": optional(robot.loaded_speed),
        "loaded_accel": optional(robot.loaded_accel),
        "capacity": robot.capacity,
        "battery": battery
        and {"run_time": float(battery.run_time), "charge_time": float(battery.charge_time)},
    }


def _robot_from_json(robot: Json) -> Robot:
    figures: Json = {name: float(robot[name]) for name in _ROBOT_FIGURES}
    battery = robot.get("battery")
    return Robot(
        **figures,
        drive=Drive(robot.get("drive", "tricycle")),
        footprint=_shape(robot.get("footprint", ())),
        loaded_speed=optional(robot.get("loaded_speed")),
        loaded_accel=optional(robot.get("loaded_accel")),
        capacity=integer(robot.get("capacity", 1)),
        battery=None
        if battery is None
        else Battery(float(battery["run_time"]), float(battery["charge_time"])),
    )


def service_to_json(service: Service) -> Json:
    """The orders, and the line that each handling serves."""
    return {
        "orders": [
            {
                "name": order.name,
                "release": float(order.release),
                "due": optional(order.due),
                "lines": [
                    [line.product, exact(line.quantity), line.origin, line.destination]
                    for line in order.lines
                ],
            }
            for order in service.orders
        ],
        "lines": service.lines.tolist(),
        "one_at_a_time": bool(service.one_at_a_time),
    }


def service_from_json(service: Json) -> Service:
    """Undo `service_to_json`."""
    require(type(service["one_at_a_time"]) is bool, "its claim is neither true nor false")
    try:
        orders = tuple(
            Order(
                text(order["name"]),
                float(order["release"]),
                tuple(map(_line, order["lines"])),
                optional(order["due"]),
            )
            for order in service["orders"]
        )
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from error
    return Service(orders, np.array(list(map(integer, service["lines"])), np.int32), service["one_at_a_time"])


def _line(line: Json) -> OrderLine:
    product, quantity, *ends = line
    origin, destination = (None if end is None else text(end) for end in ends)
    return OrderLine(text(product), integer(quantity), origin, destination)


def workload_to_json(workload: Workload) -> Json:
    """The units wanted of each product, and the transports if there are any."""
    transports = [[product, exact(units), *route] for product, route, units in workload.transports]
    return {"demand": dict(workload.demand)} | ({"transports": transports} if transports else {})


def workload_from_json(workload: Json) -> Workload:
    """Undo `workload_to_json`."""
    transports = tuple(
        Transport(text(product), Route(text(origin), text(destination)), integer(units))
        for product, units, origin, destination in workload.get("transports", ())
    )
    return Workload({product: whole(units) for product, units in workload["demand"].items()}, transports)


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


def optional(number: float | None) -> float | None:
    """A number that may be absent."""
    return None if number is None else float(number)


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
