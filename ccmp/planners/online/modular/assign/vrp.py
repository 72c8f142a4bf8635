"""Assignment as a vehicle routing problem, solved afresh for the oldest orders when a robot is idle."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ccmp.model import InputError
from ccmp.planners.online.modular.parameters import AssignmentParameters
from ccmp.planners.online.modular.transport_orders import OrderPool, TransportOrder, Vehicle

Costs = NDArray[np.int64]
"""Tenths of a second from each row to each column: the robots' starts, then the orders, then a common end."""
Solver = Callable[[Costs, int], list[list[int]]]
"""From the costs and the number of robots to each robot's orders, counting from zero."""


class Batches:
    def __init__(self, solver: Solver, parameters: AssignmentParameters) -> None:
        self._solver, self._parameters = solver, parameters

    def rank(self, order: TransportOrder) -> float:
        return 0.0

    def assign(self, pool: OrderPool, vehicles: Sequence[Vehicle], now: float) -> None:
        if not (pool and any(vehicle.is_idle(now) for vehicle in vehicles)):
            return
        for vehicle in vehicles:
            pool.add(vehicle.queue)
        most = max(
            min(self._parameters.batch_a_robot * len(vehicles), self._parameters.largest_batch), len(vehicles)
        )
        orders = [pool.take() for _ in range(min(len(pool), most))]
        for vehicle, route in zip(
            vehicles, self._solver(costs_of(vehicles, orders, now), len(vehicles)), strict=True
        ):
            vehicle.queue = [orders[index] for index in route]


def costs_of(vehicles: Sequence[Vehicle], orders: Sequence[TransportOrder], now: float) -> Costs:
    robots, waypoints = (
        len(vehicles),
        [vehicle.waypoint for vehicle in vehicles] + [order.end for order in orders],
    )
    seconds = np.zeros((len(waypoints) + 1, len(waypoints) + 1))
    seconds[:-1, robots:-1] = [
        [order.approach[waypoint] + order.work for order in orders] for waypoint in waypoints
    ]
    seconds[:robots, robots:] += [[max(vehicle.free - now, 0.0)] for vehicle in vehicles]
    np.fill_diagonal(seconds, 0.0)
    return np.rint(10 * seconds).astype(np.int64)


def missing(assign: str, extra: str, error: ImportError) -> InputError:
    return InputError(
        f"--assign {assign} needs {extra}, which cannot be imported: {error}. "
        f"Run: pip install 'ccmp[{extra}]'"
    )
