"""VP*: one robot's way through its via points to a place where it can stay, among those already planned.

A state is a pose, a stage and a safe interval, so a wait of any length costs the search nothing.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from ccmp.planners.online.ipp.estimates import Estimates, Stage, Via
from ccmp.planners.online.ipp.reservations import Closures, Hold, departures
from ccmp.planners.online.ipp.routes import Lane, Turn
from ccmp.planners.online.ipp.tuning import Tuning

_ROUNDING = 1e-6


class Run(NamedTuple):
    """A drive along a lane, between the poses with these indices."""

    lane: Lane
    first: int
    last: int


class Step(NamedTuple):
    """A drive, a turn, a pick or a drop, which leaves the robot in `pose`."""

    deed: Run | Turn | Via
    start: float
    end: float
    pose: int
    holds: list[Hold]


@dataclass(eq=False, slots=True)
class _State:
    """The robot is in `pose` at `time`, and may stay `until` another needs the ground."""

    stage: int
    pose: int
    time: float
    until: float
    moved: float
    parent: "_State | None" = None
    deed: Run | Turn | Via | None = None
    began: float = 0.0
    latest: float = 0.0
    """After a drive, the latest that the same drive could have ended."""
    beaten: bool = False


_Departure = tuple[Lane, int, float]
"""A drive yet to be tried: its lane, the index that it starts from and the earliest that it may."""


class Search:
    """It stops at the first trip that it completes, and finds one whenever waiting long enough would."""

    def __init__(
        self, estimates: Estimates, stages: Sequence[Stage], closed: Closures, tuning: Tuning
    ) -> None:
        self.visited = 0
        self._routes, self._paces = estimates.routes, estimates.paces
        self._stages, self._closed, self._tuning = stages, closed, tuning
        self._queue: list[tuple[int, int, float, int, _State, _Departure | None]] = []
        self._seen: dict[tuple[int, int, float], list[_State]] = {}
        self._serial = count()

    def run(self, pose: int, time: float) -> list[Step] | None:
        """The steps from rest in `pose` at `time`, or None if there is no way."""
        self._reach(_State(0, pose, time, self._closed.open_until(self._routes.stand[pose], time), 0.0))
        while self._queue:
            *_, state, departure = heappop(self._queue)
            if state.beaten:
                continue
            if departure:
                self._drive(state, *departure)
                continue
            self.visited += 1
            stage = self._stages[state.stage]
            if state.pose in stage.goals:
                if stage.via:
                    self._handle(state, stage.via)
                elif state.until == math.inf:
                    return list(self._steps_back(state))[::-1]
            self._turn(state, stage.loaded)
            self._queue_drives(state, stage)
        return None

    def _handle(self, state: _State, via: Via) -> None:
        busy = self._closed[via.station] if via.station else []
        windows = departures([(max(state.time, via.opens), state.until - via.seconds)], busy, 0, via.seconds)
        for start, _ in windows[:1]:
            end = start + via.seconds
            self._reach(_State(state.stage + 1, state.pose, end, state.until, state.moved, state, via, start))

    def _turn(self, state: _State, loaded: bool) -> None:
        for turn in self._routes.turns[state.pose]:
            seconds, windows = turn.seconds[loaded], [(state.time, state.until)]
            for cell in turn.cells:
                windows = departures(windows, self._closed[cell], 0.0, seconds)
            for window in windows:
                self._arrive(state, turn, turn.to, window, seconds)

    def _queue_drives(self, state: _State, stage: Stage) -> None:
        """Going on along the same lane is new only later than the last drive could have gone by."""
        pace = self._paces[stage.loaded]
        for lane, first in self._routes.lanes[state.pose]:
            earliest = state.time
            if isinstance(state.deed, Run) and state.deed.lane is lane:
                earliest = max(earliest, state.latest - pace.ramp)
            if first + 1 < len(lane.poses) and earliest < state.until:
                ahead = (lane.at[first + 1] - lane.at[first]) / pace.speed + stage.left(lane.poses[first + 1])
                self._push(state, earliest, max(ahead, stage.left(state.pose)), (lane, first, earliest))

    def _drive(self, state: _State, lane: Lane, first: int, earliest: float) -> None:
        """Narrow the times of departure cell by cell, and stop wherever that may be of use."""
        stage, closed, halts = self._stages[state.stage], self._closed, self._routes.halts
        pace, at, poses, cells = self._paces[stage.loaded], lane.at, lane.poses, lane.cells
        windows, enter, braking = [(earliest, state.until)], 0.0, pace.ramp / 2
        for last in range(first + 1, len(poses)):
            metres = at[last] - at[first]
            passed = pace.passing(metres)
            if (busy := closed[cells[last - 1]]) and not (
                windows := departures(windows, busy, enter, passed + braking)
            ):
                return
            enter, pose = passed, poses[last]
            if halts[pose] or pose in stage.goals:
                run, seconds = Run(lane, first, last), pace.stopping(metres)
                for window in windows:
                    self._arrive(state, run, pose, window, seconds)

    def _arrive(
        self, parent: _State, deed: Run | Turn, pose: int, window: tuple[float, float], seconds: float
    ) -> None:
        start, latest = window
        end, moved = start + seconds, parent.moved + seconds * self._tuning.least_motion
        until = self._closed.open_until(self._routes.stand[pose], end)
        self._reach(_State(parent.stage, pose, end, until, moved, parent, deed, start, latest + seconds))

    def _reach(self, state: _State) -> None:
        """Queue a state, unless one in the same safe interval came as soon and moved as little."""
        rivals = self._seen.setdefault((state.stage, state.pose, state.until), [])
        for rival in rivals:
            if rival.time <= state.time + _ROUNDING and rival.moved <= state.moved + self._tuning.tick:
                return
        for rival in rivals:
            rival.beaten |= state.time <= rival.time and state.moved <= rival.moved + self._tuning.tick
        rivals.append(state)
        self._push(state, state.time, self._stages[state.stage].left(state.pose), None)

    def _push(self, state: _State, time: float, left: float, departure: _Departure | None) -> None:
        tuning = self._tuning
        score = max(time + left, self._stages[state.stage].floor) - tuning.penalty * state.stage
        motion = round((state.moved + left) * 100) if tuning.least_motion else 0
        heappush(self._queue, (int(score // tuning.tick), motion, left, next(self._serial), state, departure))

    def _steps_back(self, state: _State) -> Iterator[Step]:
        while state.parent and state.deed:
            holds = list(self._holds(state, state.deed))
            yield Step(state.deed, state.began, state.time, state.pose, holds)
            state = state.parent

    def _holds(self, state: _State, deed: Run | Turn | Via) -> Iterator[Hold]:
        start, end = state.began, state.time
        if isinstance(deed, Via):
            yield Hold(self._routes.stand[state.pose], start, end)
            if deed.station:
                yield Hold(deed.station, start, end)
        elif isinstance(deed, Turn):
            yield from (Hold(cell, start, end) for cell in deed.cells)
        else:
            pace, at = self._paces[self._stages[state.stage].loaded], deed.lane.at
            for index in range(deed.first, deed.last):
                enter, leave = (pace.passing(at[k] - at[deed.first]) for k in (index, index + 1))
                yield Hold(deed.lane.cells[index], start + enter, start + leave + pace.ramp / 2)
