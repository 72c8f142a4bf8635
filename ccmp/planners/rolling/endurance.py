"""What batteries mean for a whole run: how many robots the chargers can feed, and what each block is owed.

A block that repeats is planned from one charge for all robots, and each must end it with as much again. Then
it does not matter which robot drives which track. What a full battery holds beyond that charge is spent a
little in each pass.
"""

from dataclasses import dataclass

from ccmp.engine.reserve import Reserve
from ccmp.planners.rolling.charging import lowest_charge
from ccmp.planners.rolling.job import Charging
from ccmp.planners.rolling.parameters import ChargingParameters
from ccmp.planners.rolling.work import Share

_DIP = 1.3
"""A robot that charges last in a block must get through this many times the block's usual drain."""


@dataclass(frozen=True)
class Endurance:
    """A unit takes this share of a charge as its `drain`. `ratio` is seconds of charging for each of work."""

    reserve: Reserve
    parameters: ChargingParameters
    drain: float
    ratio: float
    caution: float = 0.0
    """A share of a charge that each robot is owed besides, after an attempt that fell short."""

    @property
    def low(self) -> float:
        return lowest_charge(self.reserve, self.drain)

    @property
    def can_charge(self) -> bool:
        """Whether there is a charger, and a battery outlasts the reserve by a trip."""
        return bool(self.reserve.chargers) and self.low + self.drain < 1

    def depth(self, units: int, robots: int) -> float:
        """The share of a charge that each robot needs for so many units, with a little to spare."""
        return (units / robots + self.parameters.spare_trips) * self.drain + self.caution

    def suffices(self, units: int, robots: int) -> bool:
        """Whether the fleet needs no charging."""
        return self.depth(units, robots) <= self.parameters.usable

    def charging_share(self, units: int, robots: int) -> float:
        """The share of its time that a robot spends on chargers."""
        depth = self.depth(units, robots)
        charging = 0.0 if self.suffices(units, robots) else (depth - 1 + self.low) * self.ratio
        return charging / (depth + charging)

    def can_feed(self, units: int, robots: int) -> bool:
        """Whether the chargers have the time for a fleet."""
        if self.suffices(units, robots):
            return True
        busy = robots * self.charging_share(units, robots) / max(len(self.reserve.chargers), 1)
        return self.can_charge and (busy <= self.parameters.busiest or robots <= len(self.reserve.chargers))

    def chargings(self, shares: list[Share], robots: int) -> list[Charging]:
        """For each block. In a run that needs no charging, each only keeps to its part of a charge."""
        depths = [self.depth(int(share.units.sum()), robots) for share in shares]
        whole = sum(depth * share.repeats for depth, share in zip(depths, shares, strict=True))
        if self.suffices(sum(int(share.units.sum()) * share.repeats for share in shares), robots):
            return [Charging(1.0, 0.0, 1 - depth / whole) for depth in depths]
        start = (
            min((1 + self.low) / 2, self.low + _DIP * max(depths))
            if len(shares) > 1 or shares[0].repeats > 1
            else 1.0
        )
        found = []
        for k, (depth, share) in enumerate(zip(depths, shares, strict=True)):
            if k == len(shares) - 1 and share.repeats == 1:
                found.append(Charging(start, max(depth + self.low - start, self.drain / 4), 0.0, self.drain))
            else:
                spent = (1 - start) * depth / whole if start + _DIP * depth <= 1 else 0.0
                found.append(Charging(start, depth - spent, start - spent, self.drain))
        return found
