"""The schema of the site file, format 1, and the wording of its faults."""

import re
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError
from pydantic_core import ErrorDetails

from ccmp import limits
from ccmp.io.tables.quantities import BadValue, parse_stock
from ccmp.io.text import is_number, quoted
from ccmp.io.yaml_tree import Fields, Tree
from ccmp.layout.wording import nearest, suggestion
from ccmp.model import Drive, InputError, Mode, Point, Road, Robot, Shape, Traffic, box
from ccmp.model.durations import parse_duration

FORMAT = 1

_FULL_TURN = 6.2832
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_NOTHING = (None, "null", "Null", "NULL", "~")
_SHAPE = "Write [x0, y0, x1, y1] for a rectangle, or a list of three or more [x, y] corners."
_FAULTS_SHOWN = 50
_T = TypeVar("_T")


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "a mapping"
    return quoted(value) if isinstance(value, str) else "an empty value"


def _name(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or _CONTROL.search(value):
        raise BadValue(f"{_shown(value)} is not a name", "Write a name as text on one line.")
    if len(value) > limits.NAME_LENGTH:
        problem = f"{_shown(value)} has over {limits.NAME_LENGTH:,} characters, which is ccmp's limit"
        raise BadValue(problem, "Look for a quote that is left open.")
    return value


def _number(value: object) -> float:
    if not isinstance(value, str) or not is_number(value):
        fix = "Write a finite number such as 2.5, with a decimal point and no unit."
        raise BadValue(f"{_shown(value)} is not a number", fix)
    if abs(number := float(value)) > limits.COORDINATE:
        fix = f"Units are metres, seconds and radians; stay within ccmp's limit of {limits.COORDINATE:,.0f}."
        raise BadValue(f"{_shown(value)} is too large", fix)
    return number


def _positive(value: object) -> float:
    if (number := _number(value)) <= 0:
        raise BadValue(f"{_shown(value)} is not more than zero", "Write a positive number.")
    return number


def _not_negative(value: object) -> float:
    if (number := _number(value)) < 0:
        raise BadValue(f"{_shown(value)} is negative", "Write zero or a positive number.")
    return number


def _point(value: object) -> Point:
    if not isinstance(value, list) or len(value) != 2:
        raise BadValue(f"{_shown(value)} is not a point", "Write [x, y], with decimal points, not commas.")
    return (_number(value[0]), _number(value[1]))


def _shape(value: object) -> Shape:
    if isinstance(value, list) and len(value) >= 3 and any(isinstance(item, list) for item in value):
        corners = tuple(map(_point, value))
        return corners[:-1] if len(corners) > 3 and corners[0] == corners[-1] else corners
    if isinstance(value, list) and len(value) == 4:
        x0, y0, x1, y1 = map(_number, value)
        return box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    raise BadValue(f"{_shown(value)} is not a shape", _SHAPE)


def _shapes(value: object) -> object:
    """Catch one shape given for a list of them, which would otherwise be a fault for each number."""
    if isinstance(value, list) and value:
        numbers = all(isinstance(item, str) for item in value)
        corners = all(
            isinstance(item, list) and len(item) == 2 and isinstance(item[0], str) for item in value
        )
        if numbers or corners:
            fix = "Put a second pair of brackets round a single shape, as in [[x0, y0, x1, y1]]."
            raise BadValue("this must be a list of shapes", fix)
    return [] if value in _NOTHING else value


class ListedRoad(NamedTuple):
    """A road, and whether it is marked as one-way on a site whose roads are not."""

    road: Road
    marked: bool


def _road(value: object) -> ListedRoad:
    if not isinstance(value, list) or len(value) < 2 or value[2:] not in ([], [Traffic.ONE_WAY]):
        fix = "Write each road as [from, to]: two junction names."
        if isinstance(value, list) and len(value) == 3:
            fix += " A third item can only be `one-way`."
        raise BadValue(f"{_shown(value)} is not a road", fix)
    return ListedRoad(Road(_name(value[0]), _name(value[1])), len(value) > 2)


def _count(value: object) -> int:
    if (number := _positive(value)) != int(number):
        raise BadValue(f"{_shown(value)} is not a whole number", "Write a number of units, 1 or more.")
    return int(number)


def _heading(value: object) -> float:
    if abs(angle := _number(value)) > _FULL_TURN:
        fix = "Write radians from east, anticlockwise: 1.5708 is north."
        raise BadValue(f"{_shown(value)} is more than a full turn", fix)
    return angle


def _duration(value: object) -> float:
    fix = "Write seconds, or a time such as 160m or 9h."
    try:
        seconds = parse_duration(value) if isinstance(value, str) else 0.0
    except InputError:
        seconds = 0.0
    if not 0 < seconds <= limits.COORDINATE:
        raise BadValue(f"{_shown(value)} is not a length of time", fix)
    return seconds


def _units(value: object) -> float:
    if not isinstance(value, str) or not value.strip():
        fix = "Write `product: units`, where units is `unlimited` or a whole number with no commas."
        raise BadValue(f"{_shown(value)} is not a quantity", fix)
    return parse_stock(value)


def _one_of(choices: type[StrEnum], what: str) -> PlainValidator:
    def choose(value: object) -> StrEnum:
        if value not in list(choices):
            *others, last = (f"`{choice}`" for choice in choices)
            raise BadValue(f"{_shown(value)} is not {what}", f"Write {', '.join(others)} or {last}.")
        return choices(str(value))

    return PlainValidator(choose)


def _format(value: object) -> int:
    if value != str(FORMAT):
        raise BadValue(f"{_shown(value)} is not a version of the site file", f"Write `format: {FORMAT}`.")
    return FORMAT


def _file(value: object) -> str | None:
    if isinstance(value, list | dict):
        fix = "Name a CSV file here, or write stock under each shelf."
        raise BadValue(f"{_shown(value)} is not a file name", fix)
    return None if value in _NOTHING else _name(value)


def _or_empty(empty: Callable[[], object]) -> BeforeValidator:
    return BeforeValidator(lambda value: empty() if value in _NOTHING else value)


Name = Annotated[str, PlainValidator(_name)]
Positive = Annotated[float, PlainValidator(_positive)]
NotNegative = Annotated[float, PlainValidator(_not_negative)]
Area = Annotated[Shape, PlainValidator(_shape)]
Areas = Annotated[list[Area], BeforeValidator(_shapes)]
Heading = Annotated[float | None, PlainValidator(_heading)]
Place = Annotated[Point, PlainValidator(_point)]
Named = Annotated[dict[Name, _T], _or_empty(dict)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid")


class BatterySection(_Section):
    run_time: Annotated[float, PlainValidator(_duration)]
    charge_time: Annotated[float, PlainValidator(_duration)]


class RobotSection(_Section):
    radius: Positive = Robot.radius
    clearance: NotNegative = Robot.clearance
    max_speed: Positive = Robot.max_speed
    max_accel: Positive = Robot.max_accel
    wheelbase: Positive = Robot.wheelbase
    steer_rate: Positive = Robot.steer_rate
    pick_time: NotNegative = Robot.pick_time
    drop_time: NotNegative = Robot.drop_time
    drive: Annotated[Drive, _one_of(Drive, "a kind of drive")] = Drive.TRICYCLE
    footprint: Area = ()
    loaded_speed: Positive | None = None
    loaded_accel: Positive | None = None
    capacity: Annotated[int, PlainValidator(_count)] = 1
    battery: BatterySection | None = None


class StationSection(_Section):
    area: Area
    heading: Heading = None


class ChargerSection(_Section):
    area: Area


class ShelfSection(_Section):
    area: Area
    access: Areas
    stock: Named[Annotated[float, PlainValidator(_units)]] = {}
    heading: Heading = None


class SiteFile(_Section):
    format: Annotated[int, PlainValidator(_format)]
    name: Name | None = None
    mode: Annotated[Mode, _one_of(Mode, "a mode")] = Mode.PICK
    traffic: Annotated[Traffic, _one_of(Traffic, "a kind of traffic")] = Traffic.ONE_WAY
    robot: Annotated[RobotSection, _or_empty(dict)] = RobotSection()
    floor: Area
    obstacles: Areas = []
    junctions: Named[Place] = {}
    roads: Annotated[list[Annotated[ListedRoad, PlainValidator(_road)]], _or_empty(list)] = []
    stations: Named[StationSection] = {}
    shelves: Named[ShelfSection] = {}
    parking: Named[Place] = {}
    chargers: Named[ChargerSection] = {}
    stock: Annotated[str | None, PlainValidator(_file)] = None


_SECTIONS: dict[Any, type[_Section]] = {
    "robot": RobotSection,
    "stations": StationSection,
    "shelves": ShelfSection,
    "chargers": ChargerSection,
}
_EXAMPLES: dict[Any, str] = {
    "format": f"format: {FORMAT}",
    "floor": "floor: [x0, y0, x1, y1]",
    "area": "area: [x0, y0, x1, y1]",
    "access": "access: [[x0, y0, x1, y1]]",
    "run_time": "run_time: 9h",
    "charge_time": "charge_time: 160m",
}


def apply_schema(tree: Tree, path: Path) -> SiteFile:
    """The document's values, typed. Raises one `InputError` that lists every fault."""
    _check_kind(tree, path)
    try:
        return SiteFile.model_validate(tree.root)
    except ValidationError as error:
        details = _without_echoes(error.errors())
    details.sort(key=lambda detail: tree.line(detail["loc"]) or 0)
    faults = [_fault(detail, tree, path) for detail in details[:_FAULTS_SHOWN]]
    if len(details) > _FAULTS_SHOWN:
        faults.append(f"{path}: and {len(details) - _FAULTS_SHOWN:,} more faults.")
    raise InputError("\n".join(faults))


def _check_kind(tree: Tree, path: Path) -> None:
    """Refuse in one sentence what is not a site file of a format that this release knows."""
    root = tree.root
    if not isinstance(root, Fields) or root.keys().isdisjoint(SiteFile.model_fields):
        problem = "the file is empty" if root is None else "this is not a site file"
        raise InputError(
            f"{path}: {problem}.\n  A site file is YAML with the keys `format: {FORMAT}`, `floor`, "
            "`junctions`, `roads`, `stations` and `shelves`; `ccmp init` writes one."
        )
    version = root.get("format")
    if isinstance(version, str) and is_number(version) and float(version) > FORMAT:
        raise InputError(
            f"{path}:{root.lines['format']}: this site file has format {version}, which is newer than the "
            f"format {FORMAT} that this ccmp reads.\n  Upgrade ccmp."
        )


def _keys_beside(route: tuple[str | int, ...]) -> list[str]:
    if route[:-1] == ("robot", "battery"):
        return list(BatterySection.model_fields)
    return list((_SECTIONS[route[0]] if len(route) > 1 else SiteFile).model_fields)


def _without_echoes(details: list[ErrorDetails]) -> list[ErrorDetails]:
    """A misspelt key is one fault, not an unknown key and a missing one."""
    unknown = [detail["loc"] for detail in details if detail["type"] == "extra_forbidden"]
    meant = {(*route[:-1], nearest(str(route[-1]), _keys_beside(route))) for route in unknown}
    return [detail for detail in details if detail["type"] != "missing" or detail["loc"] not in meant]


def _fault(detail: ErrorDetails, tree: Tree, path: Path) -> str:
    route, value = detail["loc"], detail["input"]
    about, key = route, route[-1]
    if isinstance(cause := detail.get("ctx", {}).get("error"), BadValue):
        about = route[:-2] if key == "[key]" else route
        problem, fix = cause.problem, cause.fix
    elif detail["type"] == "extra_forbidden":
        about, problem = route[:-1], f"unknown key {quoted(str(key))}"
        fix = suggestion(str(key), _keys_beside(route))
    elif detail["type"] == "missing":
        about, problem, fix = route[:-1], f"`{key}` is missing", f"Add `{_EXAMPLES[key]}`."
    elif detail["type"] == "list_type":
        problem, fix = (
            f"this must be a list, not {_shown(value)}",
            "Write [first, second], or `- item` lines.",
        )
    else:
        problem, fix = f"this must be a mapping, not {_shown(value)}", "Write `key: value` pairs under it."
    line = tree.line(route)
    subject = "".join(f" item {step + 1}" if isinstance(step, int) else f".{step}" for step in about)[1:]
    place = ": ".join(filter(None, [f"{path}:{line}" if line else str(path), subject]))
    return f"{place}: {problem}.\n  {fix}"
