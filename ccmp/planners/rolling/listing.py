"""List a job's work as offers, at the flow's prices."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.engine.graph import Floats, Indices
from ccmp.engine.heuristic import heap_for, spread
from ccmp.engine.parking import drawn_to_parking, parking_nodes
from ccmp.engine.problem import DONE, DROP, GOAL, PICK, STAGE, Problem, link_goals
from ccmp.engine.stages import CostModel
from ccmp.flow.prices import Prices
from ccmp.model import Location
from ccmp.planners.pricing import onward_cost, primitive_prices, standing_prices, stop_links
from ccmp.planners.rolling.offers import (
    ACCOUNT,
    EXIT_COSTS,
    EXIT_EMPTY,
    EXIT_LOADED,
    OFFER,
    PARKING,
    PARKING_COSTS,
    TALLY,
    Offers,
)
from ccmp.planners.rolling.parameters import AccountParameters
from ccmp.planners.rolling.work import Bin


class _Goal(NamedTuple):
    node: int
    stage: int
    next: int
    load: int
    cell: int
    dwell: float
    action: int
    closes: bool


def exit_costs(floor: Floor, tolls: Floats, load: int = 0) -> Floats:
    """From each node, the cost of getting to a pose on a one-way road."""
    costs = np.where(floor.graph.nodes["one_way"], 0.0, math.inf)
    spread(floor.world, tolls, load, costs, heap_for(floor.world))
    return costs


def list_offers(
    floor: Floor,
    prices: Prices,
    bins: Sequence[Bin],
    units: Indices,
    parameters: AccountParameters,
    *,
    exits: bool,
) -> Offers:
    """Offer so many units from each bin. Without `exits`, a trip may end anywhere."""
    listing = _Listing(floor, prices, int(units.sum()), parameters, exits)
    streams = prices.network.streams
    by_stream = np.bincount([own.zone.stream for own in bins], units, len(streams)).astype(np.int64)
    listing.add_bins(bins, units)
    for stream in np.flatnonzero(by_stream).tolist():
        listing.add_ends(stream)
    sorted_units = int(by_stream[0]) * streams[0].sorts
    return listing.offers(np.append(units, [sorted_units] * 2))


class _Listing:
    def __init__(
        self, floor: Floor, prices: Prices, trips: int, parameters: AccountParameters, exits: bool
    ) -> None:
        self._floor, self._prices, self._trips, self._parameters = floor, prices, trips, parameters
        self._legs = len(prices.network.streams) + 1
        self._tolls, self._shares = primitive_prices(floor, prices)
        self._exits = [exit_costs(floor, self._tolls, load) for load in (0, 1)] if exits else None
        self._goals: dict[_Goal, list[tuple[float, ...]]] = defaultdict(list)
        self._accounts: list[tuple[float, ...]] = []
        self._nought = self._open(0.0, 0.0, 0.0)

    def add_bins(self, bins: Sequence[Bin], units: Indices) -> None:
        prices, parameters, site = self._prices, self._parameters, self._floor.site
        in_zone = dict.fromkeys((own.zone for own, count in zip(bins, units, strict=True) if count), 0)
        for own, count in zip(bins, units.tolist(), strict=True):
            if count:
                in_zone[own.zone] += count
        zones = {zone: self._open_zone(-prices.reward[zone], n / self._trips) for zone, n in in_zone.items()}
        for number in np.flatnonzero(units).tolist():
            zone, nodes, links, _ = bins[number]
            account = self._open(0.0, units[number] / self._trips, parameters.bin_gain)
            leg, picks = zone.stream + 1, not prices.network.streams[zone.stream].sorts
            dwell = zone.location.handling_time(site, pick=True) if zone.location else site.shelf_time
            cell = self._floor.attention.get(zone.location, -1) if zone.location else -1
            before, after = (0, leg) if picks else (leg, 0)
            for node, link in zip(nodes, links, strict=True):
                goal = _Goal(node, before, after, after, cell, dwell, PICK if picks else DROP, False)
                self._goals[goal].append(
                    (prices.zone_toll[zone, link], account, zones[zone], number, -1, zone.stream, picks)
                )

    def add_ends(self, stream: int) -> None:
        floor, prices = self._floor, self._prices
        ends, picks = prices.network.streams[stream]
        before, after = (0, stream + 1) if picks else (stream + 1, 0)
        accounts: dict[tuple[Location, int], int] = {}
        for place, end in enumerate(ends):
            if end not in floor.graph.poses:
                continue
            cell, dwell = floor.attention.get(end, -1), end.handling_time(floor.site, pick=picks)
            for node, link in zip(
                floor.graph.poses[end], stop_links(floor, prices.network, end), strict=True
            ):
                quote = prices.ends[stream, end, link]
                if (end, link) not in accounts:
                    accounts[end, link] = self._open(quote.toll, quote.share, self._parameters.end_gain)
                toll, then = onward_cost(floor, prices, node, link, after), DONE
                if self._exits and not floor.graph.nodes["one_way"][node]:
                    toll, then = toll - self._exits[picks][node], self._legs + picks
                goal = _Goal(node, before, then, after, cell, dwell, PICK if picks else DROP, True)
                self._goals[goal].append((toll, accounts[end, link], self._nought, -1, place, stream, picks))

    def offers(self, left: Indices) -> Offers:
        floor, nodes, primitives = self._floor, self._floor.graph.nodes, len(self._tolls)
        accounts = np.zeros(primitives + len(self._accounts), ACCOUNT)
        turns = accounts[:primitives]
        turns["share"], turns["forgetting"] = np.nan_to_num(self._shares), self._parameters.forgetting
        turns["gain"] = self._parameters.turn_gain * self._prices.trip_time * ~np.isnan(self._shares)
        accounts[primitives:] = [account[1:] for account in self._accounts]
        prices = np.append(self._tolls, [account[0] for account in self._accounts])

        stages = np.zeros(self._legs + 3, STAGE)
        tables = np.full((len(stages) + 2, len(nodes)), math.inf)
        stages["table"] = stages["load"] = np.arange(len(stages))
        stages["floor"], stages["rest"], stages["for_good"][PARKING] = -math.inf, -1, True
        stages["load"][[EXIT_EMPTY, EXIT_LOADED, PARKING]] = 0, 1, 0
        stages["rest"][[EXIT_EMPTY, EXIT_LOADED, PARKING]] = len(tables) + np.array(
            [EXIT_COSTS, EXIT_COSTS, PARKING_COSTS]
        )
        tables[EXIT_COSTS, nodes["one_way"]] = 0.0
        tables[PARKING_COSTS, nodes["one_way"]] = (
            self._prices.trip_time / 2 * ~nodes["clear"][nodes["one_way"]]
        )
        if parking_nodes(floor):
            resting, trip_time = tables[PARKING_COSTS], self._prices.trip_time
            tables[PARKING_COSTS] = drawn_to_parking(CostModel(floor), resting, trip_time, in_file=True)

        goals, first_goal = np.zeros(len(self._goals), GOAL), np.full(len(nodes), -1, np.int32)
        for name, column in zip(_Goal._fields, zip(*self._goals, strict=True), strict=True):
            goals[name] = column
        link_goals(goals, first_goal)
        exits = self._exits is not None and not nodes["one_way"][goals["node"]].all()
        return Offers(
            Problem(
                stages, goals, first_goal, tables, prices[:primitives], standing_prices(floor, self._prices)
            ),
            np.array([offer for own in self._goals.values() for offer in own], OFFER),
            np.cumsum([0, *map(len, self._goals.values())]),
            accounts,
            prices,
            left,
            np.array([(*[self._trips] * 3, 0, True, left[-1] > 0, exits)], TALLY),
        )

    def _open_zone(self, price: float, share: float) -> int:
        """By chance, a zone's excess grows with the root of its share. A busy one's price minds that less."""
        parameters = self._parameters
        calm = min(math.sqrt(parameters.busy_zone / share), 1.0)
        learning = min(parameters.learning / calm / self._trips, 0.01)
        return self._open(price, share, calm * parameters.zone_gain, learning)

    def _open(self, price: float, share: float, gain: float, learning: float = 0.0) -> int:
        """Open an account, and return its number. One that does not learn forgets."""
        memory = learning, 0.0 if learning else self._parameters.forgetting
        self._accounts.append((price, 0.0, share, gain * self._prices.trip_time, *memory))
        return len(self._tolls) + len(self._accounts) - 1
