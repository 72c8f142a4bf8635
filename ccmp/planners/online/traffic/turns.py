"""Stations that take one order at a time: which takes an order, and when it can take another."""

from collections.abc import Sequence
from itertools import count

from ccmp.model.location import Location
from ccmp.planners.online.traffic.costs import PricedCosts
from ccmp.planners.online.traffic.lines import LineEnd, OpenLine, OrderTurn, Places
from ccmp.planners.online.traffic.parameters import TRAFFIC


class Turns:
    """Each station's latest turn. Units are given out in the order of turns, so waits cannot cycle."""

    def __init__(self) -> None:
        self._latest: dict[Location, OrderTurn] = {}
        self._ranks = count()

    def take(self, lines: Sequence[OpenLine], costs: PricedCosts, now: float, *, choosy: bool) -> bool:
        """Tie an order's lines to its stations. False, and nothing done, while one of them is not vacant.

        If `choosy`, the order waits for the station that suits it best.
        """
        ends = (end.places for line in lines for end in (line.origin, line.destination))
        wanted = dict.fromkeys(places for places in ends if not places[0].at_shelf)
        by = now + TRAFFIC.ahead * costs.trip_time
        vacant = {station for places in wanted for station in places if self._is_vacant(station, by)}
        if any(map(vacant.isdisjoint, wanted)):
            return False
        choices = [station for station in max(wanted, key=len, default=()) if choosy or station in vacant]
        chosen = min(choices, key=lambda station: self._cost(station, lines, costs, now), default=None)
        if chosen and chosen not in vacant:
            return False
        turns: dict[Location, OrderTurn] = {}

        def tied(end: LineEnd, units: int) -> LineEnd:
            if chosen is None or end.places[0].at_shelf:
                return end
            (station,) = _narrowed(end.places, chosen)
            if station not in turns:
                turns[station] = OrderTurn(station, next(self._ranks), self._latest.get(station))
            turns[station].unassigned += units
            turns[station].unbooked += units
            return LineEnd((station,), turns[station])

        for line in lines:
            line.origin, line.destination = tied(line.origin, line.units), tied(line.destination, line.units)
        self._latest |= turns
        return True

    def _is_vacant(self, station: Location, by: float) -> bool:
        turn = self._latest.get(station)
        return turn is None or not (turn.unassigned or max(turn.ends, default=0.0) > by)

    def _cost(self, station: Location, lines: Sequence[OpenLine], costs: PricedCosts, now: float) -> float:
        """What a unit of the order costs at this station, and the wait for the order before."""
        units = []
        for line in lines[: TRAFFIC.sampled]:
            _, by_stop = costs.starts(
                *(_narrowed(e.places, station) for e in (line.origin, line.destination))
            )
            units.append(by_stop.min())
        free = max([now, *self._latest[station].ends]) if station in self._latest else now
        return float(sum(units)) / len(units) + (free - now) * TRAFFIC.waiting


def _narrowed(places: Places, station: Location) -> Places:
    """A choice of stations becomes this one."""
    return places if places[0].at_shelf or len(places) == 1 else (station,)
