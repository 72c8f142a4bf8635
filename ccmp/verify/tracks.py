"""A block's well-formed stretches as the kernels take them, and the arithmetic of one stretch."""

import math
from typing import NamedTuple

import numpy as np

from ccmp.jit import kernel
from ccmp.model import STRETCH, Records
from ccmp.verify.faults import Record
from ccmp.verify.structure import for_kernels
from ccmp.verify.timeline import Indices

CREEP = 1e-9
"""A robot that rolls no more than this many metres in a stretch is standing, whichever way it faces."""

Gap = tuple[float, float, float, float, float, float]
"""One centre's position, velocity and acceleration relative to another's: x, y, vx, vy, ax, ay."""


class Tracks(NamedTuple):
    """Track `i` is `stretches[first[i] : first[i + 1]]`, which is never empty."""

    stretches: Records
    first: Indices
    duration: float

    @property
    def robots(self) -> int:
        return len(self.first) - 1


def split_tracks(records: Records, duration: float, robots: int) -> Tracks:
    """Find where each track begins."""
    first = np.searchsorted(records["track"], np.arange(robots + 1, dtype=np.int32))
    return Tracks(for_kernels(records, STRETCH), first, duration)


@kernel
def rolled(stretch: Record, elapsed: float) -> float:
    """Metres that the wheel has rolled forward, `elapsed` seconds into the stretch."""
    distance: float = (stretch.speed + stretch.accel * elapsed / 2) * elapsed
    return distance


@kernel
def position(stretch: Record, elapsed: float) -> tuple[float, float]:
    """Where the centre is, in a stretch that does not curve."""
    ahead = rolled(stretch, elapsed) * math.cos(stretch.steer)
    return stretch.x + ahead * math.cos(stretch.heading), stretch.y + ahead * math.sin(stretch.heading)


@kernel
def points_ahead(stretch: Record) -> bool:
    """Whether the wheel is set nearer to driving straight than to spinning on the spot."""
    ahead: bool = abs(stretch.steer) < math.pi / 4
    return ahead
