"""Within a zone: which shelf each product goes on.

A robot drives the whole of a zone's link wherever it stops. So all that matters is to keep stopped robots out
of the junctions, and to spread the stops along the lane, where several robots can then work at once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ccmp.analysis.advice.shelving import Product
from ccmp.analysis.advice.zones import ShelfZone
from ccmp.layout import Layout, Span
from ccmp.model import Lot


@dataclass
class _Stop:
    """A stopping place, the shelves that share it, and what it has been given."""

    shelves: list[str]
    clear: bool
    lots: list[Lot] = field(default_factory=list)
    units: int = 0

    def add(self, product: Product) -> None:
        self.lots.append(Lot(self.shelves[len(self.lots) % len(self.shelves)], *product))
        self.units += product.units


class _Position(NamedTuple):
    road: int
    metres: float


def fill_zone(
    layout: Layout, zone: ShelfZone, products: Sequence[Product], capacity: int | None
) -> Iterator[Lot]:
    """Put each product, largest first, at the least busy stop that has room."""
    stops = _stops(layout, zone)
    roomy = list(stops)
    for product in sorted(products, key=lambda product: -product.units):
        stop = min(roomy, key=lambda stop: (not stop.clear, stop.units))
        stop.add(product)
        if capacity is not None and len(stop.lots) == capacity * len(stop.shelves):
            roomy.remove(stop)
    return (lot for stop in stops for lot in stop.lots)


def _stops(layout: Layout, zone: ShelfZone) -> list[_Stop]:
    """Shelves share a stop if robots cannot stand at the middles of both at once, as across an aisle."""
    stops: list[_Stop] = []
    last = None
    for position, shelf in sorted((_middle(layout.shelf_spans[shelf][0]), shelf) for shelf in zone.shelves):
        if last is None or position.metres - last.metres >= layout.site.robot.separation / 2:
            stops.append(_Stop([], any(_is_clear(layout, span) for span in layout.shelf_spans[shelf])))
            last = position
        stops[-1].shelves.append(shelf)
    return stops[::-1]


def _middle(span: Span) -> _Position:
    return _Position(span.road, (span.start + span.end) / 2)


def _is_clear(layout: Layout, span: Span) -> bool:
    """Whether a robot can stop in the span and be in the way of no other road."""
    lane = layout.lanes[span.road]
    return max(span.start, lane.entry) <= min(span.end, lane.stop_line)
