"""One robot's way through the safe intervals: to a target, a stay there, and on to rest.

It turns on the spot, drives any number of edges in a line from rest to rest, and stands for at
least a tick after each drive. Labels alternate: it has *arrived* at a node, and then it *faces* an edge. Of
two that face the same edge in the same safe interval, the earlier is kept. A line has many places to stop, so
only the most promising is queued, and the next when that is taken. Only then is the timetable consulted.

What counts is when the stay ends. So all ways on to rest are tried before any other way to the target.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records
from ccmp.planners.online.modular.routing.estimates import Table
from ccmp.planners.online.modular.routing.gait import FOREVER, Gait, driving, passing, turning, whole
from ccmp.planners.online.modular.routing.heap import OPTION, pop, push
from ccmp.planners.online.modular.routing.network import NONE, Lists
from ccmp.planners.online.modular.routing.timetable import Closures, closed_until, open_until

LABEL = np.dtype(
    [
        ("parent", "i4"),
        ("node", "i4"),
        ("stage", "i4"),  # 0 before the stay, and 1 after
        ("edge", "i4"),  # that it faces; NONE before the stay itself
        ("edges", "i4"),  # that it drove to arrive
        ("next", "i4"),  # another label that faces the same edge
        ("depart", "i8"),  # on the drive, or the stay, that it arrives by
        ("ready", "i8"),
        ("until", "i8"),  # the end of its safe interval; NONE once an earlier label replaces it
        ("heading", "f8"),
    ]
)
_MARK = np.dtype([("search", "i8"), ("facing", "i8"), ("settled", "i8")])
"""Of an edge: the last label to face it, and the first arrival by it that can stand for ever."""
_TALLY = np.dtype([("search", "i8"), ("labels", "i8"), ("opens", "i8")])
_NEVER = FOREVER // 2
_AHEAD = 1e13
"""Taken off the keys of the second stage."""


class Request(NamedTuple):
    """Without a `target` the robot only comes to rest. `facing` is NaN if any heading will do there."""

    robot: int
    node: int
    heading: float
    ready: int
    target: int
    facing: float
    stay: int
    greed: float
    """The estimates count this share more, which finds a way sooner, but perhaps not the best."""
    effort: int
    """The options to try before giving up."""


class Problem(NamedTuple):
    edges: Records
    outbound: Lists
    closures: Closures
    rules: Records
    gaits: tuple[Gait, Gait]
    tables: tuple[Table, Table]
    resting: NDArray[np.float64]
    """What it costs to rest at each node."""


class Scratch(NamedTuple):
    labels: Records
    heap: Records
    marks: Records
    tally: Records

    @classmethod
    def for_edges(cls, edges: int) -> "Scratch":
        rows = 100_000 + 16 * edges
        return cls(
            np.empty(rows, LABEL), np.empty(rows, OPTION), np.zeros((2, edges), _MARK), np.zeros(1, _TALLY)
        )


@bare_kernel
def search(problem: Problem, request: Request, scratch: Scratch) -> int:
    """The label at which the robot comes to rest, or NONE."""
    labels, heap, tally = scratch.labels, scratch.heap, scratch.tally[0]
    tally["search"] += 1
    tally["labels"] = heap[0]["item"] = 0
    tally["opens"] = _opening(problem, request)
    until = open_until(problem.closures, problem.rules, request.robot, request.node, request.ready)
    if until < request.ready:
        return NONE
    start = _label(scratch, wide(NONE), request.node, request.heading, request.ready, until)
    labels[start]["stage"] = request.target == NONE
    _arrive(problem, request, scratch, start)
    for _ in range(request.effort):
        if not heap[0]["item"] or max(heap[0]["item"], tally["labels"]) > len(labels) - 1000:
            break
        key, index, edges, depart = pop(heap)
        if not edges:
            return index
        if labels[index]["until"] != NONE:
            if depart == NONE:
                _queue_stop(problem, request, scratch, index, key, edges)
            _drive(problem, request, scratch, index, edges, max(depart, labels[index]["ready"]))
    return NONE


@inline_kernel
def _opening(problem: Problem, request: Request) -> int:
    """A tick before which the stay cannot begin."""
    if request.target == NONE:
        return 0
    ticks = np.inf if request.node != request.target else 0.0
    for k in range(problem.outbound.first[request.node], problem.outbound.first[request.node + 1]):
        ticks = min(ticks, problem.tables[0][problem.outbound.items[k]])
    opens = later = request.ready + int(ticks)
    while later != NONE and opens < _NEVER:
        opens = later
        later = closed_until(
            problem.closures, problem.rules, request.robot, request.target, opens, opens + request.stay
        )
    return opens


@bare_kernel
def _label(scratch: Scratch, parent: int, node: int, heading: float, ready: int, until: int) -> int:
    index = scratch.tally[0]["labels"]
    scratch.tally[0]["labels"] += 1
    label = scratch.labels[index]
    label["parent"], label["node"], label["heading"] = parent, node, heading
    label["ready"], label["until"], label["edge"], label["edges"] = ready, until, NONE, 0
    label["stage"] = scratch.labels[parent]["stage"] if parent != NONE else 0
    return index


@inline_kernel
def _mark(scratch: Scratch, stage: int, edge: int) -> np.void:
    mark = scratch.marks[stage, edge]
    if mark["search"] != scratch.tally[0]["search"]:
        mark["search"], mark["facing"], mark["settled"] = scratch.tally[0]["search"], NONE, FOREVER
    return mark


@inline_kernel
def _key(request: Request, scratch: Scratch, stage: int, tick: int, left: float) -> float:
    if stage:
        return tick + (1 + request.greed) * left - _AHEAD
    return max(tick + left, scratch.tally[0]["opens"]) + request.greed * left


@bare_kernel
def _arrive(problem: Problem, request: Request, scratch: Scratch, index: int) -> None:
    """Face every way on. At the target, do so after a stay as well."""
    while index != NONE:
        label = scratch.labels[index]
        node = label["node"]
        if label["stage"] and label["until"] >= FOREVER and problem.resting[node] < np.inf:
            push(scratch.heap, label["ready"] + problem.resting[node] - _AHEAD, -1.0, index, wide(0), wide(0))
        for k in range(problem.outbound.first[node], problem.outbound.first[node + 1]):
            _face(problem, request, scratch, index, wide(problem.outbound.items[k]))
        index = (
            _stay(problem, request, scratch, index) if not label["stage"] and node == request.target else NONE
        )


@inline_kernel
def _stay(problem: Problem, request: Request, scratch: Scratch, index: int) -> int:
    label = scratch.labels[index]
    heading = label["heading"] if math.isnan(request.facing) else request.facing
    begins = label["ready"] + whole(turning(problem.gaits[0], label["heading"], heading))
    if begins + request.stay > label["until"]:
        return NONE
    turned = _label(scratch, index, request.target, heading, begins, label["until"])
    done = _label(scratch, turned, request.target, heading, begins + request.stay, label["until"])
    scratch.labels[done]["stage"], scratch.labels[done]["depart"] = 1, begins
    return done


@inline_kernel
def _face(problem: Problem, request: Request, scratch: Scratch, parent: int, edge: int) -> None:
    labels, heading = scratch.labels, problem.edges[edge]["heading"]
    label = labels[parent]
    ready = label["ready"] + whole(turning(problem.gaits[label["stage"]], label["heading"], heading))
    if ready > label["until"]:
        return
    mark = _mark(scratch, label["stage"], edge)
    other = mark["facing"]
    while other != NONE:
        if labels[other]["until"] == label["until"]:
            if labels[other]["ready"] <= ready:
                return
            labels[other]["until"] = NONE
        other = labels[other]["next"]
    index = _label(scratch, parent, wide(label["node"]), heading, ready, label["until"])
    labels[index]["edge"], labels[index]["next"], mark["facing"] = edge, mark["facing"], index
    _queue_stop(problem, request, scratch, index, -np.inf, wide(0))


@bare_kernel
def _queue_stop(
    problem: Problem, request: Request, scratch: Scratch, index: int, last_key: float, last_edges: int
) -> None:
    """Queue the most promising stop on the line that a label faces, after the last one that was queued."""
    label = scratch.labels[index]
    stage, edge = label["stage"], label["edge"]
    gait, table = problem.gaits[stage], problem.tables[stage]
    best, best_left, best_edges, edges, metres = np.inf, 0.0, 0, 0, 0.0
    while edge != NONE:
        edges, metres = edges + 1, metres + problem.edges[edge]["length"]
        ready = label["ready"] + whole(driving(gait, metres)) + 1
        key = _key(request, scratch, stage, ready, table[edge])
        unqueued = key > last_key or (key == last_key and edges < last_edges)
        if unqueued and key <= best and ready < _mark(scratch, stage, edge)["settled"]:
            best, best_left, best_edges = key, table[edge], edges
        elif _key(request, scratch, stage, ready, 0.0) > best:
            break
        edge = problem.edges[edge]["ahead"]
    if best < np.inf:
        push(scratch.heap, best, best_left, index, wide(best_edges), wide(NONE))


@inline_kernel
def _drive(problem: Problem, request: Request, scratch: Scratch, index: int, edges: int, depart: int) -> None:
    """Arrive, if the drive is clear at this departure. Queue the next departure that is worth trying."""
    label = scratch.labels[index]
    stage, last, metres = label["stage"], label["edge"], problem.edges[label["edge"]]["length"]
    for _ in range(edges - 1):
        last = problem.edges[last]["ahead"]
        metres += problem.edges[last]["length"]
    takes, node = whole(driving(problem.gaits[stage], metres)), wide(problem.edges[last]["target"])
    mark = _mark(scratch, stage, last)
    if depart + takes + 1 >= mark["settled"]:
        return
    later = _clear_from(problem, request, label, edges, metres, depart)
    if later == depart:
        until = open_until(problem.closures, problem.rules, request.robot, node, depart + takes)
        arrived = _label(scratch, index, node, label["heading"], depart + takes + 1, until)
        scratch.labels[arrived]["edges"], scratch.labels[arrived]["depart"] = edges, depart
        if until >= FOREVER:
            mark["settled"] = depart + takes + 1
        _arrive(problem, request, scratch, arrived)
        later = until - takes
    if later <= min(label["until"], _NEVER):
        left = np.float64(problem.tables[stage][last])
        push(scratch.heap, _key(request, scratch, stage, later + takes + 1, left), left, index, edges, later)


@inline_kernel
def _clear_from(
    problem: Problem, request: Request, label: np.void, edges: int, total: float, depart: int
) -> int:
    """The departure itself if nothing is in the way. Else a later one, before which something would be."""
    gait, edge, metres, enters, node = problem.gaits[label["stage"]], label["edge"], 0.0, 0, 0
    for _ in range(edges):
        line = problem.edges[edge]
        metres += line["length"]
        leaves = whole(passing(gait, metres, total))
        until = closed_until(
            problem.closures,
            problem.rules,
            request.robot,
            wide(line["cell"]),
            depart + enters,
            depart + leaves,
        )
        if until != NONE:
            return until - enters
        edge, enters, node = line["ahead"], leaves, wide(line["target"])
    arrives = depart + enters
    until = closed_until(problem.closures, problem.rules, request.robot, node, arrives, arrives + 1)
    return depart if until == NONE else until - enters
