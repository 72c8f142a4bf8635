"""The conflict manager: idle robots, and robots that will be idle, are moved off a path before it is booked."""

from collections.abc import Collection, Sequence
from heapq import heappop, heappush

from ccmp.dispatch.fleet_manager.network import Network, trace
from ccmp.dispatch.fleet_manager.scheduler import Scheduler
from ccmp.dispatch.fleet_manager.timetable import Timetable, Trip


class ConflictManager:
    def __init__(self, network: Network, timetable: Timetable, scheduler: Scheduler) -> None:
        self._network, self._timetable, self._scheduler = network, timetable, scheduler

    def book(self, trip: Trip) -> list[int] | None:
        """Clear the way and book the trip. Returns its arrivals, or None if somebody has nowhere to go.

        Every round leaves fewer robots resting on the path, so the rounds end.
        """
        while True:
            arrivals = self._scheduler(self._timetable, trip)
            if not (blocked := self._blocked(trip, arrivals)):
                self._timetable.book(trip, arrivals)
                return arrivals
            path = set(trip.path)
            for node in dict.fromkeys(trip.path[k] for k in reversed(blocked)):
                if (way := self._way_out(node, path, trip.path[0])) is None:
                    return None
                self.shift(way)

    def shift(self, way: Sequence[int]) -> None:
        """Empty the way's first node and fill its last, which is nobody's rest.

        This is the cascade. A robot that is in the way goes on instead, and the first takes its place. Each
        has a shorter way than before, so the cascade ends.
        """
        ways = [way]
        while ways:
            way = ways.pop()
            trip = self._timetable.trip(self._timetable.resting[way[0]].robot, way)
            arrivals = self._scheduler(self._timetable, trip)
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
            if (rest := resting.get(node)) and rest.robot != trip.robot and rest.arrive < arrivals[k]
        ]

    def _way_out(self, start: int, path: Collection[int], barred: int) -> list[int] | None:
        """To the node off the path where the robot could soonest rest, never through `barred`."""
        timetable = self._timetable
        parents, heap = {start: start}, [(max(timetable.now, timetable.resting[start].leave), True, start)]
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
                    if other not in path:
                        free = max([step, *(stay.leave for stay in timetable.stays[other])]) + 1
                        heappush(heap, (free, False, other))
        return None
