"""A robot that carries anything keeps to the lower limits on speed and acceleration."""

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Records, Robot
from ccmp.verify.faults import Charge, Sheet
from ccmp.verify.pieces import Flags, Floats, cut
from ccmp.verify.report import Report
from ccmp.verify.timeline import Pass
from ccmp.verify.tracks import Tracks
from ccmp.verify.verdict import TOLERANCE, Rule

SHEET = Sheet(
    speed=Charge(
        Rule.LOADED_SPEED,
        "reaches a wheel speed of {value:.7g} m/s with a load; the limit is {robot.loaded_speed:g}",
    ),
    accel=Charge(
        Rule.LOADED_ACCELERATION,
        "accelerates at {value:.7g} m/s² with a load; the limit is {robot.loaded_accel:g}",
    ),
)


class Laden:
    """A track's handlings show when it is loaded.

    One with none may be loaded in some passes only. Its faults are held back until a load comes its way.
    """

    def __init__(self, robot: Robot, report: Report) -> None:
        self._speed, self._accel, self._report = robot.loaded_speed, robot.loaded_accel, report
        self._held_back: dict[int, Records] = {}

    def check_block(self, block: int, tracks: Tracks, handlings: Records, at: Pass) -> None:
        if self._speed is None and self._accel is None:
            return
        self._report.read(SHEET, self._faults(tracks, *_loaded_spells(handlings, tracks.duration)), at)
        idle = np.setdiff1d(np.arange(tracks.robots), handlings["track"])
        throughout = np.zeros(len(idle)), np.full(len(idle), tracks.duration)
        self._held_back[block] = self._faults(tracks, idle, *throughout)

    def check_pass(self, block: int, at: Pass, loaded: Flags) -> None:
        """Report what was held back about the tracks that start this pass loaded."""
        if (held := self._held_back.get(block)) is not None:
            faults = SHEET.blank(len(loaded))
            faults[loaded], held[loaded] = held[loaded], faults[loaded]
            self._report.read(SHEET, faults, at)

    def _faults(self, tracks: Tracks, track: NDArray[np.integer], start: Floats, end: Floats) -> Records:
        faults = SHEET.blank(tracks.robots)
        pieces, _ = cut(tracks, track, start, end)
        if self._speed is not None:
            limit, speed = self._speed + TOLERANCE, pieces.top_speed()
            when = np.where(abs(pieces.speed(pieces.since)) > limit, pieces.since, pieces.until)
            pieces.note(faults["speed"], speed > limit, when, pieces.speed(when))
        if self._accel is not None:
            accel = pieces.stretches["accel"]
            pieces.note(faults["accel"], abs(accel) > self._accel + TOLERANCE, pieces.since, accel)
        return faults


def _loaded_spells(handlings: Records, duration: float) -> tuple[NDArray[np.integer], Floats, Floats]:
    """The track, start and end of each wait between handlings with anything aboard, in order on each track.

    A track whose first handling is a drop starts loaded.
    """
    handlings = handlings[np.argsort(handlings["track"], kind="stable")]
    track, change = handlings["track"], np.where(handlings["pick"], 1, -1)
    opens, closes = np.diff(track, prepend=-1) != 0, np.diff(track, append=-1) != 0
    brings = opens & ~handlings["pick"]
    total = np.cumsum(change)
    leaves_loaded = total > (total - change - brings)[opens][np.cumsum(opens) - 1]
    starts = handlings["start"] - TOLERANCE
    following = np.where(closes, duration, np.roll(starts, -1))

    track = np.concatenate([track[brings], track[leaves_loaded]])
    start = np.concatenate([np.zeros(brings.sum()), handlings["end"][leaves_loaded] + TOLERANCE])
    end = np.concatenate([starts[brings], following[leaves_loaded]])
    return track[start < end], start[start < end], end[start < end]
