"""How many units have been delivered, and how many asked for, by any moment."""

from collections.abc import Iterable
from itertools import accumulate
from operator import attrgetter

import numpy as np

from ccmp.model import Order
from ccmp.playback.passes import Pass, Playback
from ccmp.playback.window import RESOLUTION


class Deliveries:
    """Counts drops by arithmetic on runs. A unit is delivered when its drop ends."""

    def __init__(self, playback: Playback) -> None:
        ends = {reel: np.sort(reel.handlings["end"][~reel.handlings["pick"]]) for reel in set(playback.reels)}
        self._playback = playback
        self._ends = [ends[reel] for reel in playback.reels]
        by_run = (len(each) * repeats for each, repeats in zip(self._ends, playback.repeats, strict=True))
        self._before_run = list(accumulate(by_run, initial=0))

    def before(self, at: Pass) -> int:
        """The units that earlier passes deliver."""
        return self._before_run[at.run] + at.repeat * len(self._ends[at.run])

    def by(self, time: float) -> int:
        """The units delivered up to and including `time`."""
        if not self._ends:
            return 0
        at = self._playback.pass_at(time)
        clock = time - self._playback.start(at) + RESOLUTION / 2
        return self.before(at) + int(self._ends[at.run].searchsorted(clock, side="right"))


class Releases:
    """When units are asked for, in order of time."""

    def __init__(self, orders: Iterable[Order]) -> None:
        ordered = sorted(orders, key=attrgetter("release"))
        self.times = np.array([order.release for order in ordered], np.float64)
        self.totals = np.cumsum([0, *(order.units for order in ordered)])
        """The units of the first so many orders."""

    def count_by(self, time: float) -> int:
        """The orders released up to and including `time`."""
        return int(self.times.searchsorted(time, side="right"))

    def by(self, time: float) -> int:
        """The units released up to and including `time`."""
        return int(self.totals[self.count_by(time)])
