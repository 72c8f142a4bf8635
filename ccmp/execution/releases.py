"""The order of passage for robots that are told where they may go, and report only the nodes that they reach.

Nodes are released one at a time, each after the nodes that it waits for, so the waits cannot form a cycle. A
node is released only when the other robots' released nodes open every gate on the way to it.
"""

import math
from typing import NamedTuple

import numpy as np

from ccmp.execution.gates import is_clear, planned_time, tangent
from ccmp.execution.order import Section
from ccmp.execution.paths import DRIVE, NONE, SAME, STEER, TURN, Indices, firsts_of, record_type
from ccmp.jit import bare_kernel, inline_kernel
from ccmp.model import PlanningError, Records
from ccmp.verify.faults import Record

PITCH = 0.25
"""Separations between the places where a robot may be held, counted back from the end of each leg."""

NODE = record_type("distance time", "robot leg job next")
"""A place on a `leg`, which the plan reaches at `time`, or a `job` that handles or charges there.

Both may be `NONE`.
"""

WAIT = record_type("", "node on finished")
"""`node` is released once the node `on` is reached or, if `finished`, once its job is over."""

_WALKER = record_type("time", "job stop_job leg gate stop_gate last blocker blocker_last refusals")
"""A robot whose `last` node is left at `time`. It was refused while its `blocker` stood on `blocker_last`."""

_FREE, _STUCK = 0, 2  # refusals: after one a robot is blocked, and after two it cannot even edge forward
_SPARE = 2_000_000  # nodes for robots that must edge forward


class Releases(NamedTuple):
    """Nodes in order of release, beginning with where each robot stands, and their waits likewise."""

    nodes: Records
    waits: Records


class _Book(NamedTuple):
    """`known[a, b]` is the last of b's nodes that a has waited for."""

    legs: Records
    moves: Records
    jobs: Records
    gates: Records
    walkers: Records
    nodes: Records
    waits: Records
    known: Indices
    node_before_leg: Indices
    node_of_job: Indices
    apart: float
    pitch: float


def release(section: Section, separation: float) -> Releases:
    """Every node of the section, with what it waits for."""
    paths, robots, pitch = section.paths, len(section.paths.opening), PITCH * separation
    room = int((paths.legs["end"] - paths.legs["start"]).sum() / pitch) + len(paths.legs) + len(paths.jobs)
    nodes = np.empty(robots + room + _SPARE, NODE)
    nodes[:robots] = [(0.0, 0.0, robot, NONE, NONE, NONE) for robot in range(robots)]
    walkers = np.zeros(robots, _WALKER)
    walkers["job"], walkers["stop_job"] = paths.first_job[:-1], paths.first_job[1:]
    walkers["gate"], walkers["stop_gate"] = section.first_gate[:-1], section.first_gate[1:]
    walkers["leg"], walkers["last"] = firsts_of(paths.legs["robot"], robots)[:-1], np.arange(robots)
    book = _Book(
        *(paths.legs, paths.moves, paths.jobs, section.gates),
        *(walkers, nodes, np.empty(len(section.gates) + 2 * len(nodes), WAIT)),
        np.tile(np.arange(robots), (robots, 1)),
        np.full(len(paths.legs), NONE),
        np.full(len(paths.jobs), NONE),
        section.apart,
        float(pitch),
    )
    count, waits = _release_all(book)
    if (left := walkers["job"] < walkers["stop_job"]).any():
        when = section.excerpt.start + walkers["time"][left].min()
        raise PlanningError(
            f"At {when:.1f} s a ring of robots is so tight that it can only move all at once, "
            "so its robots cannot be released one by one. Plan with fewer robots."
        )
    return Releases(nodes[:count], book.waits[:waits])


@bare_kernel
def _release_all(book: _Book) -> tuple[int, int]:
    """Returns the numbers of nodes and of waits. It stops short if there is no way on, or no room."""
    count, waits, robots = len(book.walkers), 0, len(book.walkers)
    for robot in range(robots):
        _look_ahead(book, book.walkers[robot])
    while count < len(book.nodes) and waits + robots < len(book.waits):
        robot = _next_up(book.walkers)
        if robot == NONE:
            break
        walker, node = book.walkers[robot], book.nodes[count]
        node.robot, node.next = robot, NONE
        if book.jobs[walker.job].kind == DRIVE:
            after = _release_place(book, walker, count, waits)
        else:
            after = _release_stop(book, walker, count, waits)
        if after == NONE:
            walker.blocker_last = book.walkers[walker.blocker].last
            walker.refusals += 1
        else:
            book.nodes[walker.last].next = count
            walker.last, walker.refusals, count, waits = count, _FREE, count + 1, after
            _look_ahead(book, walker)
    return count, waits


@inline_kernel
def _next_up(walkers: Records) -> int:
    """The robot that is earliest in the plan among the free or, with none free, among the blocked."""
    best, refusals, time = NONE, _STUCK, -math.inf
    for robot in range(len(walkers)):
        walker = walkers[robot]
        if walker.refusals != _FREE and walkers[walker.blocker].last != walker.blocker_last:
            walker.refusals = _FREE
        sooner = walker.refusals < refusals or (walker.refusals == refusals and walker.time < time)
        if sooner and walker.job < walker.stop_job:
            best, refusals, time = robot, walker.refusals, walker.time
    return best


@inline_kernel
def _look_ahead(book: _Book, walker: Record) -> None:
    """Pass over steering and a disc's turns, which are safe at any time, and note when the plan goes on."""
    while walker.job < walker.stop_job:
        job = book.jobs[walker.job]
        if job.kind == DRIVE:
            distance = book.nodes[walker.last].distance
            walker.time = planned_time(book.moves, book.legs[walker.leg], distance + SAME)
            return
        if job.kind not in (TURN, STEER):
            walker.time = job.time
            return
        walker.job += 1


@inline_kernel
def _release_stop(book: _Book, walker: Record, count: int, waits: int) -> int:
    """Fill in the node for a handling or charging. Returns the new number of waits, or `NONE` if refused."""
    job, node = book.jobs[walker.job], book.nodes[count]
    if job.after != NONE:
        other, before = book.jobs[job.after].robot, book.node_of_job[job.after]
        if before == NONE:
            walker.blocker = other
            return NONE
        if other != job.robot and book.known[job.robot, other] <= before:
            wait = book.waits[waits]
            wait.node, wait.on, wait.finished = count, before, True
            waits += 1
    node.distance, node.time = book.nodes[walker.last].distance, walker.time
    node.leg, node.job, book.node_of_job[walker.job] = NONE, walker.job, count
    walker.job += 1
    return waits


@inline_kernel
def _release_place(book: _Book, walker: Record, count: int, waits: int) -> int:
    """Likewise for the next place on a leg. When every robot is blocked, one goes as far as it can."""
    leg, here, node = book.legs[walker.leg], book.nodes[walker.last].distance, book.nodes[count]
    wanted = goal = leg.end - max(math.ceil((leg.end - here) / book.pitch - 0.25) - 1, 0) * book.pitch
    for index in range(walker.gate, walker.stop_gate):
        gate = book.gates[index]
        if gate.entry >= goal:
            break
        limit = _limit(gate, book.nodes[book.walkers[gate.other].last], book.apart)
        if limit < goal:
            goal, walker.blocker = limit, gate.other
    if goal < wanted and (walker.refusals == _FREE or goal <= here + SAME):
        return NONE
    node.distance, node.time = goal, planned_time(book.moves, leg, goal)
    node.leg, node.job = walker.leg, NONE
    if here == leg.start:
        book.node_before_leg[walker.leg] = walker.last
    if goal == leg.end:
        walker.leg += 1
        walker.job += goal == book.jobs[walker.job].goal
    return _note_waits(book, walker, count, waits)


@inline_kernel
def _note_waits(book: _Book, walker: Record, count: int, waits: int) -> int:
    """Add at most one wait for each other robot, and return the new number of waits."""
    node, first = book.nodes[count], waits
    for index in range(walker.gate, walker.stop_gate):
        gate = book.gates[index]
        if gate.entry >= node.distance:
            break
        known = book.known[node.robot, gate.other]
        if _limit(gate, book.nodes[known], book.apart) < node.distance:
            known = book.known[node.robot, gate.other] = _node_to_await(book, gate, known, node)
            row = first
            while row < waits and book.nodes[book.waits[row].on].robot != gate.other:
                row += 1
            wait, waits = book.waits[row], max(waits, row + 1)
            wait.node, wait.on, wait.finished = count, known, False
        if index == walker.gate and is_clear(gate, book.nodes[known].distance):
            walker.gate += 1
    return waits


@inline_kernel
def _node_to_await(book: _Book, gate: Record, known: int, node: Record) -> int:
    """The other's first node that opens the way or, to save messages, a later one.

    That uses up to half of the time that the plan has to spare.
    """
    nodes, on = book.nodes, max(known, book.node_before_leg[gate.other_leg])
    while _limit(gate, nodes[on], book.apart) < node.distance:
        on = nodes[on].next
    until = (nodes[on].time + book.walkers[node.robot].time) / 2
    while (
        not is_clear(gate, nodes[on].distance)
        and nodes[on].next != NONE
        and nodes[nodes[on].next].time <= until
    ):
        on = nodes[on].next
    return on


@inline_kernel
def _limit(gate: Record, other: Record, apart: float) -> float:
    """How far the gate lets its robot go once the other has reached this node."""
    return math.inf if is_clear(gate, other.distance) else tangent(gate, other.distance, apart)[0]
