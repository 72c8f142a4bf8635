"""Orders that arrive over time."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import NamedTuple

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
    """

    product: str
    quantity: int
    origin: str | None = None
    destination: str | None = None


@dataclass(frozen=True)
class Order:
    """Nobody may know of it before its `release`. Times are seconds from the start of the plan."""

    name: str
    release: float
    lines: tuple[OrderLine, ...]
    due: float | None = None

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
        if not self.lines:
            raise InputError(f"order {self.name} asks for nothing; give it a product and a quantity.")
        for line in self.lines:
            if not isinstance(line.product, str):
                raise InputError(f"product {line.product!r} is not text; write its name as a string.")
            if (
                isinstance(line.quantity, bool)
                or not isinstance(line.quantity, Integral)
                or line.quantity < 1
            ):
                raise InputError(
                    f"the quantity of {line.product} in order {self.name} is {line.quantity!r}; "
                    "it must be a whole number, 1 or more."
                )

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
