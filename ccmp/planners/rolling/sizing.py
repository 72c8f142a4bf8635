"""Choose how many robots to use. More is not always quicker: past some number they only get in the way."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Protocol

_WORTH_A_ROBOT = 0.01
"""With no number given, the smallest fleet within this share of the best makespan is taken."""
_RUNG = 1.08
_UNCROWDED = 1.13
"""A fleet this close to running free is not beaten by a smaller one."""
_HOPELESS = 1.1
_NOISE = 0.015
"""About how far a short trial can be out."""


class Trials(Protocol):
    """What each fleet size would achieve. A size that jams takes for ever."""

    @property
    def cheap(self) -> bool:
        """Whether there is time to plan for every size."""

    def at_best(self, robots: int) -> float:
        """A makespan that this many robots cannot be expected to beat. It never rises with their number."""

    def estimates(self, sizes: Sequence[int]) -> list[float]:
        """The makespans, from trials that may be shorter than the real thing, run side by side."""

    def makespans(self, sizes: Sequence[int]) -> list[float]:
        """The makespans of the real plans, made side by side."""


def fastest(trials: Trials, most: int, *, thrifty: bool = False) -> int:
    """The fleet of at most so many that finishes soonest; if `thrifty`, less the robots that add nothing."""
    slack = _WORTH_A_ROBOT if thrifty else 0.0
    while True:
        if trials.cheap:
            found = _every_contender(trials, most, slack)
        else:
            found = _climb(trials, most, _finalists(trials, most))
        least = min(found.values())
        if math.isfinite(least) or min(found) == 1:
            return min(robots for robots in found if found[robots] <= (1 + slack) * least)
        most = min(found) - 1


def fewest_within(trials: Trials, most: int, limit: float) -> int:
    """The smallest fleet whose real plan meets the limit or, if none does, the fastest."""

    def in_time(size: int) -> bool:
        return trials.at_best(size) <= limit and trials.makespans([size])[0] <= limit

    robots = 1 + bisect_left(range(1, most), True, key=lambda size: trials.at_best(size) <= limit)
    enough = None if trials.cheap else _probably_enough(trials, robots, most, limit)
    if enough is None:
        enough = fastest(trials, most)
        if trials.makespans([enough])[0] > limit:
            return enough
    if not trials.cheap:
        robots += bisect_left(range(robots, enough), True, key=lambda n: trials.estimates([n])[0] <= limit)
        while robots > 1 and in_time(robots) and in_time(robots - 1):
            robots -= 1
    while robots < enough and not in_time(robots):
        robots += 1
    return min(robots, enough)


def _probably_enough(trials: Trials, robots: int, most: int, limit: float) -> int | None:
    """Grow the fleet in proportion to how late it is, while that helps. This spares crowded trials."""
    slower = math.inf
    while robots <= most and (estimate := trials.estimates([robots])[0]) < slower:
        if estimate <= limit and trials.makespans([robots])[0] <= limit:
            return robots
        robots, slower = max(robots + 1, round(robots * estimate / limit)), estimate
    return None


def _every_contender(trials: Trials, most: int, slack: float) -> dict[int, float]:
    """Plan every size that might win, so that allowing more robots can only add choices."""
    found: dict[int, float] = {}
    for robots in range(most, 0, -2):
        if found and trials.at_best(robots) > (1 + slack) * min(found.values()):
            break
        pair = [robots, robots - 1] if robots > 1 else [1]
        found |= zip(pair, trials.makespans(pair), strict=True)
    return found


def _finalists(trials: Trials, most: int) -> list[int]:
    """Step down a ladder that does not depend on `most`, until smaller fleets are clearly slower.

    Short trials flatter small fleets, so the finalists are the smallest to tie for best and the one above it.
    """
    sizes = _ladder(most)
    found: dict[int, float] = {}
    for k in range(0, len(sizes), 2):
        pair = sizes[k : k + 2]
        found |= zip(pair, trials.estimates(pair), strict=True)
        least = min(found.values())
        if found[most] == least <= _UNCROWDED * trials.at_best(most):
            return [most]
        if found[pair[-1]] > (1 + 2 * _NOISE) * least and math.isfinite(found[pair[-1]]):
            break
    best = sizes.index(min(robots for robots in found if found[robots] <= (1 + _NOISE / 3) * least))
    return [robots for robots in sizes[max(best - 1, 0) : best + 1] if found[robots] <= _HOPELESS * least]


def _climb(trials: Trials, most: int, finalists: list[int]) -> dict[int, float]:
    """Plan the finalists, then the next rungs up for as long as the largest fleet so far clearly wins."""
    found = dict(zip(finalists, trials.makespans(finalists), strict=True))
    for robots in reversed(_ladder(most)):
        *smaller, largest = sorted(found)
        if robots > largest and smaller and (1 + 2 * _NOISE) * found[largest] < found[smaller[-1]]:
            found[robots] = trials.makespans([robots])[0]
    return found


def _ladder(most: int) -> list[int]:
    """The sizes to try, downwards. A rung that trials could not tell from `most` is left out."""
    rungs = [1]
    while (rung := max(rungs[-1] + 1, round(rungs[-1] * _RUNG))) * (1 + 2 * _NOISE) < most:
        rungs.append(rung)
    return sorted({most, *rungs}, reverse=True)
