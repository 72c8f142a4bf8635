"""Random work and travel times. Nothing is ever quicker than the site's robot allows."""

from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

from ccmp.dispatch.logbook import Logbook, Pose
from ccmp.dispatch.places import Place
from ccmp.dispatch.steps import Executor
from ccmp.dispatch.tasks import Task
from ccmp.model import Site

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


class NoisyExecutor(Executor):
    """Each robot has its own draws, made as it acts, so nothing that comes later can change them."""

    def __init__(self, site: Site, starts: Sequence[Pose], noise: Noise, seed: int) -> None:
        super().__init__(site, starts, lock_step=False)
        self._logbook = _NoisyLogbook(site, starts, noise, seed)
        self._noise, self._luck = noise, _streams("travel", seed, len(starts))

    def _drive(self, robot: int, to: complex, now: float) -> None:
        driver = self._drivers[robot]
        seconds = abs(to - driver.position) / self._site.robot.max_speed
        if lost := self._noise.hold_up(seconds, self._luck[robot]):
            driver.stop()
            driver.free = max(driver.free, now) + lost
        super()._drive(robot, to, now)


class _NoisyLogbook(Logbook):
    def __init__(self, site: Site, starts: Sequence[Pose], noise: Noise, seed: int) -> None:
        super().__init__(site, starts)
        self._noise, self._luck = noise, _streams("work", seed, len(starts))

    def handle(
        self, robot: int, start: float, task: Task, place: Place, *, pick: bool, **where: Any
    ) -> float:
        lasts = self._noise.work(handling_time(self.site, pick), self._luck[robot])
        return super().handle(robot, start, task, place, pick=pick, lasts=lasts, **where)


def handling_time(site: Site, pick: bool) -> float:
    """The least that a unit takes."""
    return site.robot.pick_time if pick else site.robot.drop_time


def _streams(kind: str, seed: int, robots: int) -> list[Random]:
    return [Random(f"{kind} {seed} {robot}") for robot in range(robots)]
