"""Random work and travel times. Nothing is ever quicker than the site's robot allows."""

from random import Random
from typing import NamedTuple


class Noise(NamedTuple):
    """Work and travel take this `share` longer, on average, than they need."""

    share: float
    between_hold_ups: float = 20.0
    """Seconds of driving at full speed, on average."""

    def mean(self, least: float) -> float:
        return least * (1 + self.share)

    def work(self, least: float, rng: Random) -> float:
        return least * (1 + self.share * rng.expovariate(1))

    def hold_up(self, seconds: float, rng: Random) -> float:
        """How long a robot is kept standing in so many seconds of driving. Mostly it is not."""
        lost = 0.0
        while (seconds := seconds - self.between_hold_ups * rng.expovariate(1)) > 0:
            lost += self.share * self.between_hold_ups * rng.expovariate(1)
        return lost


class RandomDelays:
    """Each robot has its own draws, made leg by leg, so nothing that comes later can change them."""

    def __init__(self, noise: Noise, seed: int, robot: int) -> None:
        self._noise = noise
        self._travel, self._work = (Random(f"{kind} {seed} {robot}") for kind in ("travel", "work"))

    def hold_up(self, seconds: float) -> tuple[float, float]:
        """The seconds lost on a drive, and the share of it that is still ahead when they are."""
        return self._noise.hold_up(seconds, self._travel), self._travel.random()

    def work(self, least: float) -> float:
        return self._noise.work(least, self._work)
