"""Slotting: place products on shelves so as to shorten the makespan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ccmp.analysis.advice.averaging import AveragedFlow, cheapest_first
from ccmp.analysis.advice.forecast import Forecaster, Outlook
from ccmp.analysis.advice.shelves import fill_zone
from ccmp.analysis.advice.shelving import Shelving
from ccmp.analysis.advice.zones import Zone, ZoneDemand, find_zones
from ccmp.flow.old.timing import measure
from ccmp.layout import Layout
from ccmp.model import Lot, Mode, Progress, Site, UnservableError, Workload, silent
from ccmp.solvers import Solver

_MOST_ROADS_SOLVED = 1_200
"""Up to here a linear programme takes seconds."""
_LEEWAY = 0.05
"""A product stays whole unless that overloads a lane by this share of what one stopping place can handle."""
_MOST_ROUNDS, _ROAD_ROUNDS = 8, 2_500
"""The flow is solved again after fast movers are placed, until the rounds, or rounds × roads, run out."""


@dataclass(frozen=True)
class Placement:
    """Lots in the order of the site's shelves, and what the flow expects of them."""

    lots: tuple[Lot, ...]
    outlook: Outlook
    even: Outlook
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
    if len(layout.lanes) <= _MOST_ROADS_SOLVED:
        placed, even = _by_solving(shelving, forecaster, robots, progress)
    else:
        placed, even = _by_averaging(shelving, forecaster, workload, robots, progress)
    order = {shelf: number for number, shelf in enumerate(layout.site.shelves)}
    lots = [
        lot
        for zone, given in zip(zones, shelving.given, strict=True)
        if given
        for lot in fill_zone(layout, zone, given, capacity)
    ]
    lots.sort(key=lambda lot: order[lot.shelf])
    return Placement(tuple(lots), placed, even)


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


def _by_solving(
    shelving: Shelving, forecaster: Forecaster, robots: int | None, progress: Progress
) -> tuple[Outlook, Outlook]:
    """Place every product, and return the outlooks for that placement and for an even spread.

    The flow takes products to be divisible. Fast movers are where that is least true, so they are placed a
    few at a time, and the flow then fits the rest round them.
    """
    progress("Placing products", None)
    solve = partial(forecaster.forecast, shelving.choice())
    forecast = forecaster.at_knee(solve) if robots is None else solve(robots)
    rounds = min(_MOST_ROUNDS, _ROAD_ROUNDS // len(forecaster.layout.lanes))
    while True:
        leeway, rounds = _leeway(forecaster, forecast), rounds - 1
        fast = shelving.classes_above(leeway)
        classes = math.ceil(fast / rounds) if fast and rounds > 0 else shelving.classes_left
        shelving.place(forecast.solution, classes, leeway)
        if not shelving.classes_left:
            break
        forecast = forecaster.forecast(shelving.choice(), forecast.allowed)

    progress("Comparing with an even spread", None)
    placed, even = (
        forecaster.forecast(ZoneDemand(shelving.zones, loads, forecaster.units), forecast.allowed)
        for loads in (shelving.loads, _even_loads(shelving.zones, forecaster.units))
    )
    return placed, even


def _by_averaging(
    shelving: Shelving, forecaster: Forecaster, workload: Workload, robots: int | None, progress: Progress
) -> tuple[Outlook, Outlook]:
    """The same, approximately, in a time that grows only in proportion to the site."""
    flow = AveragedFlow(forecaster, shelving.zones)
    free_choice = cheapest_first(workload.demand.values(), shelving.places)
    best, wanted = flow.solve(free_choice, robots or forecaster.units, partial(progress, "Placing products"))
    shelving.place_all(wanted.tolist(), _leeway(forecaster, best))

    def outlook(loads: Sequence[float], stage: str) -> Outlook:
        fixed = np.array(loads, float)
        return flow.solve(lambda costs, lane: fixed, robots or best.robots, partial(progress, stage))[0]

    even = _even_loads(shelving.zones, workload.units)
    return outlook(shelving.loads, "Forecasting"), outlook(even, "Comparing with an even spread")


def _leeway(forecaster: Forecaster, outlook: Outlook) -> float:
    return max(_LEEWAY * forecaster.lane_units(outlook.steady_time), 1.0)


def _even_loads(zones: Sequence[Zone], units: int) -> list[float]:
    shelves = sum(len(zone.shelves) for zone in zones)
    return [units * len(zone.shelves) / shelves for zone in zones]
