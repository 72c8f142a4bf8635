"""The seconds that an order adds to a queue, for a robot that starts at a waypoint."""

from collections.abc import Sequence

from ccmp.planners.online.modular.transport_orders import TransportOrder


def detours(waypoint: int, queue: Sequence[TransportOrder], order: TransportOrder) -> list[float]:
    """For each position at which it could go in, the last included."""
    approach, work, end, found = order.approach, order.work, order.end, []
    for other in queue:
        found.append(approach[waypoint] + work + other.approach[end] - other.approach[waypoint])
        waypoint = other.end
    found.append(approach[waypoint] + work)
    return found


def insert(waypoint: int, queue: list[TransportOrder], order: TransportOrder) -> float:
    """Put it where it adds least, and return that. Of equal positions, the last keeps older orders first."""
    costs = detours(waypoint, queue, order)
    least = min(costs)
    queue.insert(len(queue) - costs[::-1].index(least), order)
    return least


def remove_worst(
    waypoint: int, queue: list[TransportOrder], among: Sequence[TransportOrder]
) -> tuple[TransportOrder, float]:
    """Take out whichever of some orders in the queue adds most, and return it with what that saves."""
    savings = {}
    for position, order in enumerate(queue):
        if order in among:
            savings[order] = detours(waypoint, queue[position + 1 : position + 2], order)[0]
        waypoint = order.end
    worst = max(savings, key=savings.__getitem__)
    queue.remove(worst)
    return worst, savings[worst]
