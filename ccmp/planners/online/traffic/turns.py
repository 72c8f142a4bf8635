"""Stations that take one order at a time: which takes an order, and when it can take another."""

from collections.abc import Sequence
from itertools import count

from ccmp.model.location import Location
from ccmp.planners.online.traffic.chores import End, Line, Places, Turn
from ccmp.planners.online.traffic.tariff import Tariff

_AHEAD = 1.5
"""In trips: a station takes another order once its last is booked to end within so many."""
_WAITING = 0.15
"""The seconds of driving that it is worth to be served a second sooner."""
_SAMPLED = 8
"""The lines of an order by which its station is chosen."""


class Turns:
    """Each station's latest turn. Units are given out in the order of turns, so waits cannot cycle."""

    def __init__(self) -> None:
        self._latest: dict[Location, Turn] = {}
        self._ranks = count()

    def take(self, lines: Sequence[Line], tariff: Tariff, now: float, *, choosy: bool) -> bool:
        """Tie an order's lines to its stations. False, and nothing done, while one of them is not vacant.

        If `choosy`, the order waits for the station that suits it best.
        """
        ends = (end.places for line in lines for end in (line.origin, line.destination))
        wanted = dict.fromkeys(places for places in ends if not places[0].at_shelf)
        by = now + _AHEAD * tariff.trip_time
        vacant = {station for places in wanted for station in places if self._is_vacant(station, by)}
        if any(map(vacant.isdisjoint, wanted)):
            return False
        choices = [station for station in max(wanted, key=len, default=()) if choosy or station in vacant]
        chosen = min(choices, key=lambda station: self._cost(station, lines, tariff, now), default=None)
        if chosen and chosen not in vacant:
            return False
        turns: dict[Location, Turn] = {}

        def tied(end: End, units: int) -> End:
            if chosen is None or end.places[0].at_shelf:
                return end
            (station,) = _narrowed(end.places, chosen)
            if station not in turns:
                turns[station] = Turn(station, next(self._ranks), self._latest.get(station))
            turns[station].unassigned += units
            turns[station].unbooked += units
            return End((station,), turns[station])

        for line in lines:
            line.origin, line.destination = tied(line.origin, line.units), tied(line.destination, line.units)
        self._latest |= turns
        return True

    def _is_vacant(self, station: Location, by: float) -> bool:
        turn = self._latest.get(station)
        return turn is None or not (turn.unassigned or max(turn.ends, default=0.0) > by)

    def _cost(self, station: Location, lines: Sequence[Line], tariff: Tariff, now: float) -> float:
        """What a unit of the order costs at this station, and the wait for the order before."""
        costs = []
        for line in lines[:_SAMPLED]:
            _, by_stop = tariff.starts(
                *(_narrowed(e.places, station) for e in (line.origin, line.destination))
            )
            costs.append(by_stop.min())
        free = max([now, *self._latest[station].ends]) if station in self._latest else now
        return float(sum(costs)) / len(costs) + (free - now) * _WAITING


def _narrowed(places: Places, station: Location) -> Places:
    """A choice of stations becomes this one."""
    return places if places[0].at_shelf or len(places) == 1 else (station,)
