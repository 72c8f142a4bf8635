"""A binary heap in an array, for kernels that allocate nothing."""

import numpy as np

from ccmp.jit import bare_kernel, wide
from ccmp.model import Records

OPTION = np.dtype(
    [("key", "f8"), ("tie", "f8"), ("item", "i4"), ("edges", "i4"), ("depart", "i8")], align=True
)
"""The least key comes first, then the least tie. Row 0 is no option: its `item` counts the others."""


@bare_kernel
def push(heap: Records, key: float, tie: float, item: int, edges: int, depart: int) -> None:
    heap[0]["item"] += 1
    at = heap[0]["item"]
    while at > 1 and (key, tie) < (heap[at // 2]["key"], heap[at // 2]["tie"]):
        heap[at] = heap[at // 2]
        at //= 2
    new = heap[at]
    new["key"], new["tie"], new["item"], new["edges"], new["depart"] = key, tie, item, edges, depart


@bare_kernel
def pop(heap: Records) -> tuple[float, int, int, int]:
    """The first option's key, item, edges and departure."""
    top, size = heap[1], heap[0]["item"] - 1
    first = top["key"], wide(top["item"]), wide(top["edges"]), top["depart"]
    last, at = heap[size + 1], 1
    while 2 * at <= size:
        child = 2 * at
        left, right = heap[child], heap[child + 1]
        if child < size and (right["key"], right["tie"]) < (left["key"], left["tie"]):
            child += 1
        if (last["key"], last["tie"]) <= (heap[child]["key"], heap[child]["tie"]):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
    heap[0]["item"] = size
    return first
