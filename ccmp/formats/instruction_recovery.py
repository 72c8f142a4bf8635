"""WAIT, ORIENT and MV, recovered from a plan's stretches, whichever planner made them.

Each track is cut into *pieces* in which the robot does one thing, and neighbouring pieces that do the same
thing are joined. An MV runs from rest to rest, so a stop ends it however brief the stop is.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from ccmp.formats.cargo import NO_LOT, Cargo
from ccmp.formats.playback import Indices, Pass, Playback
from ccmp.formats.sampling import Floats, advanced, in_force, track_keys
from ccmp.formats.window import RESOLUTION
from ccmp.model import Records


class Kind(IntEnum):
    WAIT, ORIENT, MV = range(3)


class Action(IntEnum):
    NONE, PICK, DROP = range(3)


INSTRUCTION = np.dtype(
    [
        *((name, np.intp) for name in ("robot", "step", "kind", "action")),
        ("lot", np.intp),  # what is picked or dropped
        ("station", np.intp),  # where, unless it is `AT_SHELF`
        *((name, float) for name in ("start", "end", "distance", "turn")),
        *((name, float) for name in ("x", "y", "theta")),  # the pose at the end
        ("from_rest", bool),
    ]
)
AT_SHELF = -1

SPAN_ROBOT_SECONDS = 2.0**16
"""How much motion is worked on at once."""

_STILL = 1e-6  # a wheel's speed below this is rounding
_SLIVER = RESOLUTION / 2  # and so is a piece shorter than this


class Recovery:
    """The instructions of a plan's robots."""

    def __init__(self, playback: Playback) -> None:
        self.playback, self.cargo = playback, Cargo(playback)
        self._moved: tuple[Pass, Indices] | None = None

    def between(self, start: float, end: float) -> Iterator[Records]:
        """Batches of instructions, in order of their end. Those that cross the window's edges are cut there.

        Each robot's step 0 is a WAIT of no length, which gives the pose that it starts from.
        """
        unfinished = None
        for at, early, late, closing in self._spans(start, end) if self.playback.plan.robots else ():
            if unfinished is None:
                unfinished = self._standing(at, early)
                yield unfinished
            joined = _joined(np.concatenate([unfinished, self._pieces(at, early, late, closing)]))
            latest = np.diff(joined["robot"], append=-1) != 0
            unfinished = joined[latest]
            yield _by_end(joined[~latest])
        if unfinished is not None:
            yield _by_end(unfinished)

    def _spans(self, start: float, end: float) -> Iterator[tuple[Pass, float, float, bool]]:
        """The window in short spans of a block's time, and whether each is the last one in its pass."""
        playback, length = self.playback, SPAN_ROBOT_SECONDS / self.playback.plan.robots
        at: Pass | None = playback.pass_at(start) if start else Pass(0, 0)
        while at and (origin := playback.start(at)) <= end:
            duration = playback.reels[at.run].block.duration
            stop = duration if origin + duration <= end else end - origin
            early = min(max(start - origin, 0.0), stop)
            while early + length < stop:
                yield at, early, (early := early + length), False
            yield at, early, stop, True
            at = playback.following(at)

    def _standing(self, at: Pass, time: float) -> Records:
        tracks = self.playback.drivers(at).argsort()
        times = np.full(len(tracks), time)
        stretches = self.playback.reels[at.run].block.motion.between(time, time)
        return self._moving(at, in_force(stretches, tracks, times), times, times)

    def _pieces(self, at: Pass, early: float, late: float, closing: bool) -> Records:
        """What each robot does in a span, in order of track and then of time."""
        reel = self.playback.reels[at.run]
        stretches, starts, ends = (
            reel.block.motion.between(early, late),
            reel.handlings["start"],
            reel.handlings["end"],
        )
        brief = ends - starts < 4 * _SLIVER
        lasting = np.flatnonzero(~brief & (ends > early) & (starts < late))
        instant = np.flatnonzero(brief & (starts >= early) & (starts <= late if closing else starts < late))
        handlings = reel.handlings.take(np.concatenate([lasting, instant]))
        tracks, begins, finishes = _cut(stretches, handlings, self.playback.plan.robots, early, late)
        handled = _covering(reel.handlings, lasting, tracks, (begins + finishes) / 2)

        handled, tracks = np.concatenate([instant, handled]), np.concatenate([reel.tracks[instant], tracks])
        begins, finishes = (np.concatenate([starts[instant], times]) for times in (begins, finishes))
        order = np.lexsort(((begins + finishes) / 2, tracks))
        now = in_force(stretches, tracks[order], begins[order])
        pieces = self._moving(at, now, begins[order], finishes[order])
        self._add_handlings(at, pieces, handled[order])
        return pieces

    def _moving(self, at: Pass, now: Records, begins: Floats, finishes: Floats) -> Records:
        """The pieces that follow these stretches from each begin to its finish."""
        wheelbase, origin = self.playback.plan.site.robot.wheelbase, self.playback.start(at)
        after = advanced(now, finishes, wheelbase)
        speed = now["speed"] + now["accel"] * (begins - now["start"])
        rolled = (speed + after.wheel_speed) / 2 * (finishes - begins)
        rolls = (np.maximum(np.abs(speed), np.abs(after.wheel_speed)) > _STILL) & (finishes > begins)
        drives = rolls & (np.abs(np.cos(now["steer"])) > np.abs(np.sin(now["steer"])))
        turns = (rolls & ~drives) | ((now["steer_rate"] != 0) & (finishes > begins))

        pieces = np.zeros(len(now), INSTRUCTION)
        pieces["robot"], pieces["lot"] = self.playback.drivers(at)[now["track"]], NO_LOT
        pieces["kind"] = np.where(drives, Kind.MV, np.where(turns, Kind.ORIENT, Kind.WAIT))
        pieces["start"], pieces["end"] = origin + begins, origin + finishes
        pieces["x"], pieces["y"], pieces["theta"] = after.x, after.y, after.theta
        pieces["distance"] = np.where(drives, rolled * np.cos(now["steer"]), 0.0)
        pieces["turn"] = np.where(rolls & ~drives, rolled * np.sin(now["steer"]) / wheelbase, 0.0)
        pieces["from_rest"] = np.abs(speed) <= _STILL
        return pieces

    def _add_handlings(self, at: Pass, pieces: Records, handled: Indices) -> None:
        """Make each piece that has the index of a handling a WAIT with that pick or drop."""
        if not (busy := handled >= 0).any():
            return
        if self._moved is None or self._moved[0] != at:
            self._moved = at, self.cargo.moved(at, self.playback.drivers(at)[np.newaxis])[0]
        handlings = self.playback.reels[at.run].handlings.take(handled[busy])
        pieces["kind"][busy], pieces["lot"][busy] = Kind.WAIT, self._moved[1][handled[busy]]
        pieces["action"][busy] = np.where(handlings["pick"], Action.PICK, Action.DROP)
        pieces["station"][busy] = np.where(handlings["at_shelf"], AT_SHELF, handlings["place"])


def _cut(
    stretches: Records, handlings: Records, robots: int, early: float, late: float
) -> tuple[Indices, Floats, Floats]:
    """The tracks, begins and finishes of pieces: cut at every stretch, reversal and edge of a handling."""
    track, start = stretches["track"], stretches["start"]
    until = np.where(np.diff(track, append=-1) == 0, np.roll(start, -1), late)
    with np.errstate(all="ignore"):
        stops = start - stretches["speed"] / stretches["accel"]
    reverses = (stops > start + _SLIVER) & (stops < until - _SLIVER)
    tracks = np.concatenate([track, track[reverses], handlings["track"], handlings["track"]])
    times = np.concatenate([start, stops[reverses], handlings["start"], handlings["end"]])
    inside = (times > early) & (times < late)
    firsts = track_keys(np.arange(robots), np.full(robots, early))
    keys = np.sort(np.concatenate([firsts, track_keys(tracks[inside], times[inside])]), kind="stable")
    tracks, begins = keys.real.astype(np.intp), keys.imag
    finishes = np.where(np.diff(tracks, append=-1) == 0, np.roll(begins, -1), late)
    kept = finishes - begins >= _SLIVER
    return tracks[kept], begins[kept], finishes[kept]


def _covering(handlings: Records, among: Indices, tracks: Indices, times: Floats) -> Indices:
    """The index of the handling that each track is making at the matching time, or -1."""
    if not len(among):
        return np.full(len(tracks), -1)
    keys = track_keys(handlings["track"][among], handlings["start"][among])
    order = keys.argsort()
    found = among[order[np.maximum(np.searchsorted(keys[order], track_keys(tracks, times)) - 1, 0)]]
    latest = handlings.take(found)
    return np.where(
        (latest["track"] == tracks) & (latest["start"] < times) & (times < latest["end"]), found, -1
    )


def _joined(pieces: Records) -> Records:
    """The instructions of these pieces, by robot. A robot's first piece is its latest instruction."""
    pieces = pieces.take(pieces["robot"].argsort(kind="stable"))
    leads = np.diff(pieces["robot"], prepend=-1) != 0
    changes = (np.diff(pieces["kind"], prepend=-1) != 0) | (np.diff(pieces["action"], prepend=-1) != 0)
    sets_off = (pieces["kind"] == Kind.MV) & pieces["from_rest"]
    firsts = np.flatnonzero(leads | changes | sets_off | np.roll(leads & (pieces["step"] == 0), 1))
    joined, leads = pieces.take(firsts), leads[firsts]
    for name in ("end", "x", "y", "theta"):
        joined[name] = pieces[name][np.append(firsts[1:], len(pieces)) - 1]
    for name in ("distance", "turn"):
        joined[name] = np.add.reduceat(pieces[name], firsts)
    joined["start"] = np.where(leads, joined["start"], np.roll(joined["end"], 1))
    lead = np.flatnonzero(leads)[joined["robot"]]
    joined["step"] = joined["step"][lead] + np.arange(len(joined)) - lead
    return joined


def _by_end(instructions: Records) -> Records:
    """All but the steps 0, which are given first."""
    later = instructions[instructions["step"] > 0]
    return later.take(later["end"].argsort(kind="stable"))
