"""How many units have been delivered by any moment."""

from itertools import accumulate

import numpy as np

from ccmp.formats.playback import Pass, Playback
from ccmp.formats.window import RESOLUTION


class Deliveries:
    """Counts drops by arithmetic on runs. A unit is delivered when its drop ends."""

    def __init__(self, playback: Playback) -> None:
        ends = {reel: np.sort(reel.handlings["end"][~reel.handlings["pick"]]) for reel in set(playback.reels)}
        self._playback = playback
        self._ends = [ends[reel] for reel in playback.reels]
        by_run = (len(each) * repeats for each, repeats in zip(self._ends, playback.repeats, strict=True))
        self._before_run = list(accumulate(by_run, initial=0))

    @property
    def total(self) -> int:
        return self._before_run[-1]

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
