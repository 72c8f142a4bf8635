"""Cooperative A*: a robot plans round those that planned before it, and moves on any resting in its way."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from heapq import heappop, heappush
from typing import Protocol

from ccmp.planners.online.modular.routing.finder import Care, Finder
from ccmp.planners.online.modular.routing.fleet import Errand, Fleet, Trip
from ccmp.planners.online.modular.routing.network import NONE

_HASTY = Care(effort=20_000)
_LATE = 5.0
"""Seconds by which a robot is expected to fall behind its ideal trip."""
_BOTHER = 5.0
"""Metres that one robot would drive to spare another a move."""


class Router(Protocol):
    counts: Counter[str]
    """Figures to report."""

    def send(self, robot: int, errand: Errand | None, now: int) -> Sequence[Trip]:
        """Give a robot an errand or, with None, call it off its charger.

        Returns the trips adopted, which may change when other robots' errands end. There are none if the
        robot cannot go yet.
        """


class Cooperative:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.finder = fleet, Finder(fleet)
        self.counts = Counter(made_way=0)

    def send(self, robot: int, errand: Errand | None, now: int) -> Sequence[Trip]:
        trip = self.propose(robot, errand, now)
        return self.adopt([trip], now) if trip else ()

    def propose(self, robot: int, errand: Errand | None, now: int) -> Trip | None:
        """A trip that is clear and within the battery. Other robots may have been moved to make it so."""
        if errand is None or self.fleet.spots.aside:
            trip = self.finder.trip(self.fleet.start(robot, now), errand)
        else:
            trip = self._in_passing(robot, errand, now) or self._by_stages(robot, errand, now)
        return trip if trip and self.fleet.affords(trip) else None

    def adopt(self, trips: Sequence[Trip], now: int) -> Sequence[Trip]:
        for trip in trips:
            self.fleet.adopt(trip, now)
        self.finder.note(trips[0])
        return trips

    def _in_passing(self, robot: int, errand: Errand, now: int) -> Trip | None:
        """Move only those that would be at rest by the time it came by. This is usually enough."""
        fleet, start = self.fleet, self.fleet.start(robot, now)
        late = _LATE * fleet.floor.rate
        in_way = [
            spot
            for spot, passes in self._passed(self.finder.alone(start, errand)).items()
            if spot not in fleet.resting or fleet.itineraries[fleet.resting[spot]].rests_from < passes + late
        ]
        self._clear(robot, errand, in_way, now)
        return self.finder.trip(start, errand, _HASTY)

    def _by_stages(self, robot: int, errand: Errand, now: int) -> Trip | None:
        """Clear as much of the way from its spot as can be, and advance so far. One spot always can be."""
        fleet, been = self.fleet, Counter[int]()
        while been[own := fleet.itineraries[robot].spot] < 3:
            been[own] += 1
            passed = self._passed(self.finder.alone(fleet.resting_start(robot), errand))
            ahead = [spot for spot in passed if spot != own]
            while ahead and not self._clear(robot, errand, ahead, now):
                del ahead[len(ahead) // 2 :]
            if trip := self.finder.trip(fleet.start(robot, now), errand):
                return trip
            if not (ahead and self._can_move(robot, errand) and self._move(robot, ahead[-1], now)):
                break
        return None

    def _passed(self, trip: Trip | None) -> dict[int, int]:
        """The spots whose zones a trip enters, in that order, and when it last leaves each."""
        if trip is None:
            return {}
        spots = self.fleet.spots.zones[trip.holds["cell"]].tolist()
        return {
            spot: end for spot, end in zip(spots, trip.holds["end"].tolist(), strict=True) if spot != NONE
        }

    def _clear(self, robot: int, errand: Errand, spots: Sequence[int], now: int) -> bool:
        """Move everyone else off these spots. If that cannot be done, nobody moves."""
        resting, wanted, moves = dict(self.fleet.resting), set(spots), []
        for spot in reversed(spots):
            if resting.get(spot, robot) != robot:
                if not (chain := self._chain(robot, errand, spot, wanted, resting)):
                    return False
                for source, target in chain:
                    resting[target] = resting.pop(source)
                    moves.append((resting[target], target))
        self.counts["made_way"] += len(moves)
        return all(self._move(other, spot, now) for other, spot in moves)

    def _chain(
        self, robot: int, errand: Errand, first: int, wanted: Collection[int], resting: Mapping[int, int]
    ) -> list[tuple[int, int]]:
        """Moves from spot to spot that end on the nearest vacant one not wanted. The foremost comes first."""
        spots, graph = self.fleet.spots, self.fleet.floor.graph
        queue: list[tuple[float, int, tuple[int, ...]]] = [(0.0, first, ())]
        seen = set()
        while queue:
            metres, node, behind = heappop(queue)
            if node in seen:
                continue
            seen.add(node)
            if node in resting:
                if resting[node] == robot or not self._can_move(resting[node], errand):
                    continue
                metres, behind = metres + _BOTHER, (node, *behind)
            elif spots.zones[node] == node and node not in wanted:
                return list(zip(behind, (node, *behind), strict=False))
            for other in spots.ways[node]:
                heappush(queue, (metres + graph.length(node, other), other, behind))
        return []

    def _can_move(self, robot: int, errand: Errand) -> bool:
        """A robot that is down to its reserve moves only to let someone reach a charger."""
        return errand.charger is not None or self.fleet.charge_at_rest(robot) >= self.fleet.reserve.working

    def _move(self, robot: int, spot: int, now: int) -> bool:
        trip = self.finder.move(self.fleet.start(robot, now, after_errand=True), spot)
        if trip is None or not self.fleet.affords(trip):
            return False
        self.fleet.adopt(trip, now)
        return True
