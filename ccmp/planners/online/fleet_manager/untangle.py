"""A way for one robot to reach its goal when the others cannot simply be moved off its path.

Time plays no part here. The others are alike, so all that matters is which nodes they rest on.
"""

from collections.abc import Collection, Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from ccmp.planners.online.fleet_manager.network import Goal, StepGraph, trace

Way = list[int]
"""A path from a node that is taken to one that is not. Robots shift along it, towards its end."""


class _State(NamedTuple):
    node: int
    others: frozenset[int]
    ways: list[Way]
    """What led here from the state before."""
    before: "_State | None"


def untangle(network: StepGraph, start: int, others: Collection[int], goal: Goal) -> list[Way] | None:
    """Shifts that bring the robot on `start` to the goal's approach, with the goal's node clear.

    The robot pushes its way to any neighbour, backwards too, or stands still while its route is cleared as
    far as it can be. States that are alike in its node and in how many robots are on its route are searched
    once, so there are at most nodes × robots of them.
    """
    steps, order, seen = network.steps_to(goal.approach), count(), set()
    heap = [(0, next(order), _State(start, frozenset(others), [], None))]
    while heap:
        state = heappop(heap)[-1]
        route = network.shortest(state.node, goal.approach) + goal.last_move
        in_the_way = sum(node in state.others for node in route)
        if state.node == goal.approach and not in_the_way:
            return _ways_to(state)
        if (state.node, in_the_way) not in seen:
            seen.add((state.node, in_the_way))
            for after in _successors(network, state, route):
                heappush(heap, (steps[after.node], next(order), after))
    return None


def _successors(network: StepGraph, state: _State, route: list[int]) -> Iterator[_State]:
    node, others, shunned = state.node, state.others, set(route)
    ways: list[Way] = []
    for taken in reversed(route):
        if taken in others and (way := _way_to_gap(network, taken, others, node, shunned)):
            others, ways = others - {taken} | {way[-1]}, [*ways, way]
    if ways:
        yield _State(node, others, ways, state)
    for onward in network.onward[node]:
        if onward not in state.others:
            yield _State(onward, state.others, [[node, onward]], state)
        elif way := _way_to_gap(network, onward, state.others, node, ()):
            yield _State(onward, state.others - {onward} | {way[-1]}, [way, [node, onward]], state)


def _way_to_gap(
    network: StepGraph, start: int, others: Collection[int], barred: int, shunned: Collection[int]
) -> Way | None:
    """To the nearest empty node that is not shunned, never through `barred`."""
    parents, queue = {start: start}, [start]
    for node in queue:
        if node not in others and node not in shunned:
            return trace(parents, node)
        for other in network.onward[node]:
            if other not in parents and other != barred:
                parents[other] = node
                queue.append(other)
    return None


def _ways_to(state: _State | None) -> list[Way]:
    ways: list[Way] = []
    while state:
        ways += reversed(state.ways)
        state = state.before
    return ways[::-1]
