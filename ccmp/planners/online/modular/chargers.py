"""The chargers, and the slots reserved on them."""

import math
from collections.abc import Sequence

from ccmp.engine.reserve import Reserve
from ccmp.model import Location
from ccmp.planners.online.modular.transport_orders import TransportOrder
from ccmp.planners.online.modular.travel_times import TravelTimes
from ccmp.planners.online.modular.vehicles import ChargingSlot, ManagedVehicle


class ChargerPool:
    """Each charger serves its slots in the order that they were reserved.

    `working` is the share of a charge that the router keeps in hand after work.
    """

    def __init__(self, travel: TravelTimes, reserve: Reserve, working: float) -> None:
        self._travel, self._margins, self._working = travel, reserve.parameters, working
        self.drain, self.gain = travel.floor.world.drain, travel.floor.world.gain
        self.farthest = reserve.farthest
        self._approach = {charger: travel.to(charger, loaded=False).seconds for charger in reserve.chargers}
        self.queues: dict[Location, list[ManagedVehicle]] = {charger: [] for charger in reserve.chargers}
        self.low = 0.0
        """With less, the router might not let a robot serve an order."""
        self.expect(self.farthest)

    def expect(self, seconds: float) -> None:
        """Allow for orders that take so long."""
        needed = self._working + self._margins.detours * seconds * self.drain
        self.low = max(self.low, min(needed, self._margins.usable))

    def vacant(self) -> int:
        return sum(not queue for queue in self.queues.values())

    def best(self, waypoint: int, now: float, onward: TransportOrder | None = None) -> tuple[float, Location]:
        """The charger with the least wait and detour on the way to an order, after those seconds."""

        def cost(charger: Location) -> float:
            there = max(self._approach[charger][waypoint], self._free(self.queues[charger], now) - now)
            if onward is None:
                return there
            return there + onward.approach[self._travel.waypoint_of(charger)] - onward.approach[waypoint]

        return min((cost(charger), charger) for charger in self.queues)

    def reserve_slot(self, vehicle: ManagedVehicle, level: float, now: float) -> None:
        charger = self.best(vehicle.waypoint, now, vehicle.queue[0] if vehicle.queue else None)[1]
        level = min(max(level, self.low + 1 - self._margins.usable), 1.0)
        short = level - vehicle.charge + self._approach[charger][vehicle.waypoint] * self.drain
        vehicle.slot = ChargingSlot(charger, level, max(short, 0.0) / self.gain)
        self.queues[charger].append(vehicle)

    def leaves_at(self, vehicle: ManagedVehicle, slot: ChargingSlot) -> float:
        """When to set off, so as to arrive as the slot opens. Infinity while that is not known."""
        queue = self.queues[slot.charger]
        if not (place := queue.index(vehicle)):
            return 0.0
        before = queue[place - 1].stop
        if not (before and before.visit):
            return math.inf
        return before.visit.end - self._approach[slot.charger][vehicle.waypoint]

    def give_up(self, vehicle: ManagedVehicle) -> None:
        if vehicle.slot:
            self.queues[vehicle.slot.charger].remove(vehicle)
            vehicle.slot = None

    def _free(self, queue: Sequence[ManagedVehicle], now: float) -> float:
        for vehicle in queue:
            if vehicle.stop and vehicle.stop.visit:
                now = max(now, vehicle.stop.visit.end)
            elif vehicle.slot:
                now += vehicle.slot.seconds
        return now
