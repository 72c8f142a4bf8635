"""Each robot's booked steps, of which only those that have not begun may be given up.

The lists here are the truth. The rolling schedule's bookings are an index to them, which searches read, and
which is built afresh when it runs out of room or the lists are put back as they were.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Records
from ccmp.planners.online.traffic.kernels import book_found, find_threats
from ccmp.planners.online.traffic.tariff import Errand
from ccmp.planners.rolling.bookings import (
    AT_SHELF,
    AT_STATION,
    CANCELLED,
    DRIVE,
    PARK,
    STEP,
    WAIT,
    book_trip,
    empty_bookings,
    withdraw,
)
from ccmp.planners.rolling.job import Floor
from ccmp.planners.rolling.market import Market
from ccmp.planners.rolling.search import NO_ROOM, find_trip, make_scratch
from ccmp.planners.rolling.state import COURSE, MOVER, ROBOT, Traffic
from ccmp.planners.rolling.trips import rebook

_LABELS_A_NODE, _INTERVALS_A_RESOURCE, _SPARE_STEPS = 4, 32, 100_000
_AMPLE = 128
"""Beyond so many intervals a resource, they overflow only with those of steps that were given up."""
_GATE = 0
"""The trip to which the closing of a station belongs. It is always valid."""


class Step(NamedTuple):
    """The fields of a `STEP` that outlast the index."""

    start: float
    end: float
    node: int
    item: int
    kind: int


class Gate(NamedTuple):
    """The station with this index serves nobody before a time."""

    station: int
    opens: float


class Timetable:
    """`steps[robot]` starts with a step that is fixed, and ends at rest. Afterwards the robot stands there.

    That standing is not booked, so others may plan over it: `threats` finds where they have.
    """

    def __init__(self, floor: Floor, market: Market, homes: Sequence[int]) -> None:
        self.floor, self.now = floor, 0.0
        self.steps = [[Step(0.0, 0.0, home, -1, WAIT)] for home in homes]
        self._fixed = [1] * len(homes)
        self._past: list[list[Records]] = [[] for _ in homes]
        self._at_rest: list[bool] = floor.network.nodes["at_rest"].tolist()
        self._rows: list[list[int]] = []
        self._depth = _INTERVALS_A_RESOURCE
        self.robots = np.zeros(len(homes), ROBOT)
        scratch = make_scratch(floor.network, _LABELS_A_NODE * len(floor.network.nodes))
        bookings = empty_bookings(floor.roadmap.resources, 1, 1)
        self._traffic = Traffic(
            bookings, market, scratch, self.robots, np.zeros(0, MOVER), np.zeros(1, COURSE)
        )
        self._index()

    def advance(self, now: float) -> None:
        """Fix every step that has begun, and each drive up to its stop."""
        self.now = now
        network = self.floor.network
        self._traffic.bookings.ledger["horizon"] = now
        forgotten = now - max(network.shelf_time, network.station_time) - network.grace
        for robot, steps in enumerate(self.steps):
            for k in range(self._fixed[robot], len(steps)):
                if steps[k].start >= now and self._at_rest[steps[k - 1].node]:
                    break
                if steps[k].kind != WAIT:
                    self._fixed[robot] = k + 1
            if self._fixed[robot] > 64:
                old = sum(step.end < forgotten for step in steps[: self._fixed[robot] - 1])
                self._past[robot].append(_records(steps[:old]))
                del steps[:old], self._rows[robot][:old]
                self._fixed[robot] -= old
        self.robots["time"] = np.maximum(self.robots["time"], now)

    def first_stop(self, robot: int) -> int:
        """The fewest steps that the robot can keep."""
        return self._fixed[robot]

    def last_stop(self, robot: int, before: float) -> int | None:
        """The steps to keep so as to end at the last stop before a time. None if none can be given up."""
        steps, fixed = self.steps[robot], self._fixed[robot]
        for kept in range(len(steps) - 1, fixed, -1):
            if steps[kept - 1].end < before and self._at_rest[steps[kept - 1].node]:
                return kept
        return fixed if fixed < len(steps) else None

    def cut(self, robot: int, kept: int) -> list[Step]:
        """Give up all but the robot's first so many steps, and return those given up."""
        steps, rows = self.steps[robot], self._rows[robot]
        if lost := steps[kept:]:
            withdraw(self.floor.network, self._traffic.bookings, rows[-1], rows[kept - 1], CANCELLED)
            del steps[kept:], rows[kept:]
            self._note_end(robot)
        return lost

    def extend(self, robot: int, errand: Errand, gate: Gate | None = None) -> list[Step] | None:
        """Book the robot's cheapest way to run an errand. Returns its steps, or None if there is no way."""
        while True:
            traffic, end = self._traffic, self.robots[robot]
            query = traffic.scratch.query[0]
            query["robot"], query["node"], query["time"] = robot, end["node"], end["time"]
            query["leg"], query["goal"], query["most"] = errand.leg, errand.goal, math.inf
            with self._closing(gate):
                found = find_trip(errand.network, traffic.bookings, errand.market, traffic.scratch)
            if found != NO_ROOM:
                return None if found < 0 else self._book(robot, errand, found)
            more = make_scratch(errand.network, 2 * len(traffic.scratch.labels))
            self._traffic = traffic._replace(scratch=more)
            self._index()

    def work(self, robot: int, seconds: float, *, at_shelf: bool, gate: Gate | None) -> Step:
        """Book a handling where the robot is. At a station it comes after all that are booked there."""
        node, start = self.steps[robot][-1].node, float(self.robots["time"][robot])
        if not at_shelf:
            station = self.floor.network.nodes["station"]
            visits = (step for steps in self.steps for step in steps if step.kind == AT_STATION)
            start = max([start, *(step.end for step in visits if station[step.node] == station[node])])
        start = max(start, gate.opens) if gate else start
        self._append(robot, Step(float(self.robots["time"][robot]), start, node, -1, WAIT))
        self._append(robot, Step(start, start + seconds, node, -1, AT_SHELF if at_shelf else AT_STATION))
        return self.steps[robot][-1]

    def hold(self, robot: int) -> None:
        """Book the robot's standing after its last step, for ever."""
        self._append(
            robot, Step(float(self.robots["time"][robot]), math.inf, self.steps[robot][-1].node, -1, PARK)
        )

    def let_go(self, robot: int) -> None:
        """Undo `hold`."""
        self.cut(robot, len(self.steps[robot]) - 1)

    def threats(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """For each robot, when another would run into it after its last step, or infinity; and which."""
        times, others = np.empty(len(self.robots)), np.zeros(len(self.robots), np.int64)
        find_threats(self._traffic.bookings, self.robots, times, others)
        return times, others

    def resources(self, steps: Sequence[Step]) -> NDArray[np.int64]:
        """What these steps use."""
        first_move = self.floor.network.first_move_resource
        return np.array([first_move + s.item if s.kind == DRIVE else s.node for s in steps], np.int64)

    def copy(self) -> list[list[Step]]:
        return [list(steps) for steps in self.steps]

    def restore(self, steps: list[list[Step]]) -> None:
        """Go back to a copy that was made since the last `advance`."""
        self.steps = [list(own) for own in steps]
        self._index()

    def history(self, robot: int) -> Records:
        """All the robot's steps as `STEP` records, with a wait after each stop."""
        steps = np.concatenate([*self._past[robot], _records(self.steps[robot])], dtype=STEP)
        stops = np.flatnonzero(self.floor.network.nodes["at_rest"][steps["node"]])
        waits = steps[stops]
        waits["start"], waits["kind"] = waits["end"], WAIT
        return np.insert(steps, stops + 1, waits)

    @contextmanager
    def _closing(self, gate: Gate | None) -> Iterator[None]:
        """Block a station until the gate opens, and afterwards put its bookings back."""
        if gate is None:
            yield
            return
        bookings, resource = self._traffic.bookings, self.floor.network.first_station_resource + gate.station
        row, size = bookings.blocked[resource], int(bookings.resources["size"][resource])
        before = row[:size].copy()
        later = before[before["end"] > gate.opens][: len(row) - 1]
        row[0], row[1 : len(later) + 1] = (-math.inf, gate.opens, -1, _GATE), later
        bookings.resources["size"][resource] = len(later) + 1
        yield
        row[:size], bookings.resources["size"][resource] = before, size

    def _book(self, robot: int, errand: Errand, found: int) -> list[Step]:
        traffic = self._traffic._replace(market=errand.market)
        log, ledger = traffic.bookings.steps, traffic.bookings.ledger[0]
        earliest = float(self.robots[robot]["time"])
        first = book_found(errand.network, traffic, robot, found, self._rows[robot][-1])
        rows = range(int(ledger["steps"]) - 1, first - 1, -1)
        steps = [
            Step(max(start, earliest), end, node, item, kind)
            for start, end, _, _, node, item, kind, _ in log[first : rows.start + 1][::-1].tolist()
        ]
        self.steps[robot] += steps
        self._rows[robot] += rows
        self._note_end(robot)
        self._make_room()
        return steps

    def _append(self, robot: int, step: Step) -> None:
        bookings = self._traffic.bookings
        ledger = bookings.ledger[0]
        row, trip = int(ledger["steps"]), int(ledger["trips"]) + 1
        ledger["steps"], ledger["trips"] = row + 1, trip
        bookings.steps[row] = (
            step.start,
            step.end,
            self._rows[robot][-1],
            trip,
            step.node,
            step.item,
            step.kind,
            0,
        )
        book_trip(self.floor.network, bookings, robot, row)
        self.steps[robot].append(step)
        self._rows[robot].append(row)
        self._note_end(robot)
        self._make_room()

    def _make_room(self) -> None:
        bookings = self._traffic.bookings
        ledger = bookings.ledger[0]
        if ledger["overflowed"] and self._depth < _AMPLE:
            self._depth += _INTERVALS_A_RESOURCE
        if ledger["overflowed"] or ledger["steps"] + 2 * len(self._traffic.scratch.labels) > len(
            bookings.steps
        ):
            self._index()

    def _note_end(self, robot: int) -> None:
        last, end = self.steps[robot][-1], self.robots[robot]
        time = max(last.start if last.kind == PARK else last.end, self.now)
        end["node"], end["time"], end["last"] = last.node, time, self._rows[robot][-1]

    def _index(self) -> None:
        """Book every robot's steps afresh, as one trip each."""
        lengths = [len(steps) for steps in self.steps]
        firsts, size = np.cumsum([0, *lengths[:-1]]), sum(lengths)
        self._rows = [
            list(range(first, first + n)) for first, n in zip(firsts.tolist(), lengths, strict=True)
        ]
        for robot in range(len(lengths)):
            self._note_end(robot)
        while True:
            room = size + _SPARE_STEPS + 2 * len(self._traffic.scratch.labels)
            bookings = empty_bookings(self.floor.roadmap.resources, room, self._depth)
            log = bookings.steps[:size]
            log[:] = _records([step for steps in self.steps for step in steps])
            log["previous"], log["trip"] = (
                np.arange(size) - 1,
                np.repeat(np.arange(len(lengths)) + 1, lengths),
            )
            log["previous"][firsts] = -1
            bookings.ledger["steps"], bookings.ledger["trips"] = size, len(lengths) + 1
            bookings.valid_until[_GATE] = math.inf
            self._traffic = self._traffic._replace(bookings=bookings)
            rebook(self.floor.network, self._traffic, self.now)
            if not bookings.ledger["overflowed"][0]:
                return
            self._depth *= 2


def _records(steps: Sequence[Step]) -> Records:
    records = np.zeros(len(steps), STEP)
    for name, column in zip(Step._fields, zip(*steps, strict=True), strict=False):
        records[name] = column
    return records
