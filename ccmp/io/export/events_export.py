"""The `events` export: a row for each pick and drop, in order of start."""

import math
import os
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ccmp.io.atomic import replacing
from ccmp.io.export.csv_text import decimals, lines, mean_width, names
from ccmp.model import Plan, Progress, locations, robot_name, silent
from ccmp.playback.cargo import Cargo
from ccmp.playback.passes import BATCH_ROWS, Pass, Playback
from ccmp.playback.window import RESOLUTION, check_window, listing_end

HEADER = b"robot,action,start,end,x,y,place,product\n"
STAGE = "Exporting events"

_BYTES_BUT_TIMES_AND_PRODUCT = 42  # with a place of about six letters


def estimate_bytes(plan: Plan, start: float, end: float | None) -> float:
    """About how large the file will be, if each run's picks and drops are spread evenly through it."""
    playback = Playback(plan)
    end = listing_end(start, end, playback.run_starts[-1])
    rows = sum(
        len(reel.block.handlings) * max(min(end, stop) - max(start, begin), 0.0) / reel.block.duration
        for reel, (begin, stop) in zip(playback.reels, pairwise(playback.run_starts), strict=True)
        if reel.block.duration
    )
    times, demand = 2 * len(f"{(start + end) / 2:.6f}"), plan.workload.products
    return len(HEADER) + rows * (_BYTES_BUT_TIMES_AND_PRODUCT + times + mean_width(demand, demand.values()))


def write_events(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    start: float = 0.0,
    end: float | None = None,
    progress: Progress = silent,
) -> None:
    """Write the picks and drops that overlap or touch the window, which by default is the whole plan."""
    playback = Playback(plan)
    duration = playback.run_starts[-1]
    check_window(start, end, duration)
    end = math.inf if end is None else end
    rows, span = _Rows(playback), min(end, duration) - start
    with replacing(path) as file:
        file.write(HEADER)
        for at, passes in _batches(playback, start, end):
            progress(STAGE, min(max(playback.start(at) - start, 0.0) / span, 1.0) if span > 0 else 0.0)
            file.writelines(rows.within(at, passes, start, end))
    progress(STAGE, 1.0)


def _batches(playback: Playback, start: float, end: float) -> Iterator[tuple[Pass, int]]:
    """The passes that may hold events of the window, as a first pass and a count within its run."""
    if not playback.reels:
        return
    first = playback.pass_at(start - 2 * RESOLUTION) if start > 2 * RESOLUTION else Pass(0, 0)
    last = playback.pass_at(end + RESOLUTION)
    for run in range(first.run, last.run + 1):
        if events := len(playback.reels[run].handlings):
            stop = last.repeat + 1 if run == last.run else playback.repeats[run]
            size = max(1, BATCH_ROWS // max(events, playback.plan.robots))
            for repeat in range(first.repeat if run == first.run else 0, stop, size):
                yield Pass(run, repeat), min(size, stop - repeat)


class _Rows:
    """Turns passes into text."""

    def __init__(self, playback: Playback) -> None:
        self._playback, self._cargo = playback, Cargo(playback)
        self._places = [place.name for place in locations(playback.plan.site)]

    def within(self, at: Pass, passes: int, start: float, end: float) -> Iterator[bytes]:
        """The rows of these passes that lie in the window, as far as six decimals can tell."""
        reel, drivers = self._playback.reels[at.run], self._playback.drivers_from(at, passes)
        handlings, lots = reel.handlings, self._cargo.moved(at, drivers)
        places = self._cargo.places(at.run, lots)
        repeats = at.repeat + np.arange(passes)[:, np.newaxis]
        clock = self._playback.run_starts[at.run] + repeats * reel.block.duration
        starts, ends = clock + handlings["start"], clock + handlings["end"]
        chosen = np.argwhere((ends >= start - RESOLUTION / 2) & (starts <= end + RESOLUTION / 2))
        for first in range(0, len(chosen), BATCH_ROWS):
            row, index = chosen[first : first + BATCH_ROWS].T
            events, lot = handlings.take(index), lots[row, index]
            yield lines(
                names(drivers[row, events["track"]], robot_name),
                names(events["pick"], lambda pick: "pick" if pick else "drop"),
                *map(decimals, (starts[row, index], ends[row, index], events["x"], events["y"])),
                names(places[row, index], self._places.__getitem__),
                names(lot, self._cargo.product),
            )
