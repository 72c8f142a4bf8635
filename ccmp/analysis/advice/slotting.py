"""Slotting: place products on shelves so as to shorten the makespan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ccmp.analysis.advice.averaging import AveragedFlow, cheapest_first
from ccmp.analysis.advice.forecast import Forecast, Forecaster
from ccmp.analysis.advice.shelves import fill_zone
from ccmp.analysis.advice.shelving import Shelving
from ccmp.analysis.advice.zones import find_zones
from ccmp.flow.demand import require_station, transports_of
from ccmp.flow.network import flow_network
from ccmp.layout import Layout
from ccmp.model import Lot, Mode, Progress, Site, UnservableError, Workload, silent
from ccmp.solvers import Solver

_MOST_LINKS_SOLVED = 1_200
"""Up to here a linear programme takes seconds."""
_LEEWAY = 0.05
"""A product stays whole unless that overloads a lane by this share of what one stopping place can handle."""
_MOST_ROUNDS, _LINK_ROUNDS = 8, 2_500
"""The flow is solved again after fast movers are placed, until the rounds, or rounds × links, run out."""


@dataclass(frozen=True)
class Placement:
    """Lots in the order of the site's shelves, and what the flow expects of them."""

    lots: tuple[Lot, ...]
    forecast: Forecast
    even: Forecast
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
    """Place at least one unit of products on a sound layout, at most `capacity` products a shelf.

    Its transports are not placed, but their traffic counts.
    """
    network = flow_network(layout, stocked=True, routes=workload.routes)
    require_station(network)
    forecaster, zones = Forecaster(network, workload.units, solver), find_zones(network)
    shelves = sum(len(zone.shelves) for zone in zones)
    capacity = _settle_capacity(layout.site, shelves, len(workload.demand), capacity)
    shelving = Shelving(zones, workload.demand, capacity, transports_of(network, workload))
    if len(network.links) <= _MOST_LINKS_SOLVED:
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


def _settle_capacity(site: Site, shelves: int, products: int, capacity: int | None) -> int | None:
    """A shelf in sort mode would mix its destinations, so by default it has as few as will do."""
    if not shelves:
        raise UnservableError(f"{site.name} has no shelves to place products on. Add some beside the roads.")
    least = math.ceil(products / shelves)
    if capacity is None:
        return least if site.mode == Mode.SORT else None
    if capacity < least:
        raise UnservableError(
            f"The workload has {products:,} products, but at {capacity:,} a shelf {site.name} has places for "
            f"{capacity * shelves:,}.\n  Allow --capacity {least} or more, or have "
            f"{math.ceil(products / capacity):,} shelves in place of {shelves:,}."
        )
    return capacity


def _by_solving(
    shelving: Shelving, forecaster: Forecaster, robots: int | None, progress: Progress
) -> tuple[Forecast, Forecast]:
    """Place every product, and return the forecasts for that placement and for an even spread.

    The flow takes products to be divisible. Fast movers are where that is least true, so they are placed a
    few at a time, and the flow then fits the rest round them.
    """
    progress("Placing products", None)
    solve = partial(forecaster.forecast, shelving.choice())
    forecast = forecaster.at_knee(solve) if robots is None else solve(robots)
    rounds = min(_MOST_ROUNDS, _LINK_ROUNDS // len(forecaster.network.links))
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
        forecaster.forecast(shelving.demand(loads), forecast.allowed)
        for loads in (shelving.loads, _even_loads(shelving))
    )
    return placed, even


def _by_averaging(
    shelving: Shelving, forecaster: Forecaster, workload: Workload, robots: int | None, progress: Progress
) -> tuple[Forecast, Forecast]:
    """The same, approximately, in a time that grows only in proportion to the site."""
    flow = AveragedFlow(forecaster, shelving.zones, transports_of(forecaster.network, workload), robots)
    free_choice = cheapest_first(workload.demand.values(), shelving.places)
    best, wanted = flow.solve(free_choice, robots or forecaster.units, partial(progress, "Placing products"))
    shelving.place_all(wanted.tolist(), _leeway(forecaster, best))

    def forecast(loads: Sequence[float], stage: str) -> Forecast:
        fixed = np.array(loads, float)
        return flow.solve(lambda costs, lane: fixed, robots or best.robots, partial(progress, stage))[0]

    even = _even_loads(shelving)
    return forecast(shelving.loads, "Forecasting"), forecast(even, "Comparing with an even spread")


def _leeway(forecaster: Forecaster, forecast: Forecast) -> float:
    return max(_LEEWAY * forecaster.lane_units(forecast.steady_time), 1.0)


def _even_loads(shelving: Shelving) -> list[float]:
    units, shelves = sum(shelving.loads), sum(len(zone.shelves) for zone in shelving.zones)
    return [units * len(zone.shelves) / shelves for zone in shelving.zones]
