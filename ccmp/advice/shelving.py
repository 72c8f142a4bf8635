"""The choice of where products go, as a contract over the flow.

A shelf has a *place* for each product that it may hold. Products of about the same demand form a *class*, and
the flow chooses how many units of each class go to each zone. So the model barely grows with the products.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from ccmp.advice.zones import Zone, ZoneDemand
from ccmp.contracts import Var, total
from ccmp.flow.supply import apportion
from ccmp.solvers import Solution

_CLASS_RATIO = 1.3
"""The demands in a class lie within this factor."""
_FREE_CHOICES = 20_000
"""Every class may go to the nearest zones, as far as this many pairs of class and zone allow."""
_DRIFT = 2
"""Further out, a class stays within this factor of the rank that it would have by distance alone."""


class Product(NamedTuple):
    """A product, or the part of one that goes to a zone."""

    name: str
    units: int


class Shelving:
    """The products that each zone has been given so far, and those that wait, fastest movers first."""

    def __init__(self, zones: Sequence[Zone], demand: Mapping[str, int], capacity: int | None) -> None:
        self.zones = zones
        self.given: list[list[Product]] = [[] for _ in zones]
        self._places = [len(zone.shelves) * (capacity or len(demand)) for zone in zones]
        self._limited = capacity is not None
        self._spare = sum(self._places) - len(demand)
        self._waiting = _classes(demand)
        self._shares: list[dict[int, Var]] = []

    @property
    def classes_left(self) -> int:
        """The classes that have yet to be placed."""
        return len(self._waiting)

    def classes_above(self, units: float) -> int:
        """How many of those classes have a product with more than so many units."""
        return sum(products[0].units > units for products in self._waiting)

    def choice(self) -> ZoneDemand:
        """A demand that leaves it to the flow where the waiting products go."""
        self._shares = [
            {zone: Var(f"class {number} in zone {zone}") for zone in zones}
            for number, zones in enumerate(self._candidates())
        ]
        loads: list[list[Var | int]] = [[sum(part.units for part in given)] for given in self.given]
        taken = defaultdict(list)
        rules = []
        for products, shares in zip(self._waiting, self._shares, strict=True):
            units = sum(product.units for product in products)
            rules.append(total(shares.values()) == units)
            for zone, share in shares.items():
                loads[zone].append(share)
                taken[zone].append(len(products) / units * share)
        if self._limited:
            rules += [total(places) <= self._places[zone] for zone, places in taken.items()]
        return ZoneDemand(self.zones, [total(load) for load in loads], rules)

    def place(self, solution: Solution, classes: int, leeway: float) -> None:
        """Place the first so many classes as a solution of the last `choice` has them.

        A product is split only if it would take a zone more than `leeway` units over its quota. What a zone
        gets too much or too little of in one class is made up in the next.
        """
        quota: dict[int, float] = defaultdict(float)
        for products, shares in zip(self._waiting[:classes], self._shares, strict=False):
            for zone, share in shares.items():
                quota[zone] += solution.value(share)
            self._deal(products, quota, leeway)
        del self._waiting[:classes]

    def _candidates(self) -> list[list[int]]:
        """The zones that each waiting class may go to."""
        roomy = [zone for zone, places in enumerate(self._places) if places]
        near = _FREE_CHOICES // len(self._waiting)
        ranks = list(accumulate(self._places[zone] for zone in roomy))
        candidates, first = [], 0
        for products in self._waiting:
            last = first + len(products)
            candidates.append(
                roomy[:near]
                + [
                    zone
                    for zone, rank in zip(roomy[near:], ranks[near:], strict=True)
                    if first / _DRIFT <= rank <= last * _DRIFT + self._places[zone]
                ]
            )
            first = last
        return candidates

    def _deal(self, products: Sequence[Product], quota: dict[int, float], leeway: float) -> None:
        """Give each product to the zones furthest below their quota, or else the nearest with room."""
        short = [
            (-round(left, 6), zone) for zone, left in quota.items() if left > 1e-6 and self._places[zone]
        ]
        heapq.heapify(short)
        nearest = 0
        for product in products:
            homes = self._homes(product, short, quota, leeway)
            if not homes:
                while not self._places[nearest]:
                    nearest += 1
                homes = [nearest]
            self._spare -= len(homes) - 1
            for zone, units in zip(homes, apportion(product.units, [quota[z] for z in homes]), strict=True):
                self.given[zone].append(Product(product.name, units))
                self._places[zone] -= 1
                quota[zone] -= units
                if quota[zone] > 1e-6 and self._places[zone]:
                    heapq.heappush(short, (-round(quota[zone], 6), zone))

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


def _classes(demand: Mapping[str, int]) -> list[list[Product]]:
    """The products, fastest movers first, in runs of about the same demand."""
    classes: list[list[Product]] = []
    least = math.inf
    for name, units in sorted(demand.items(), key=lambda item: (-item[1], item[0])):
        if units < least:
            classes.append([])
            least = units / _CLASS_RATIO
        classes[-1].append(Product(name, units))
    return classes
