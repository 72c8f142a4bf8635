"""The rule: the order that must start soonest goes to the nearest idle robot."""

from collections.abc import Sequence

from ccmp.planners.online.modular.transport_orders import OrderPool, TransportOrder, Vehicle


class DispatchingRule:
    def rank(self, order: TransportOrder) -> float:
        return order.due - order.work

    def assign(self, pool: OrderPool, vehicles: Sequence[Vehicle], now: float) -> None:
        idle = [vehicle for vehicle in vehicles if vehicle.is_idle(now)]
        while pool and idle:
            order = pool.take()
            ways = [order.approach[vehicle.waypoint] for vehicle in idle]
            idle.pop(ways.index(min(ways))).queue.append(order)
