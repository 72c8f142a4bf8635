"""The auction of De Ryck et al., with or without a penalty for tardiness.

A queue costs the seconds until it is done, plus `lateness` times its tardiness. A robot bids the mean of what
the order adds to its cost and of its whole cost, which favours both short detours and even queues.
"""

import math
from collections.abc import Sequence

from ccmp.planners.online.modular.assign.detours import detours
from ccmp.planners.online.modular.transport_orders import OrderPool, TransportOrder, Vehicle


class Auction:
    def __init__(self, longest_queue: int, lateness: float = 0.0) -> None:
        self._lateness, self._longest = lateness, longest_queue

    def rank(self, order: TransportOrder) -> float:
        return 0.0

    def assign(self, pool: OrderPool, vehicles: Sequence[Vehicle], now: float) -> None:
        while pool and (bidders := [vehicle for vehicle in vehicles if len(vehicle.queue) < self._longest]):
            order = pool.take()
            bids = [self._bid(vehicle, order, now) for vehicle in bidders]
            best = min(bids)
            bidders[bids.index(best)].queue.insert(best[1], order)

    def _bid(self, vehicle: Vehicle, order: TransportOrder, now: float) -> tuple[float, int]:
        """The bid, and the position in the queue that it is for."""
        waypoint, clock, tardiness = vehicle.waypoint, max(vehicle.free, now), 0.0
        ends, slacks = [], []
        for other in vehicle.queue:
            ends.append(clock + order.approach[waypoint] + order.work)
            waypoint, clock = other.end, clock + other.approach[waypoint] + other.work
            slacks.append(other.due - clock if clock < other.due else 0.0)
            tardiness += clock - other.due if clock > other.due else 0.0
        ends.append(clock + order.approach[waypoint] + order.work)
        least, best, costs = math.inf, 0, detours(vehicle.waypoint, vehicle.queue, order)
        for position in reversed(range(len(costs))):
            added = detour = costs[position]
            if self._lateness and detour < least:
                added += self._lateness * max(ends[position] - order.due, 0.0)
                for slack in slacks[position:]:
                    if detour > slack and (added := added + self._lateness * (detour - slack)) >= least:
                        break
            if added < least:
                least, best = added, position
        return least + (clock - now + self._lateness * tardiness) / 2, best
