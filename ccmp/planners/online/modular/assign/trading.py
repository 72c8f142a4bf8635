"""Auctions after which robots trade orders: one at a time, or in sets as in SET-MASR (Viguria et al.)."""

from collections import deque
from collections.abc import Sequence
from random import Random

from ccmp.planners.online.modular.assign.auction import Auction
from ccmp.planners.online.modular.assign.detours import detours, insert, remove_worst
from ccmp.planners.online.modular.parameters import AssignmentParameters
from ccmp.planners.online.modular.transport_orders import OrderPool, TransportOrder, Vehicle


class Trading(Auction):
    """Robots take turns to offer their worst order. One that finds no buyer is silent until it buys."""

    def __init__(self, parameters: AssignmentParameters) -> None:
        super().__init__(parameters.short_queue)
        self._bargain = parameters.bargain

    def assign(self, pool: OrderPool, vehicles: Sequence[Vehicle], now: float) -> None:
        unassigned = len(pool)
        super().assign(pool, vehicles, now)
        sellers = deque(vehicles if len(pool) < unassigned else ())
        while sellers:
            seller = sellers.popleft()
            if seller.queue and (
                buyer := _offer(seller, seller.queue, 1, vehicles, self._longest, self._bargain)[1]
            ):
                sellers.extend(vehicle for vehicle in (buyer, seller) if vehicle not in sellers)


class SetTrading:
    """A new order goes where it adds least. Then robots offer their worst recent ones in growing sets."""

    def __init__(self, rng: Random, parameters: AssignmentParameters) -> None:
        self._rng, self._parameters, self._next_round = rng, parameters, 0.0
        self._longest = parameters.long_queue

    def rank(self, order: TransportOrder) -> float:
        return 0.0

    def assign(self, pool: OrderPool, vehicles: Sequence[Vehicle], now: float) -> None:
        unassigned = len(pool)
        while pool and (bidders := [vehicle for vehicle in vehicles if len(vehicle.queue) < self._longest]):
            order = pool.take()
            bids = [min(detours(vehicle.waypoint, vehicle.queue, order)) for vehicle in bidders]
            buyer = bidders[bids.index(min(bids))]
            insert(buyer.waypoint, buyer.queue, order)
        if len(pool) < unassigned and now >= self._next_round:
            self._next_round, size = now + self._parameters.round, 1
            while self._trade(vehicles, size, now):
                size += 1

    def _trade(self, vehicles: Sequence[Vehicle], size: int, now: float) -> bool:
        """Returns whether any robot had a set of this size to offer."""
        lists = {
            vehicle: [order for order in vehicle.queue if order.release >= now - self._parameters.recent]
            for vehicle in vehicles
        }
        offered = False
        while sellers := [vehicle for vehicle in vehicles if len(lists[vehicle]) >= size]:
            seller, offered = self._rng.choice(sellers), True
            orders, buyer = _offer(
                seller, lists[seller], size, vehicles, self._longest, self._parameters.bargain
            )
            lists[seller] = [order for order in lists[seller] if order not in orders]
            if buyer:
                lists[buyer] += orders
        return offered


def _offer(
    seller: Vehicle,
    among: Sequence[TransportOrder],
    size: int,
    vehicles: Sequence[Vehicle],
    longest_queue: int,
    bargain: float,
) -> tuple[list[TransportOrder], Vehicle | None]:
    """Offer the worst of some orders, as a set. Returns the set, and who bought it if anyone did."""
    left = list(seller.queue)
    removed = [remove_worst(seller.waypoint, left, among) for _ in range(size)]
    orders, saving = [order for order, _ in removed], sum(seconds for _, seconds in removed)
    price, buyer, bought = min(bargain * saving, saving - 1e-3), None, left
    for vehicle in vehicles:
        if vehicle is not seller and len(vehicle.queue) + size <= longest_queue:
            queue = list(vehicle.queue)
            if (cost := sum(insert(vehicle.waypoint, queue, order) for order in orders)) < price:
                price, buyer, bought = cost, vehicle, queue
    if buyer:
        seller.queue, buyer.queue = left, bought
    return orders, buyer
