"""The kinds of value in a site file, each read from text or refused with its fix."""

import re
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, TypeVar

from pydantic import BeforeValidator, PlainValidator

from ccmp import limits
from ccmp.io.tables.quantities import BadValue, parse_stock
from ccmp.io.text import is_number, quoted
from ccmp.model import InputError, Point, Road, Shape, box
from ccmp.model.durations import parse_duration

_FULL_TURN = 6.2832
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_NOTHING = (None, "null", "Null", "NULL", "~")
_SHAPE = "Write [x0, y0, x1, y1] for a rectangle, or a list of three or more [x, y] corners."
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}
_T = TypeVar("_T")


def shown(value: object) -> str:
    """A value as a message shows it."""
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "a mapping"
    return quoted(value) if isinstance(value, str) else "an empty value"


def _name(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or _CONTROL.search(value):
        raise BadValue(f"{shown(value)} is not a name", "Write a name as text on one line.")
    if len(value) > limits.NAME_LENGTH:
        problem = f"{shown(value)} has over {limits.NAME_LENGTH:,} characters, which is ccmp's limit"
        raise BadValue(problem, "Look for a quote that is left open.")
    return value


def _number(value: object) -> float:
    if not isinstance(value, str) or not is_number(value):
        fix = "Write a finite number such as 2.5, with a decimal point and no unit."
        raise BadValue(f"{shown(value)} is not a number", fix)
    if abs(number := float(value)) > limits.COORDINATE:
        fix = f"Units are metres, seconds and radians; stay within ccmp's limit of {limits.COORDINATE:,.0f}."
        raise BadValue(f"{shown(value)} is too large", fix)
    return number


def _positive(value: object) -> float:
    if (number := _number(value)) <= 0:
        raise BadValue(f"{shown(value)} is not more than zero", "Write a positive number.")
    return number


def _not_negative(value: object) -> float:
    if (number := _number(value)) < 0:
        raise BadValue(f"{shown(value)} is negative", "Write zero or a positive number.")
    return number


def _point(value: object) -> Point:
    if not isinstance(value, list) or len(value) != 2:
        raise BadValue(f"{shown(value)} is not a point", "Write [x, y], with decimal points, not commas.")
    return (_number(value[0]), _number(value[1]))


def _shape(value: object) -> Shape:
    if isinstance(value, list) and len(value) >= 3 and any(isinstance(item, list) for item in value):
        corners = tuple(map(_point, value))
        return corners[:-1] if len(corners) > 3 and corners[0] == corners[-1] else corners
    if isinstance(value, list) and len(value) == 4:
        x0, y0, x1, y1 = map(_number, value)
        return box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    raise BadValue(f"{shown(value)} is not a shape", _SHAPE)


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


def read_road(value: object) -> Road:
    """A pair of names."""
    if not isinstance(value, list) or len(value) != 2:
        raise BadValue(f"{shown(value)} is not a road", "Write [from, to]: two junction names.")
    return Road(_name(value[0]), _name(value[1]))


def _curve(value: object) -> tuple[Point, Point]:
    if not isinstance(value, list) or len(value) != 2 or not all(isinstance(item, list) for item in value):
        fix = "Write [[x1, y1], [x2, y2]]: the two inner points of a cubic Bézier curve."
        raise BadValue(f"{shown(value)} is not a curve", fix)
    return _point(value[0]), _point(value[1])


def _flag(value: object) -> bool:
    if not isinstance(value, str) or value.lower() not in _FLAGS:
        raise BadValue(f"{shown(value)} is neither true nor false", "Write `true` or `false`.")
    return _FLAGS[value.lower()]


def _count(value: object) -> int:
    if (number := _positive(value)) != int(number):
        raise BadValue(f"{shown(value)} is not a whole number", "Write a whole number, 1 or more.")
    return int(number)


def _heading(value: object) -> float:
    if abs(angle := _number(value)) > _FULL_TURN:
        fix = "Write radians from east, anticlockwise: 1.5708 is north."
        raise BadValue(f"{shown(value)} is more than a full turn", fix)
    return angle


def _seconds(value: object, *, may_be_zero: bool) -> float:
    try:
        seconds = parse_duration(value) if isinstance(value, str) else -1.0
    except InputError:
        seconds = -1.0
    if not (0 <= seconds <= limits.COORDINATE and (seconds or may_be_zero)):
        raise BadValue(
            f"{shown(value)} is not a length of time", "Write seconds, or a time such as 160m or 9h."
        )
    return seconds


def _units(value: object) -> float:
    if not isinstance(value, str) or not value.strip():
        fix = "Write `product: units`, where units is `unlimited` or a whole number with no commas."
        raise BadValue(f"{shown(value)} is not a quantity", fix)
    return parse_stock(value)


def one_of(choices: type[StrEnum], what: str) -> PlainValidator:
    """Reads one of the choices, which are each `what`."""

    def choose(value: object) -> StrEnum:
        if value not in list(choices):
            *others, last = (f"`{choice}`" for choice in choices)
            raise BadValue(f"{shown(value)} is not {what}", f"Write {', '.join(others)} or {last}.")
        return choices(str(value))

    return PlainValidator(choose)


def _file(value: object) -> str | None:
    if isinstance(value, list | dict):
        fix = "Name a CSV file here, or write stock under each shelf."
        raise BadValue(f"{shown(value)} is not a file name", fix)
    return None if value in _NOTHING else _name(value)


def or_empty(empty: Callable[[], object]) -> BeforeValidator:
    """Reads a value that is left blank as an empty one."""
    return BeforeValidator(lambda value: empty() if value in _NOTHING else value)


Name = Annotated[str, PlainValidator(_name)]
Positive = Annotated[float, PlainValidator(_positive)]
NotNegative = Annotated[float, PlainValidator(_not_negative)]
Area = Annotated[Shape, PlainValidator(_shape)]
Areas = Annotated[list[Area], BeforeValidator(_shapes)]
Heading = Annotated[float | None, PlainValidator(_heading)]
Place = Annotated[Point, PlainValidator(_point)]
Named = Annotated[dict[Name, _T], or_empty(dict)]
Listed = Annotated[list[_T], or_empty(list)]
Number = Annotated[float, PlainValidator(_number)]
Count = Annotated[int, PlainValidator(_count)]
Units = Annotated[float, PlainValidator(_units)]
Flag = Annotated[bool, PlainValidator(_flag)]
Duration = Annotated[float, PlainValidator(lambda value: _seconds(value, may_be_zero=False))]
Moment = Annotated[float, PlainValidator(lambda value: _seconds(value, may_be_zero=True))]
Ends = Annotated[Road, PlainValidator(read_road)]
Curve = Annotated[tuple[Point, Point], PlainValidator(_curve)]
File = Annotated[str | None, PlainValidator(_file)]
