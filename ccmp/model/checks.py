"""Values as people write them in code, checked and put in the model's own form.

`what` names the value in the `InputError`. Whether coordinates are finite, shapes have an area and names
refer to anything is judged when a site is used.
"""

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from numbers import Integral, Real
from typing import Any, TypeGuard, TypeVar

from ccmp.model.errors import InputError
from ccmp.model.shapes import Point, Shape, box

_T = TypeVar("_T")
_Choice = TypeVar("_Choice", bound=StrEnum)
_PLAIN = (float, int)


def settle(value: object, **fields: object) -> None:
    """Set fields of a frozen dataclass, from its `__post_init__`."""
    for name, field in fields.items():
        object.__setattr__(value, name, field)


def refusal(what: str, value: object, wanted: str) -> InputError:
    """The error for a value that is not of the kind wanted."""
    return InputError(f"{what} is {reprlib.repr(value)}; it must be {wanted}.")


def is_number(value: object) -> bool:
    """Whether this is a real number. True and False are not."""
    return type(value) in _PLAIN or (isinstance(value, Real) and not isinstance(value, bool))


def require_amount(what: str, value: Any, *, may_be_zero: bool = False, optional: bool = False) -> None:
    """Refuse what is not a finite number above zero."""
    if value is None and optional:
        return
    if not (is_number(value) and 0 <= value < math.inf and (value or may_be_zero)):
        raise refusal(what, value, f"a finite number, {'zero or more' if may_be_zero else 'more than zero'}")


def require_count(what: str, value: Any, *, optional: bool = False) -> None:
    """Refuse what is not a whole number of at least one."""
    if not (value is None and optional) and not (is_whole(value) and value >= 1):
        raise refusal(what, value, "a whole number, 1 or more")


def is_whole(value: object) -> bool:
    """Whether this is an integer. True and False are not."""
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))


def as_kind(what: str, value: object, kind: type[_T]) -> _T:
    """The value, which must be of this class."""
    if not isinstance(value, kind):
        raise refusal(what, value, "text" if kind is str else f"of the class {kind.__name__}")
    return value


def as_choice(what: str, value: object, choices: type[_Choice]) -> _Choice:
    """The member that this text names."""
    if not isinstance(value, str) or value not in list(choices):
        raise refusal(what, value, " or ".join(repr(str(choice)) for choice in choices))
    return choices(value)


def as_items(what: str, value: object, wanted: str = "a list") -> tuple[Any, ...]:
    """The items of a list, a tuple, an array or the like."""
    if isinstance(value, tuple):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        try:
            return tuple(value)
        except TypeError:  # an array of no dimensions
            pass
    raise refusal(what, value, wanted)


def as_named(what: str, value: object, each: Callable[[str, Any], _T]) -> dict[str, _T]:
    """A mapping by name. `what` is the kind of thing, and `each` is given a thing's title and the thing."""
    if not isinstance(value, Mapping):
        raise refusal(f"the table of each {what}", value, "a mapping from names")
    return {as_kind(f"a {what}'s name", name, str): each(f"{what} {name}", v) for name, v in value.items()}


def _is_plain_point(value: object) -> TypeGuard[Point]:
    return type(value) is tuple and len(value) == 2 and type(value[0]) in _PLAIN and type(value[1]) in _PLAIN


def as_point(what: str, value: object) -> Point:
    """Two numbers."""
    if _is_plain_point(value):
        return value
    numbers = as_items(what, value, "a point, (x, y)")
    if len(numbers) != 2 or not all(map(is_number, numbers)):
        raise refusal(what, value, "a point, (x, y)")
    return float(numbers[0]), float(numbers[1])


def as_shape(what: str, value: object) -> Shape:
    """Corners, or a rectangle given by the four coordinates of two opposite ones."""
    if type(value) is tuple and all(map(_is_plain_point, value)):
        return value
    wanted = "a rectangle, (x0, y0, x1, y1), or three or more (x, y) corners"
    items = as_items(what, value, wanted)
    if len(items) == 4 and all(map(is_number, items)):
        x0, y0, x1, y1 = map(float, items)
        return box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    if items and is_number(items[0]):
        raise refusal(what, value, wanted)
    corner = f"a corner of {what}"
    return tuple([as_point(corner, item) for item in items])


def as_shapes(what: str, value: object) -> tuple[Shape, ...]:
    """A list of shapes."""
    return tuple(as_shape(f"an item of {what}", item) for item in as_items(what, value, "a list of shapes"))
