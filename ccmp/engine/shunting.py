"""The slow, sure way to get a robot somewhere: those in its way are moved first, the foremost first.

Every robot's standing is reserved meanwhile, so each move is safe on its own. `holding` says why there is
always one.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from ccmp.engine.agendas import Agendas, Outcome
from ccmp.engine.stages import Rest


class Shunting:
    """Works on itineraries that all end safely at holding points, and leaves them so."""

    def __init__(self, agendas: Agendas, rest: Rest) -> None:
        self._agendas, self._fleet, self._holding, self._rest = agendas, agendas.fleet, agendas.holding, rest
        self._resting = {self._point(robot): robot for robot in range(len(self._fleet))}

    def serve(self, robot: int) -> Outcome:
        """Book the robot's first open stop. Only a battery can prevent that."""
        with self._all_held():
            goals = self._agendas.open[robot][0].goals(self._agendas.costs).nodes.tolist()
            return self._follow(robot, self._holding.route(int(self._fleet.ends["node"][robot]), goals))

    def bring_to(self, points: Collection[int]) -> bool:
        """Move robots until they are all on these points, of which there are as many. Any may take any."""
        wanted = set(points)
        with self._all_held():
            while strays := sorted(self._resting.keys() - wanted):
                free = wanted - self._resting.keys()
                if self._holding.aside:
                    way = [strays[0], min(free)]
                else:
                    way = self._holding.way_to_vacancy(strays[0], -1, free.__contains__)
                if self._move_up(way) != Outcome.BOOKED:
                    return False
        return True

    @contextmanager
    def _all_held(self) -> Iterator[None]:
        everyone = range(len(self._fleet))
        self._fleet.hold(everyone)
        try:
            yield
        finally:
            self._fleet.release(everyone)

    def _follow(self, robot: int, route: Sequence[int]) -> Outcome:
        """Clear the route from the robot's own point as far as can be. Make the stop, or advance so far."""
        agendas = self._agendas
        while True:
            own, reach = route[0], self._clear(robot, route)
            before = agendas.checkpoint()
            if (outcome := agendas.book(robot, self._rest, lazily=False, alone=True)) == Outcome.BOOKED:
                return outcome
            agendas.roll_back(before)
            if outcome == Outcome.DRAINED or not reach:
                return outcome
            if (outcome := self._move_up([own, route[reach]])) != Outcome.BOOKED:
                return outcome
            route = route[reach:]

    def _clear(self, robot: int, route: Sequence[int]) -> int:
        """Vacate the route's points in order. Return how many after the first are then free, in a row."""
        own, resting, reach = route[0], self._resting, 0
        for point in route[1:]:
            if point != own and point in resting and not self._vacate(point, own, route, sure=not reach):
                break
            reach += 1
        # Vacating a point may have filled one before it.
        return next((k for k in range(reach) if resting.get(route[k + 1], robot) != robot), reach)

    def _vacate(self, point: int, own: int, route: Collection[int], *, sure: bool) -> bool:
        """Empty a point by moving robots up towards one off the route or, to be `sure`, towards any."""
        resting, wanted = self._resting, set(route)
        way = self._holding.way_to_vacancy(
            point, own, lambda other: other not in resting and other not in wanted
        )
        if sure and not way:
            way = self._holding.way_to_vacancy(point, own, lambda other: other not in resting)
        return bool(way) and self._move_up(way) == Outcome.BOOKED

    def _move_up(self, way: Sequence[int]) -> Outcome:
        """The last robot on the way goes to its end, and each other takes the place of the one in front."""
        places = [*(point for point in way[:-1] if point in self._resting), way[-1]]
        for target, source in pairwise(reversed(places)):
            if source == target:
                continue
            robot = self._resting[source]
            self._fleet.release([robot])
            outcome = self._agendas.move(robot, self._agendas.rest_on(self._holding.poses[target]), least=0.0)
            self._fleet.hold([robot])
            if outcome != Outcome.BOOKED:
                return outcome
            self._resting[target] = self._resting.pop(source)
        return Outcome.BOOKED

    def _point(self, robot: int) -> int:
        return self._holding.point_of[int(self._fleet.ends["node"][robot])]
