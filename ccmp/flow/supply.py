"""The workload's contract: which roads the wanted units can come from, with products pooled.

Traffic does not care which product a robot carries, only on which road it stops. So shelves that the same
roads reach form one *zone*, and products with the same choice of zones form one *pool* wherever that loses
nothing. A product with no choice adds no variable at all. In sort mode read "go to" for "come from".
"""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ccmp.contracts import Constraint, Contract, Expr, Var, total
from ccmp.flow.shortage import holdings, require_stock
from ccmp.model import Lot, Site, Workload
from ccmp.solvers import Solution

Zone = tuple[int, ...]
"""The roads that reach a shelf."""


class _Choice(NamedTuple):
    """A product's demand, with the least and the most that each of its zones must and can give."""

    product: str
    units: int
    least: list[int]
    most: list[int]


@dataclass
class _Pool:
    zones: tuple[Zone, ...]
    choices: list[_Choice] = field(default_factory=list)
    taken: list[Var] = field(default_factory=list)

    @property
    def units(self) -> int:
        return sum(choice.units for choice in self.choices)


class Supply:
    """The ways to cover a workload from a site's stock, as variables and a contract over them.

    Raises `UnservableError` if the shelves on the given roads cannot cover it.
    """

    def __init__(self, site: Site, workload: Workload, roads_of_shelf: Mapping[str, Collection[int]]) -> None:
        self._zone = {shelf: tuple(sorted(set(roads))) for shelf, roads in roads_of_shelf.items() if roads}
        self._held = holdings(site)
        require_stock(site, workload, self._held, self._zone)
        self._fixed: dict[Zone, dict[str, int]] = defaultdict(dict)
        self._pools: dict[Hashable, _Pool] = {}
        for product, units in workload.demand.items():
            self._add(product, units)
        self._on_road: dict[Zone, list[Var]] = {}
        self._visits: dict[int, list[Expr | Var]] = defaultdict(list)
        self.contract = Contract("workload", guarantees=self._guarantees())
        self.roads = tuple(sorted(self._visits))

    def visits(self, road: int) -> Expr:
        """The number of shelf visits on this road, over the whole run."""
        return total(self._visits.get(road, ()))

    def allocate(self, solution: Solution) -> dict[int, list[Lot]]:
        """Round a solution to whole lots, by road, that cover the workload exactly and respect the stock."""
        wanted = defaultdict(dict, {zone: dict(units) for zone, units in self._fixed.items()})
        for pool in self._pools.values():
            shares = apportion(pool.units, [solution.value(var) for var in pool.taken])
            for zone, product, units in _unpool(pool, shares):
                wanted[zone][product] = units
        by_road: dict[int, list[Lot]] = defaultdict(list)
        for zone, products in wanted.items():
            lots = [lot for product, units in products.items() for lot in self._lots(zone, product, units)]
            weights = [solution.value(var) for var in self._on_road[zone]] if len(zone) > 1 else [1.0]
            for road, units in zip(zone, apportion(sum(products.values()), weights), strict=True):
                by_road[road] += take_units(lots, units)
        return {road: by_road[road] for road in sorted(by_road) if by_road[road]}

    def _add(self, product: str, units: int) -> None:
        stock: dict[Zone, float] = defaultdict(float)
        for shelf, held in self._held[product].items():
            if held and shelf in self._zone:
                stock[self._zone[shelf]] += held
        zones = tuple(sorted(stock))
        most = [int(min(stock[zone], units)) for zone in zones]
        spare = sum(most) - units
        if spare == 0:
            for zone, share in zip(zones, most, strict=True):
                self._fixed[zone][product] = share
            return
        # Summed bounds describe a pool exactly if there are two zones, or if stock limits none of them.
        key = zones if len(zones) == 2 or min(most) == units else (zones, product)
        choice = _Choice(product, units, [max(0, share - spare) for share in most], most)
        self._pools.setdefault(key, _Pool(zones)).choices.append(choice)

    def _guarantees(self) -> list[Constraint]:
        guarantees = []
        given: dict[Zone, list[Var | int]] = defaultdict(list)
        for zone, products in self._fixed.items():
            given[zone].append(sum(products.values()))
        for number, pool in enumerate(self._pools.values()):
            for k, zone in enumerate(pool.zones):
                least = sum(choice.least[k] for choice in pool.choices)
                most = sum(choice.most[k] for choice in pool.choices)
                pool.taken.append(Var(f"pool {number} from zone {k}", least, most))
                given[zone].append(pool.taken[k])
            guarantees.append(total(pool.taken) == pool.units)
        for zone, terms in given.items():
            if len(zone) == 1:
                self._visits[zone[0]].append(total(terms))
                continue
            self._on_road[zone] = [Var(f"zone {zone} from road {road}") for road in zone]
            guarantees.append(total(self._on_road[zone]) == total(terms))
            for road, var in zip(zone, self._on_road[zone], strict=True):
                self._visits[road].append(var)
        return guarantees

    def _lots(self, zone: Zone, product: str, units: int) -> list[Lot]:
        """Take from the zone's fullest shelves first, which keeps the stopping places few."""
        lots = []
        for shelf, held in sorted(self._held[product].items(), key=lambda item: -item[1]):
            if units and self._zone.get(shelf) == zone:
                lots.append(Lot(shelf, product, int(min(held, units))))
                units -= lots[-1].units
        return lots


def apportion(units: int, weights: Sequence[float]) -> list[int]:
    """Split `units` in proportion to `weights`, by largest remainder. Each share is rounded down or up."""
    kept = [max(weight, 0.0) for weight in weights]
    if not any(kept):
        kept = [1.0] * len(kept)
    scale = units / sum(kept)
    shares = [math.floor(weight * scale) for weight in kept]
    by_remainder = sorted(range(len(kept)), key=lambda k: shares[k] - kept[k] * scale)
    for k in by_remainder[: units - sum(shares)]:
        shares[k] += 1
    return shares


def _unpool(pool: _Pool, shares: list[int]) -> list[tuple[Zone, str, int]]:
    """Give every product its least from each zone, then fill the zones' shares in order."""
    left = [share - sum(choice.least[k] for choice in pool.choices) for k, share in enumerate(shares)]
    parts = []
    for choice in pool.choices:
        free = choice.units - sum(choice.least)
        for k, zone in enumerate(pool.zones):
            extra = min(free, left[k], choice.most[k] - choice.least[k])
            free, left[k] = free - extra, left[k] - extra
            if choice.least[k] + extra:
                parts.append((zone, choice.product, choice.least[k] + extra))
    return parts


def take_units(lots: list[Lot], units: int) -> list[Lot]:
    """Remove `units` from the end of `lots`, splitting the last lot that is touched."""
    taken = []
    while units:
        lot = lots.pop()
        if lot.units > units:
            lots.append(lot._replace(units=lot.units - units))
        taken.append(lot._replace(units=min(lot.units, units)))
        units -= taken[-1].units
    return taken[::-1]
