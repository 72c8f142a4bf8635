"""Stations, shelves and chargers: the areas of a site where a robot stops to work."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from ccmp.model.checks import (
    as_kind,
    as_shape,
    as_shapes,
    is_number,
    refusal,
    require_amount,
    require_count,
    settle,
)
from ccmp.model.shapes import Shape

UNLIMITED = math.inf
"""The stock of a shelf that never runs out."""


@dataclass(frozen=True)
class Place:
    """An area, and the `heading` that a robot must face while it works there, if any."""

    area: Shape
    _: KW_ONLY
    heading: float | None = None

    def __post_init__(self) -> None:
        settle(self, area=as_shape(self._title("area"), self.area))
        if self.heading is not None and not is_number(self.heading):
            raise refusal(self._title("heading"), self.heading, "radians from east, or None")

    def _title(self, key: str) -> str:
        return f"a {type(self).__name__.lower()}'s {key}"


@dataclass(frozen=True, kw_only=True)
class HandlingPlace(Place):
    """A place for picks and drops. Its own times, if it has any, replace the robot's."""

    pick_time: float | None = None
    drop_time: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for key, seconds in (("pick_time", self.pick_time), ("drop_time", self.drop_time)):
            if seconds is not None:
                require_amount(self._title(key), seconds, may_be_zero=True)


@dataclass(frozen=True, kw_only=True)
class Station(HandlingPlace):
    """Open floor where one robot at a time is served."""

    open_orders: int | None = None
    """If given, it serves whole orders, and has at most so many begun and unfinished."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count(self._title("open_orders"), self.open_orders, optional=True)


@dataclass(frozen=True)
class Shelf(HandlingPlace):
    """An obstacle that robots reach into from its `access` areas.

    `stock` maps a product to a whole number of units or `math.inf`. In sort mode it is what the shelf takes.
    """

    access: tuple[Shape, ...]
    stock: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, access=as_shapes(self._title("access"), self.access))
        if not isinstance(self.stock, Mapping):
            raise refusal(self._title("stock"), self.stock, "a mapping from products to units")
        for product, units in self.stock.items():
            if type(product) is str and (
                (type(units) is int and units >= 0) or (type(units) is float and units == UNLIMITED)
            ):
                continue  # nearly every entry is of this kind, and there may be a million
            as_kind("a product in stock", product, str)
            if not (is_number(units) and units >= 0 and (units == UNLIMITED or units % 1 == 0)):
                raise refusal(f"the stock of {product}", units, "a whole number, zero or more, or math.inf")


@dataclass(frozen=True)
class Charger(Place):
    """Open floor where one robot at a time charges, at rest."""
