"""The workload: how many units of each product to deliver, and which to carry from place to place."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from ccmp.model.errors import InputError
from ccmp.model.site import Source


class Route(NamedTuple):
    """From one named shelf or station to another."""

    origin: str
    destination: str


class Transport(NamedTuple):
    """So many units of a product along a route. They draw on no stock."""

    product: str
    route: Route
    units: int


@dataclass(frozen=True)
class Workload:
    """`demand` is units by product, which go between stock and any station. Those with none are left out."""

    demand: Mapping[str, int]
    transports: tuple[Transport, ...] = ()
    source: Source = field(default_factory=Source, compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        for product, units in self.demand.items():
            if not isinstance(product, str):
                raise InputError(f"product {product!r} is not text; write its name as a string.")
            whole = type(units) is int or (isinstance(units, Integral) and not isinstance(units, bool))
            if not whole or units < 0:
                raise InputError(
                    f"{self.source.locate('product', product)}the quantity of {product} is {units!r}; "
                    "it must be a whole number, zero or more."
                )
        object.__setattr__(self, "demand", {product: int(n) for product, n in self.demand.items() if n})

    @property
    def units(self) -> int:
        """The number of units of all products and transports."""
        return sum(self.demand.values()) + sum(transport.units for transport in self.transports)

    @property
    def products(self) -> dict[str, int]:
        """The units of each product, whether they come from stock or are transports."""
        units = dict(self.demand)
        for transport in self.transports:
            units[transport.product] = units.get(transport.product, 0) + transport.units
        return units

    @property
    def routes(self) -> dict[Route, int]:
        """The units on each route, in the order that the transports first name them."""
        units: dict[Route, int] = {}
        for transport in self.transports:
            units[transport.route] = units.get(transport.route, 0) + transport.units
        return units
