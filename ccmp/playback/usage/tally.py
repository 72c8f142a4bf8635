"""Boil a plan's motion down to its distinct straight moves and the places where robots stand."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ccmp.model import Progress, Records
from ccmp.playback.passes import Playback, Reel, malformed

STAGE = "Measuring the plan"

Floats = NDArray[np.float64]

MOVE = np.dtype([(name, "f8") for name in ("x", "y", "bearing", "speed", "accel", "seconds", "count")])
"""A straight drive that is made `count` times. Its speed along `bearing` is never negative."""

STAND = np.dtype([(name, "f8") for name in ("x", "y", "standing", "turning", "handling")])
"""Robot-seconds spent on one spot. `standing` includes `handling`, but not `turning`."""

STILL = 1e-9
"""A speed, an acceleration or a steering rate below this is rounding error."""

_ALIKE = 1e-6
_BATCH_ROWS = 2**17
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Tally(NamedTuple):
    moves: Records
    stands: Records


def plays(playback: Playback) -> Counter[Reel]:
    """How often each block is played."""
    counts: Counter[Reel] = Counter()
    for reel, repeats in zip(playback.reels, playback.repeats, strict=True):
        counts[reel] += repeats
    return counts


def tally(playback: Playback, progress: Progress) -> Tally:
    """Every second of every robot, in either a move or a stand."""
    moves, stands = _Pile(MOVE, ("count",)), _Pile(STAND, ("standing", "turning", "handling"))
    counts = plays(playback)
    for done, (reel, count) in enumerate(counts.items()):
        stretches, handlings = reel.block.motion.whole(), reel.handlings
        durations = lasting(stretches, reel.block.duration)
        for first in range(0, len(stretches), _BATCH_ROWS):
            progress(STAGE, (done + first / len(stretches)) / len(counts))
            rows, seconds = stretches[first : first + _BATCH_ROWS], durations[first : first + _BATCH_ROWS]
            if not all(np.isfinite(rows[name]).all() for name in rows.dtype.names or ()):
                raise malformed("its motion holds a number that is not finite")
            rolls = (abs(rows["speed"]) > STILL) | (abs(rows["accel"]) > STILL)
            drives = rolls & (abs(np.cos(rows["steer"])) > 0.5)
            turns = rolls | (abs(rows["steer_rate"]) > STILL)
            moves.add(_moves(rows, seconds, drives, count))
            stands.add(_stands(rows, seconds * count, ~drives, turns))
        spent = (handlings["end"] - handlings["start"]) * count
        stands.add(_records(STAND, x=handlings["x"], y=handlings["y"], handling=spent))
    return Tally(moves.merged(), stands.merged())


def lengths(moves: Records) -> Floats:
    """The metres of each move."""
    metres: Floats = (moves["speed"] + moves["accel"] * moves["seconds"] / 2) * moves["seconds"]
    return metres


def lasting(rows: Records, duration: float) -> Floats:
    """The seconds from each row's start to its track's next row, or to the end of a block this long."""
    track, start = rows["track"], rows["start"]
    ends = np.full(len(rows), duration, np.float64)
    np.copyto(ends[:-1], start[1:], where=track[:-1] == track[1:])
    seconds: Floats = ends - start
    return seconds


def _moves(rows: Records, seconds: Floats, chosen: NDArray[np.bool_], count: int) -> Records:
    """The chosen stretches as moves. One that stops and rolls back makes two."""
    x, y, heading, speed, accel = (rows[name][chosen] for name in ("x", "y", "heading", "speed", "accel"))
    sense = np.sign(np.where(abs(speed) > STILL, speed, accel))
    speed, accel, seconds = abs(speed), accel * sense, seconds[chosen]
    bearing = heading + np.pi * (sense * np.cos(rows["steer"][chosen]) < 0)
    back = speed + accel * seconds < -_ALIKE
    outward = seconds.copy()
    outward[back] = speed[back] / -accel[back]
    there = _records(MOVE, x=x, y=y, bearing=bearing, speed=speed, accel=accel, seconds=outward, count=count)
    if not back.any():
        return there
    again = there[back]
    reach = lengths(again)
    again["x"] += reach * np.cos(again["bearing"])
    again["y"] += reach * np.sin(again["bearing"])
    again["bearing"] += np.pi
    again["speed"], again["accel"], again["seconds"] = 0.0, -accel[back], (seconds - outward)[back]
    return np.concatenate([there, again])


def _stands(rows: Records, spent: Floats, chosen: NDArray[np.bool_], turns: NDArray[np.bool_]) -> Records:
    x, y, spent, turns = rows["x"][chosen], rows["y"][chosen], spent[chosen], turns[chosen]
    return _records(STAND, x=x, y=y, standing=spent * ~turns, turning=spent * turns)


def _records(dtype: np.dtype[np.void], **columns: ArrayLike) -> Records:
    records = np.zeros(np.shape(columns["x"]), dtype)
    for name, column in columns.items():
        records[name] = column
    return records


class _Pile:
    """Gathers records, and joins those that differ only in the `summed` fields."""

    def __init__(self, dtype: np.dtype[np.void], summed: tuple[str, ...]) -> None:
        self._summed = summed
        self._keys = [name for name in dtype.names or () if name not in summed]
        self._parts, self._fresh = [np.zeros(0, dtype)], 0

    def add(self, records: Records) -> None:
        self._parts.append(records)
        self._fresh += len(records)
        if self._fresh > max(_BATCH_ROWS, len(self._parts[0])):
            self._parts, self._fresh = [self.merged()], 0

    def merged(self) -> Records:
        """Records are told apart by a 64-bit hash, which sorts many times faster than their fields."""
        records = np.concatenate(self._parts)
        hashes = np.zeros(len(records), np.uint64)
        for name in self._keys:
            hashes = (hashes ^ (np.rint(records[name] / _ALIKE) + 0.0).view(np.uint64)) * _MIXER
            hashes ^= hashes >> np.uint64(32)
        distinct, group = np.unique(hashes, return_inverse=True)
        member = np.empty(len(distinct), np.intp)
        member[group] = np.arange(len(records))
        merged = records.take(member)
        for name in self._summed:
            merged[name] = np.bincount(group, records[name], len(merged))
        return merged
