"""A fleet on a floor: the itinerary store as Python sees it, with the room that kernels cannot allocate."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ccmp.engine import itineraries
from ccmp.engine.floor import Floor, World
from ccmp.engine.graph import Floats, Indices
from ccmp.engine.itineraries import END, LEDGER, STEP, Schedule, book_trip, intruder, plan_trip, rebook
from ccmp.engine.problem import HOLD, PAUSE, PICK, WAIT, Problem
from ccmp.engine.reservations import CANCELLED, close, commit, departure_interval, empty_table
from ccmp.engine.sipp import FIRST_GOAL, NO_ROOM, foresee_waits, make_workspace, search
from ccmp.jit import bare_kernel, wide
from ccmp.model import Records

NOBODY = -2
"""The owner of a closure that binds every robot."""

LABELS_A_NODE, MOST_FIRST_LABELS, INTERVALS_A_CELL = 4, 50_000, 32
"""The room to begin with. It grows when it runs out."""
_LOG_STEPS = 20_000
_MANY_CELLS = 100_000


class Fleet:
    """Robots start at rest on `starts`, empty, with these `charges`. Nothing before `now` can be changed."""

    def __init__(
        self,
        floor: Floor,
        starts: Sequence[int],
        charges: Sequence[float] = (),
        *,
        stages: int = 4,
        steps: int = 0,
    ) -> None:
        self.floor, self.world, self.now, count = floor, floor.world, 0.0, len(starts)
        labels = min(math.ceil(LABELS_A_NODE * len(self.world.nodes)), MOST_FIRST_LABELS)
        room = (steps or _LOG_STEPS) + 4 * (labels + count)
        self.ends = np.zeros(count, END)
        """When and where each itinerary ends."""
        depth = INTERVALS_A_CELL if floor.cells < _MANY_CELLS else max(INTERVALS_A_CELL // 2, 1)
        self.schedule = Schedule(
            np.zeros(room, STEP),
            self.ends,
            np.array([(count, count)], LEDGER),
            empty_table(floor.cells, room, depth),
            make_workspace(self.world, labels, stages),
        )
        first = self.schedule.steps[:count]
        first["kind"], first["previous"], first["item"], first["cell"] = WAIT, -1, -1, -1
        first["node"] = self.ends["node"] = starts
        first["trip"] = self.ends["last"] = np.arange(count)
        first["charge"] = charges if len(charges) else 1.0
        self._past: list[list[Records]] = [[] for _ in starts]
        self._compact_at = _LOG_STEPS // 2
        self._closures: list[tuple[int, float, float]] = []
        self._closing_trip = 0
        self._rebook(0.0)

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def charges(self) -> Floats:
        """What each robot has left where its itinerary ends."""
        return self.schedule.steps["charge"][self.ends["last"]]

    @property
    def effort(self) -> int:
        """What searches have cost so far, in items taken from their heaps."""
        return int(self.schedule.space.query["effort"][0])

    def last(self, robot: int) -> int:
        """The row in the log of a robot's last step."""
        return int(self.ends["last"][robot])

    def step(self, row: int) -> np.void:
        step: np.void = self.schedule.steps[row]
        return step

    def advance(self, now: float) -> None:
        """Commit all that has begun. Rows of the log, and checkpoints, do not outlast this."""
        self.now = self.schedule.table.state["horizon"] = now
        if self.schedule.ledger["steps"][0] > self._compact_at:
            self._compact()

    def extend(
        self,
        robot: int,
        problem: Problem,
        *,
        most: float = math.inf,
        haste: float = 0.99,
        exact: bool = False,
    ) -> Records | None:
        """Book the robot's cheapest way through stages that follow in order. The options are the query's.

        Returns its steps in order, or None if there is no way.
        """
        self._ask(problem, most, haste, exact)
        while True:
            schedule, first = self.schedule, int(self.schedule.ledger["steps"][0])
            if (found := _extend(self.world, schedule, problem, robot, self.now)) != NO_ROOM:
                break
            self.make_room()
        if found < 0:
            return None
        steps = schedule.steps[first : schedule.ledger["steps"][0]][::-1]
        self._mend()
        return steps

    def foresee(self, robot: int, kept: int, problem: Problem, *, haste: float, exact: bool) -> float:
        """When the robot would be done at its last goal, if it set out after this row. Nothing is booked."""
        self._ask(problem, math.inf, haste, exact)
        while (end := _foresee(self.world, self.schedule, problem, robot, kept, self.now)) == NO_ROOM:
            self._grow_workspace(2, len(self.schedule.space.newest))
        return end

    def window(self, robot: int, primitive: int, time: float) -> tuple[float, float]:
        """The first interval, from `time` on, in which the others leave the robot room to start on this."""
        return _window(self.world.conflicts, self.schedule.table, primitive, time, robot)

    def cut_point(self, robot: int, *, before: float = -math.inf, keep_work: bool = False) -> int:
        """The row of the step with which an itinerary could be made to end, at rest and changing no past.

        That is the last such to end `before` a time, or else the first. `keep_work` gives up no goal.
        """
        return _cut_point(self.world, self.schedule.steps, self.last(robot), self.now, before, keep_work)

    def cut(self, robot: int, kept: int) -> Records:
        """Give up the robot's steps after this row, and return them, the last first."""
        if kept == self.last(robot):
            return self.schedule.steps[:0]
        lost = self.schedule.steps[self.rows(robot, after=kept)[::-1]]
        itineraries.cut(self.world, self.schedule, robot, kept)
        return lost

    def stop_early(self, robot: int, row: int) -> None:
        """End an itinerary now, in the step of this row. The robot must be standing in it."""
        self._need_steps()
        itineraries.stop_early(self.world, self.schedule, robot, row, self.now)
        self._mend()

    def hold(self, robots: Sequence[int]) -> None:
        """Reserve these robots' standing where their itineraries end, until it is released or cut."""
        self._need_steps()
        _hold(self.world, self.schedule, np.asarray(robots, np.int64))
        self._mend()

    def release(self, robots: Sequence[int]) -> None:
        """Undo `hold`."""
        _release(self.world, self.schedule, np.asarray(robots, np.int64))

    @contextmanager
    def closing(self, closures: Sequence[tuple[int, float, float]]) -> Iterator[None]:
        """For a while, let no robot use each of some cells between two times."""
        self._closures = list(closures)
        self._close()
        self._mend()
        try:
            yield
        finally:
            self._closures, self.schedule.table.valid_until[self._closing_trip] = [], CANCELLED

    def intruders(self) -> tuple[Floats, Indices]:
        """For each robot, when another would run into it where its itinerary ends, or infinity; and which."""
        times, others = np.empty(len(self)), np.empty(len(self), np.int64)
        _intruders(self.world, self.schedule, self.now, times, others)
        return times, others

    def checkpoint(self) -> Records:
        return self.ends.copy()

    def roll_back(self, checkpoint: Records) -> None:
        """Make every itinerary what it was."""
        self.ends[:] = checkpoint
        self._rebook(float(self.schedule.table.state["horizon"][0]))

    def rows(self, robot: int, *, after: int = -1, since: float = -math.inf) -> Indices:
        """The rows of the robot's steps in order: `after` a row, and from the last to end before `since`."""
        count = _walk_back(self.schedule.steps, self.last(robot), after, since, np.empty(0, np.int64))
        rows = np.empty(count, np.int64)
        _walk_back(self.schedule.steps, self.last(robot), after, since, rows)
        return rows[::-1]

    def history(self, robot: int) -> Records:
        """Every step of the robot's itinerary."""
        return np.concatenate([*self._past[robot], self.schedule.steps[self.rows(robot)]], dtype=STEP)

    def make_room(self) -> None:
        """Enlarge whichever array a kernel found too small."""
        if self.schedule.table.state["overflowed"][0]:
            self._mend()
        elif not self._need_steps():
            self._grow_workspace(2, len(self.schedule.space.newest))

    def _ask(self, problem: Problem, most: float, haste: float, exact: bool) -> None:
        if len(problem.stages) > len(self.schedule.space.newest):
            self._grow_workspace(1, len(problem.stages))
        query = self.schedule.space.query[0]
        query["stage"], query["most"], query["leaves"], query["flees"] = 0, most, False, False
        query["haste"], query["exact"] = haste, exact

    def _grow_workspace(self, factor: int, stages: int) -> None:
        space = make_workspace(self.world, factor * len(self.schedule.space.labels), stages)
        space.query[:] = self.schedule.space.query
        self.schedule = self.schedule._replace(space=space)

    def _need_steps(self) -> bool:
        """Lengthen the log if it is nearly full, and say whether it was."""
        schedule, ledger = self.schedule, self.schedule.ledger[0]
        spare = 2 * (len(schedule.space.labels) + len(self) + 8)
        if max(ledger["steps"], ledger["trips"]) + spare <= len(schedule.steps):
            return False
        more = len(schedule.steps) // 2 + spare
        table = schedule.table._replace(valid_until=np.append(schedule.table.valid_until, np.zeros(more)))
        steps = np.concatenate([schedule.steps, np.zeros(more, STEP)], dtype=STEP)
        self.schedule = schedule._replace(steps=steps, table=table)
        return True

    def _mend(self) -> None:
        """A cell's intervals may overflow only because of steps that were given up, so first try without."""
        if self.schedule.table.state["overflowed"][0]:
            self._rebook(float(self.schedule.table.state["horizon"][0]))

    def _rebook(self, horizon: float) -> None:
        while True:
            rebook(self.world, self.schedule, horizon)
            if self._closures:
                self._close()
            table = self.schedule.table
            cells, depth = table.intervals.shape
            if not table.state["overflowed"][0] and 4 * table.cells["size"].max() <= 3 * depth:
                return
            intervals = np.zeros((cells, depth + depth // 2 + 1), table.intervals.dtype)
            self.schedule = self.schedule._replace(table=table._replace(intervals=intervals))

    def _close(self) -> None:
        self._need_steps()
        self.schedule.ledger["trips"] += 1
        self._closing_trip = int(self.schedule.ledger["trips"][0])
        self.schedule.table.valid_until[self._closing_trip] = math.inf
        for cell, start, end in self._closures:
            _close_cell(self.schedule, int(cell), float(start), float(end), self._closing_trip)

    def _compact(self) -> None:
        """Move what can no longer matter out of the log, and drop the steps that were given up."""
        world, steps, live = self.world, self.schedule.steps, []
        for robot, past in enumerate(self._past):
            own = steps[self.rows(robot)]
            kept = len(own) - 1 - len(self.rows(robot, after=self.cut_point(robot)))
            old = min(int(np.searchsorted(own["end"], self.now - world.grace - world.padding)), kept)
            past.append(own[:old].copy())
            live.append(own[old:])
        lengths = np.array([len(own) for own in live])
        size, lasts = int(lengths.sum()), np.cumsum(lengths) - 1
        steps[:size] = np.concatenate(live, dtype=STEP)
        steps["previous"][:size] = np.arange(size) - 1
        steps["previous"][lasts - lengths + 1] = -1
        steps["trip"][:size] = np.cumsum(np.diff(steps["trip"][:size], prepend=-1) != 0)
        self.ends["last"], self.schedule.ledger[:] = lasts, (size, size)
        self._compact_at = 2 * size + _LOG_STEPS // 2
        self._rebook(self.now)


@bare_kernel
def _extend(world: World, schedule: Schedule, problem: Problem, robot: int, now: float) -> int:
    query, end = schedule.space.query[0], schedule.ends[robot]
    query.robot, query.node, query.time = robot, end.node, max(end.time, now)
    foresee_waits(world, schedule.table, problem, query)
    found = plan_trip(world, schedule, problem, robot, now)
    if found >= 0:
        book_trip(world, schedule, robot, schedule.ends[robot].last)
    return found


@bare_kernel
def _foresee(world: World, schedule: Schedule, problem: Problem, robot: int, kept: int, now: float) -> float:
    query, step, labels = schedule.space.query[0], schedule.steps[kept], schedule.space.labels
    query.robot, query.node, query.time = robot, step.node, max(step.end, now)
    foresee_waits(world, schedule.table, problem, query)
    found = search(world, schedule.table, problem, schedule.space)
    if found < 0:
        return float(NO_ROOM) if found == NO_ROOM else math.inf
    while labels[found].parent >= 0 and labels[found].action > FIRST_GOAL:
        found = wide(labels[found].parent)
    return float(labels[found].first)


@bare_kernel
def _window(conflicts: Any, table: Any, primitive: int, time: float, robot: int) -> tuple[float, float]:
    return departure_interval(conflicts, table, primitive, time, robot)


@bare_kernel
def _cut_point(world: World, steps: Any, last: int, now: float, before: float, keep_work: bool) -> int:
    kept = last
    while steps[last].previous >= 0:
        step = steps[last]
        if step.kind not in (WAIT, HOLD) and (step.start < now or (keep_work and PICK <= step.kind <= PAUSE)):
            break
        last = wide(step.previous)
        if world.nodes[steps[last].node].at_rest:
            kept = last
            if steps[last].end < before:
                break
    return kept


@bare_kernel
def _hold(world: World, schedule: Schedule, robots: Any) -> None:
    for robot in robots:
        itineraries.hold(world, schedule, robot)


@bare_kernel
def _release(world: World, schedule: Schedule, robots: Any) -> None:
    for robot in robots:
        if schedule.ends[robot].held:
            itineraries.cut(world, schedule, robot, wide(schedule.steps[schedule.ends[robot].last].previous))


@bare_kernel
def _close_cell(schedule: Schedule, cell: int, start: float, end: float, trip: int) -> None:
    close(schedule.table, cell, start, end, wide(NOBODY), trip)
    commit(schedule.table, wide(NOBODY), trip)


@bare_kernel
def _intruders(world: World, schedule: Schedule, now: float, times: Any, others: Any) -> None:
    for robot in range(len(times)):
        times[robot], others[robot] = intruder(world, schedule, robot, now)


@bare_kernel
def _walk_back(steps: Any, index: int, after: int, since: float, rows: Any) -> int:
    """Count the steps from one back, and list as many as there is room for."""
    count = 0
    while index != after and index >= 0:
        if count < len(rows):
            rows[count] = index
        count += 1
        index = wide(steps[index].previous) if steps[index].end >= since else -1
    return count
