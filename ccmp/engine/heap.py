"""A binary min-heap of small records, for kernels."""

from typing import Any

import numpy as np

from ccmp.jit import inline_kernel

ITEM = np.dtype([("key", "f8"), ("time", "f8"), ("subject", "i4"), ("action", "i4")], align=True)


@inline_kernel
def push(heap: Any, size: int, key: float, time: float, subject: int, action: int) -> int:
    """Add an item to a heap of `size` items, and return the new size. The caller makes sure of room."""
    hole = size
    while hole > 0 and heap[(hole - 1) >> 1].key > key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    item = heap[hole]
    item.key, item.time, item.subject, item.action = key, time, subject, action
    return size + 1


@inline_kernel
def drop_least(heap: Any, size: int) -> int:
    """Remove `heap[0]`, and return the new size."""
    size -= 1
    key, hole, child = heap[size].key, 0, 1
    while child < size:
        child += heap[child + 1].key < heap[child].key
        if child == size or heap[child].key >= key:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[size]
    return size
