"""The `events` export: a row for each pick and drop, in order of start."""

import math
import os
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ccmp.formats.atomic import replacing
from ccmp.formats.cargo import Cargo
from ccmp.formats.exporting import BATCH_ROWS, RESOLUTION, check_window, encoded, quoted
from ccmp.formats.playback import Pass, Playback
from ccmp.model import Plan, Progress, robot_name, silent

HEADER = b"robot,action,start,end,x,y,place,product\n"
STAGE = "Exporting events"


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
        self._names = [robot_name(robot) for robot in range(playback.plan.robots)]
        self._stations = list(playback.plan.site.stations)

    def within(self, at: Pass, passes: int, start: float, end: float) -> Iterator[bytes]:
        """The rows of these passes that lie in the window, as far as six decimals can tell."""
        reel, drivers = self._playback.reels[at.run], self._playback.drivers_from(at, passes)
        handlings, lots = reel.handlings, self._cargo.moved(at, drivers)
        repeats = at.repeat + np.arange(passes)[:, np.newaxis]
        clock = self._playback.run_starts[at.run] + repeats * reel.block.duration
        starts, ends = clock + handlings["start"], clock + handlings["end"]
        chosen = np.argwhere((ends >= start - RESOLUTION / 2) & (starts <= end + RESOLUTION / 2))
        for first in range(0, len(chosen), BATCH_ROWS):
            cells = tuple(chosen[first : first + BATCH_ROWS].T)
            events = handlings[cells[1]]
            columns = (
                drivers[cells[0], events["track"]],
                *(events["pick"], starts[cells], ends[cells], events["x"], events["y"]),
                *(np.where(events["at_shelf"], -1, events["place"]), lots[cells]),
            )
            yield self._text(zip(*(column.tolist() for column in columns), strict=True))

    def _text(self, rows: Iterator[tuple[int, bool, float, float, float, float, int, int]]) -> bytes:
        """Each row ends with its station, or -1 at a shelf, and its lot."""
        names, lots, stations = self._names, self._cargo.lots, self._stations
        return encoded(
            [
                f"{names[robot]},{'pick' if pick else 'drop'},{start:z.6f},{end:z.6f},{_point(x, y)},"
                f"{_field(lots[lot].shelf if station < 0 else stations[station])},"
                f"{_field(lots[lot].product)}\n"
                for robot, pick, start, end, x, y, station, lot in rows
            ]
        )


_field = lru_cache(maxsize=2**16)(quoted)


@lru_cache(maxsize=2**16)
def _point(x: float, y: float) -> str:
    return f"{x:z.6f},{y:z.6f}"
