"""The itinerary store: each robot's steps, of which a committed prefix stands and the tail may be revised.

All robots' steps are in one log, and each step names the same robot's step before it. So giving up a tail, or
going back to one that was given up, only changes which step is a robot's last. The reservation table is an
index to the log, and can be rebuilt from it.

An itinerary ends at rest. The robot's standing after that is not reserved, unless it is given a HOLD.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ccmp.engine.floor import World
from ccmp.engine.problem import CHARGE, DONE, DRIVE, HOLD, PAUSE, SPIN, WAIT, Problem
from ccmp.engine.reservations import CANCELLED, ReservationTable, commit, next_intruder, reserve
from ccmp.engine.sipp import FIRST_GOAL, NO_ROOM, REST, Workspace, search
from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records

STEP = np.dtype(
    [
        ("start", "f8"),
        ("end", "f8"),
        ("charge", "f8"),  # left after it. Once below zero, it stays so
        ("previous", "i4"),  # the same robot's step before this, or -1
        ("trip", "i4"),  # shared by steps that were booked together
        ("node", "i4"),  # where it ends
        ("item", "i4"),  # the primitive, or the goal's item
        ("cell", "i4"),  # the goal's, or -1
        ("load", "i4"),  # after it
        ("kind", "i1"),
        ("closes", "?"),  # as its goal does
        ("lingers", "?"),  # it ends a trip, and the robot keeps its place for the world's grace
        ("tail", "?"),  # it only brings the robot to a place of rest
        ("idle", "?"),  # it only keeps the robot moving
    ],
    align=True,
)
END = np.dtype([("time", "f8"), ("node", "i8"), ("last", "i8"), ("held", "?")], align=True)
"""When and where an itinerary ends, and its last step. A HOLD counts from its start."""
LEDGER = np.dtype([("steps", "i8"), ("trips", "i8")], align=True)

_SLACK = 2e-6
_SPARE_STEPS = 8


class Schedule(NamedTuple):
    """All that changes as trips are booked. `ledger` has one record: how much of the log is in use."""

    steps: Records
    ends: Records
    ledger: Records
    table: ReservationTable
    space: Workspace


@inline_kernel
def has_room(schedule: Schedule) -> bool:
    """Whether the table is whole, and the log can take the longest trip that a search could find."""
    ledger, most = schedule.ledger[0], 2 * len(schedule.space.labels) + len(schedule.ends) + _SPARE_STEPS
    return not schedule.table.state[0].overflowed and max(ledger.steps, ledger.trips) + most <= len(
        schedule.steps
    )


@bare_kernel
def plan_trip(world: World, schedule: Schedule, problem: Problem, robot: int, time: float) -> int:
    """Search from the end of an itinerary, no sooner than `time`, and append what is found, unbooked.

    The rest of the query is the caller's. Returns the trip's last label, NO_PATH or NO_ROOM.
    """
    if not has_room(schedule):
        return NO_ROOM
    query, end = schedule.space.query[0], schedule.ends[robot]
    query.robot, query.node, query.time = robot, end.node, max(end.time, time)
    found = search(world, schedule.table, problem, schedule.space)
    if found >= 0:
        last = schedule.ledger[0].steps
        _log_path(world, schedule, problem, found, end.last)
        end_with(schedule, robot, last)
    return found


@inline_kernel
def _log_path(world: World, schedule: Schedule, problem: Problem, found: int, previous: int) -> None:
    """Log the path to a label as a new trip, last step first, waiting where that is cheapest."""
    steps, labels, ledger = schedule.steps, schedule.space.labels, schedule.ledger[0]
    ledger.trips += 1
    label, last = labels[found], ledger.steps
    leaves = label.first
    while True:
        arrives = leaves
        if label.parent < 0:
            arrives = min(steps[previous].end, leaves)
        elif world.nodes[label.node].at_rest:
            arrives = max(label.first, min(leaves, label.cheap_until))
        if leaves > arrives:
            _log(schedule, wide(WAIT), problem.stages[label.stage], label, arrives, leaves)
        if label.parent < 0:
            break
        parent = labels[label.parent]
        step = _log(schedule, wide(WAIT), problem.stages[parent.stage], label, arrives, arrives)
        if label.action >= 0:
            primitive = world.primitives[label.action]
            step.kind, step.item = DRIVE if primitive.line >= 0 else SPIN, label.action
            step.start -= primitive.duration
        elif label.action != REST:
            goal = problem.goals[FIRST_GOAL - label.action]
            step.kind, step.item, step.cell, step.load = goal.action, goal.item, goal.cell, goal.load
            step.start, step.closes = arrives - goal.dwell, goal.closes
        label, leaves = parent, step.start
    steps[last].lingers = labels[found].stage == DONE
    steps[ledger.steps - 1].previous = previous
    for index in range(ledger.steps - 1, last - 1, -1):
        _follow_charge(world, steps, steps[index])


@inline_kernel
def _log(schedule: Schedule, kind: int, stage: Any, label: Any, start: float, end: float) -> Any:
    ledger = schedule.ledger[0]
    step = schedule.steps[ledger.steps]
    ledger.steps += 1
    step.kind, step.node, step.start, step.end, step.item, step.cell = kind, label.node, start, end, -1, -1
    step.load, step.tail, step.closes, step.lingers, step.idle = (
        stage.load,
        stage.rest >= 0,
        False,
        False,
        False,
    )
    step.trip, step.previous = ledger.trips, ledger.steps
    return step


@inline_kernel
def _follow_charge(world: World, steps: Any, step: Any) -> None:
    step.charge = steps[step.previous].charge
    if step.kind == CHARGE:
        if step.charge >= 0:
            step.charge = min(step.charge + world.gain * (step.end - step.start), 1.0)
    elif step.kind not in (WAIT, PAUSE, HOLD):
        step.charge -= world.drain * (step.end - step.start)


@inline_kernel
def end_with(schedule: Schedule, robot: int, last: int) -> None:
    """Make this the robot's last step."""
    step, end = schedule.steps[last], schedule.ends[robot]
    end.last, end.node, end.held = last, step.node, step.kind == HOLD
    end.time = step.start if end.held else step.end


@bare_kernel
def book_trip(world: World, schedule: Schedule, robot: int, last: int) -> int:
    """Reserve the trip that ends in step `last`. Return the step before that trip."""
    conflicts, table, steps = world.conflicts, schedule.table, schedule.steps
    trip, index = wide(steps[last].trip), last
    restore(world, schedule, last, last)
    while index >= 0 and steps[index].trip == trip:
        step, first, end = steps[index], wide(0), wide(0)
        if step.kind in (DRIVE, SPIN):
            first, end = conflicts.first_use[step.item], conflicts.first_use[step.item + 1]
        for k in range(first, end):
            use = conflicts.uses[k]
            reserve(
                conflicts, table, wide(use.cell), step.start + use.enter, step.start + use.leave, robot, trip
            )
        if first == end:
            reserve(
                conflicts,
                table,
                wide(conflicts.stand[step.node]),
                step.start,
                _kept_until(world, step),
                robot,
                trip,
            )
        if step.cell >= 0:
            reserve(conflicts, table, wide(step.cell), step.start, step.end, robot, trip)
        index = step.previous
    commit(table, robot, trip)
    return index


@inline_kernel
def _kept_until(world: World, step: Any) -> float:
    return step.end + world.grace if step.lingers else step.end


@bare_kernel
def withdraw(world: World, schedule: Schedule, last: int, kept: int, how: float) -> None:
    """Free what the steps after `kept`, up to `last`, reserve. `how` is CANCELLED or SET_ASIDE."""
    while last != kept:
        schedule.table.valid_until[schedule.steps[last].trip] = how
        last = schedule.steps[last].previous
    restore(world, schedule, kept, kept)


@bare_kernel
def restore(world: World, schedule: Schedule, last: int, kept: int) -> None:
    """Make the steps from `kept` to `last` count, and nothing after them in their trips."""
    trip = -1
    while True:
        step = schedule.steps[last]
        if step.trip != trip:
            trip = step.trip
            schedule.table.valid_until[trip] = _kept_until(world, step) + world.padding + _SLACK
        if last == kept:
            return
        last = step.previous


@bare_kernel
def cut(world: World, schedule: Schedule, robot: int, kept: int) -> None:
    """Give up all of the robot's steps after `kept`."""
    withdraw(world, schedule, schedule.ends[robot].last, kept, CANCELLED)
    end_with(schedule, robot, kept)


@bare_kernel
def hold(world: World, schedule: Schedule, robot: int) -> None:
    """Reserve the robot's standing after its last step, for ever."""
    if not schedule.ends[robot].held:
        step = _append_copy(schedule, schedule.ends[robot].last)
        step.previous, step.start, step.end = schedule.ends[robot].last, step.end, math.inf
        step.kind, step.item, step.cell, step.tail, step.closes = HOLD, -1, -1, True, False
        end_with(schedule, robot, schedule.ledger[0].steps - 1)
        book_trip(world, schedule, robot, schedule.ends[robot].last)


@bare_kernel
def stop_early(world: World, schedule: Schedule, robot: int, index: int, time: float) -> None:
    """End the itinerary part of the way through one of its steps, in which the robot stands."""
    cut(world, schedule, robot, wide(schedule.steps[index].previous))
    step = _append_copy(schedule, index)
    step.end, step.lingers = time, False
    _follow_charge(world, schedule.steps, step)
    end_with(schedule, robot, schedule.ledger[0].steps - 1)
    book_trip(world, schedule, robot, schedule.ends[robot].last)


@inline_kernel
def _append_copy(schedule: Schedule, index: int) -> Any:
    ledger = schedule.ledger[0]
    schedule.steps[ledger.steps] = schedule.steps[index]
    step = schedule.steps[ledger.steps]
    ledger.steps, ledger.trips = ledger.steps + 1, ledger.trips + 1
    step.trip = ledger.trips
    return step


@bare_kernel
def rebook(world: World, schedule: Schedule, horizon: float) -> None:
    """Fill the reservation table afresh from the log, back to the horizon."""
    table = schedule.table
    for k in range(len(table.cells)):
        table.cells[k].size = 0
    table.state[0].horizon, table.state[0].overflowed = horizon, False
    for robot in range(len(schedule.ends)):
        last = schedule.ends[robot].last
        while last >= 0 and schedule.steps[last].end >= horizon - world.grace - world.padding:
            last = book_trip(world, schedule, robot, last)


@inline_kernel
def intruder(world: World, schedule: Schedule, robot: int, now: float) -> tuple[float, int]:
    """When another robot would run into this one if it stayed where its itinerary ends, and which."""
    end = schedule.ends[robot]
    return next_intruder(schedule.table, wide(world.conflicts.stand[end.node]), max(end.time, now), robot)
