"""Random work and travel times. Nothing is ever quicker than the site's robot allows."""

from random import Random
from typing import NamedTuple

_BETWEEN_HOLD_UPS = 20.0
"""Seconds of driving at full speed, on average."""


class Noise(NamedTuple):
    """Work and travel take this `share` longer, on average, than they need."""

    share: float

    def mean(self, least: float) -> float:
        return least * (1 + self.share)

    def work(self, least: float, rng: Random) -> float:
        return least * (1 + self.share * rng.expovariate(1))

    def hold_up(self, seconds: float, rng: Random) -> float:
        """How long a robot is kept standing in so many seconds of driving. Mostly it is not."""
        lost = 0.0
        while (seconds := seconds - _BETWEEN_HOLD_UPS * rng.expovariate(1)) > 0:
            lost += self.share * _BETWEEN_HOLD_UPS * rng.expovariate(1)
        return lost


class RandomDelays:
    """Each robot has its own draws, made as it acts, so nothing that comes later can change them."""

    def __init__(self, noise: Noise, seed: int, robots: int) -> None:
        self._noise = noise
        self._travel, self._work = _streams("travel", seed, robots), _streams("work", seed, robots)

    def hold_up(self, robot: int, seconds: float) -> float:
        return self._noise.hold_up(seconds, self._travel[robot])

    def work(self, robot: int, least: float) -> float:
        return self._noise.work(least, self._work[robot])


def _streams(kind: str, seed: int, robots: int) -> list[Random]:
    return [Random(f"{kind} {seed} {robot}") for robot in range(robots)]
