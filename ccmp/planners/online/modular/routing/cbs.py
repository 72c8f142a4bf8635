"""Conflict-based search in continuous time, with disjoint splitting (Andreychuk et al.).

Two trips conflict if one robot is in a cell at a tick when the other is near it. In any solution, the first
robot is either not in that cell at that tick, or it is and everyone else is clear of it. These are the two
branches. The tick is the last of the conflict, so each branch moves one robot past the other's whole hold.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from ccmp.planners.online.modular.routing.cooperative import Cooperative
from ccmp.planners.online.modular.routing.finder import Care, Finder
from ccmp.planners.online.modular.routing.fleet import Errand, Fleet, Start, Trip
from ccmp.planners.online.modular.routing.timetable import HOLD, RULE

SPLITS = 24
"""The budget for one errand. When it is spent, the cooperative trip stands."""
RIVALS = 3
"""The most robots whose trips are planned again for one errand."""
_EXACT = Care(greed=0.0, effort=2_000)
_TRIFLE = 0.5
"""Seconds that are not worth a search."""


class _Rule(NamedTuple):
    member: int
    cell: int
    tick: int
    must: bool


class _Branch(NamedTuple):
    cost: int
    order: int
    rules: tuple[_Rule, ...]
    trips: tuple[Trip, ...]


class JointSearch:
    """Trips for several robots, with the least sum of the times at which their errands end."""

    def __init__(self, fleet: Fleet, finder: Finder, care: Care = _EXACT) -> None:
        self._fleet, self._finder, self._care = fleet, finder, care

    def solve(
        self, wishes: Sequence[tuple[Start, Errand]], now: int, splits: int, bound: float = math.inf
    ) -> Sequence[Trip]:
        """There are none if that sum cannot be below `bound`, or if `splits` are too few to tell."""
        with self._set_free([start for start, _ in wishes], now):
            trips = [self._finder.trip(start, errand, self._care) for start, errand in wishes]
            if None in trips:
                return ()
            root, order = tuple(filter(None, trips)), count(-1, -1)
            queue = [_Branch(_cost(root), 0, (), root)]
            for _ in range(splits + 1):
                if not queue or (branch := heappop(queue)).cost >= bound:
                    break
                if not (choices := self._split(branch.trips)):
                    return branch.trips
                for rule, member in choices:
                    rules = (*branch.rules, rule)
                    if trip := self._replan(member, branch.trips[member], rules):
                        changed = (*branch.trips[:member], trip, *branch.trips[member + 1 :])
                        heappush(queue, _Branch(_cost(changed), next(order), rules, changed))
        return ()

    @contextmanager
    def _set_free(self, starts: Sequence[Start], now: int) -> Iterator[None]:
        """For a while, these robots hold only what they can no longer change."""
        fleet, timetable = self._fleet, self._fleet.timetable
        for start in starts:
            timetable.cancel(start.robot, fleet.itineraries[start.robot].holds)
            timetable.book(start.robot, fleet.holds_before(start, now))
        yield
        for start in starts:
            timetable.cancel(start.robot, fleet.itineraries[start.robot].holds)
            timetable.book(start.robot, fleet.itineraries[start.robot].holds)

    def _split(self, trips: Sequence[Trip]) -> list[tuple[_Rule, int]]:
        """The two rules that part the earliest conflict, each with the member that must then plan again."""
        conflicts = [
            (found[1], found[0], one, other)
            for one, other in combinations(range(len(trips)), 2)
            if (found := self._fleet.timetable.conflict(trips[one].holds, trips[other].holds))
        ]
        if not conflicts:
            return []
        tick, cell, one, other = min(conflicts)
        return [(_Rule(one, cell, tick, False), one), (_Rule(one, cell, tick, True), other)]

    def _replan(self, member: int, trip: Trip, rules: Sequence[_Rule]) -> Trip | None:
        timetable, nobody = self._fleet.timetable, len(self._fleet.itineraries)
        own = [(rule.cell, rule.tick, rule.must) for rule in rules if rule.member == member]
        pins = [
            (rule.cell, rule.tick, rule.tick + 1) for rule in rules if rule.must and rule.member != member
        ]
        timetable.book(nobody, held := np.array(pins, HOLD))
        found = self._finder.trip(trip.start, trip.errand, self._care, np.array(own, RULE))
        timetable.cancel(nobody, held)
        return found


class ConflictBased:
    """When others would delay a robot, looks for a joint plan that costs them all less than that."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._fallback = fleet, Cooperative(fleet)
        self._joint = JointSearch(fleet, self._fallback.finder)
        self.counts: Counter[str] = self._fallback.counts
        self.counts.update(joint_searches=0, joint_plans=0)

    def send(self, robot: int, errand: Errand | None, now: int) -> Sequence[Trip]:
        trip = self._fallback.propose(robot, errand, now)
        return self._fallback.adopt(self._improved(trip, now) or [trip], now) if trip else ()

    def _improved(self, trip: Trip, now: int) -> Sequence[Trip]:
        fleet, trifle = self._fleet, _TRIFLE * self._fleet.floor.rate
        if not (trip.errand and trip.errand.handling):
            return ()
        ideal = self._fallback.finder.alone(trip.start, trip.errand)
        if ideal is None or trip.done < ideal.done + trifle or not (rivals := self._rivals(ideal, now)):
            return ()
        wishes, bound = [(trip.start, trip.errand)], trip.done - trifle
        for robot, errand, done in rivals:
            wishes.append((fleet.start(robot, now), errand))
            bound += done
        trips = self._joint.solve(wishes, now, SPLITS, bound)
        better = bool(trips) and all(map(fleet.affords, trips))
        self.counts.update(joint_searches=1, joint_plans=better)
        return trips if better else ()

    def _rivals(self, ideal: Trip, now: int) -> list[tuple[int, Errand, int]]:
        """The first robots that the ideal trip meets on their way to a handling, and when those would end."""
        met = []
        for robot, other in enumerate(self._fleet.itineraries):
            step = other.errand_step
            if robot == ideal.start.robot or not (step and step.errand and step.errand.handling):
                continue
            if step.start > now and (found := self._fleet.timetable.conflict(ideal.holds, other.holds)):
                met.append((found[1], robot, step.errand, step.end))
        return [rival[1:] for rival in sorted(met)[:RIVALS]]


def _cost(trips: Sequence[Trip]) -> int:
    return sum(trip.done for trip in trips)
