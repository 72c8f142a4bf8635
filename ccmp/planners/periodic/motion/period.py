"""Simulate one period: every robot runs its state machine, from rest in one queue to rest in the next.

Tracks are numbered by road, then from the front of the queue, both before and after. So periods with equal
errands are equal blocks, whichever robots drive them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ccmp.kinematics.pid import NEAR, Cascade, control_step
from ccmp.kinematics.profile import bend
from ccmp.model import HANDLING, STRETCH, Block, Robot, Stretches
from ccmp.planners.periodic.motion.drive import ControlledDrive, free_drive
from ccmp.planners.periodic.motion.instructions import (
    Mv,
    Orient,
    RoadStop,
    Wait,
    WaitForLock,
    WaitForStation,
    Way,
)
from ccmp.planners.periodic.motion.locks import Lock
from ccmp.planners.periodic.motion.state_machine import Errand, Situation, instructions
from ccmp.planners.periodic.motion.trace import Trace, point_on

_Process = Iterator[int | None]
"""Yields the number of control steps to sleep, or `None` to sleep until it is granted a lock."""


class Period(NamedTuple):
    """A period's motion and, for each track, the stops that lie beyond where it came to rest."""

    block: Block
    stops_left: tuple[tuple[RoadStop, ...], ...]


class _Handling(NamedTuple):
    track: int
    place: int
    start: float
    end: float
    x: float
    y: float
    pick: bool
    at_shelf: bool


@dataclass(eq=False)
class _Body:
    """A robot. From step `since` it is `distances` beyond `position`, and then stays at the last of them."""

    errand: Errand
    now: Situation
    trace: Trace
    road: int
    position: float
    leader: "_Body | None"
    since: int = 0
    distances: Sequence[float] = (0.0,)
    process: _Process = field(init=False)

    def position_at(self, step: int) -> float:
        return self.position + self.distances[min(step - self.since, len(self.distances) - 1)]


def simulate(errands: Sequence[Errand], ways: Sequence[Way], robot: Robot) -> Period:
    """Play the errands, which come in track order. The period ends when its last robot rests.

    Only the front of a queue may leave, and a road must have room for all who are on it or enter it. Then no
    robot waits in a junction for another to leave a road, so there is no deadlock.
    """
    _require_room(errands, ways, robot)
    return _Simulation(errands, ways, robot).run()


def _require_room(errands: Sequence[Errand], ways: Sequence[Way], robot: Robot) -> None:
    present = Counter(road for errand in errands for road in (errand.road, errand.onto) if road is not None)
    for road, robots in present.items():
        if ways[road].stop_line - (robots - 1) * robot.separation < ways[road].entry - 1e-8:
            raise ValueError(f"road {road} has no room for {robots} robots in one period")
    order = [(errand.road, errand.onto is None) for errand in errands]
    if order != sorted(order):
        raise ValueError("errands must come by road, with the robots that leave it first")


class _Simulation:
    def __init__(self, errands: Sequence[Errand], ways: Sequence[Way], robot: Robot) -> None:
        self.ways, self.robot, self.seconds = ways, robot, control_step(robot)
        self.step = 0
        self.bodies: list[_Body] = []
        self.last: dict[int, _Body] = {}
        self.queues: dict[int, list[_Body]] = defaultdict(list)
        """Each road's queue as it will be when the period ends."""
        self.locks: dict[str | int, Lock] = defaultdict(Lock)
        """By junction name or station number."""
        self.contested: dict[str | int, Lock] = {}
        self.serving_until: dict[int, int] = {}
        self.due: dict[int, list[_Body]] = defaultdict(list)
        self.handlings: list[_Handling] = []
        ahead: Counter[int] = Counter()
        for errand in errands:
            self._place(errand, ahead[errand.road])
            ahead[errand.road] += 1

    def _place(self, errand: Errand, ahead: int) -> None:
        way, trace = self.ways[errand.road], Trace(len(self.bodies))
        position = way.stop_line - ahead * self.robot.separation
        now = Situation(way, way.stop_line, errand.stops, errand.onto)
        body = _Body(errand, now, trace, errand.road, position, self.last.get(errand.road))
        if errand.onto is None:
            self._join_queue(body)
        trace.roll(0.0, way, position)
        body.process = self._live(body)
        self.last[errand.road] = body
        self.bodies.append(body)
        self.due[0].append(body)

    def _join_queue(self, body: _Body) -> None:
        queue = self.queues[body.road]
        body.now.goal = body.now.way.stop_line - len(queue) * self.robot.separation
        queue.append(body)

    def run(self) -> Period:
        while True:
            for body in self.due.pop(self.step, ()):
                self._resume(body)
            self._grant_locks()
            if not self.due and not self.contested:
                return Period(self._block(), tuple(body.now.stops for body in self.bodies))
            self.step += 1

    def _resume(self, body: _Body) -> None:
        if steps := next(body.process, None):
            self.due[self.step + steps].append(body)

    def _grant_locks(self) -> None:
        for key, lock in list(self.contested.items()):
            if lock.holder is None or self._is_done_with(self.bodies[lock.holder], key):
                self._resume(self.bodies[lock.grant()])
                if not lock.waiting:
                    del self.contested[key]

    def _is_done_with(self, holder: _Body, lock: str | int) -> bool:
        if isinstance(lock, int):
            return self.serving_until[lock] <= self.step
        return holder.now.onto is None and holder.position_at(self.step) >= holder.now.way.entry - 1e-8

    def _live(self, body: _Body) -> _Process:
        """Carry out the state machine's instructions."""
        for instruction in instructions(body.now):
            match instruction:
                case Mv(position):
                    yield from self._mv(body, position)
                case Orient(road):
                    yield from self._orient(body, road)
                case Wait(duration, handling):
                    yield from self._wait(body, duration, handling)
                case WaitForLock(key) | WaitForStation(key):
                    self.contested[key] = self.locks[key]
                    self.locks[key].request(body.trace.track, self.step, self._work_left(body))
                    yield None

    def _work_left(self, body: _Body) -> float:
        """Roughly the seconds that a robot needs beyond the junction. The period waits for the slowest."""
        if body.now.onto is None:
            return 0.0
        handling = sum(stop.duration for stop in body.errand.next_stops)
        return self.ways[body.now.onto].stop_line / self.robot.max_speed + handling

    def _mv(self, body: _Body, goal: float) -> _Process:
        if goal - body.position <= 2 * NEAR:
            return
        speed = 0.0
        if self._limit(body) < goal - NEAR:
            drive = self._begin(body, ControlledDrive(Cascade(self.robot)))
            while (limit := self._limit(body)) < goal - NEAR:
                drive.advance(limit - body.position)
                yield 1
            self._end(body, drive, body.position + drive.distances[-1])
            speed = drive.speed
        drive = self._begin(body, free_drive(self.robot, goal - body.position, speed))
        if steps := len(drive.distances) - 1:
            yield steps
        self._end(body, drive, goal)
        body.trace.roll(self.step * self.seconds, body.now.way, goal)

    def _limit(self, body: _Body) -> float:
        """How far the robot may go if the one in front stops dead."""
        leader = body.leader
        if leader is None or leader.road != body.road:
            return math.inf
        return leader.position_at(self.step) - self.robot.separation

    def _begin(self, body: _Body, drive: ControlledDrive) -> ControlledDrive:
        body.since, body.distances = self.step, drive.distances
        return drive

    def _end(self, body: _Body, drive: ControlledDrive, position: float) -> None:
        for push in drive.pushes:
            start = (body.since + push.step) * self.seconds
            body.trace.roll(start, body.now.way, body.position + push.distance, push.speed, push.accel)
        body.position, body.distances = position, (0.0,)

    def _orient(self, body: _Body, road: int) -> _Process:
        now, way = body.now, self.ways[road]
        angle = bend(now.way.heading, way.heading)
        turning = body.trace.turn(self.step * self.seconds, way, angle, self.robot)
        now.way, now.stops, now.onto = way, body.errand.next_stops, None
        body.road, body.position, body.leader = road, 0.0, self.last.get(road)
        self.last[road] = body
        self._join_queue(body)
        if turning:
            yield self._steps(turning)

    def _wait(self, body: _Body, duration: float, stop: RoadStop | None) -> _Process:
        steps = self._steps(duration)
        if stop is not None:
            start, (x, y) = self.step * self.seconds, point_on(body.now.way, body.position)
            self.handlings.append(
                _Handling(
                    body.trace.track, stop.place, start, start + duration, x, y, stop.pick, stop.at_shelf
                )
            )
            body.now.stops = body.now.stops[1:]
            if not stop.at_shelf:
                self.serving_until[stop.place] = self.step + steps
        yield steps

    def _steps(self, duration: float) -> int:
        """The fewest control steps that last longer than `duration`, rounding error included."""
        return math.floor(duration / self.seconds + 1e-6) + 1

    def _block(self) -> Block:
        duration = max(self.step, 1) * self.seconds
        stretches = [s for body in self.bodies for s in body.trace.stretches if s.start < duration]
        finish = [body.trace.track for road in sorted(self.queues) for body in self.queues[road]]
        motion = Stretches(np.array(stretches, STRETCH))
        return Block(
            duration, motion, np.array(self.handlings, HANDLING), np.argsort(finish).astype(np.int32)
        )
