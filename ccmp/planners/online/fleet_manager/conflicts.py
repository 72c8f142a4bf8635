"""The conflict manager: robots that are idle, or will be, are moved off a path before it is booked."""

import math
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush

from ccmp.planners.online.fleet_manager.network import StepGraph, trace
from ccmp.planners.online.fleet_manager.scheduler import Scheduler
from ccmp.planners.online.fleet_manager.timetable import StepTimetable, Trip


class ConflictManager:
    def __init__(self, network: StepGraph, timetable: StepTimetable, scheduler: Scheduler) -> None:
        self._network, self._timetable, self._scheduler = network, timetable, scheduler

    def book(self, trip: Trip) -> list[int] | None:
        """Clear the way and book the trip. Returns its arrivals, or None if there is no way.

        In the first round a robot may be moved to a part of the path that the trip will have passed by then.
        Every later round leaves fewer robots resting on the path, so the rounds end.
        """
        needed_until: Mapping[int, float] = {}
        own_rest = self._timetable.rests[trip.origin.robot].node
        while arrivals := self._scheduler(self._timetable, trip):
            if not (blocked := self._blocked(trip, arrivals)):
                self._timetable.book(trip, arrivals)
                return arrivals
            if needed_until:
                needed_until = dict.fromkeys(trip.path, math.inf)
            else:
                needed_until = dict(zip(trip.path, [*arrivals[1:], math.inf], strict=True))
            for node in dict.fromkeys(trip.path[k] for k in reversed(blocked)):
                if (way := self._way_out(node, needed_until, own_rest)) is None:
                    return None
                self.shift(way)
        return None

    def shift(self, way: Sequence[int]) -> None:
        """Empty the way's first node and fill its last, which is nobody's rest.

        This is the cascade. A robot that is in the way goes on instead, and the first takes its place. Each
        has a shorter way than before, so the cascade ends.
        """
        ways = [way]
        while ways:
            way = ways.pop()
            trip = self._timetable.trip(self._timetable.resting[way[0]], way)
            arrivals = self._scheduler(self._timetable, trip)
            assert arrivals, "a robot can wait at its rest"
            if blocked := self._blocked(trip, arrivals):
                ways += [way[: blocked[-1] + 1], way[blocked[-1] :]]
            else:
                self._timetable.book(trip, arrivals)

    def _blocked(self, trip: Trip, arrivals: Sequence[int]) -> list[int]:
        """The places in the path where another robot would be at rest before this one came."""
        resting = self._timetable.resting
        return [
            k
            for k, node in enumerate(trip.path)
            if (rest := resting.get(node)) and rest.robot != trip.origin.robot and rest.arrive < arrivals[k]
        ]

    def _way_out(self, start: int, needed_until: Mapping[int, float], barred: int) -> list[int] | None:
        """To the node where the robot could soonest rest out of the way, never through `barred`."""
        timetable, evicted = self._timetable, self._timetable.resting[start]
        parents, heap = {start: start}, [(max(timetable.now, evicted.leave), True, start)]
        while heap:
            step, passing, node = heappop(heap)
            if not passing:
                return trace(parents, node)
            for other in self._network.onward[node]:
                if other not in parents and other != barred:
                    parents[other] = node
                    if rest := timetable.resting.get(other):
                        heappush(heap, (max(step, rest.leave) + 2, True, other))
                        continue
                    heappush(heap, (step + 1, True, other))
                    free = max(step + 1, timetable.free_from(other, evicted.robot))
                    if free >= needed_until.get(other, 0):
                        heappush(heap, (free, False, other))
        return None
