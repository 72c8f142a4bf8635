"""The strongly connected components of a directed graph that may have millions of arcs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccmp.engine.graph import Indices, row_starts
from ccmp.jit import bare_kernel


def strong_components(count: int, sources: NDArray[np.integer], targets: NDArray[np.integer]) -> Indices:
    """For each of so many vertices, a number that it shares with those that it can reach and return from."""
    first, heads = row_starts(sources, count), targets[np.argsort(sources, kind="stable")].astype(np.int64)
    component, rank, low, path, stack = (np.full(count, -1) for _ in range(5))
    _tarjan(first, first[:-1].copy(), heads, component, rank, low, path, stack)
    return component


@bare_kernel
def _tarjan(
    first: Any, cursor: Any, heads: Any, component: Any, rank: Any, low: Any, path: Any, stack: Any
) -> None:
    """Depth first, without recursion. `path` is the search's, and `stack` holds those not yet assigned."""
    ranked = height = 0
    for root in range(len(component)):
        depth = 0 if rank[root] < 0 else -1
        path[0] = root
        while depth >= 0:
            vertex = path[depth]
            if rank[vertex] < 0:
                rank[vertex] = low[vertex] = ranked
                stack[height] = vertex
                ranked, height = ranked + 1, height + 1
            if cursor[vertex] < first[vertex + 1]:
                head = heads[cursor[vertex]]
                if rank[head] < 0:
                    depth += 1
                    path[depth] = head
                    continue
                if component[head] < 0:
                    low[vertex] = min(low[vertex], low[head])
                cursor[vertex] += 1
                continue
            while low[vertex] == rank[vertex] and component[vertex] < 0:
                height -= 1
                component[stack[height]] = vertex
            depth -= 1
