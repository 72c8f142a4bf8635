"""Each robot's battery charge, anywhere in a plan.

Any span of driving and charging takes a charge `c` to `min(c + gain, ceiling)`. Two such spans in a row are
one such span again, so the charge after any number of passes is found by doubling.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ccmp.model import Battery, Block, Records
from ccmp.playback.passes import Indices, Pass, Playback, Reel, malformed
from ccmp.playback.usage.tally import STILL, Floats, lasting

KNOT = np.dtype([("track", "i4"), ("start", "f8"), ("level", "f8"), ("rate", "f8")])
"""From `start` until the track's next knot, the charge goes from `level` at `rate` a second, up to 1."""


class _Effect(NamedTuple):
    """What some passes do to the robot that starts on each track, and the track on which it ends."""

    gain: Floats
    ceiling: Floats
    successor: Indices

    def then(self, later: "_Effect") -> "_Effect":
        gain, ceiling, successor = (column[self.successor] for column in later)
        return _Effect(self.gain + gain, np.minimum(self.ceiling + gain, ceiling), successor.astype(np.intp))

    def after(self, levels: Floats, repeats: int) -> Floats:
        """The level on each track once this has happened so many times."""
        effect = self
        while repeats:
            if repeats & 1:
                levels = np.minimum(levels + effect.gain, effect.ceiling)[effect.successor.argsort()]
            effect, repeats = effect.then(effect), repeats >> 1
        return levels


class Charge:
    """A robot drains while its wheel rolls or steers and while it handles. By default it starts full."""

    def __init__(self, playback: Playback, battery: Battery) -> None:
        plan = playback.plan
        levels = np.array(plan.charges or [1.0] * plan.robots)
        if len(levels) != plan.robots or not np.isfinite(levels).all():
            raise malformed("it does not give one charge for each robot")
        self._playback = playback
        self._profiles = {reel: _Profile(reel, battery) for reel in dict.fromkeys(playback.reels)}
        self._before_run = []
        for reel, repeats in zip(playback.reels, playback.repeats, strict=True):
            self._before_run.append(levels)
            levels = self._profiles[reel].effect.after(levels, repeats)

    def knots(self, at: Pass) -> Records:
        """The `KNOT`s of a pass, sorted by track and then by start. Each track's first is at zero."""
        profile = self._profiles[self._playback.reels[at.run]]
        levels, knots = profile.effect.after(self._before_run[at.run], at.repeat), profile.knots.copy()
        knots["level"] = np.minimum(levels[knots["track"]] + profile.gain, profile.ceiling)
        return knots


class _Profile:
    """A block's knots, with the gain and the ceiling from the block's start to each."""

    def __init__(self, reel: Reel, battery: Battery) -> None:
        self.knots = knots = _rates(reel, battery)
        changes = knots["rate"] * lasting(knots, reel.block.duration)
        self.gain, self.ceiling = np.zeros((2, len(knots)))
        bounds = knots["track"].searchsorted(np.arange(len(reel.successor) + 1))
        for first, stop in pairwise(bounds):
            gain = self.gain[first:stop]
            gain[1:] = changes[first : stop - 1].cumsum()
            self.ceiling[first:stop] = 1 + gain - np.maximum.accumulate(gain)
        self.effect = _Effect(self.gain[bounds[1:] - 1], self.ceiling[bounds[1:] - 1], reel.successor)


def _rates(reel: Reel, battery: Battery) -> Records:
    """A knot with no level wherever a track's rate changes, and at the block's start and end."""
    block, tracks = reel.block, np.arange(len(reel.successor))
    handlings, chargings = reel.handlings, block.chargings
    if not np.isin(chargings["track"], tracks).all():
        raise malformed("a robot that it does not have is charged")
    drain, fill = -1 / battery.run_time, 1 / battery.charge_time
    intervals = [
        (tracks, np.zeros(len(tracks)), np.full(len(tracks), block.duration), 0.0),
        (*_moving_intervals(block), drain),
        (handlings["track"], handlings["start"], handlings["end"], drain),
        (chargings["track"], chargings["start"], chargings["end"], fill),
    ]
    steps = [(on, start, np.full(len(on), rate)) for on, start, _, rate in intervals]
    steps += [(on, end, np.full(len(on), -rate)) for on, _, end, rate in intervals]
    track, time, step = map(np.concatenate, zip(*steps, strict=True))
    order = np.lexsort((time, track))
    knots = np.zeros(len(order), KNOT)
    knots["track"], knots["start"], rates = track[order], time[order], step[order].cumsum()
    knots["rate"] = np.where(abs(rates) > min(-drain, fill) / 2, rates, 0.0)
    return knots


def _moving_intervals(block: Block) -> tuple[Indices, Floats, Floats]:
    """The track, start and end of each unbroken interval of rolling or steering."""
    rows = block.motion.whole()
    moving = np.any([abs(rows[name]) > STILL for name in ("speed", "accel", "steer_rate")], axis=0)
    goes_on = moving[:-1] & moving[1:] & (rows["track"][:-1] == rows["track"][1:])
    opens, closes = moving & ~np.append(False, goes_on), moving & ~np.append(goes_on, False)
    return rows["track"][opens], rows["start"][opens], (rows["start"] + lasting(rows, block.duration))[closes]
