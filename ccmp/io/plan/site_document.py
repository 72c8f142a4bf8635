"""The site as the JSON that a plan file embeds.

The names here are part of the format, so they are spelt out and do not follow the model's or the site file's.
A key of format 2 is written only where it is set.
"""

from collections.abc import Iterable, Mapping

from ccmp.io.plan.chunks import Json
from ccmp.io.plan.documents import as_damage, exact, integer, optional, text
from ccmp.model import (
    UNLIMITED,
    Battery,
    Charger,
    Closure,
    Drive,
    Mode,
    Point,
    Road,
    RoadAttributes,
    Robot,
    Shape,
    Shelf,
    Site,
    Station,
    Traffic,
    TrafficContract,
    Underlay,
)

_ROBOT_FIGURES = (
    *("radius", "clearance", "max_speed", "max_accel"),
    *("wheelbase", "steer_rate", "pick_time", "drop_time"),
)
_TIMES = ("pick_time", "drop_time")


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
        "roads": [_road_to_json(road, site.road_attributes.get(road)) for road in site.roads],
        "stations": {
            name: {
                "area": _shape(station.area),
                "heading": optional(station.heading),
                **_set(station, *_TIMES),
                **({"open_orders": exact(station.open_orders)} if station.open_orders else {}),
            }
            for name, station in site.stations.items()
        },
        "shelves": {
            name: {
                "area": _shape(shelf.area),
                "access": [_shape(shape) for shape in shelf.access],
                "stock": {p: "unlimited" if n == UNLIMITED else exact(n) for p, n in shelf.stock.items()},
                "heading": optional(shelf.heading),
                **_set(shelf, *_TIMES),
            }
            for name, shelf in site.shelves.items()
        },
        "parking": {name: _point(point) for name, point in site.parking.items()},
        "chargers": {
            name: {"area": _shape(charger.area), **_set(charger, "heading")}
            for name, charger in site.chargers.items()
        },
        **_rules_to_json(site),
    }


@as_damage()
def site_from_json(site: Json) -> Site:
    """Undo `site_to_json`."""
    return Site(
        name=text(site["name"]),
        mode=Mode(site["mode"]),
        traffic=Traffic(site.get("traffic", "one-way")),
        robot=_robot_from_json(site["robot"]),
        floor=_shape(site["floor"]),
        obstacles=tuple(map(_shape, site["obstacles"])),
        junctions={name: _point(point) for name, point in site["junctions"].items()},
        roads=tuple(map(_road, site["roads"])),
        stations={
            name: Station(
                _shape(station["area"]),
                heading=optional(station.get("heading")),
                **_given(station, *_TIMES, "open_orders"),
            )
            for name, station in site["stations"].items()
        },
        shelves={
            name: Shelf(
                _shape(shelf["area"]),
                tuple(map(_shape, shelf["access"])),
                _stock(shelf["stock"]),
                heading=optional(shelf.get("heading")),
                **_given(shelf, *_TIMES),
            )
            for name, shelf in site["shelves"].items()
        },
        parking={name: _point(point) for name, point in site.get("parking", {}).items()},
        chargers={
            name: Charger(_shape(each["area"]), heading=optional(each.get("heading")))
            for name, each in site.get("chargers", {}).items()
        },
        **_rules_from_json(site),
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
        "battery": battery and _set(battery, "run_time", "charge_time") | _set(battery, "reserve", unless=0),
        **_set(robot, "reverse_speed", "lateral_accel"),
        **_set(robot, "deviation", "piece_time", unless=0),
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
        else Battery(float(battery["run_time"]), float(battery["charge_time"]), **_given(battery, "reserve")),
        **_given(robot, "reverse_speed", "lateral_accel", "deviation", "piece_time"),
    )


def _set(thing: object, *keys: str, unless: float | None = None) -> dict[str, Json]:
    """Those of the thing's figures that are set."""
    return {key: float(value) for key in keys if (value := getattr(thing, key)) != unless}


def _given(thing: Json, *keys: str) -> dict[str, Json]:
    """Those of these keys that a document has. The model checks their values."""
    return {key: thing[key] for key in keys if key in thing}


def _road_to_json(road: Road, attributes: RoadAttributes | None) -> Json:
    ends: dict[str, Json] = {"inlet": road.inlet, "outlet": road.outlet}
    if attributes is None:
        return ends
    others = {"curve": attributes.curve and _shape(attributes.curve), "only": attributes.only}
    return ends | _set(attributes, "speed", "reverse_speed") | {key: v for key, v in others.items() if v}


def _road(road: Json) -> Road:
    return Road(text(road["inlet"]), text(road["outlet"]))


def _rules_to_json(site: Site) -> Json:
    """The keys of the site itself that format 1 lacks."""
    underlay = site.underlay
    rules = {
        "no_spin": site.no_spin,
        "contracts": {
            name: {
                "roads": contract.roads,
                "area": _shape(contract.area),
                "station": contract.station,
                "robots": contract.robots and exact(contract.robots),
                **_set(contract, "per_hour", "share"),
            }
            for name, contract in site.contracts.items()
        },
        "closures": [{"road": closure.road, **_set(closure, "start", "end")} for closure in site.closures],
        "underlay": underlay
        and {
            "file": underlay.file,
            "origin": _point(underlay.origin),
            "page": exact(underlay.page),
            **_set(underlay, "scale", "rotation"),
        },
        "assumed_floor": site.assumed_floor,
    }
    return {key: value for key, value in rules.items() if value}


def _rules_from_json(site: Json) -> dict[str, Json]:
    underlay = site.get("underlay")
    return {
        "road_attributes": {
            _road(road): RoadAttributes(**given)
            for road in site["roads"]
            if (given := _given(road, "speed", "reverse_speed", "curve", "only"))
        },
        "contracts": {
            name: TrafficContract(**_given(each, "roads", "area", "station", "per_hour", "robots", "share"))
            for name, each in site.get("contracts", {}).items()
        },
        "closures": [Closure(**_given(each, "road", "start", "end")) for each in site.get("closures", ())],
        "underlay": underlay and Underlay(**_given(underlay, "file", "scale", "origin", "rotation", "page")),
        **_given(site, "no_spin", "assumed_floor"),
    }


def _stock(stock: Mapping[str, Json]) -> dict[str, float]:
    return {product: UNLIMITED if n == "unlimited" else integer(n) for product, n in stock.items()}


def _point(point: Iterable[float]) -> Point:
    x, y = point
    return float(x), float(y)


def _shape(corners: Iterable[Iterable[float]]) -> Shape:
    return tuple([(float(x), float(y)) for x, y in corners])
