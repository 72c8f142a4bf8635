"""One revision of the itineraries: book more stops, and get whoever stands in their way out of it.

It is optimistic: a trip may be booked over robots that stand. It succeeds once every itinerary again ends at
a holding point that nobody is booked to come near. Otherwise it must be rolled back.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ccmp.engine.agendas import Agendas, Outcome
from ccmp.engine.graph import Flags, Indices
from ccmp.engine.problem import PICK
from ccmp.engine.stages import Rest

_NOTHING = np.zeros(0, np.int64)


@dataclass(frozen=True, kw_only=True)
class RevisionParameters:
    """Costs are shares of a usual trip's time."""

    patience: int = 20
    patience_a_robot: int = 3
    """The pre-emptions after which a revision is given up."""
    lead: float = 0.05
    """Each time that a robot is pre-empted, it is to a stop this much further from the meeting."""
    taken: float = 2.0
    """The cost of resting where another's itinerary ends."""
    in_the_way: float = 4.0
    """The cost of resting where a pre-empted robot wanted to go."""
    courtesy: float = 0.3
    """Where roads are two-way, the detour that a robot makes rather than disturb one that stands."""


class Revision:
    """`drained` is told of a robot whose next trip would use its reserve, and must give it a stop to charge.

    Each robot has its own `rests`. One that `parks` goes on to rest even if its work ends at a holding point.
    """

    def __init__(
        self,
        agendas: Agendas,
        rests: Sequence[Rest],
        trip_time: float,
        parameters: RevisionParameters,
        drained: Callable[[int], None],
        *,
        parks: Flags,
    ) -> None:
        self._agendas, self._fleet, self._rests = agendas, agendas.fleet, rests
        self._trip_time, self._parameters, self._drained = trip_time, parameters, drained
        self._two_way = not agendas.fleet.floor.one_way
        self._parks = parks
        self.preemptions: Counter[int] = Counter()
        self._wanted: dict[int, Indices] = {}
        """For a robot that is in the way, the cells that it should leave free."""
        self._leaving: list[int] = []
        """Robots that pre-empted another and have yet to move. The latest goes first."""
        self._met: set[tuple[int, int]] = set()
        self._head_on: dict[int, int] = {}
        """For a robot that has both pre-empted another and been pre-empted by it: that other."""
        self._moves, self._may_assign = 0, True

    def run(self, robots: Collection[int], assign: Callable[[], bool] | None = None) -> bool:
        """Book the ready stops of these robots. `assign` gives out more, and says whether it found any."""
        patience = self._parameters.patience + self._parameters.patience_a_robot * len(self._fleet)
        working = set(robots)
        while (robot := self._next(working, assign)) is not None:
            outcome = self._move(robot, working)
            if outcome == Outcome.BOOKED:
                self._leaving = [other for other in self._leaving if other != robot]
                for other in [other for other, stopped in self._met if stopped == robot and self._two_way]:
                    if other not in self._leaving:
                        self._wanted.pop(other, None)
            elif outcome == Outcome.DRAINED or not self._preempt(robot, working):
                return False
            if self.preemptions.total() > patience or self._moves > 5 * patience:
                return False
        return True

    def _next(self, working: set[int], assign: Callable[[], bool] | None) -> int | None:
        if self._leaving:
            return self._leaving[-1]
        fleet = self._fleet
        times = np.maximum(fleet.ends["time"], fleet.now).tolist()
        while True:
            if ready := [robot for robot in self._agendas.ready() if robot in working]:
                self._may_assign = True
                return min(ready, key=times.__getitem__)
            if not (self._may_assign and assign and assign()):
                break
        self._may_assign = False
        unsafe = (
            np.flatnonzero(fleet.intruders()[0] < math.inf).tolist()
            or np.flatnonzero(self._astray()).tolist()
        )
        return max(unsafe, key=times.__getitem__, default=None)  # the last to leave can stop soonest

    def _astray(self) -> np.ndarray:
        """Which itineraries end off the holding points or, on a site with parking, just where work ended."""
        ends = self._fleet.ends
        working = self._fleet.schedule.steps["closes"][ends["last"]] & self._parks
        return np.asarray(working | (self._rests[0].costs[ends["node"]] == math.inf))

    def _move(self, robot: int, working: set[int]) -> Outcome:
        agendas = self._agendas
        if (other := self._head_on.pop(robot, None)) is not None and self._give_way(robot, other, working):
            return Outcome.BOOKED
        if robot in working and agendas.is_ready(robot):
            rest = self._resting(robot) if self._two_way else self._rests[robot]
            outcome = self._courteously(
                robot, lambda patience: agendas.book(robot, rest, lazily=True, patience=patience)
            )
            if outcome == Outcome.DRAINED:
                self._drained(robot)
                self._moves += 1
                return Outcome.BOOKED
            return outcome
        self._moves += 1
        rest = self._resting(robot)
        return self._courteously(robot, lambda patience: agendas.move(robot, rest, patience=patience))

    def _give_way(self, robot: int, other: int, working: set[int]) -> bool:
        """Get out of the other's way without disturbing it, after as many next stops as can be made."""
        agendas, rest, before = self._agendas, self._resting(robot), self._fleet.last(robot)
        self._moves += 1
        self._fleet.hold([other])
        booked = (
            robot in working
            and agendas.is_ready(robot)
            and any(
                agendas.book(robot, rest, lazily=False, alone=alone) == Outcome.BOOKED
                for alone in (False, True)
            )
        )
        booked = booked or (agendas.move(robot, rest) == Outcome.BOOKED and self._fleet.last(robot) != before)
        self._fleet.release([other])
        return booked

    def _courteously(self, robot: int, attempt: Callable[[float], Outcome]) -> Outcome:
        """Where there may be a way round, first try with the standing of idle robots reserved."""
        if self._two_way:
            settled = ~self._astray() & (self._fleet.intruders()[0] == math.inf)
            idle = [
                k for k in np.flatnonzero(settled).tolist() if k != robot and not self._agendas.is_ready(k)
            ]
            if idle:
                self._fleet.hold(idle)
                outcome = attempt(self._parameters.courtesy * self._trip_time)
                self._fleet.release(idle)
                if outcome == Outcome.BOOKED:
                    return outcome
        return attempt(math.inf)

    def _resting(self, robot: int) -> Rest:
        fleet, floor, parameters = self._fleet, self._fleet.floor, self._parameters
        taken = floor.world.conflicts.stand[np.delete(fleet.ends["node"], robot)].astype(np.int64)
        rest, extra = self._rests[robot], parameters.taken * floor.in_the_way(taken)
        if (wanted := self._wanted.get(robot)) is None:
            return Rest(rest.costs + extra * self._trip_time, rest.key)
        extra = np.maximum(extra, parameters.in_the_way * floor.in_the_way(wanted))
        return Rest(rest.costs + extra * self._trip_time, object())

    def _preempt(self, robot: int, working: set[int]) -> bool:
        """The robot cannot get away in time. Take the one that would run into it back to a stop before."""
        times, others = self._fleet.intruders()
        if (other := int(others[robot])) < 0:
            return False
        lead = self._parameters.lead * self._trip_time * self.preemptions[other]
        kept = self._fleet.cut_point(other, before=float(times[robot]) - lead)
        if self._two_way:
            kept = self._before_the_lane(other, kept)
        if kept == self._fleet.last(other):
            return False
        self.preemptions[other] += 1
        waiting = set(self._agendas.ready())
        lost = self._agendas.cut(other, kept)
        wanted = self._agendas.cells_of(
            lost if lost["tail"].all() or not self._two_way else lost[~lost["tail"]]
        )
        self._met.add((robot, other))
        if self._two_way and (other, robot) in self._met:
            self._head_on[robot] = other
        working |= set(self._agendas.ready()) - waiting
        self._wanted[robot] = np.union1d(wanted, self._wanted.get(other, _NOTHING))
        if robot not in self._leaving:
            self._leaving.append(robot)
        return True

    def _before_the_lane(self, robot: int, kept: int) -> int:
        """This row or an earlier one, which does not leave the robot in the middle of a single lane."""
        fleet, first = self._fleet, self._fleet.cut_point(robot)
        rows = fleet.rows(robot, after=first)
        for row in rows[: len(rows) - len(fleet.rows(robot, after=kept))][::-1].tolist():
            step = fleet.step(row)
            node = fleet.world.nodes[step["node"]]
            if node["at_rest"] and (
                node["one_way"] or step["kind"] >= PICK or self._rests[robot].costs[step["node"]] < math.inf
            ):
                return row
        return first
