"""Choose how many robots to use. More is not always quicker: past some number they only queue."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import Protocol

_WORTH_A_ROBOT = 0.01
"""With no number given, the smallest fleet within this share of the best makespan is taken."""
_CLEARLY_WORSE = 0.03
_RUNG = 1.06


class Trials(Protocol):
    """What each fleet size would achieve. A size that jams takes for ever."""

    @property
    def cheap(self) -> bool:
        """Whether there is time to try every size."""

    def at_best(self, robots: int) -> float:
        """A makespan that this many robots are not expected to beat. It never rises with their number."""

    def estimate(self, robots: int) -> float:
        """The makespan, from a trial that may be shorter than the real thing."""

    def makespan(self, robots: int) -> float:
        """The makespan of the real plan."""


def fastest(trials: Trials, most: int) -> int:
    """The fleet of at most so many that finishes soonest, or the smallest of those that do."""
    while True:
        best, worse = most, 0
        for robots in _sizes(most, trials.cheap):
            if trials.at_best(robots) > trials.estimate(best):
                break
            if trials.estimate(robots) <= trials.estimate(best):
                best, worse = robots, 0
            elif not trials.cheap and trials.estimate(robots) > (1 + _CLEARLY_WORSE) * trials.estimate(best):
                worse += 1
                if worse == 2:
                    break
        if best == 1 or math.isfinite(trials.makespan(best)):
            return best
        most = best - 1


def thriftiest(trials: Trials, most: int) -> int:
    """The fastest fleet, less the robots that add nothing."""
    best = fastest(trials, most)
    return fewest_within(trials, best, (1 + _WORTH_A_ROBOT) * trials.makespan(best))


def fewest_within(trials: Trials, enough: int, limit: float) -> int:
    """The smallest fleet whose real plan meets the limit, given a size that does."""
    sizes = range(1, enough)
    robots = 1 + bisect_left(sizes, True, key=lambda size: trials.at_best(size) <= limit)
    if not trials.cheap:
        scale = trials.makespan(enough) / trials.estimate(enough)
        robots = 1 + bisect_left(
            sizes, True, lo=robots - 1, key=lambda size: scale * trials.estimate(size) <= limit
        )
        while robots > 1 and trials.makespan(robots) <= limit and trials.makespan(robots - 1) <= limit:
            robots -= 1
    while trials.makespan(robots) > limit:
        robots += 1
    return robots


def _sizes(most: int, every: bool) -> Iterator[int]:
    """The sizes to try, downwards. Below the first they do not depend on it, so more robots add only choices."""
    rungs = [1]
    while rungs[-1] < most:
        rungs.append(rungs[-1] + 1 if every else max(rungs[-1] + 1, round(rungs[-1] * _RUNG)))
    yield most
    yield from reversed(rungs[:-1])
