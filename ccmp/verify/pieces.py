"""Stretches cut to spells of time, and their arithmetic, for the checks that work on whole arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Records
from ccmp.verify.timeline import Indices
from ccmp.verify.tracks import Tracks

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Pieces(NamedTuple):
    """Each stretch, from `since` to `until` seconds after its own start."""

    stretches: Records
    since: Floats
    until: Floats

    def only(self, chosen: Indices | Flags | slice) -> "Pieces":
        return Pieces(self.stretches[chosen], self.since[chosen], self.until[chosen])

    def speed(self, elapsed: Floats) -> Floats:
        return np.asarray(self.stretches["speed"] + self.stretches["accel"] * elapsed)

    def top_speed(self) -> Floats:
        """Of the wheel, in either direction."""
        return np.maximum(abs(self.speed(self.since)), abs(self.speed(self.until)))

    def rolled(self, elapsed: Floats) -> Floats:
        return self.speed(elapsed / 2) * elapsed

    def position(self, elapsed: Floats) -> tuple[Floats, Floats]:
        stretches = self.stretches
        ahead, heading = self.rolled(elapsed) * np.cos(stretches["steer"]), stretches["heading"]
        return stretches["x"] + ahead * np.cos(heading), stretches["y"] + ahead * np.sin(heading)

    def heading(self, elapsed: Floats, wheelbase: float) -> Floats:
        turned = self.rolled(elapsed) * np.sin(self.stretches["steer"]) / wheelbase
        return np.asarray(self.stretches["heading"] + turned)

    def note(self, column: Records, guilty: Flags, elapsed: Floats, values: Floats) -> None:
        """Fill in a sheet's column with each track's first guilty piece. Pieces must be in order of time."""
        rows = np.flatnonzero(guilty)
        tracks, firsts = np.unique(self.stretches["track"][rows], return_index=True)
        rows = rows[firsts]
        column["found"][tracks], column["value"][tracks] = True, values[rows]
        column["time"][tracks] = self.stretches["start"][rows] + elapsed[rows]
        column["x"][tracks], column["y"][tracks] = self.only(rows).position(elapsed[rows])


def moments(track: NDArray[np.integer], time: Floats) -> NDArray[np.complex128]:
    """Keys that sort by track and then by time, as numpy orders complex numbers."""
    return np.asarray(track + 1j * time)


def uncut(tracks: Tracks) -> Pieces:
    """Every stretch, for as long as it lasts."""
    start = tracks.stretches["start"]
    end = np.roll(start, -1)
    end[tracks.first[1:] - 1] = tracks.duration
    return Pieces(tracks.stretches, np.zeros(len(start)), end - start)


def cut(tracks: Tracks, track: NDArray[np.integer], start: Floats, end: Floats) -> tuple[Pieces, Indices]:
    """The pieces that make up each spell on a track, and the spell of each. No spell goes without a piece."""
    keys = moments(tracks.stretches["track"], tracks.stretches["start"])
    first = np.searchsorted(keys, moments(track, start), side="right") - 1
    counts = np.maximum(np.searchsorted(keys, moments(track, end)) - first, 1)
    spells = np.repeat(np.arange(len(first)), counts)
    rows = np.arange(len(spells)) + (first + counts - np.cumsum(counts))[spells]
    stretches, _, lasts = uncut(tracks).only(rows)
    since, until = (np.clip(edge[spells] - stretches["start"], 0.0, lasts) for edge in (start, end))
    return Pieces(stretches, since, until), spells
