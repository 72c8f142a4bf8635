"""A task: one unit of an order, as planners see it."""

from dataclasses import dataclass

from ccmp.model.location import Location
from ccmp.model.orders import Order


@dataclass(frozen=True, eq=False, slots=True)
class Task:
    """One unit, to go from any of `origins` to any of `destinations`. A line's units share one task.

    If it is `stocked`, the shelves at one end are those that list the product, and the one chosen must have
    a unit left: see `Stock.open`.
    """

    order: Order
    line: int
    """Counting through the lines of all the orders released."""
    product: str
    origins: tuple[Location, ...]
    destinations: tuple[Location, ...]
    stocked: bool
