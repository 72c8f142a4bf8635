"""Orders that arrive over time."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Real
from types import NoneType
from typing import Any, NamedTuple

from ccmp.model.checks import as_items, as_kind, is_whole, refusal, require_amount, require_count, settle
from ccmp.model.errors import InputError
from ccmp.model.site import Source
from ccmp.model.workload import Workload

LATEST = 1e8
"""Seconds from the start, about three years. Later times are too coarse for the verifier's tolerance."""


class OrderLine(NamedTuple):
    """So many units of a product. An end that is not named is the planner's choice.

    With neither named, the units go between a shelf that lists the product and a station, as the site's mode
    says. With one named, the other is a station for a shelf, and a shelf that lists the product for a
    station. Stock is counted only at shelves that the planner chooses.

    A line may be a later *leg* of the goods on an earlier line of its order. Then an origin that is not named
    is where that line ended, and a destination that is not named is where it began.
    """

    product: str
    quantity: int
    origin: str | None = None
    destination: str | None = None
    pieces: int = 1
    """The pieces in each unit, such as a tote, for the robot's `piece_time`."""
    after: int | None = None
    """The index in the order of the leg before this one."""
    processing: float = 0.0
    """The least seconds from a unit's drop on that leg to its pick on this one."""


_ONE_LEG = OrderLine("", 1)[4:]
_USUAL = {(str, int, a, b, int, NoneType, float) for a in (str, NoneType) for b in (str, NoneType)}
"""The types in a line that a table gives. Such a line is checked the short way: there may be a million."""


@dataclass(frozen=True)
class Order:
    """Nobody may know of it before its `release`. Times are seconds from the start of the plan.

    In code, a line may be a plain tuple, such as `("bolt", 4)`.
    """

    name: str
    release: float
    lines: tuple[OrderLine, ...]
    due: float | None = None
    priority: int = 0
    """Orders with a higher one go first."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"order {self.name!r} has no name; write one as a string.")
        for what, time in (("release", self.release), ("due time", self.due)):
            given = time is not None or what == "release"
            if given and not (isinstance(time, Real) and math.isfinite(time) and abs(time) <= LATEST):
                raise InputError(
                    f"the {what} of order {self.name} is {time!r}; it must be seconds from the start, "
                    f"at most {LATEST:,.0f}."
                )
        if self.release < 0:
            raise InputError(f"the release of order {self.name} is {self.release}; it must not be negative.")
        if not is_whole(self.priority):
            raise refusal(f"the priority of order {self.name}", self.priority, "a whole number")
        lines = as_items(f"the list of lines of order {self.name}", self.lines)
        settle(self, lines=tuple(self._checked(line, index) for index, line in enumerate(lines)))
        if not self.lines:
            raise InputError(f"order {self.name} asks for nothing; give it a product and a quantity.")

    def _checked(self, given: Any, index: int) -> OrderLine:
        if (
            type(given) is OrderLine
            and tuple(map(type, given)) in _USUAL
            and given[4:] == _ONE_LEG
            and given.quantity > 0
        ):
            return given
        if not (isinstance(given, tuple | list) and 2 <= len(given) <= len(OrderLine._fields)):
            raise refusal(f"a line of order {self.name}", given, "an OrderLine, or (product, quantity)")
        line = given if isinstance(given, OrderLine) else OrderLine(*given)
        if not isinstance(line.product, str):
            raise InputError(f"product {line.product!r} is not text; write its name as a string.")
        of_line = f"of {line.product} in order {self.name}"
        require_count(f"the quantity {of_line}", line.quantity)
        require_count(f"the pieces {of_line}", line.pieces)
        require_amount(f"the processing {of_line}", line.processing, may_be_zero=True)
        for end in (line.origin, line.destination):
            if end is not None:
                as_kind(f"an end {of_line}", end, str)
        if line.processing if line.after is None else not (is_whole(line.after) and 0 <= line.after < index):
            raise refusal(f"`after` {of_line}", line.after, "the index of an earlier line")
        return line

    @property
    def units(self) -> int:
        """The number of units on all its lines."""
        return sum(line.quantity for line in self.lines)


@dataclass(frozen=True)
class Orders:
    """A file's orders, by release. `source.lines` is keyed by `("order", name)` and `("product", name)`."""

    orders: tuple[Order, ...]
    source: Source = field(default_factory=Source, compare=False, repr=False, kw_only=True)


def workload_of(orders: Iterable[Order]) -> Workload:
    """All that the orders ask for."""
    demand: Counter[str] = Counter()
    for order in orders:
        for line in order.lines:
            demand[line.product] += line.quantity
    return Workload(demand)
