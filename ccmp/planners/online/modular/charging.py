"""When robots charge, and how far. Whatever is decided here, the router keeps its reserve."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ccmp.planners.online.modular.chargers import ChargerPool
from ccmp.planners.online.modular.parameters import StrategyParameters
from ccmp.planners.online.modular.vehicles import ManagedVehicle


@dataclass(slots=True)
class RunningTotals:
    """Running totals of the past."""

    released: int = 0
    begun: int = 0
    served: int = 0
    serving: float = 0.0
    """The seconds that the served orders took, the way to them included."""
    estimated: float = 0.0
    """The seconds of work in the released orders."""
    dated: int = 0
    allowed: float = 0.0
    """The seconds from release to due time, of the `dated` orders that have one."""

    @property
    def open(self) -> int:
        return self.released - self.served


class Review(NamedTuple):
    """Robots to call off their chargers, and when to ask again if nothing else happens."""

    recalls: Sequence[ManagedVehicle] = ()
    again: float = math.inf


class Strategy(Protocol):
    def review(self, vehicles: Sequence[ManagedVehicle], totals: RunningTotals, now: float) -> Review:
        """Called first at each decision."""

    def level(self, vehicle: ManagedVehicle, now: float) -> float | None:
        """The charge to reach, if a robot that is between orders should go for it now."""


class FullCharging:
    """Charge fully, once below 30%."""

    def __init__(self, chargers: ChargerPool, parameters: StrategyParameters) -> None:
        self._chargers, self._parameters = chargers, parameters

    def review(self, vehicles: Sequence[ManagedVehicle], totals: RunningTotals, now: float) -> Review:
        return Review()

    def level(self, vehicle: ManagedVehicle, now: float) -> float | None:
        return 1.0 if vehicle.charge < max(self._parameters.full_below, self._chargers.low) else None


class PartialCharging(FullCharging):
    """If the queue would end below 20%, charge where that costs least, to 50% or enough for the queue."""

    def level(self, vehicle: ManagedVehicle, now: float) -> float | None:
        chargers, floor = self._chargers, max(self._parameters.partial_below, self._chargers.low)
        if vehicle.charge >= floor + self._parameters.partial_to - self._parameters.partial_below:
            return None
        waypoint, charge, stops = vehicle.waypoint, vehicle.charge, []
        for order in vehicle.queue:
            seconds = order.approach[waypoint] + order.work
            if charge >= floor:
                stops.append((waypoint, now, order))
            waypoint, charge, now = order.end, charge - seconds * chargers.drain, now + seconds
        if charge >= floor:
            return None
        costs = [chargers.best(*stop)[0] for stop in stops]
        if costs and costs[0] > min(costs):
            return None
        return max(self._parameters.partial_to, floor + vehicle.charge - charge)


class AdaptiveCharging:
    """Keep at work as many robots as the recent arrivals and the backlog need, and charge the others.

    The emptiest charge first, and one that is nearly low does not pass a vacant charger. Robots are called
    back when the need grows, or when one that has run low is waiting for their charger.
    """

    def __init__(self, chargers: ChargerPool, parameters: StrategyParameters) -> None:
        self._chargers, self._parameters = chargers, parameters
        self._clock = self._arrivals = self._spare = self._emptiest = 0.0
        self._released, self._next = 0, 0.0

    def review(self, vehicles: Sequence[ManagedVehicle], totals: RunningTotals, now: float) -> Review:
        if now < self._next:
            return Review(again=self._next)
        self._next = now + self._parameters.period
        working = [vehicle for vehicle in vehicles if not vehicle.is_charging]
        self._spare = len(working) - self._needed(totals, now)
        self._emptiest = min(
            (each.charge for each in working if each.top_ups < self._parameters.most_top_ups), default=1.0
        )
        short = self._spare < -1 or (not working and totals.begun < totals.released)
        settled = len(working) == len(vehicles) and self._emptiest >= max(
            self._parameters.nearly_full, self._chargers.low
        )
        return Review(self._recalls(now, short=short), math.inf if settled else self._next)

    def level(self, vehicle: ManagedVehicle, now: float) -> float | None:
        if vehicle.charge >= self._chargers.low and not self._may_go(vehicle, now):
            return None
        self._spare -= 1
        return 1.0

    def _may_go(self, vehicle: ManagedVehicle, now: float) -> bool:
        chargers = self._chargers
        if (
            vehicle.charge
            >= min(self._parameters.nearly_full, self._emptiest + self._parameters.among_emptiest)
            or not chargers.vacant()
        ):
            return False
        return self._spare >= 0.5 or (
            vehicle.charge < chargers.low + self._parameters.nearly_low
            and chargers.best(vehicle.waypoint, now)[0] < self._parameters.handy * chargers.farthest
        )

    def _needed(self, totals: RunningTotals, now: float) -> float:
        """The robots that would keep up with arrivals, and clear the backlog in the time allowed."""
        fading = math.exp((self._clock - now) / self._parameters.memory)
        self._arrivals = self._arrivals * fading + totals.released - self._released
        self._clock, self._released = now, totals.released
        window = self._parameters.memory * -math.expm1(
            -(now + self._parameters.period) / self._parameters.memory
        )
        guess = 2 * totals.estimated / max(totals.released, 1)
        each = totals.serving / totals.served if totals.served else guess
        allowed = (
            max(totals.allowed / totals.dated, each, self._parameters.period)
            if totals.dated
            else self._parameters.allowed
        )
        return each * (self._arrivals / window + (totals.released - totals.begun) / allowed)

    def _recalls(self, now: float, *, short: bool) -> list[ManagedVehicle]:
        """Those whose charger is awaited. Failing that, the fullest if robots are short."""
        chargers, charges, awaited = self._chargers, {}, []
        for first, *waiting in filter(None, chargers.queues.values()):
            visit = first.stop.visit if first.stop else None
            if first.slot and visit and now >= visit.start + chargers.farthest:
                charge = first.slot.level - (visit.end - now) * chargers.gain
                if charge >= chargers.low + self._parameters.enough:
                    charges[first] = charge
                    awaited += [first] if waiting else []
        return awaited or ([max(charges, key=charges.__getitem__)] if short and charges else [])


STRATEGIES: Mapping[str, Callable[[ChargerPool, StrategyParameters], Strategy]] = {
    "full": FullCharging,
    "partial": PartialCharging,
    "adaptive": AdaptiveCharging,
}
