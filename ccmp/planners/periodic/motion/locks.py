"""The lock of a junction or a station: one holder at a time, first come, first served."""

import heapq
from dataclasses import dataclass, field
from typing import NamedTuple


class Request(NamedTuple):
    """Served in this order: the earliest, then the one with the most work left, then the lowest track."""

    step: int
    less_work: float
    track: int


@dataclass
class Lock:
    """The track that was last granted the lock, and those that are waiting for it."""

    holder: int | None = None
    waiting: list[Request] = field(default_factory=list)

    def request(self, track: int, step: int, work: float = 0.0) -> None:
        """Join the queue."""
        heapq.heappush(self.waiting, Request(step, -work, track))

    def grant(self) -> int:
        """Hand the lock to the robot whose turn it is, once the holder is done with it."""
        self.holder = heapq.heappop(self.waiting).track
        return self.holder
