"""The few steps of booking that are too frequent for Python."""

import math
from typing import Any

from ccmp.jit import bare_kernel, wide
from ccmp.planners.rolling.bookings import PARK, Bookings, blocks_until, book_trip
from ccmp.planners.rolling.network import Network
from ccmp.planners.rolling.state import Traffic
from ccmp.planners.rolling.trips import log_path


@bare_kernel
def book_found(network: Network, traffic: Traffic, robot: int, found: int, previous: int) -> int:
    """Log the path to the label that the last search found, and book it, all but the standing on a berth.

    Returns the row of its last step. The earlier ones follow that, to the end of the log.
    """
    bookings, last = traffic.bookings, traffic.bookings.ledger[0].steps
    log_path(network, traffic, found, previous)
    last += bookings.steps[last].kind == PARK
    if last < bookings.ledger[0].steps:
        book_trip(network, bookings, robot, last)
    return wide(last)


@bare_kernel
def find_threats(bookings: Bookings, robots: Any, times: Any, others: Any) -> None:
    """For each robot that stayed where its bookings end: when another would come too close, and which."""
    for index in range(len(robots)):
        robot, times[index] = robots[index], math.inf
        for k in range(bookings.resources[robot.node].size):
            interval = bookings.blocked[robot.node, k]
            if blocks_until(bookings, interval, robot.time, wide(index)) > robot.time:
                times[index], others[index] = interval.start, interval.robot
                break


@bare_kernel
def raise_near(network: Network, resources: Any, amount: float, costs: Any) -> None:
    """Raise to `amount` the cost of each node where a robot would be in the way of one of these resources."""
    conflicts = network.conflicts
    for resource in resources:
        for k in range(conflicts.first[resource], conflicts.first[resource + 1]):
            node = conflicts.rows[k].resource
            if node < network.first_station_resource:
                costs[node] = max(costs[node], amount)
