"""Where robots cannot pass each other, one that would only be in the way leaves its order to another."""

from collections.abc import Iterable

from ccmp.planners.online.modular.assign.detours import insert
from ccmp.planners.online.modular.transport_orders import TransportOrder, Vehicle


def hand_over(order: TransportOrder, working: Iterable[Vehicle], by: float) -> bool:
    """Queue the order with the robot that would then finish its queue first, if that is `by` a time."""
    best: tuple[Vehicle, list[TransportOrder]] | None = None
    for vehicle in working:
        queue, waypoint, end = list(vehicle.queue), vehicle.waypoint, vehicle.free
        insert(waypoint, queue, order)
        for each in queue:
            waypoint, end = each.end, end + each.approach[waypoint] + each.work
        if end < by:
            best, by = (vehicle, queue), end
    if best:
        best[0].queue = best[1]
    return best is not None
