"""What the flow model says for each size of fleet: where the units come from, prices, and homes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.old.prices import Prices, allocate_stock, price_traffic
from ccmp.flow.supply import Supply
from ccmp.planners.rolling.homes import rank_homes
from ccmp.planners.rolling.job import Floor
from ccmp.planners.rolling.work import Work
from ccmp.solvers import Solver

_RUNG = 1.15
"""Fleets within about this factor of each other share an outlook."""
_SATURATED = 0.2
"""A fleet is large enough once x% more robots save less than this times x% of the time."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The work as it is allocated for a fleet, and its prices."""

    floor: Floor
    work: Work
    prices: Prices

    @cached_property
    def homes(self) -> list[int]:
        return rank_homes(self.floor, self.work.bins, self.work.units, self.prices)


class Outlooks:
    """Solves the flow for a ladder of fleet sizes, as they are asked for.

    A size's outlook does not depend on how many robots were allowed, so neither does its plan.
    """

    def __init__(self, floor: Floor, supply: Supply, solver: Solver) -> None:
        self.floor, self._supply, self._solver = floor, supply, solver
        self._known: dict[int, Outlook] = {}

    def of(self, robots: int) -> Outlook:
        rung = _rung(robots)
        if rung not in self._known:
            if rung > 1 and rung <= (lone := self.of(1)).prices.holds_until:
                self._known[rung] = replace(
                    lone, prices=replace(lone.prices, makespan=lone.prices.makespan / rung)
                )
            else:
                work = self._allocate(rung)
                self._known[rung] = Outlook(self.floor, work, self.price(work, work.units, rung))
        return self._known[rung]

    def price(self, work: Work, units: NDArray[np.int64], robots: int) -> Prices:
        """The prices for some of the work."""
        return price_traffic(
            self.floor.roadmap.layout, self.floor.timing, work.by_zone(units), robots, self._solver
        )

    def most_useful(self, allowed: int) -> int:
        """The largest fleet worth trying, given what is allowed, the room to stand and the flow's knee."""
        most = up_to_the_knee(min(allowed, self.floor.roadmap.rest_nodes), lambda size: self.of(size).prices)
        return min(most, len(self.of(most).homes))

    def _allocate(self, robots: int) -> Work:
        lots = allocate_stock(
            self.floor.roadmap.layout, self.floor.timing, self._supply, robots, self._solver
        )
        return Work.of(self.floor.roadmap, (lot for on_road in lots.values() for lot in on_road))


def up_to_the_knee(most: int, prices_for: Callable[[int], Prices]) -> int:
    """So many robots, or fewer if the flow says that the rest would only queue."""
    rung = _rung(most)
    while rung > 2 and prices_for(rung).waiting > _SATURATED:
        lower = _rung(min(rung - 1, round(rung / _RUNG)))
        saved = math.log(prices_for(lower).makespan / prices_for(rung).makespan)
        if saved >= _SATURATED * math.log(rung / lower):
            break
        most, rung = lower, lower
    return most


def _rung(robots: int) -> int:
    """The nearest size on a ladder that does not depend on what was asked for."""
    return round(_RUNG ** round(math.log(robots, _RUNG)))
