"""The units to handle, by the places they are reached from, and their split into blocks that repeat."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.supply import Zone, apportion
from ccmp.model import Lot
from ccmp.planners.rolling.market import Bin, zone_of
from ccmp.planners.rolling.roadmap import Roadmap

_LEAST_BLOCK = 10_000
_UNITS_A_ROBOT = 150
"""Stopping and starting costs each robot about a trip a block, so this keeps that loss near one percent."""
_UNITS_A_BIN = 32
"""On a floor of many bins a block's last units and the way home take long, and more is left over."""


class Share(NamedTuple):
    """Units by bin, to be planned once and played `repeats` times."""

    units: NDArray[np.int64]
    repeats: int
    charge: float = 0.0
    """The seconds for which each robot charges, once in each playing."""


@dataclass(frozen=True, eq=False)
class Work:
    """The lots that each bin gives, and their sum."""

    bins: list[Bin]
    lots: list[list[Lot]]
    units: NDArray[np.int64]

    @classmethod
    def of(cls, roadmap: Roadmap, lots: Iterable[Lot]) -> "Work":
        by_bin: dict[Bin, list[Lot]] = defaultdict(list)
        for lot in lots:
            by_bin[roadmap.shelf_stops[lot.shelf]].append(lot)
        units = np.array([sum(lot.units for lot in held) for held in by_bin.values()], np.int64)
        return cls(list(by_bin), list(by_bin.values()), units)

    def by_zone(self, units: NDArray[np.int64]) -> dict[Zone, int]:
        """Sum some units by zone."""
        demand: dict[Zone, int] = defaultdict(int)
        for stops, count in zip(self.bins, units.tolist(), strict=True):
            if count:
                demand[zone_of(stops)] += count
        return dict(demand)

    def sample(self, size: int) -> NDArray[np.int64]:
        """So many units, in the proportions of the whole."""
        return np.array(apportion(size, self.units.tolist()), np.int64)

    def block_size(self, robots: int) -> int:
        """The units in a block that repeats. They do not grow with the work."""
        return max(_LEAST_BLOCK, _UNITS_A_ROBOT * robots, _UNITS_A_BIN * len(self.bins))

    def shares(self, robots: int) -> list[Share]:
        return split(self.units, self.block_size(robots))


def split(left: NDArray[np.int64], size: int) -> list[Share]:
    """Shares of at least `size` that repeat, and one for what is left over."""
    shares = []
    while (repeats := int(left.sum()) // size) >= 2:
        shares.append(Share(left // repeats, repeats))
        left = left % repeats
    return [*shares, Share(left, 1)] if left.any() else shares
