"""The sections and keys of the site file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidatorFunctionWrapHandler, WrapValidator

from ccmp.io.site.values import (
    Area,
    Areas,
    Count,
    Curve,
    Duration,
    Ends,
    File,
    Flag,
    Heading,
    Listed,
    Moment,
    Name,
    Named,
    NotNegative,
    Number,
    Place,
    Positive,
    Units,
    one_of,
    or_empty,
    read_road,
    shown,
)
from ccmp.io.tables.quantities import BadValue
from ccmp.model import Drive, LoadState, Mode, Road, RoadAttributes, Robot, Traffic
from ccmp.model.support import PLACE_KEYS, ROAD_KEYS, ROBOT_KEYS, SITE_KEYS, Use

FORMATS = (1, 2)

RESERVED = ("robot_types", "levels", "lifts")
"""Keys that are kept for mixed fleets and for buildings with several floors."""

KINDS = {
    "junctions": "junction",
    "stations": "station",
    "shelves": "shelf",
    "parking": "parking",
    "chargers": "charger",
    "contracts": "contract",
}
"""The sections that hold things by name, and what each thing is called."""

KeyPath = tuple[str | int, ...]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid")


class BatterySection(Section):
    run_time: Duration
    charge_time: Duration
    reserve: NotNegative = 0.0


class RobotSection(Section):
    radius: Positive = Robot.radius
    clearance: NotNegative = Robot.clearance
    max_speed: Positive = Robot.max_speed
    max_accel: Positive = Robot.max_accel
    wheelbase: Positive = Robot.wheelbase
    steer_rate: Positive = Robot.steer_rate
    pick_time: NotNegative = Robot.pick_time
    drop_time: NotNegative = Robot.drop_time
    drive: Annotated[Drive, one_of(Drive, "a kind of drive")] = Drive.TRICYCLE
    footprint: Area = ()
    loaded_speed: Positive | None = None
    loaded_accel: Positive | None = None
    capacity: Count = 1
    battery: BatterySection | None = None
    reverse_speed: NotNegative | None = None
    lateral_accel: Positive | None = None
    deviation: NotNegative = 0.0
    piece_time: NotNegative = 0.0


class RoadSection(Section):
    inlet: Name = Field(alias="from")
    outlet: Name = Field(alias="to")
    one_way: Flag | None = None
    speed: Positive | None = None
    reverse_speed: NotNegative | None = None
    curve: Curve | None = None
    only: Annotated[LoadState, one_of(LoadState, "a kind of robot")] | None = None


class ListedRoad(NamedTuple):
    """A road in either of its forms. `one_way` is None if it is left to the site's `traffic`."""

    road: Road
    one_way: bool | None
    attributes: RoadAttributes | None = None


def _listed_road(value: object, as_section: ValidatorFunctionWrapHandler) -> ListedRoad:
    if isinstance(value, dict):
        given = as_section(value)
        attributes = RoadAttributes(**{key: getattr(given, key) for key in ROAD_KEYS})
        return ListedRoad(Road(given.inlet, given.outlet), given.one_way, attributes)
    if not isinstance(value, list) or len(value) < 2 or value[2:] not in ([], [Traffic.ONE_WAY]):
        fix = "Write each road as [from, to]: two junction names."
        if isinstance(value, list) and len(value) == 3:
            fix += " A third item can only be `one-way`."
        raise BadValue(f"{shown(value)} is not a road", fix)
    return ListedRoad(read_road(value[:2]), len(value) > 2 or None)


if TYPE_CHECKING:
    AnyRoad = ListedRoad
else:
    AnyRoad = Annotated[RoadSection, WrapValidator(_listed_road)]


class ChargerSection(Section):
    area: Area
    heading: Heading = None


class _HandlingSection(ChargerSection):
    pick_time: NotNegative | None = None
    drop_time: NotNegative | None = None


class StationSection(_HandlingSection):
    open_orders: Count | None = None


class ShelfSection(_HandlingSection):
    access: Areas
    stock: Named[Units] = {}


class ContractSection(Section):
    road: Ends | None = None
    roads: Listed[Ends] = []
    area: Area = ()
    station: Name | None = None
    per_hour: Positive | None = None
    robots: Count | None = None
    share: Positive | None = None


class ClosureSection(Section):
    road: Ends
    start: Moment = Field(0.0, alias="from")
    end: Duration | None = Field(None, alias="until")


class UnderlaySection(Section):
    file: Name
    scale: Positive
    origin: Place = (0.0, 0.0)
    rotation: Number = 0.0
    page: Count = 1


def _format(value: object) -> int:
    if value not in [str(version) for version in FORMATS]:
        fix = "Write `format: 1`, or `format: 2` for the keys that need it."
        raise BadValue(f"{shown(value)} is not a version of the site file", fix)
    return int(str(value))


class SiteFile(Section):
    format: Annotated[int, PlainValidator(_format)]
    name: Name | None = None
    mode: Annotated[Mode, one_of(Mode, "a mode")] = Mode.PICK
    traffic: Annotated[Traffic, one_of(Traffic, "a kind of traffic")] = Traffic.ONE_WAY
    robot: Annotated[RobotSection, or_empty(dict)] = RobotSection()
    floor: Area
    obstacles: Areas = []
    junctions: Named[Place] = {}
    roads: Listed[AnyRoad] = []
    stations: Named[StationSection] = {}
    shelves: Named[ShelfSection] = {}
    parking: Named[Place] = {}
    chargers: Named[ChargerSection] = {}
    stock: File = None
    no_spin: Listed[Name] = []
    contracts: Named[ContractSection] = {}
    closures: Listed[ClosureSection] = []
    underlay: UnderlaySection | None = None
    assumed_floor: Flag = False


_SECTIONS: dict[Any, type[Section]] = {
    "robot": RobotSection,
    "roads": RoadSection,
    "stations": StationSection,
    "shelves": ShelfSection,
    "chargers": ChargerSection,
    "contracts": ContractSection,
    "closures": ClosureSection,
    "underlay": UnderlaySection,
}


def keys_beside(path: KeyPath) -> list[str]:
    """The keys that may stand where the path ends."""
    section = _SECTIONS[path[0]] if len(path) > 1 else SiteFile
    fields = (BatterySection if path[:-1] == ("robot", "battery") else section).model_fields
    return [field.alias or name for name, field in fields.items()]


def format_2_keys(root: Any) -> Iterator[tuple[Use, KeyPath]]:
    """Each key of a document that format 1 lacks, and the path to it. The document may have any faults."""

    def among(kind: str, name: str, keys: tuple[str, ...], *path: str | int) -> Iterator[tuple[Use, KeyPath]]:
        node = root
        for step in path:
            node = node[step] if isinstance(step, int) else node.get(step) if isinstance(node, dict) else None
        if isinstance(node, dict):
            yield from ((Use(kind, name, key), (*path, key)) for key in keys if key in node)

    yield from among("robot", "", ROBOT_KEYS, "robot")
    yield from among("battery", "", ("reserve",), "robot", "battery")
    roads = root.get("roads")
    for index, road in enumerate(roads if isinstance(roads, list) else ()):
        if isinstance(road, dict):
            yield from among(
                "road", f"{road.get('from')}→{road.get('to')}", ("from", *ROAD_KEYS), "roads", index
            )
    for section, kind in KINDS.items():
        places = root.get(section)
        for name in places if kind in PLACE_KEYS and isinstance(places, dict) else ():
            yield from among(kind, name, PLACE_KEYS[kind], section, name)
    yield from among("site", "", SITE_KEYS)
