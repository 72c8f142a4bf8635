"""The choice of where products go, as a contract over the flow.

A shelf has a *place* for each product that it may hold. Products of about the same demand form a *class*, and
the flow chooses how many products of each class go to each zone. So the model barely grows with the products.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from ccmp.analysis.advice.zones import ShelfZone, zone_demand
from ccmp.contracts import Constraint, Expr, Var, total
from ccmp.flow.demand import Demand
from ccmp.flow.network import Zone
from ccmp.flow.supply import apportion
from ccmp.solvers import Solution

_CLASSES = 32
_FREE_CHOICES = 20_000
"""Every class may go to the nearest zones, as far as this many pairs of class and zone allow."""
_DRIFT = 2
"""Further out, a class stays within this factor of the rank that it would have by distance alone."""
_NOTHING = 1e-6


class Product(NamedTuple):
    """A product, or the part of one that goes to a zone."""

    name: str
    units: int


class Shelving:
    """The products that each zone has been given so far, and those that wait, fastest movers first."""

    def __init__(
        self,
        zones: Sequence[ShelfZone],
        demand: Mapping[str, int],
        capacity: int | None,
        transports: Mapping[Zone, float],
    ) -> None:
        self.zones, self._transports = zones, transports
        self.given: list[list[Product]] = [[] for _ in zones]
        self.places = [len(zone.shelves) * (capacity or len(demand)) for zone in zones]
        self._units = sum(demand.values()) + round(sum(transports.values()))
        self._limited = capacity is not None
        self._spare = sum(self.places) - len(demand)
        self._waiting = _classes(demand)
        self._shares: list[dict[int, Var]] = []

    @property
    def classes_left(self) -> int:
        """The classes that have yet to be placed."""
        return len(self._waiting)

    @property
    def loads(self) -> list[int]:
        """The units that each zone has been given."""
        return [sum(product.units for product in given) for given in self.given]

    def classes_above(self, units: float) -> int:
        """How many of those classes have a product with more than so many units."""
        return sum(products[0].units > units for products in self._waiting)

    def choice(self) -> Demand:
        """A demand that leaves it to the flow where the waiting products go."""
        self._shares = [
            {zone: Var(f"class {number} in zone {zone}") for zone in zones}
            for number, zones in enumerate(self._candidates())
        ]
        loads: list[list[Expr | int]] = [[units] for units in self.loads]
        taken = defaultdict(list)
        rules = []
        for products, shares in zip(self._waiting, self._shares, strict=True):
            mean = _mean_units(products)
            rules.append(total(shares.values()) == len(products))
            for zone, share in shares.items():
                loads[zone].append(mean * share)
                taken[zone].append(share)
        if self._limited:
            rules += [total(places) <= self.places[zone] for zone, places in taken.items()]
        return self.demand([total(load) for load in loads], rules)

    def demand(self, loads: Sequence[Expr | float], rules: Sequence[Constraint] = ()) -> Demand:
        """A demand for so many units from each zone, and for the transports."""
        return zone_demand(self.zones, loads, self._transports, self._units, rules)

    def place(self, solution: Solution, classes: int, leeway: float) -> None:
        """Place the first so many classes as a solution of the last `choice` has them.

        A product is split only if it would take a zone more than `leeway` units over its quota. What a zone
        gets too much or too little of in one class is made up in the next.
        """
        quota: dict[int, float] = defaultdict(float)
        for products, shares in zip(self._waiting[:classes], self._shares, strict=False):
            mean = _mean_units(products)
            for zone, share in shares.items():
                quota[zone] += mean * solution.value(share)
            self._deal(products, quota, leeway)
        del self._waiting[:classes]

    def place_all(self, loads: Sequence[float], leeway: float) -> None:
        """Place every waiting product so that each zone gets about so many units."""
        waiting = [product for products in self._waiting for product in products]
        self._deal(waiting, dict(enumerate(loads)), leeway, by_place=self._limited)
        self._waiting.clear()

    def _candidates(self) -> list[list[int]]:
        """The zones that each waiting class may go to."""
        roomy = [zone for zone, places in enumerate(self.places) if places]
        near = _FREE_CHOICES // len(self._waiting)
        ranks = list(accumulate(self.places[zone] for zone in roomy))
        candidates, first = [], 0
        for products in self._waiting:
            last = first + len(products)
            candidates.append(
                roomy[:near]
                + [
                    zone
                    for zone, rank in zip(roomy[near:], ranks[near:], strict=True)
                    if first / _DRIFT <= rank <= last * _DRIFT + self.places[zone]
                ]
            )
            first = last
        return candidates

    def _deal(
        self, products: Sequence[Product], quota: dict[int, float], leeway: float, *, by_place: bool = False
    ) -> None:
        """Give each product to the zones furthest below their quota, or else the nearest with room.

        `by_place` measures that for each free place, so that a zone with few gets the larger products.
        """
        short: list[tuple[float, int]] = []

        def offer(zone: int) -> None:
            if quota[zone] > _NOTHING and self.places[zone]:
                need = quota[zone] / (self.places[zone] if by_place else 1)
                heapq.heappush(short, (-round(need, 6), zone))

        for zone in quota:
            offer(zone)
        nearest = 0
        for product in products:
            homes = self._homes(product, short, quota, leeway)
            if not homes:
                while not self.places[nearest]:
                    nearest += 1
                homes = [nearest]
            self._spare -= len(homes) - 1
            for zone, units in zip(homes, apportion(product.units, [quota[z] for z in homes]), strict=True):
                self.given[zone].append(Product(product.name, units))
                self.places[zone] -= 1
                quota[zone] -= units
                offer(zone)

    def _homes(
        self, product: Product, short: list[tuple[float, int]], quota: Mapping[int, float], leeway: float
    ) -> list[int]:
        """Take off the heap as few zones as can hold the product."""
        homes: list[int] = []
        room = 0.0
        while short and len(homes) <= self._spare:
            if homes and (product.units <= room + leeway * len(homes) or quota[short[0][1]] < leeway):
                break
            homes.append(heapq.heappop(short)[1])
            room += quota[homes[-1]]
        return homes


def _mean_units(products: Sequence[Product]) -> float:
    return sum(product.units for product in products) / len(products)


def _classes(demand: Mapping[str, int]) -> list[list[Product]]:
    """The products, fastest movers first, in runs whose demands lie within the same factor."""
    classes: list[list[Product]] = []
    least, factor = math.inf, (max(demand.values()) / min(demand.values())) ** (1 / _CLASSES)
    for name, units in sorted(demand.items(), key=lambda item: (-item[1], item[0])):
        if units < least:
            classes.append([])
            least = units / factor
        classes[-1].append(Product(name, units))
    return classes
