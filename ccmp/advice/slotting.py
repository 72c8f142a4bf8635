"""Slotting: place products on shelves so as to shorten the makespan."""

import math
from dataclasses import dataclass
from functools import partial

from ccmp.advice.forecast import Forecast, Forecaster
from ccmp.advice.shelves import fill_zone
from ccmp.advice.shelving import Shelving
from ccmp.advice.zones import Zone, ZoneDemand, find_zones
from ccmp.flow.timing import measure
from ccmp.layout import Layout
from ccmp.model import Lot, Mode, Progress, Site, UnservableError, Workload, silent
from ccmp.solvers import Solver

_LEEWAY = 0.05
"""A product stays whole unless that overloads a lane by this share of what one stopping place can handle."""
_MOST_ROUNDS, _ROAD_ROUNDS = 8, 2_500
"""The flow is solved again after fast movers are placed, until the rounds, or rounds × roads, run out."""


@dataclass(frozen=True)
class Placement:
    """Lots in the order of the site's shelves, and the makespans that the flow expects with `robots`."""

    lots: tuple[Lot, ...]
    capacity: int | None
    robots: int
    makespan: float
    even_makespan: float
    """If every shelf had an equal share of the units."""


def place_products(
    layout: Layout,
    workload: Workload,
    *,
    capacity: int | None,
    robots: int | None,
    solver: Solver,
    progress: Progress = silent,
) -> Placement:
    """Place a workload of at least one unit on a sound layout, at most `capacity` products a shelf."""
    capacity = _settle_capacity(layout.site, len(workload.demand), capacity)
    forecaster = Forecaster(layout, measure(layout), workload.units, solver)
    zones = find_zones(layout, forecaster.timing)
    shelving = Shelving(zones, workload.demand, capacity)
    robots = _shelve(shelving, forecaster, robots, progress)

    progress("Comparing with an even spread", None)
    loads = [sum(product.units for product in given) for given in shelving.given]
    placed = forecaster.forecast(ZoneDemand(zones, loads), robots)
    even = forecaster.forecast(_even_spread(zones, workload.units), robots)
    order = {shelf: number for number, shelf in enumerate(layout.site.shelves)}
    lots = [
        lot
        for zone, given in zip(zones, shelving.given, strict=True)
        if given
        for lot in fill_zone(layout, zone, given, capacity)
    ]
    lots.sort(key=lambda lot: order[lot.shelf])
    return Placement(tuple(lots), capacity, placed.robots, placed.makespan, even.makespan)


def _settle_capacity(site: Site, products: int, capacity: int | None) -> int | None:
    """A shelf in sort mode would mix its destinations, so by default it has as few as will do."""
    if not site.shelves:
        raise UnservableError(f"{site.name} has no shelves to place products on. Add some under `shelves`.")
    least = math.ceil(products / len(site.shelves))
    if capacity is None:
        return least if site.mode == Mode.SORT else None
    if capacity < least:
        raise UnservableError(
            f"The workload has {products:,} products, but at {capacity:,} a shelf {site.name} has places for "
            f"{capacity * len(site.shelves):,}.\n  Allow --capacity {least} or more, or have "
            f"{math.ceil(products / capacity):,} shelves in place of {len(site.shelves):,}."
        )
    return capacity


def _shelve(shelving: Shelving, forecaster: Forecaster, robots: int | None, progress: Progress) -> int:
    """Place every product, and return the fleet that they were placed for.

    The flow takes products to be divisible. Fast movers are where that is least true, so they are placed a
    few at a time, and the flow then fits the rest round them.
    """
    rounds = min(_MOST_ROUNDS, _ROAD_ROUNDS // len(forecaster.layout.lanes))
    while True:
        progress("Placing products", None)
        solve = partial(forecaster.forecast, shelving.choice())
        forecast = forecaster.at_knee(solve) if robots is None else solve(robots)
        robots, leeway = forecast.model.robots, _leeway(forecaster, forecast)
        fast = shelving.classes_above(leeway)
        classes = math.ceil(fast / (rounds - 1)) if fast and rounds > 1 else shelving.classes_left
        shelving.place(forecast.solution, classes, leeway)
        if not shelving.classes_left:
            return robots
        rounds -= 1


def _leeway(forecaster: Forecaster, forecast: Forecast) -> float:
    a_visit = forecaster.layout.site.shelf_time + forecaster.timing.swap
    return max(_LEEWAY * forecast.steady_time / a_visit, 1.0)


def _even_spread(zones: list[Zone], units: int) -> ZoneDemand:
    shelves = sum(len(zone.shelves) for zone in zones)
    return ZoneDemand(zones, [units * len(zone.shelves) / shelves for zone in zones])
