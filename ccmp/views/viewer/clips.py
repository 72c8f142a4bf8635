"""Cut a window of a plan into clips: a few minutes of it each, which `assets/clip.js` can play alone."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Point, Records
from ccmp.playback.passes import Playback, malformed
from ccmp.playback.usage import Bays, Charge, Releases
from ccmp.playback.usage.tally import STILL, Floats
from ccmp.views.viewer.bundle import pack
from ccmp.views.viewer.goods import Goods
from ccmp.views.viewer.spans import Part, by_robot, parts_of, ticks

_LONGEST_CLIP = 512.0
_CLIP_ROWS = 40_000
_MOST_PASSES = 10_000
_ROWS_PER_PASS = 300  # starting a pass costs about what this many stretches do
_PROBES = 8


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


class Cutter:
    """Cuts clips, with positions counted from `origin`. One thread may use it at a time."""

    def __init__(self, playback: Playback, origin: Point) -> None:
        site, service = playback.plan.site, playback.plan.service
        self._playback, self._origin = playback, origin
        self._goods, self._bays = Goods(playback), Bays(site)
        self._charge = Charge(playback, site.robot.battery) if site.robot.battery else None
        self._releases = Releases(service.orders) if service else None

    def clip_seconds(self) -> float:
        """A power of two for which a clip is quick to cut and to unpack, judging by moments all through."""
        duration, seconds = self._playback.run_starts[-1], _LONGEST_CLIP
        for moment in np.linspace(0, duration, _PROBES, endpoint=False).tolist():
            while seconds > 1 and self._is_heavy(moment, moment + seconds):
                seconds /= 2
        return seconds

    def cut(self, start: float, end: float) -> bytes:
        """The bundle that plays from `start` to `end`, both included."""
        parts = list(islice(parts_of(self._playback, start, end), _MOST_PASSES + 1))
        if len(parts) > _MOST_PASSES:
            raise malformed(f"it plays over {_MOST_PASSES:,} blocks between {start:g} s and {end:g} s")
        return pack(
            {
                "start": start,
                "stretches": self._describe_motion(parts),
                "charge": self._describe_charge(self._charge, parts) if self._charge else None,
                "releases": _describe_releases(self._releases, start, end) if self._releases else None,
                **self._goods.describe(parts),
            }
        )

    def _is_heavy(self, start: float, end: float) -> bool:
        rows = 0
        for part in parts_of(self._playback, start, end):
            rows += _ROWS_PER_PASS + len(self._stretches(part))
            if rows > _CLIP_ROWS:
                return True
        return False

    def _stretches(self, part: Part) -> Records:
        block = self._playback.reels[part.at.run].block
        rows = part.in_force(block.motion.between(max(part.start, 0.0), min(part.end, block.duration)))
        if not np.array_equal(np.unique(rows["track"]), np.arange(self._playback.plan.robots)):
            raise malformed("a robot has no motion")
        return rows

    def _describe_motion(self, parts: list[Part]) -> dict[str, object]:
        stretches = list(map(self._stretches, parts))
        order, firsts = by_robot(self._playback, parts, stretches)
        rows = np.concatenate(stretches).take(order)
        return {
            "firsts": firsts,
            "steps": np.diff(ticks(rows["start"]), prepend=np.int32(0)),
            "x": (rows["x"] - self._origin[0]).astype(np.float32),
            "y": (rows["y"] - self._origin[1]).astype(np.float32),
            "heading": _single(rows["heading"] % math.tau),
            **{name: _single(rows[name]) for name in ("steer", "speed", "accel")},
            "steerRate": _single(rows["steer_rate"]),
            "inBay": self._bays.hold(rows["x"], rows["y"]).astype(np.uint8),
        }

    def _describe_charge(self, charge: Charge, parts: list[Part]) -> dict[str, object]:
        knots = [part.in_force(charge.knots(part.at)) for part in parts]
        order, firsts = by_robot(self._playback, parts, knots)
        rows = np.concatenate(knots).take(order)
        level, rate = (rows[name].astype(np.float32) for name in ("level", "rate"))
        return {"firsts": firsts, "start": ticks(rows["start"]), "level": level, "rate": rate}


def _describe_releases(releases: Releases, start: float, end: float) -> dict[str, object]:
    """`totals` has the units released by the start, and then by each of the `times`."""
    first, stop = releases.count_by(start), releases.count_by(end)
    totals = releases.totals[first : stop + 1].astype(np.float64)
    return {"times": ticks(releases.times[first:stop] - start), "totals": totals}


def _single(values: Floats) -> NDArray[np.float32]:
    """In single precision, with rounding error near zero made zero, which tells the page what is at rest."""
    return np.where(abs(values) > STILL, values, 0.0).astype(np.float32)
