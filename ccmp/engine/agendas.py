"""Each robot's stops, both booked and still open, kept in step with its itinerary."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import count
from typing import NamedTuple

import numpy as np

from ccmp.engine.fleet import Fleet
from ccmp.engine.graph import Floats, Indices
from ccmp.engine.holding import HoldingPoints
from ccmp.engine.problem import DRIVE, PAUSE, PICK, SPIN, Action
from ccmp.engine.reserve import FULL, Reserve
from ccmp.engine.stages import CostModel, Rest, Via
from ccmp.engine.stops import Stop, Visit
from ccmp.model import Records


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    """How hard each trip is searched for."""

    haste: float = 0.99
    """The weight of time spent against time to go. Lower finds a way sooner, but perhaps not the best."""
    via_penalty: float = 0.0
    """Seconds added to a path's rank for each stop ahead of it."""
    stops_a_search: int = 2


class Outcome(Enum):
    """What came of trying to book a trip."""

    BOOKED = "booked"
    BLOCKED = "no way was found"
    DRAINED = "it would use the battery's reserve"


class Checkpoint(NamedTuple):
    ends: Records
    booked: list[list[tuple[Stop, Visit]]]


class Agendas:
    """A robot makes its stops in order: first those that are `booked`, and then those that are `open`.

    Nothing here keeps robots from shutting each other in. That is the router's job.
    """

    def __init__(
        self,
        fleet: Fleet,
        holding: HoldingPoints,
        times: CostModel,
        search: SearchParameters,
        reserve: Reserve,
    ) -> None:
        self.fleet, self.holding, self.times, self.search = fleet, holding, times, search
        self.costs = times
        """What searches minimise."""
        self.open: list[list[Stop]] = [[] for _ in range(len(fleet))]
        self.booked: list[list[Stop]] = [[] for _ in range(len(fleet))]
        self.made: list[Stop] = []
        """The stops that have begun."""
        self.latest: list[Stop | None] = [None] * len(fleet)
        """Of those, each robot's last."""
        self.reserve = reserve
        self.working_reserve = self.reserve.working(0 if holding.aside else len(fleet) - 1)
        self.moves = 0
        """The trips without a stop that have been booked, those included that were given up again."""
        self._numbers = count()

    def advance(self, now: float) -> None:
        self.fleet.advance(now)
        for robot, booked in enumerate(self.booked):
            while booked and booked[0].visit and booked[0].visit.start < now:
                self.made.append(booked.pop(0))
                self.latest[robot] = self.made[-1]

    def is_ready(self, robot: int) -> bool:
        """Whether the robot's first open stop may be booked."""
        own = self.open[robot]
        return bool(own) and own[0].may_start and own[0].not_before <= self.fleet.now

    def ready(self) -> list[int]:
        return [robot for robot, own in enumerate(self.open) if own and self.is_ready(robot)]

    def book(
        self, robot: int, rest: Rest, *, lazily: bool, patience: float = math.inf, alone: bool = False
    ) -> Outcome:
        """Give up the robot's tail, and book its next stops and a way to rest. If that fails, it has no tail.

        A trip is not taken if traffic delays it by more than `patience`. `alone` books just one stop.
        """
        fleet, costs = self.fleet, self.costs
        self.cut(robot, kept := fleet.cut_point(robot, keep_work=True))
        stops = self._next_stops(robot, 1 if alone else self.search.stops_a_search)
        vias = [self._via(stop, kept) for stop in stops]
        steps = self._extend(robot, vias, rest, lazily, patience)
        if steps is None:
            return Outcome.BLOCKED
        needed = self.reserve.least if fleet.step(kept)["charge"] >= FULL else self.working_reserve
        if steps["charge"][-1] < (0.0 if stops[0].action == Action.CHARGE else needed):
            fleet.cut(robot, kept)
            return Outcome.DRAINED
        for found in steps[_is_stop(steps)][["node", "cell", "start", "end"]].tolist():
            stop = self.open[robot].pop(0)
            stop.book(stop.visit_at(costs, *found))
            self.booked[robot].append(stop)
        return Outcome.BOOKED

    def foresee(self, robot: int, stops: Sequence[Stop], rest: Rest) -> float:
        """When these stops would end, if they were booked after those that the robot has booked."""
        kept, search = self.fleet.cut_point(robot, keep_work=True), self.search
        vias, load = [self._via(stop, kept) for stop in stops], int(self.fleet.step(kept)["load"])
        problem = self.costs.problem(vias, load, rest, penalty=search.via_penalty)
        return self.fleet.foresee(robot, kept, problem, haste=search.haste, exact=self.costs.plain)

    def move(
        self, robot: int, rest: Rest, *, patience: float = math.inf, least: float | None = None
    ) -> Outcome:
        """Book a way on to rest, which leaves at least the reserve, or else so much, in the battery."""
        kept = self.fleet.last(robot)
        if (steps := self._extend(robot, (), rest, False, patience)) is None:
            return Outcome.BLOCKED
        floor = min(self.reserve.least if least is None else least, float(self.fleet.step(kept)["charge"]))
        if steps["charge"][-1] < floor:
            self.fleet.cut(robot, kept)
            return Outcome.DRAINED
        self.moves += 1
        return Outcome.BOOKED

    def cut(self, robot: int, kept: int) -> Records:
        """Cut the itinerary, and reopen the stops in what is lost. Later turns there give way."""
        lost, booked, turns = self.fleet.cut(robot, kept), self.booked[robot], []
        for _ in range(int(_is_stop(lost).sum()) if booked and len(lost) else 0):
            turns.append(self._reopen(robot).turn)
        for turn in filter(None, turns):
            for other, stops in enumerate(self.booked):
                for stop in stops:
                    if stop.turn and stop.turn.station == turn.station and stop.turn.rank > turn.rank:
                        self.cut(other, int(self.fleet.step(self.row_of(other, stop))["previous"]))
                        break
        return lost

    def row_of(self, robot: int, stop: Stop) -> int:
        """The row in the log of a stop that is booked or under way."""
        rows = self.fleet.rows(robot, since=self.fleet.now)
        steps = self.fleet.schedule.steps[rows]
        return int(rows[_is_stop(steps) & (steps["item"] == stop.number)][-1])

    def checkpoint(self) -> Checkpoint:
        booked = [[(stop, stop.visit) for stop in own if stop.visit] for own in self.booked]
        return Checkpoint(self.fleet.checkpoint(), booked)

    def roll_back(self, checkpoint: Checkpoint) -> None:
        """Go back to a checkpoint. Stops that were added since then stay, and are open."""
        self.fleet.roll_back(checkpoint.ends)
        for robot, before in enumerate(checkpoint.booked):
            own = self.booked[robot]
            while own and (len(own) > len(before) or (own[-1], own[-1].visit) != before[len(own) - 1]):
                self._reopen(robot)
        for robot, before in enumerate(checkpoint.booked):
            for stop, visit in before[len(self.booked[robot]) :]:
                self.open[robot].remove(stop)
                stop.book(visit)
                self.booked[robot].append(stop)

    def cells_of(self, steps: Records) -> Indices:
        """The cells that these steps use."""
        moves = np.isin(steps["kind"], (DRIVE, SPIN))
        stands = self.fleet.world.conflicts.stand[steps["node"][~moves]]
        return np.append(self.fleet.floor.cells_used(steps["item"][moves].astype(np.int64)), stands)

    def rest_on(self, nodes: Collection[int]) -> Rest:
        """To rest on one of these nodes and no other."""
        costs: Floats = np.full(len(self.fleet.world.nodes), math.inf)
        costs[list(nodes)] = 0.0
        return Rest(costs, tuple(nodes))

    def _next_stops(self, robot: int, most: int) -> list[Stop]:
        """Two picks or two drops never share a search, since the first may change where the second can be."""
        stops = self.open[robot][:1]
        for stop in self.open[robot][1:most]:
            done = {earlier.action for earlier in stops} - {Action.PAUSE}
            if stop.action in done or Action.CHARGE in (*done, stop.action):
                break
            if not (stop.may_start and stop.not_before <= self.fleet.now):
                break
            stops.append(stop)
        return stops

    def _via(self, stop: Stop, kept: int) -> Via:
        world, last = self.fleet.world, self.fleet.step(kept)
        if stop.number < 0:
            stop.number = next(self._numbers)
        if stop.level is not None:
            way = float(self.times.to(stop.locations, loaded=bool(last["load"]))[last["node"]])
            short = stop.level - float(last["charge"]) + self.reserve.parameters.detours * way * world.drain
            stop.dwell = min(max(short, 0.0), 1.0) / world.gain
        opens, units = stop.earliest(world.padding), len(stop.units) or 1
        return Via(stop.goals(self.costs), stop.action, stop.dwell, opens, stop.number, units)

    def _extend(
        self, robot: int, vias: Sequence[Via], rest: Rest, lazily: bool, patience: float
    ) -> Records | None:
        fleet, last, search = self.fleet, self.fleet.step(self.fleet.last(robot)), self.search
        problem = self.costs.problem(vias, int(last["load"]), rest, lazily=lazily, penalty=search.via_penalty)
        first = problem.stages[0]
        waits = max((via.opens for via in vias), default=0.0) - max(float(last["end"]), fleet.now)
        most = problem.tables[first["table"], last["node"]] + first["beyond"] + max(waits, 0.0) + patience
        return fleet.extend(robot, problem, most=float(most), haste=search.haste, exact=self.costs.plain)

    def _reopen(self, robot: int) -> Stop:
        stop = self.booked[robot].pop()
        stop.give_up()
        self.open[robot].insert(0, stop)
        return stop


def _is_stop(steps: Records) -> np.ndarray:
    return np.asarray((steps["kind"] >= PICK) & (steps["kind"] <= PAUSE))
