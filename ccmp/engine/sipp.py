"""Safe-interval path planning: one robot's cheapest way through stages, in the gaps that others leave.

A label says that the robot can be on a node, in some stage, at any time in an interval. At rest that is from
its arrival until another robot needs the place. At full speed it cannot wait, so the interval is the set of
passing times that waiting further back makes possible. The choice among goals is part of the path.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.engine.floor import World
from ccmp.engine.heap import ITEM, drop_least, push
from ccmp.engine.heuristic import allows, toll_on
from ccmp.engine.problem import DONE, Problem
from ccmp.engine.reservations import EPSILON, ReservationTable, departure_interval, safe_interval
from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records

LABEL = np.dtype(
    [
        ("first", "f8"),
        ("last", "f8"),
        ("toll", "f8"),  # paid in being here at `first`
        ("rate", "f8"),  # the toll on each second later than that,
        ("cheap_rate", "f8"),  # or this lower one, by waiting further back,
        ("cheap_until", "f8"),  # up to this time
        ("node", "i4"),
        ("parent", "i4"),
        ("action", "i4"),  # from the parent: a primitive, REST, or FIRST_GOAL less the number of a goal
        ("sibling", "i4"),  # an earlier label of the same node and stage, or -1
        ("stage", "i4"),
    ],
    align=True,
)
QUERY = np.dtype(
    [
        ("time", "f8"),
        ("most", "f8"),  # the cost above which a trip is of no use
        ("haste", "f8"),  # the weight of time spent. Under one, a path is finished before its equals
        ("node", "i8"),
        ("robot", "i8"),
        ("stage", "i8"),
        ("effort", "i8"),  # what searches have cost so far, in items taken from the heap
        ("exact", "?"),  # costs to go are plain seconds, with no tolls in them
        ("leaves", "?"),  # it must not reach a goal without moving first
        ("flees", "?"),  # it makes for the one-way pose where it can stay longest, and for no goal
    ],
    align=True,
)
NO_PATH, NO_ROOM = -1, -2
REST, FIRST_GOAL = -1, -2

_ROUNDING = 1e-5
_TIE = 0.01
_MOST_RIVALS = 6
"""Labels for one safe interval. Where driving about is cheaper than standing, they would never end."""


class Workspace(NamedTuple):
    """The query, and room for the search. `newest[stage, node]` is -1 between searches."""

    query: Records
    labels: Records
    heap: Records
    newest: NDArray[np.int32]


def make_workspace(world: World, labels: int, stages: int) -> Workspace:
    """Room for searches of so many labels, and for `spread`."""
    heap = np.zeros(4 * labels + len(world.nodes) + len(world.primitives) + 1, ITEM)
    query = np.zeros(1, QUERY)
    query["haste"] = 1 - _TIE
    return Workspace(query, np.zeros(labels, LABEL), heap, np.full((stages, len(world.nodes)), -1, np.int32))


@bare_kernel
def search(world: World, table: ReservationTable, problem: Problem, space: Workspace) -> int:
    """Answer `space.query`, for a robot at rest. Return the trip's last label, NO_PATH or NO_ROOM."""
    query, labels, heap, newest = space.query[0], space.labels, space.heap, space.newest
    root = labels[0]
    root.first = root.cheap_until = query.time
    root.rate = root.cheap_rate = problem.standing[query.node]
    root.toll, root.node, root.stage, root.parent, root.sibling = 0.0, query.node, query.stage, -1, -1
    if not _stand(world, table, root, query.robot):
        return NO_PATH
    if not query.leaves:
        newest[root.stage, root.node] = 0
    used, size, found = wide(1), _expand(world, problem, space, wide(0), wide(0)), NO_PATH
    while size and heap[0].key <= query.most:
        if used == len(labels) or size + len(world.nodes) > len(heap):
            found = NO_ROOM
            break
        key, time, index, action = heap[0].key, heap[0].time, wide(heap[0].subject), wide(heap[0].action)
        size = drop_least(heap, size)
        query.effort += 1
        parent, child = labels[index], labels[used]
        opens, closes = _window(world, table, problem, action, time, query.robot)
        later = opens
        if opens <= time + EPSILON:
            later = math.inf
            if closes < parent.last:
                later = _window(world, table, problem, action, closes + 3 * EPSILON, query.robot)[0]
        if later <= parent.last and later < math.inf:
            if problem.stages[parent.stage].floor > -math.inf:
                key = _key(world, problem, query, parent, action, later)
            else:
                key += later - time + _waiting_toll(parent, later) - _waiting_toll(parent, time)
            size = push(heap, size, key, later, index, action)
        child.parent, child.action = index, action
        if opens > time + EPSILON or not _follow(
            world, problem, parent, child, time, min(closes, parent.last)
        ):
            continue
        if child.stage == DONE:
            found = used
            break
        arrives = action >= 0 and _moves(world, action) and world.nodes[child.node].at_rest
        if arrives and child.last == math.inf:
            later = time + _wait_to_stay(world, table, child, query.robot)
            if time < later < math.inf:
                size = push(
                    heap, size, _key(world, problem, query, parent, action, later), later, index, action
                )
        if _is_new(world, space, child):
            if arrives and not _stand(world, table, child, query.robot):
                continue
            child.sibling, newest[child.stage, child.node] = newest[child.stage, child.node], used
            size = _expand(world, problem, space, used, size)
            used += 1
    for k in range(used):
        newest[labels[k].stage, labels[k].node] = -1
    return _best_refuge(world, labels, used) if query.flees and found != NO_ROOM else found


@inline_kernel
def _moves(world: World, primitive: int) -> bool:
    """Whether the primitive needs more ground than the pose that it starts from."""
    return bool(world.conflicts.first_use[primitive] < world.conflicts.first_use[primitive + 1])


@inline_kernel
def _stand(world: World, table: ReservationTable, label: Any, robot: int) -> bool:
    """Set how long the robot can stay where the label has it. False if it cannot be there at all."""
    opens, label.last = safe_interval(table, wide(world.conflicts.stand[label.node]), label.first, 0.0, robot)
    return bool(opens <= label.first + _ROUNDING)


@inline_kernel
def _wait_to_stay(world: World, table: ReservationTable, label: Any, robot: int) -> float:
    """How much later the label's pose has its next safe interval, or zero if the label is in the last.

    Clashes are overstated, so a pose can be closed for a while although the way into it never is again.
    """
    cell = wide(world.conflicts.stand[label.node])
    opens, closes = safe_interval(table, cell, label.first, 0.0, robot)
    if opens <= label.first + _ROUNDING:
        if closes == math.inf:
            return 0.0
        opens = safe_interval(table, cell, max(closes, opens) + _ROUNDING, 0.0, robot)[0]
    return opens - label.first


@inline_kernel
def _best_refuge(world: World, labels: Any, used: int) -> int:
    best = 0
    for k in range(1, used):
        label, node = labels[k], world.nodes[labels[k].node]
        further = label.last == labels[best].last and label.first > labels[best].first and node.clear
        if node.one_way and (label.last > labels[best].last or further):
            best = k
    return best if best else NO_PATH


@inline_kernel
def _window(
    world: World, table: ReservationTable, problem: Problem, action: int, time: float, robot: int
) -> tuple[float, float]:
    """When, from `time` on, the action can start. What is done on the spot needs no more than the spot."""
    if action >= 0:
        return departure_interval(world.conflicts, table, action, time, robot)
    if action == REST:
        return time, math.inf
    goal = problem.goals[FIRST_GOAL - action]
    if goal.cell < 0:
        return max(time, goal.opens), math.inf
    return safe_interval(table, wide(goal.cell), max(time, goal.opens), goal.dwell, robot)


@inline_kernel
def _waiting_toll(label: Any, time: float) -> float:
    cheap = min(time, label.cheap_until)
    return label.cheap_rate * (cheap - label.first) + label.rate * (time - cheap)


@inline_kernel
def _follow(world: World, problem: Problem, parent: Any, child: Any, first: float, last: float) -> bool:
    """Fill in the label for starting the child's action from `first` to `last`. False if it does not fit."""
    child.node, child.stage, child.last = parent.node, parent.stage, parent.last
    toll, duration = 0.0, 0.0
    if child.action >= 0:
        primitive = world.primitives[child.action]
        child.node, duration = primitive.target, primitive.duration
        toll = toll_on(primitive, problem.tolls[child.action])
        if _moves(world, wide(child.action)):
            child.last = last + duration
    elif child.action == REST:
        child.stage = DONE
    else:
        goal = problem.goals[FIRST_GOAL - child.action]
        child.stage, duration, toll = goal.next, goal.dwell, goal.toll
    child.first, child.toll = first + duration, parent.toll + _waiting_toll(parent, first) + toll
    child.rate = child.cheap_rate = parent.rate
    if first < parent.cheap_until:
        child.cheap_rate, last = parent.cheap_rate, min(last, parent.cheap_until)
    child.cheap_until = min(last + duration, child.last)
    if world.nodes[child.node].at_rest:
        child.rate = problem.standing[child.node]
        if child.rate <= child.cheap_rate:
            child.cheap_until = child.first
    return bool(child.first + (world.grace if child.stage == DONE else 0.0) <= child.last)


@inline_kernel
def _is_new(world: World, space: Workspace, label: Any) -> bool:
    """Whether the label offers anything that earlier ones do not. At full speed, trim it to the new times."""
    index, rivals = space.newest[label.stage, label.node], 0
    while index >= 0:
        other = space.labels[index]
        index = other.sibling
        if other.first > label.first + EPSILON or label.first > other.last + EPSILON:
            continue
        if world.nodes[label.node].at_rest:
            # It arrives no sooner, but may have a cheaper place to wait, worth the stop that this takes.
            late = min(label.cheap_until, other.last)
            rivals += 1
            if rivals == _MOST_RIVALS or not label.first < late < math.inf:
                return False
            saving = other.toll + _waiting_toll(other, late) - label.toll - _waiting_toll(label, late)
            if saving <= 2 * world.grace:
                return False
        elif label.last <= other.last + EPSILON:
            return False
        elif other.last > label.first:
            label.toll += _waiting_toll(label, other.last)
            label.first, label.cheap_until = other.last, max(label.cheap_until, other.last)
    return True


@inline_kernel
def _key(world: World, problem: Problem, query: Any, label: Any, action: int, time: float) -> float:
    """What the whole trip would cost with this action begun at `time`, if nothing more were in the way."""
    stage, node = problem.stages[label.stage], wide(label.node)
    spent = query.haste * (time - query.time) + label.toll
    if time > label.first:
        spent += _waiting_toll(label, time)
    if action == REST:
        return spent + problem.tables[stage.rest, node]
    if action >= 0:
        primitive = world.primitives[action]
        spent += query.haste * primitive.duration + toll_on(primitive, problem.tolls[action])
        left = problem.tables[stage.table, primitive.target]
        return max(spent + left + stage.beyond, stage.floor + max(1 - query.haste, _TIE) * left)
    goal = problem.goals[FIRST_GOAL - action]
    spent += query.haste * (goal.dwell + max(goal.opens - time, 0.0)) + goal.toll
    return max(spent + _onward(problem, goal), stage.floor)


@inline_kernel
def _onward(problem: Problem, goal: Any) -> float:
    if goal.next == DONE:
        return 0.0
    return problem.tables[problem.stages[goal.next].table, goal.node] + problem.stages[goal.next].beyond


@bare_kernel
def foresee_waits(world: World, table: ReservationTable, problem: Problem, query: Any) -> None:
    """Set the `floor` of stages that follow in order, from when their goals will first be free.

    Otherwise a robot that must wait anyway would try every way of passing the time.
    """
    first = problem.stages[query.stage]
    whole, floor = problem.tables[first.table, query.node] + first.beyond - first.penalty, -math.inf
    for stage in range(len(problem.stages) - 1, -1, -1):
        least, waits = math.inf, True
        for k in range(len(problem.goals)):
            goal = problem.goals[k]
            if goal.stage == stage:
                left = goal.toll + _onward(problem, goal)
                if goal.next != DONE:
                    left -= problem.stages[goal.next].penalty
                arrives = query.time + max(whole - left - goal.dwell - _ROUNDING, 0.0) * query.exact
                free = _first_free(world, table, goal, max(arrives, goal.opens), query.robot)
                key = query.haste * (free - query.time) + goal.dwell + left
                if key < least:
                    least, waits = key, free > arrives
        if waits and least < math.inf:
            floor = max(floor, least)
        problem.stages[stage].floor = floor + problem.stages[stage].penalty


@inline_kernel
def _first_free(world: World, table: ReservationTable, goal: Any, time: float, robot: int) -> float:
    while True:
        free = safe_interval(table, wide(world.conflicts.stand[goal.node]), time, goal.dwell, robot)[0]
        if goal.cell >= 0:
            free = safe_interval(table, wide(goal.cell), free, goal.dwell, robot)[0]
        if free == time:
            return time
        time = free


@inline_kernel
def _expand(world: World, problem: Problem, space: Workspace, index: int, size: int) -> int:
    """Queue all that can follow a label as if nothing were in the way, which is checked in its turn."""
    label, query = space.labels[index], space.query[0]
    node, stage = world.nodes[label.node], problem.stages[label.stage]
    for k in range(wide(node.first), wide(node.end)):
        if allows(world.primitives[k], stage.load):
            size = _queue(space, size, _key(world, problem, query, label, k, label.first), index, k)
    if query.flees or (query.leaves and not index):
        return size
    if stage.rest >= 0 and (label.last == math.inf or not stage.for_good):
        size = _queue(
            space, size, _key(world, problem, query, label, wide(REST), label.first), index, wide(REST)
        )
    goal = wide(problem.first_goal[label.node])
    while goal >= 0:
        if problem.goals[goal].stage == label.stage:
            action = FIRST_GOAL - goal
            size = _queue(space, size, _key(world, problem, query, label, action, label.first), index, action)
        goal = wide(problem.goals[goal].sibling)
    return size


@inline_kernel
def _queue(space: Workspace, size: int, key: float, index: int, action: int) -> int:
    if key <= space.query[0].most and key < math.inf and size < len(space.heap):
        return push(space.heap, size, key, space.labels[index].first, index, action)
    return size
