"""The workload: how many units of each product to deliver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

from ccmp.model.errors import InputError
from ccmp.model.site import Source


@dataclass(frozen=True)
class Workload:
    """Units to deliver, by product name. Products with no units are left out."""

    demand: Mapping[str, int]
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
        """The number of units of all products."""
        return sum(self.demand.values())
