"""Cut a window of a plan into clips: a few minutes of motion and goods each, playable on their own."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.formats.cargo import NO_LOT, Cargo
from ccmp.formats.playback import Indices, Pass, Playback, grouped, malformed
from ccmp.formats.usage import Deliveries
from ccmp.formats.usage.tally import STILL, Floats
from ccmp.formats.viewer.bundle import pack
from ccmp.model import Point, Records

TICK = 1e-4
"""A clip's times are whole numbers of this many seconds from its start."""

_LONGEST_CLIP = 512.0
_CLIP_ROWS = 60_000
_ROWS_PER_PASS = 300  # starting a pass costs about what this many stretches do
_MOST_TICKS = 2**30


class Window(NamedTuple):
    """A span of a plan, in clips of `clip_seconds`; the last may be shorter."""

    start: float
    end: float
    clip_seconds: float

    @property
    def clips(self) -> int:
        return max(1, math.ceil((self.end - self.start) / self.clip_seconds))

    def span(self, clip: int) -> tuple[float, float]:
        first, last = (self.start + number * self.clip_seconds for number in (clip, clip + 1))
        return first, min(last, self.end)


class _Goods(NamedTuple):
    """A pass's drivers, and the lot of each of its handlings."""

    at: Pass
    drivers: Indices
    lots: Indices


class Cutter:
    """Cuts clips, with positions counted from `origin`. One thread may use it at a time."""

    def __init__(self, playback: Playback, origin: Point) -> None:
        site = playback.plan.site
        self._playback, self._origin = playback, origin
        self._cargo, self._deliveries = Cargo(playback), Deliveries(playback)
        shelves = {name: len(site.stations) + index for index, name in enumerate(site.shelves)}
        if not all(lot.shelf in shelves for lot in self._cargo.lots):
            raise malformed("a lot lies on no shelf of the site")
        self._lot_places = np.array([shelves[lot.shelf] for lot in self._cargo.lots], np.intp)
        self._latest: _Goods | None = None

    def clip_seconds(self) -> float:
        """A power of two for which a clip is quick to cut and to unpack, judging by moments all through."""
        duration = self._playback.run_starts[-1]
        seconds = _LONGEST_CLIP
        for moment in np.linspace(0, duration, 8, endpoint=False).tolist() if duration else ():
            while seconds > 1 and self._is_heavy(moment, moment + seconds):
                seconds /= 2
        return seconds

    def cut(self, start: float, end: float) -> bytes:
        """The bundle that plays from `start` to `end`, both included."""
        passes = list(self._passes(start, end))
        return pack({"start": start, **self._motion(passes, start, end), **self._goods(passes, start, end)})

    def _is_heavy(self, start: float, end: float) -> bool:
        rows = 0
        for at in self._passes(start, end):
            rows += _ROWS_PER_PASS + len(self._stretches(at, start, end))
            if rows > _CLIP_ROWS:
                return True
        return False

    def _passes(self, start: float, end: float) -> Iterator[Pass]:
        at: Pass | None = self._playback.pass_at(start)
        while at is not None and self._playback.start(at) <= end:
            yield at
            at = self._playback.following(at)

    def _stretches(self, at: Pass, start: float, end: float) -> Records:
        """The pass's stretches that are in force within the span, timed from the span's start."""
        block, offset = self._playback.reels[at.run].block, self._playback.start(at)
        first, last = max(start - offset, 0.0), end - offset
        rows = block.motion.between(first, min(last, block.duration))
        wanted = rows["start"] <= last
        wanted[:-1] &= (rows["track"][:-1] != rows["track"][1:]) | (rows["start"][1:] > first)
        rows = rows.compress(wanted)
        if not np.array_equal(np.unique(rows["track"]), np.arange(self._playback.plan.robots)):
            raise malformed("a robot has no motion")
        rows["start"] += offset - start
        return rows

    def _motion(self, passes: list[Pass], start: float, end: float) -> dict[str, object]:
        parts = [self._stretches(at, start, end) for at in passes]
        robots = [self._playback.drivers(at)[part["track"]] for at, part in zip(passes, parts, strict=True)]
        order, firsts = self._by_robot(np.concatenate(robots))
        rows = np.concatenate(parts).take(order)
        stretches = {
            "firsts": firsts,
            "steps": np.diff(_ticks(rows["start"]), prepend=np.int32(0)),
            "x": (rows["x"] - self._origin[0]).astype(np.float32),
            "y": (rows["y"] - self._origin[1]).astype(np.float32),
            "heading": _single(rows["heading"] % math.tau),
            **{name: _single(rows[name]) for name in ("steer", "speed", "accel")},
            "steerRate": _single(rows["steer_rate"]),
        }
        return {"stretches": stretches}

    def _goods(self, passes: list[Pass], start: float, end: float) -> dict[str, object]:
        loads, delivered = self._opening(passes[0], start)
        parts = [self._handlings(at, start, end) for at in passes]
        rows, robots, lots = (np.concatenate(column) for column in zip(*parts, strict=True))
        order, firsts = self._by_robot(robots)
        rows, lots = rows.take(order), lots[order]
        known = np.unique(np.concatenate([[NO_LOT], loads, lots]))
        handlings = {
            "firsts": firsts,
            "start": _ticks(rows["start"]),
            "end": _ticks(rows["end"]),
            "pick": rows["pick"].astype(np.uint8),
            "place": np.where(rows["at_shelf"], self._lot_places[lots], rows["place"]).astype(np.int32),
            "product": known.searchsorted(lots).astype(np.int32),
        }
        return {
            "delivered": delivered,
            "products": [None, *map(self._cargo.product, known[1:].tolist())],
            "loads": known.searchsorted(loads).astype(np.int32),
            "handlings": handlings,
        }

    def _opening(self, at: Pass, start: float) -> tuple[Indices, int]:
        """Each robot's lot, and the units delivered, before any handling that the clip holds has ended."""
        reel, goods = self._playback.reels[at.run], self._goods_of(at)
        over = np.flatnonzero(reel.handlings["end"] < start - self._playback.start(at))
        picks = reel.handlings["pick"]
        latest = np.full(len(goods.drivers), -1)
        np.maximum.at(latest, goods.drivers[reel.tracks[over]], over)
        loads, has_handled = self._cargo.carried(at, np.arange(len(latest))), latest >= 0
        loads[has_handled] = np.where(picks[latest[has_handled]], goods.lots[latest[has_handled]], NO_LOT)
        return loads, self._deliveries.before(at) + int((~picks[over]).sum())

    def _handlings(self, at: Pass, start: float, end: float) -> tuple[Records, Indices, Indices]:
        """The pass's handlings that touch the span, timed from its start, with their robots and lots."""
        offset, goods = self._playback.start(at), self._goods_of(at)
        handlings = self._playback.reels[at.run].handlings
        wanted = (handlings["end"] >= start - offset) & (handlings["start"] <= end - offset)
        rows = handlings.compress(wanted)
        rows["start"] += offset - start
        rows["end"] += offset - start
        return rows, goods.drivers[rows["track"]], goods.lots[wanted]

    def _goods_of(self, at: Pass) -> _Goods:
        if self._latest is None or self._latest.at != at:
            drivers = self._playback.drivers(at)
            self._latest = _Goods(at, drivers, self._cargo.moved(at, drivers[np.newaxis])[0])
        return self._latest

    def _by_robot(self, robots: Indices) -> tuple[Indices, NDArray[np.int32]]:
        """The order that groups rows by robot, and where each robot's rows then begin and the last's end."""
        order = grouped(robots)
        return order, robots[order].searchsorted(np.arange(self._playback.plan.robots + 1)).astype(np.int32)


def _ticks(seconds: Floats) -> NDArray[np.int32]:
    """Only a robot at rest holds one stretch for long enough to meet the limit."""
    ticks: NDArray[np.int32] = np.rint(seconds / TICK).clip(-_MOST_TICKS, _MOST_TICKS - 1).astype(np.int32)
    return ticks


def _single(values: Floats) -> NDArray[np.float32]:
    """In single precision, with rounding error near zero made zero, which tells the page what is at rest."""
    return np.where(abs(values) > STILL, values, 0.0).astype(np.float32)
