"""One revision of the timetable: book more work, and get whoever stands in its way out of it.

It succeeds once no robot would be run into after its last step, and none would be shut in there. Then the
timetable is safe for ever, whether or not another order comes.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from ccmp.planners.online.traffic.agendas import Agendas
from ccmp.planners.online.traffic.tariff import Nodes, Tariff
from ccmp.planners.online.traffic.yard import Yard

_NOTHING = np.zeros(0, np.int64)
_PATIENCE, _PATIENCE_A_ROBOT = 20, 3
"""Call-backs after which the revision is given up."""
_LEAD = 0.05
"""Each time that a robot is called back, it is to a stop this share of a trip further from the meeting."""


class Revision:
    """`assign` gives robots more chores, and says whether it found any."""

    def __init__(self, yard: Yard, agendas: Agendas, tariff: Tariff, assign: Callable[[], bool]) -> None:
        self._yard, self._agendas, self._timetable = yard, agendas, agendas.timetable
        self._tariff, self._assign = tariff, assign
        self._robots = range(len(agendas.open))
        self.call_backs: Counter[int] = Counter()
        self._wanted: dict[int, Nodes] = {}
        """For a robot that is in the way, the resources that it should leave free."""
        self._leaving: list[int] = []
        """Robots that called another back and have yet to move. The latest goes first."""
        self._dodges, self._may_assign = 0, True

    def run(self) -> bool:
        """False if it fails, which leaves the timetable unsafe."""
        patience = _PATIENCE + _PATIENCE_A_ROBOT * len(self._robots)
        while (robot := self._next()) is not None:
            if self._move(robot):
                self._leaving = [other for other in self._leaving if other != robot]
            elif not self._clear_the_way(robot):
                return False
            if self.call_backs.total() > patience or self._dodges > 5 * patience:
                return False
        return True

    def _next(self) -> int | None:
        if self._leaving:
            return self._leaving[-1]
        times = self._timetable.robots["time"].tolist()
        while True:
            if ready := self._agendas.ready():
                self._may_assign = True
                return min(ready, key=times.__getitem__)
            if not (self._may_assign and self._assign()):
                break
        self._may_assign = False
        threatened = np.flatnonzero(self._timetable.threats()[0] < math.inf).tolist()
        if threatened:
            return max(threatened, key=times.__getitem__)  # the last to leave can stop soonest
        nodes = self._timetable.robots["node"].tolist()
        trapped = min(map(nodes.index, self._yard.trapped(nodes)), key=times.__getitem__, default=None)
        if trapped is not None:  # the first to come must go on before the others do
            self._wanted[trapped] = np.array([nodes[trapped]])
        return trapped

    def _move(self, robot: int) -> bool:
        if self._agendas.is_ready(robot):
            self._agendas.cut(robot, self._agendas.steps_for_work(robot))
            return self._agendas.book(robot, self._tariff)
        self._dodges += 1
        taken = self._timetable.robots["node"].copy()
        errand = self._tariff.stand_aside(taken, self._wanted.get(robot, _NOTHING))
        steps = self._timetable.extend(robot, errand)
        return steps is not None and (bool(steps) or robot in self._leaving)

    def _clear_the_way(self, robot: int) -> bool:
        """The robot cannot get away in time. Call back the one that would run into it."""
        times, others = self._timetable.threats()
        if times[robot] == math.inf:
            return False
        other = int(others[robot])
        lead = _LEAD * self._tariff.trip_time * self.call_backs[other]
        kept = self._timetable.last_stop(other, before=times[robot] - lead)
        if kept is None:
            return False
        self.call_backs[other] += 1
        wanted = self._timetable.resources(self._agendas.cut(other, kept))
        self._wanted[robot] = np.union1d(wanted, self._wanted.get(other, _NOTHING))
        if robot not in self._leaving:
            self._leaving.append(robot)
        return True
