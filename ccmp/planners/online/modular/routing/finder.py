"""Trips for one robot at a time, among the itineraries of the others."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Records
from ccmp.planners.online.modular.routing.estimates import Table
from ccmp.planners.online.modular.routing.fleet import Errand, Fleet, Start, Step, Trip
from ccmp.planners.online.modular.routing.network import NONE
from ccmp.planners.online.modular.routing.search import Problem, Request, Scratch, search
from ccmp.planners.online.modular.routing.timetable import HOLD, RULE, Closures, Timetable
from ccmp.planners.online.modular.routing.trace import STEP, trace


class Care(NamedTuple):
    """See `Request`."""

    greed: float = 0.3
    effort: int = 2**40


BRISK = Care()

_NO_RULES = np.zeros(0, RULE)
_NUISANCE = 100.0
"""The seconds that a robot would drive to avoid resting where every trip passes."""
_FIRST_REVIEW = 16


class _Ending(NamedTuple):
    costs: NDArray[np.float64]
    table: Table


class Finder:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._floor = fleet, fleet.floor
        network = fleet.floor.network
        self._scratch = Scratch.for_edges(len(network.edges))
        self._steps, self._holds = np.empty(64, STEP), np.empty(256, HOLD)
        self._nobody = Timetable(network.near).closures
        self._points = np.array(fleet.floor.graph.points)
        self._passes, self._trips, self._review = np.zeros(len(network.ends)), 0, _FIRST_REVIEW
        self._any_spot = self._quiet_spots()

    def trip(
        self, start: Start, errand: Errand | None, care: Care = BRISK, rules: Records = _NO_RULES
    ) -> Trip | None:
        """By way of the errand, to any spot."""
        return self._find(start, errand, self._any_spot, self._fleet.timetable.closures, rules, care)

    def alone(self, start: Start, errand: Errand) -> Trip | None:
        """The trip that it would make if there were no other robots."""
        return self._find(start, errand, self._any_spot, self._nobody, _NO_RULES, BRISK)

    def move(self, start: Start, spot: int) -> Trip | None:
        floor = self._floor
        beeline = np.hypot(*(self._points - self._points[spot]).T) / floor.gaits[0].speed
        ending = _Ending(
            floor.estimates.only(spot), beeline[floor.network.edges["target"]].astype(np.float32)
        )
        return self._find(start, None, ending, self._fleet.timetable.closures, _NO_RULES, BRISK)

    def note(self, trip: Trip) -> None:
        """Learn where the traffic runs, so that robots rest elsewhere."""
        if self._fleet.spots.aside:
            holds, self._trips = trip.holds, self._trips + 1
            self._passes[holds["cell"][: holds["start"].searchsorted(trip.done)]] += 1
            if self._trips == self._review:
                self._any_spot, self._review = self._quiet_spots(), 2 * self._review

    def _quiet_spots(self) -> _Ending:
        spots, floor = self._fleet.spots, self._floor
        closed = spots.zones != NONE
        passes = np.bincount(spots.zones[closed], self._passes[closed], len(self._points))
        costs = np.full(len(self._points), math.inf)
        costs[spots.nodes] = passes[spots.nodes] / max(self._trips, _FIRST_REVIEW) * _NUISANCE * floor.rate
        return _Ending(costs, floor.estimates.to_any(costs, floor.gaits[0]))

    def _find(
        self,
        start: Start,
        errand: Errand | None,
        ending: _Ending,
        closures: Closures,
        rules: Records,
        care: Care,
    ) -> Trip | None:
        floor, network = self._floor, self._floor.network
        loaded = errand.handling.pick if errand and errand.handling else start.loaded
        gaits = (floor.gaits[start.loaded], floor.gaits[loaded])
        table = floor.estimates.table(errand.node, gaits[0]) if errand else ending.table
        target = (errand.node, errand.facing, errand.stay) if errand else (NONE, math.nan, 0)
        last = search(
            Problem(
                network.edges, network.outbound, closures, rules, gaits, (table, ending.table), ending.costs
            ),
            Request(start.robot, start.node, start.heading, start.ready, *target, *care),
            self._scratch,
        )
        if last == NONE:
            return None
        while NONE in (
            firsts := trace(network.edges, gaits, self._scratch.labels, last, self._steps, self._holds)
        ):
            self._steps, self._holds = (
                np.empty(2 * len(self._steps), STEP),
                np.empty(2 * len(self._holds), HOLD),
            )
        steps = [
            Step(begins, go, end, node, heading, errand if stays else None)
            for begins, go, end, node, heading, stays in self._steps[firsts[0] :].tolist()
        ]
        done = next((step.end for step in steps if step.errand), start.ready)
        return Trip(start, errand, steps, self._holds[firsts[1] :].copy(), done)
