"""How a fleet's batteries divide the work into blocks, in each of which every robot charges once.

A robot that gets back all that a block takes from it, at whatever time in the block, starts each pass with at
least one such depth less than full, and never falls by more than two. So it does not matter which robot
drives which track, and the block can repeat for ever. Each charger serves a few robots in turn, in waves.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.supply import apportion
from ccmp.model import Battery, Block, Plan
from ccmp.planners.rolling.work import Share, Work, split

_DEPTHS = (0.1, 0.2, 0.3, 0.45)
"""The shares of a charge that a block may take. Shallow ones leave more for the last, uncharged blocks."""
_USABLE = 0.97
_TIDY = 0.95
"""The waves are to be over within this share of a block's work."""


@dataclass(frozen=True)
class Endurance:
    """A unit takes `drain` seconds of a battery, and going to a charger about one `trip_time`."""

    battery: Battery
    chargers: int
    drain: float
    trip_time: float

    @property
    def ratio(self) -> float:
        """Seconds of charging for each second of work."""
        return self.battery.charge_time / self.battery.run_time

    def depth(self, units: int, robots: int) -> float:
        """The share of a charge that each robot needs for so many units. It has a trip's worth to spare."""
        return (units * self.drain / robots + self.trip_time) / self.battery.run_time

    def suffices(self, units: int, robots: int) -> bool:
        """Whether the fleet needs no charging."""
        return self.depth(units, robots) <= _USABLE

    def most_robots(self, depth: float = _DEPTHS[-1]) -> int:
        """The largest fleet that the chargers can keep going."""
        if self._units(depth, 1) < 1:
            return 0
        work = depth * self.battery.run_time
        return self.chargers * (1 + int(_TIDY * work / (work * self.ratio + self.trip_time)))

    def working(self, robots: int) -> int:
        """About how many of a fleet are not charging."""
        return max(round(robots / (1 + self.ratio)), 1)

    def shares(self, work: Work, robots: int) -> list[Share] | None:
        """Blocks with charging, until what is left needs none. None if the chargers are too few."""
        left, total = work.units, int(work.units.sum())
        if self.suffices(total, robots):
            return work.shares(robots)
        wanted = min((self.depth(total, robots) - 1) / 3, _DEPTHS[-1])
        depth = next((d for d in _DEPTHS if d >= wanted and robots <= self.most_robots(d)), None)
        if depth is None:
            return None
        size = min(self._units(depth, robots), 2 * work.block_size(robots))
        last = self._units(_USABLE - self.depth(size, robots), robots)
        shares = []
        while (total := int(left.sum())) > last:
            repeats = math.ceil(total / size)
            units = left // repeats
            if 2 * units.sum() < size:
                units, repeats = np.array(apportion(min(size, total), left.tolist())), 1
            repeats = min(repeats, math.ceil((total - last) / units.sum()))
            charge = self.depth(int(units.sum()), robots) * self.battery.charge_time
            shares.append(Share(units, repeats, charge))
            left = left - units * repeats
        return shares + split(left, work.block_size(robots))

    def _units(self, depth: float, robots: int) -> int:
        """The most units that take no more than this share of a charge."""
        return max(int((depth * self.battery.run_time - self.trip_time) * robots / self.drain), 0)


def running_time(block: Block) -> NDArray[np.float64]:
    """For each track, the seconds in which it moves, steers or handles."""
    stretches, robots = block.motion.whole(), len(block.successor)
    last = np.diff(stretches["track"], append=robots) != 0
    lasts = np.where(last, block.duration, np.roll(stretches["start"], -1)) - stretches["start"]
    moves = (stretches["speed"] != 0) | (stretches["accel"] != 0) | (stretches["steer_rate"] != 0)
    handled = np.bincount(block.handlings["track"], block.handlings["end"] - block.handlings["start"], robots)
    return np.asarray(np.bincount(stretches["track"], lasts * moves, robots) + handled)


def overdraft(plan: Plan, battery: Battery, shares: list[Share]) -> float:
    """The factor by which the hardest-worked robot uses more than was allowed for. At most 1 is safe."""
    deepest = uncharged = 0.0
    factors = []
    for (index, repeats), share in zip(plan.runs, shares, strict=True):
        block = plan.blocks[index]
        used, spells = running_time(block) / battery.run_time, block.chargings
        if share.charge:
            gained = np.bincount(spells["track"], spells["end"] - spells["start"], plan.robots)
            factors.append(float((used * battery.charge_time / np.maximum(gained, share.charge / 2)).max()))
            deepest = max(deepest, float(used.max()))
        else:
            uncharged += repeats * float(used.max())
    return max(*factors, 2 * deepest, deepest + uncharged)
