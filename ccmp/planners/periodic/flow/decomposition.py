"""Split a circulation into the cycles that add up to it."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def decompose(flow: Mapping[tuple[Node, Node], int]) -> list[tuple[tuple[Node, ...], int]]:
    """Cycles that visit no node twice, each with the flow that it carries. There are no more than arcs.

    `flow` gives each arc's whole amount. Raises `ValueError` unless as much leaves every node as enters it.
    """
    left: dict[Node, dict[Node, int]] = {}
    for (tail, head), amount in flow.items():
        if amount < 0:
            raise ValueError(f"the flow from {tail} to {head} is {amount}; it cannot be negative")
        if amount:
            left.setdefault(tail, {})[head] = amount
    cycles = []
    while left:
        cycle = _find_cycle(left)
        arcs = list(zip(cycle, (*cycle[1:], cycle[0]), strict=True))
        amount = min(left[tail][head] for tail, head in arcs)
        for tail, head in arcs:
            left[tail][head] -= amount
            if not left[tail][head]:
                del left[tail][head]
            if not left[tail]:
                del left[tail]
        cycles.append((cycle, amount))
    return cycles


def _find_cycle(left: Mapping[Node, Mapping[Node, int]]) -> tuple[Node, ...]:
    """Follow the flow until it comes back on itself."""
    place: dict[Node, int] = {}
    node = next(iter(left))
    while node not in place:
        if node not in left:
            raise ValueError(f"more flow enters {node} than leaves it")
        place[node] = len(place)
        node = next(iter(left[node]))
    return tuple(place)[place[node] :]
