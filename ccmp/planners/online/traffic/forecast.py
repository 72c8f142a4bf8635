"""The flow, solved again whenever the open orders have changed enough to move its prices."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ccmp.flow.old.prices import Prices, price_traffic
from ccmp.flow.supply import Zone
from ccmp.model.task import Task
from ccmp.planners.online.traffic.tariff import Tariff
from ccmp.planners.online.traffic.yard import Yard
from ccmp.planners.rolling.homes import rank_homes
from ccmp.planners.rolling.job import Floor
from ccmp.planners.rolling.market import zone_of
from ccmp.planners.rolling.outlook import up_to_the_knee
from ccmp.solvers import choose_solver

_SCALE = 100_000
"""The units that a mix of demand is scaled to."""
_MEMORY = 10
"""Units for each robot: about so many recent ones make the mix, on top of the backlog."""
_PRIOR = 0.2
"""The weight of even demand on every shelf, as a share of that memory. It gives every zone a price."""
_SHIFT = 0.1
"""The share of the demand that must have moved between zones, beyond what chance explains."""
_LOAD_FACTOR = 2.0
_ROOM = 0.4
"""The share of the places to stand that the fleet may fill. The rest is for getting out of the way."""


class Forecast:
    """Expects demand like that of the backlog and the latest orders, and as many robots as it keeps busy."""

    def __init__(self, floor: Floor, yard: Yard, allowed: int) -> None:
        self._floor, self._solver = floor, choose_solver("highs")
        stops = {name: bin_ for name, bin_ in floor.roadmap.shelf_stops.items() if bin_}
        shelves = Counter(map(zone_of, stops.values()))
        self._zones: list[Zone] = list(shelves)
        number = {zone: index for index, zone in enumerate(self._zones)}
        self._zone_of = {name: number[zone_of(bin_)] for name, bin_ in stops.items()}
        self._even = np.array(list(shelves.values())) / len(stops)
        self.solved = 0

        most = min(allowed, floor.roadmap.rest_nodes)
        most = up_to_the_knee(most, lambda robots: self._price(self._even, robots))
        prices = self._price(self._even, most)
        bins = Counter(stops.values())
        ranked = rank_homes(floor, list(bins), np.array(list(bins.values())), prices)
        self.homes = yard.apart([*floor.roadmap.parking, *ranked])
        del self.homes[min(most, max(int(_ROOM * len(self.homes)), len(floor.roadmap.parking), 1)) :]

        self.tariff = Tariff(floor, prices)
        self._mix, self._busy = self._even, len(self.homes)
        self._recent = np.zeros(len(self._zones))
        self._since = 0

    def note(self, tasks: Sequence[Task], backlog: int) -> None:
        """Count an order's units, which join so many that are not yet assigned."""
        self._recent *= (1 - 1 / max(_MEMORY * len(self.homes), backlog, 2)) ** len(tasks)
        self._since += len(tasks)
        for task, units in Counter(tasks).items():
            if shelves := [place for place in task.origins + task.destinations if place.at_shelf]:
                self._recent[self._zone_of[min(shelves, key=self.tariff.worth).name]] += units

    def update(self, open_units: int) -> None:
        """Solve again if the mix or the load has moved, but at most once for each robot's worth of units."""
        fleet = len(self.homes)
        if self._since < 2 * fleet:
            return
        weights = self._recent + _PRIOR * _MEMORY * fleet * self._even
        mix, busy = weights / weights.sum(), min(max(open_units, 1), fleet)
        chance = np.sqrt(mix / weights.sum()).sum() / 2
        moved = abs(mix - self._mix).sum() / 2 > _SHIFT + chance
        if moved or max(busy / self._busy, self._busy / busy) >= _LOAD_FACTOR:
            self.tariff = Tariff(self._floor, self._price(mix, busy))
            self._mix, self._busy, self._since = mix, busy, 0

    def _price(self, mix: np.ndarray, robots: int) -> Prices:
        self.solved += 1
        demand = {
            zone: max(round(_SCALE * share), 1) for zone, share in zip(self._zones, mix.tolist(), strict=True)
        }
        return price_traffic(self._floor.roadmap.layout, self._floor.timing, demand, robots, self._solver)
