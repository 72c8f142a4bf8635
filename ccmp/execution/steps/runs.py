"""A straight drive from rest to rest, whose end can be moved on while the robot is under way."""

import math
from typing import NamedTuple

from ccmp.model import Robot

_INSTANT = 1e-9
_TRIES = 4
"""The moments of its braking at which a robot may think again."""


class Gate(NamedTuple):
    """A mark that may not be passed before some time."""

    metres: float
    time: float


class Push(NamedTuple):
    """An acceleration that is held from this time, distance and speed on."""

    start: float
    metres: float
    speed: float
    accel: float


class StraightRun:
    """It always ends by braking to rest at `length`. Extending it makes it no later at any point."""

    __slots__ = ("_gates", "_limits", "end", "length", "pushes")

    def __init__(self, limits: Robot, length: float, earliest: float, gates: list[Gate]) -> None:
        self._limits, self._gates, self.length = limits, gates, length
        if gates:
            trial = self._to_rest(0.0, 0.0, 0.0, length)
            earliest = max(earliest, *(gate.time - _time_at(trial, gate.metres) for gate in gates))
        self.pushes = self._to_rest(earliest, 0.0, 0.0, length)
        self.end = self._stop_time()

    @property
    def braking(self) -> float:
        """The last moment at which it can be extended without losing speed."""
        return self.pushes[-1].start

    def time_at(self, metres: float) -> float:
        return _time_at(self.pushes, metres)

    def extend(self, length: float, earliest: float, gates: list[Gate]) -> bool:
        """Go on to a new `length`, unless the robot must stop first. These gates count from the old one."""
        braking = self.pushes[-1]
        earliest = max(earliest, braking.start)
        if earliest >= self.end - _INSTANT:
            return False
        ahead = [gate for gate in self._gates if gate.time > earliest]
        ahead += [Gate(self.length + gate.metres, gate.time) for gate in gates]
        for attempt in range(_TRIES):
            time = earliest + (self.end - earliest) * attempt / _TRIES
            speed = braking.speed + braking.accel * (time - braking.start)
            metres = braking.metres + (braking.speed + speed) / 2 * (time - braking.start)
            pushes = self._to_rest(time, metres, speed, length)
            if all(g.metres < metres or _time_at(pushes, g.metres) >= g.time - _INSTANT for g in ahead):
                self._splice(pushes)
                self._gates, self.length, self.end = ahead, length, self._stop_time()
                return True
        return False

    def _splice(self, pushes: list[Push]) -> None:
        if pushes[0].start == self.braking:
            self.pushes.pop()
        carries_on = self.pushes and len(pushes) > 1 and self.pushes[-1].accel == pushes[0].accel
        self.pushes += pushes[1:] if carries_on else pushes

    def _stop_time(self) -> float:
        return self.braking + self.pushes[-1].speed / self._limits.max_accel

    def _to_rest(self, time: float, metres: float, speed: float, length: float) -> list[Push]:
        """The quickest way from this state to rest at `length`."""
        accel = self._limits.max_accel
        peak = min(self._limits.max_speed, math.sqrt(accel * (length - metres) + speed**2 / 2))
        pushes = []
        if peak - speed > _INSTANT * accel:
            pushes.append(Push(time, metres, speed, accel))
            time, metres = time + (peak - speed) / accel, metres + (peak**2 - speed**2) / (2 * accel)
        brake_at = length - peak**2 / (2 * accel)
        if brake_at - metres > _INSTANT * peak:
            pushes.append(Push(time, metres, peak, 0.0))
            time += (brake_at - metres) / peak
        return [*pushes, Push(time, brake_at, peak, -accel)]


def _time_at(pushes: list[Push], metres: float) -> float:
    for push in reversed(pushes):
        if (gone := metres - push.metres) > 0:
            speed = math.sqrt(max(push.speed**2 + 2 * push.accel * gone, 0.0))
            return push.start + 2 * gone / (push.speed + speed)
    return pushes[0].start
