"""Charging ahead of need, so that the fleet does not run low all at once. The router sees to need itself."""

from collections.abc import Sequence
from itertools import chain

from ccmp.engine.problem import Action
from ccmp.engine.router import Router
from ccmp.engine.stops import Stop
from ccmp.model import Location
from ccmp.planners.online.traffic.parameters import TRAFFIC


class TopUps:
    """Sends the emptiest free robots to vacant chargers, and calls off those that went for want of work."""

    def __init__(self, router: Router) -> None:
        self._router, self._chargers = router, router.agendas.reserve.chargers
        self._at_leisure: dict[int, Stop] = {}

    def send(self, free: Sequence[int], *, busy: bool) -> list[int]:
        """Give some of these robots a stop to charge, and return them."""
        router = self._router
        sent: list[int] = []
        if not self._chargers or (busy and len(router.fleet) <= len(self._chargers)):
            return sent
        below, vacant = TRAFFIC.top_up_below if busy else TRAFFIC.idle_top_up_below, self._vacant()
        for level, robot in sorted((router.charge(robot), robot) for robot in free):
            if level < below and vacant:
                node = router.free(robot)[0]
                vacant.remove(charger := min(vacant, key=lambda each: router.times.to((each,))[node]))
                router.add(robot, [stop := Stop(action=Action.CHARGE, locations=(charger,), level=1.0)])
                sent.append(robot)
                if level >= TRAFFIC.top_up_below:
                    self._at_leisure[robot] = stop
        return sent

    def recall(self) -> None:
        """Work is waiting."""
        router, now = self._router, self._router.fleet.now
        for robot, stop in list(self._at_leisure.items()):
            if visit := stop.visit:
                level = router.charge(robot) - (visit.end - now) * router.floor.world.gain
                enough = level >= router.agendas.working_reserve + TRAFFIC.recall_above
                if visit.end <= now or (enough and router.interrupt(robot, stop)):
                    del self._at_leisure[robot]

    def _vacant(self) -> list[Location]:
        agendas, now = self._router.agendas, self._router.fleet.now
        stops = filter(None, chain(agendas.latest, *agendas.booked, *agendas.open))
        taken = {
            place
            for stop in stops
            if stop.action == Action.CHARGE and (stop.visit is None or stop.visit.end > now)
            for place in ((stop.visit.location,) if stop.visit else stop.locations)
        }
        return [charger for charger in self._chargers if charger not in taken]
