"""A block's motion in a plan file, cut into slices of time that can each be read alone.

A slice holds the stretches that start in it, sorted by track and then by start. Every slice but the first
also repeats each track's last earlier stretch, which is *carried* in from the slice before.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from ccmp.io.plan.chunks import ChunkReader, Json, require, whole
from ccmp.io.plan.tables import Table, raw
from ccmp.model import STRETCH, Records

SLICE_ROWS = 2**15

_LEAST_ROWS_PER_TRACK = 32  # keeps carried stretches to a small share of a slice


def slice_motion(records: Records) -> tuple[Json, Iterator[Records]]:
    """The description of a block's motion, and its slices. Stretches that are out of order stay as one."""
    if len(records) <= SLICE_ROWS or not _in_order(records):
        return {"slices": [{"start": 0.0, "rows": len(records)}]}, iter([records])
    lengths = np.bincount(records["track"])
    first = np.concatenate([[0], np.cumsum(lengths)])
    stride = max(SLICE_ROWS, _LEAST_ROWS_PER_TRACK * len(lengths))
    starts = np.unique(np.sort(records["start"])[::stride])
    cuts = np.array(
        [low + np.searchsorted(records["start"][low:high], starts) for low, high in pairwise(first)]
    )
    lows, highs = cuts - (starts > 0), np.column_stack([cuts[:, 1:], first[1:]])
    rows = (highs - lows).sum(axis=0)
    description = {
        "slices": [{"start": s, "rows": n} for s, n in zip(starts.tolist(), rows.tolist(), strict=True)],
        "track_rows": lengths.tolist(),
    }
    indices = (_ranges(low, high) for low, high in zip(lows.T, highs.T, strict=True))
    return description, (raw(records)[chosen].view(STRETCH) for chosen in indices)


class PagedMotion:
    """The `Motion` of a block whose slices begin at row `first_row` of the table of stretches."""

    def __init__(self, reader: ChunkReader, table: Table, first_row: int, description: Json) -> None:
        self._reader, self._table = reader, table
        self._starts = [float(each["start"]) for each in description["slices"]]
        self._rows = list(
            accumulate((whole(each["rows"]) for each in description["slices"]), initial=first_row)
        )
        self._track_rows = [whole(rows) for rows in description["track_rows"]] if self._starts[1:] else []
        require(self._starts[0] == 0 and all(a < b for a, b in pairwise(self._starts)), "slices are unsorted")
        self.stop_row = self._rows[-1]

    def between(self, start: float, end: float) -> Records:
        first = max(bisect_right(self._starts, start) - 1, 0)
        parts = [self._slice(first)]
        for number in range(first + 1, bisect_right(self._starts, end)):
            records = self._slice(number)
            parts.append(records[records["start"] >= self._starts[number]])
        if len(parts) == 1:
            return parts[0]
        joined = np.concatenate([raw(part) for part in parts])
        return joined[np.argsort(joined.view(STRETCH)["track"], kind="stable")].view(STRETCH)

    def whole(self) -> Records:
        """Every stretch. This also proves that `between` gives the same motion for any window."""
        if len(self._starts) == 1:
            return self._slice(0)
        with self._reader.parsing("its motion"):
            carried = len(self._track_rows) * (len(self._starts) - 1)
            require(sum(self._track_rows) + carried == self.stop_row - self._rows[0], "rows are miscounted")
            stops = np.cumsum(self._track_rows, dtype=np.intp)
            free = stops - self._track_rows
            records = np.zeros(stops[-1], STRETCH)
            for number in range(len(self._starts)):
                free = self._deal(number, records, free, stops)
            return records

    def _slice(self, number: int) -> Records:
        return self._table.rows(self._rows[number], self._rows[number + 1])

    def _deal(
        self, number: int, records: Records, free: NDArray[np.intp], stops: NDArray[np.intp]
    ) -> NDArray[np.intp]:
        """Append a slice to the tracks, each from its `free` row on. Returns the rows that are then free."""
        part = self._slice(number)
        track, start = part["track"], part["start"]
        firsts = np.searchsorted(track, np.arange(len(free) + 1))
        counts = np.diff(firsts)
        require((track[:-1] <= track[1:]).all() and counts.sum() == len(part), "a slice is out of order")
        require(counts.all(), "a slice lacks a track")
        own = start >= self._starts[number]
        if number:
            same = raw(part)[firsts[:-1]].tobytes() == raw(records)[free - 1].tobytes()
            require(same, "a carried stretch differs from its original")
            own[firsts[:-1]], free = True, free - 1
        in_time = number + 1 == len(self._starts) or (start < self._starts[number + 1]).all()
        require(own.all() and in_time, "a stretch is in the wrong slice")
        require((free + counts <= stops).all(), "a track is longer than declared")
        raw(records)[_ranges(free, free + counts)] = raw(part)
        return free + counts


def _in_order(records: Records) -> bool:
    """Whether tracks run from 0 with none missing, and each runs forward in finite time from zero."""
    track, start = records["track"], records["start"]
    step = np.diff(track)
    onward = ((step == 0) & (start[:-1] <= start[1:])) | ((step == 1) & (start[1:] == 0))
    return bool(track[0] == 0 and start[0] == 0 and onward.all() and np.isfinite(start.max()))


def _ranges(lows: NDArray[np.intp], highs: NDArray[np.intp]) -> NDArray[np.intp]:
    """The integers of each range from a low to its high, one range after another."""
    lengths = highs - lows
    indices: NDArray[np.intp] = np.repeat(highs - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    return indices
