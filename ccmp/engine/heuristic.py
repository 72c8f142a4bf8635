"""Costs to go on an empty floor, by Dijkstra's algorithm run backwards."""

import math
from typing import Any

import numpy as np

from ccmp.engine.floor import World
from ccmp.engine.graph import EMPTY, LOADED, Floats
from ccmp.engine.heap import ITEM, drop_least, push
from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.model import Records

_MOST_REBATE = 0.9


@inline_kernel
def toll_on(primitive: Any, toll: float) -> float:
    """What a primitive costs beyond its time. It may be a rebate, but the two together are never negative."""
    return max(toll, -_MOST_REBATE * primitive.duration)


@inline_kernel
def allows(primitive: Any, load: int) -> bool:
    """Whether a robot may follow the primitive. Its `load` is 0 if it carries nothing."""
    return bool(primitive.loads & (LOADED if load else EMPTY))


def heap_for(world: World) -> Records:
    """Room enough for `spread`."""
    return np.zeros(len(world.nodes) + len(world.primitives) + 1, ITEM)


def turned_round(world: World) -> World:
    """The world with every primitive reversed, as far as `spread` looks. It then gives costs *from* nodes."""
    primitives = world.primitives.copy()
    primitives["source"], primitives["target"] = world.primitives["target"], world.primitives["source"]
    first = np.append(world.nodes["first"], len(primitives)).astype(np.int64)
    return world._replace(primitives=primitives, first_arrival=first, arrivals=np.arange(len(primitives)))


@bare_kernel
def spread(world: World, tolls: Floats, load: int, cost: Floats, heap: Any) -> None:
    """Lower each node's cost to that of driving on to a cheaper one."""
    size = wide(0)
    for node in range(len(cost)):
        if cost[node] < math.inf:
            size = push(heap, size, cost[node], 0.0, node, node)
    while size:
        key, node = heap[0].key, heap[0].subject
        size = drop_least(heap, size)
        if key > cost[node]:
            continue
        for k in range(world.first_arrival[node], world.first_arrival[node + 1]):
            primitive = world.primitives[world.arrivals[k]]
            source = wide(primitive.source)
            through = key + primitive.duration + toll_on(primitive, tolls[world.arrivals[k]])
            if through < cost[source] and allows(primitive, load):
                cost[source] = through
                size = push(heap, size, through, 0.0, source, source)
