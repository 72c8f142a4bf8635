"""The graph that the Fleet Manager works on, its distances, and the paper's path heuristic."""

from array import array
from collections.abc import Callable, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from typing import NamedTuple

_MOST_DISTANCES = 1 << 25
"""Distances kept for later use, at four bytes each."""


class Goal(NamedTuple):
    """A node to stay at for `service` steps. With an `entry`, the robot must come from that neighbour."""

    node: int
    service: int = 0
    entry: int | None = None

    @property
    def approach(self) -> int:
        """The node to find a way to."""
        return self.node if self.entry is None else self.entry

    @property
    def last_move(self) -> list[int]:
        """What a path has after `approach`."""
        return [] if self.entry is None else [self.node]


class StepGraph:
    """Every node leads to every other, and every edge takes one step."""

    def __init__(self, onward: Sequence[Sequence[int]]) -> None:
        self.onward = onward
        self._backward: list[list[int]] = [[] for _ in onward]
        for node, others in enumerate(onward):
            for other in others:
                self._backward[other].append(node)
        self.steps_to = lru_cache(_MOST_DISTANCES // max(len(onward), 1))(self._steps_to)
        """From each node, the steps to the nearest of the nodes given."""

    def shortest(self, start: int, *targets: int) -> list[int]:
        """A path to the nearest target, whoever is in the way."""
        steps, path = self.steps_to(*targets), [start]
        while steps[path[-1]]:
            path.append(min(self.onward[path[-1]], key=steps.__getitem__))
        return path

    def cheapest(self, start: int, target: int, penalty: Callable[[int], int]) -> list[int]:
        """The path with the fewest steps, counting `penalty` more at each node that it enters.

        The paper adds half the penalty to each edge of the node and runs Dijkstra's algorithm. This is the
        same cost, found by A*.
        """
        steps, onward = self.steps_to(target), self.onward
        costs, parents, heap = {start: 0}, {start: start}, [(0, 0, 0, start)]
        pushed = 0
        while (node := heappop(heap)[-1]) != target:
            for other in onward[node]:
                if other not in costs or costs[node] + 1 < costs[other]:
                    cost = costs[node] + 1 + penalty(other)
                    if cost < costs.get(other, cost + 1):
                        costs[other], parents[other], pushed = cost, node, pushed + 1
                        heappush(heap, (cost + steps[other], steps[other], pushed, other))
        return trace(parents, target)

    def _steps_to(self, *targets: int) -> Sequence[int]:
        steps, queue = [-1] * len(self.onward), list(targets)
        for target in targets:
            steps[target] = 0
        for node in queue:
            for other in self._backward[node]:
                if steps[other] < 0:
                    steps[other] = steps[node] + 1
                    queue.append(other)
        return array("i", steps)


def trace(parents: dict[int, int], end: int) -> list[int]:
    """The path to `end` from the node that is its own parent."""
    path = [end]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path[::-1]
