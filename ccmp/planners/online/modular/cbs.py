"""Conflict-based search in continuous time (Andreychuk et al.), over the engine's SIPP.

Each robot plans as if the others of its group were not there. Where two trips then clash, the search
branches: a cell is closed for a while to the one robot, or all the cells near it to the other.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from itertools import combinations, count
from typing import NamedTuple

from ccmp.engine.agendas import Agendas, Checkpoint, Outcome
from ccmp.engine.graph import Indices
from ccmp.engine.occupancy import Closures, first_conflict, occupancy
from ccmp.engine.problem import Action
from ccmp.engine.router import Router
from ccmp.engine.stages import Rest
from ccmp.engine.stops import Stop, Visit
from ccmp.model import Records
from ccmp.planners.online.modular.parameters import CbsParameters

_FOR_EVER = 1e6
"""Seconds from now until which a robot is taken to rest."""


class _Proposal(NamedTuple):
    """A trip that is in the fleet's log but is not booked, and the closures that it keeps to."""

    end: Records
    booked: list[tuple[Stop, Visit]]
    used: Records
    closures: Closures

    @property
    def done(self) -> float:
        return self.booked[-1][1].end


class ConflictBasedSearch:
    """Books the open stops of some robots, each with its `Rest`. Their standing must not be reserved."""

    def __init__(self, agendas: Agendas, rests: Mapping[int, Rest]) -> None:
        self._agendas, self._fleet, self._rests = agendas, agendas.fleet, rests

    def book(self, splits: int, bound: float = math.inf) -> bool:
        """Seek the least sum of the times at which their last stops end.

        Books nothing if that cannot be below `bound`, or if so many `splits` are too few to tell.
        """
        root = {robot: trip for robot in self._rests if (trip := self.propose(robot))}
        if len(root) < len(self._rests):
            return False
        newest_first = count(0, -1)
        queue = [(_cost(root), next(newest_first), root)]
        for _ in range(splits + 1):
            if not queue or queue[0][0] >= bound:
                break
            trips = heappop(queue)[-1]
            if not (branches := self._split(trips)):
                self._adopt(trips)
                return True
            for robot, closures in branches:
                if trip := self.propose(robot, trips[robot].closures + closures):
                    changed = {**trips, robot: trip}
                    heappush(queue, (_cost(changed), next(newest_first), changed))
        return False

    def propose(self, robot: int, closures: Closures = ()) -> _Proposal | None:
        """The robot's best trip through all its open stops, round what is booked and these closures."""
        agendas, fleet = self._agendas, self._fleet
        kept, trip = fleet.last(robot), None
        with fleet.closing(closures):
            outcome = agendas.book(robot, self._rests[robot], lazily=False)
        if outcome == Outcome.BOOKED and not agendas.open[robot]:
            booked = [(stop, stop.visit) for stop in agendas.booked[robot] if stop.visit]
            used = _occupancy(agendas, fleet.rows(robot, after=kept))
            trip = _Proposal(fleet.ends[robot].copy(), booked, used, closures)
        agendas.cut(robot, kept)
        return trip

    def _split(self, trips: Mapping[int, _Proposal]) -> list[tuple[int, Closures]]:
        """The two ways to part the earliest conflict."""
        conflicts = [
            (found, pair)
            for pair in combinations(trips, 2)
            if (found := first_conflict(self._fleet.floor, trips[pair[0]].used, trips[pair[1]].used))
        ]
        if not conflicts:
            return []
        conflict, pair = min(conflicts)
        return list(zip(pair, conflict.closures, strict=True))

    def _adopt(self, trips: Mapping[int, _Proposal]) -> None:
        ends, booked = self._agendas.checkpoint()
        for robot, trip in trips.items():
            ends[robot], booked[robot] = trip.end, trip.booked
        self._agendas.roll_back(Checkpoint(ends, booked))


class ConflictBasedRouting:
    """When others delay a robot, looks for a joint plan that costs them all less than that."""

    def __init__(self, router: Router, parameters: CbsParameters) -> None:
        self._router, self._parameters = router, parameters
        self._agendas, self._fleet = router.agendas, router.fleet
        self.counts = Counter(joint_searches=0, joint_plans=0)

    def improve(self, robot: int) -> None:
        """Plan the robot's booked stops again, with those of the first robots in its way."""
        agendas, fleet, everyone = self._agendas, self._fleet, range(len(self._fleet))
        done = {k: own[-1].visit.end for k, own in enumerate(agendas.booked) if own and own[-1].visit}
        done = {k: end for k, end in done.items() if self._may_replan(k)}
        if robot not in done or len(done) < 2:
            return
        before = agendas.checkpoint()
        fleet.hold(everyone)
        if rivals := self._rivals(robot, done):
            group = [robot, *rivals]
            for member in group:
                agendas.cut(member, fleet.cut_point(member))
            search = ConflictBasedSearch(agendas, dict.fromkeys(group, self._router.rest))
            bound = sum(done[member] for member in group) - self._parameters.least_gain
            better = search.book(self._parameters.splits, bound)
            self.counts.update(joint_searches=1, joint_plans=better)
            if better:
                (fleet.hold if agendas.holding.aside else fleet.release)(everyone)
                return
        agendas.roll_back(before)

    def _may_replan(self, robot: int) -> bool:
        """Whether it has only handlings ahead, and is not yet bound to make the last as it is booked."""
        agendas, own = self._agendas, self._agendas.booked[robot]
        if agendas.open[robot] or any(stop.action == Action.CHARGE for stop in own):
            return False
        return self._fleet.cut_point(robot) != self._fleet.cut_point(robot, keep_work=True)

    def _rivals(self, robot: int, done: Mapping[int, float]) -> Sequence[int]:
        """The first that it would meet on the trip that it could make without them, if that is quicker."""
        agendas, fleet, before = self._agendas, self._fleet, self._agendas.checkpoint()
        kept = {k: fleet.cut_point(k) for k in done}
        fleet.release(list(done))
        rows = {k: fleet.rows(k, after=kept[k]) for k in done if k != robot}
        for k, row in kept.items():
            agendas.cut(k, row)
        ideal = ConflictBasedSearch(agendas, {robot: self._router.rest}).propose(robot)
        if not ideal or ideal.done > done[robot] - self._parameters.least_gain:
            return ()
        agendas.roll_back(before)
        met = [
            (found.time, other)
            for other, own in rows.items()
            if (found := first_conflict(fleet.floor, ideal.used, _occupancy(agendas, own)))
        ]
        return [other for _, other in sorted(met)[: self._parameters.rivals]]


def _occupancy(agendas: Agendas, rows: Indices) -> Records:
    fleet = agendas.fleet
    return occupancy(fleet.floor, fleet.schedule.steps[rows], fleet.now + _FOR_EVER)


def _cost(trips: Mapping[int, _Proposal]) -> float:
    return sum(trip.done for trip in trips.values())
