"""A clip's span of time, and how the rows of the passes that it touches are put in its terms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Records
from ccmp.playback.passes import Indices, Pass, Playback, grouped
from ccmp.playback.usage.tally import Floats

TICK = 1e-4
"""A clip's times are whole numbers of this many seconds from its start."""

_MOST_TICKS = 2**30


class Part(NamedTuple):
    """A pass, with the span's `start` and `end` on the pass's own clock. They may lie outside the pass."""

    at: Pass
    start: float
    end: float

    def in_force(self, rows: Records) -> Records:
        """Of rows that each last until their track's next, those within the span, timed from its start."""
        wanted = rows["start"] <= self.end
        wanted[:-1] &= (rows["track"][:-1] != rows["track"][1:]) | (rows["start"][1:] > max(self.start, 0))
        rows = rows.compress(wanted)
        rows["start"] -= self.start
        return rows


def parts_of(playback: Playback, start: float, end: float) -> Iterator[Part]:
    """The passes that are played from `start` to `end`, both included."""
    at: Pass | None = playback.pass_at(start)
    while at is not None and (offset := playback.start(at)) <= end:
        yield Part(at, start - offset, end - offset)
        at = playback.following(at)


def by_robot(playback: Playback, parts: list[Part], rows: list[Records]) -> tuple[Indices, NDArray[np.int32]]:
    """The order that groups the parts' rows by robot, and the `firsts` of the rows in that order."""
    robots = np.concatenate(
        [playback.drivers(part.at)[each["track"]] for part, each in zip(parts, rows, strict=True)]
    )
    order = grouped(robots)
    return order, firsts(robots[order], playback.plan.robots)


def firsts(robots: Indices, fleet: int) -> NDArray[np.int32]:
    """Given the robot of each row, in order: where each robot's rows begin, and then where the last's end."""
    return robots.searchsorted(np.arange(fleet + 1)).astype(np.int32)


def ticks(seconds: Floats) -> NDArray[np.int32]:
    """Only a robot at rest stays as it is for long enough to meet the limit."""
    counts: NDArray[np.int32] = np.rint(seconds / TICK).clip(-_MOST_TICKS, _MOST_TICKS - 1).astype(np.int32)
    return counts
