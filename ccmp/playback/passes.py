"""Random access to a plan's passes: when each is played, and which robot drives each track.

Everything is found by arithmetic on runs and permutations, so the billionth pass costs what the first does.
"""

import math
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import NO_ROUTE, Block, InputError, Plan, Records

BATCH_ROWS = 2**15
"""About how many lines to make at once."""

Indices = NDArray[np.intp]


class Pass(NamedTuple):
    """One playing of a block: the index of its run, and how many of the run's repeats came before it."""

    run: int
    repeat: int


def malformed(what: str) -> InputError:
    """The error for a plan that makes too little sense to be exported."""
    return InputError(f"The plan cannot be exported: {what}. Run `ccmp verify` on it to see what is wrong.")


class Reel:
    """A block, with what playing it needs. Each part is worked out when it is first asked for."""

    def __init__(self, block: Block, plan: Plan, routes: int) -> None:
        self.block, self._plan, self._routes = block, plan, routes

    @cached_property
    def successor(self) -> Indices:
        if sorted(self.block.successor.tolist()) != list(range(self._plan.robots)):
            raise malformed("a block's successors are not a permutation of its tracks")
        return self.block.successor.astype(np.intp)

    @cached_property
    def predecessor(self) -> Indices:
        return self.successor.argsort()

    @cached_property
    def handlings(self) -> Records:
        handlings, plan = self.block.handlings, self._plan
        track, place, start, end = (handlings[name] for name in ("track", "place", "start", "end"))
        routes = self.block.route_numbers
        if routes.shape != track.shape or not ((routes >= NO_ROUTE) & (routes < self._routes)).all():
            raise malformed("a pick or drop is on a route that does not exist")
        places = np.where(handlings["at_shelf"], len(plan.site.shelves), len(plan.site.stations))
        places[self.block.on_manifest] = len(plan.manifests)
        sound = (track >= 0) & (track < plan.robots) & (place >= 0) & (place < places)
        sound &= (start >= 0) & (start <= end) & np.isfinite(end + handlings["x"] + handlings["y"])
        if not (sound.all() and (start[:-1] <= start[1:]).all()):
            raise malformed("a block's picks and drops are out of range or out of order")
        return handlings

    @cached_property
    def tracks(self) -> Indices:
        """The track of each handling."""
        return self.handlings["track"].astype(np.intp)


class Playback:
    """The clock and the drivers of a plan."""

    def __init__(self, plan: Plan) -> None:
        routes = len(plan.workload.routes)
        reels = [Reel(block, plan, routes) for block in plan.blocks]
        if not all(0 <= block < len(reels) and 0 < repeats < 2**62 for block, repeats in plan.runs):
            raise malformed("a run has no such block, or an impossible number of repeats")
        if not all(0 <= reel.block.duration < math.inf for reel in reels):
            raise malformed("a block has an impossible duration")
        if plan.robots < 0 or (plan.robots and not plan.runs):
            raise malformed("its robots stand nowhere")
        if any(len(reel.block.successor) != plan.robots for reel in reels):
            raise malformed("a block does not have a track for each robot")
        self.plan = plan
        self.reels = [reels[run.block] for run in plan.runs]
        self.repeats = [int(run.repeats) for run in plan.runs]
        lengths = (reel.block.duration * n for reel, n in zip(self.reels, self.repeats, strict=True))
        self.run_starts = list(accumulate(lengths, initial=0.0))
        self._drivers_by_run = [np.arange(plan.robots)]

    def start(self, at: Pass) -> float:
        """Seconds from the start of the plan to the start of this pass."""
        return self.run_starts[at.run] + at.repeat * self.reels[at.run].block.duration

    def pass_at(self, time: float) -> Pass:
        """The last pass that starts no later than `time`, which is not negative."""
        run = min(bisect_right(self.run_starts, time), len(self.reels)) - 1
        later = bisect_right(range(self.repeats[run]), time, key=lambda n: self.start(Pass(run, n)))
        return Pass(run, later - 1)

    def following(self, at: Pass) -> Pass | None:
        """The next pass, if there is one."""
        if at.repeat + 1 < self.repeats[at.run]:
            return Pass(at.run, at.repeat + 1)
        return Pass(at.run + 1, 0) if at.run + 1 < len(self.reels) else None

    def drivers(self, at: Pass) -> Indices:
        """The robot on each track in this pass."""
        for run in range(len(self._drivers_by_run) - 1, at.run):
            self._drivers_by_run.append(self.drivers(Pass(run, self.repeats[run])))
        return self._drivers_by_run[at.run][power(self.reels[at.run].predecessor, at.repeat)]

    def drivers_from(self, at: Pass, passes: int) -> Indices:
        """A row of `drivers` for each of so many passes of one run."""
        rows, leap = self.drivers(at)[np.newaxis], self.reels[at.run].predecessor
        while len(rows) < passes:
            rows, leap = np.concatenate([rows, rows[: passes - len(rows), leap]]), leap[leap]
        return rows


def grouped(keys: NDArray[np.integer]) -> Indices:
    """The stable order of keys that are not negative. numpy sorts narrow integers by radix, much faster."""
    return keys.astype(np.min_scalar_type(keys.max(initial=0))).argsort(kind="stable")


def power(permutation: Indices, exponent: int) -> Indices:
    """The permutation applied `exponent` times."""
    result = np.arange(len(permutation))
    while exponent:
        if exponent & 1:
            result = permutation[result]
        permutation = permutation[permutation]
        exponent >>= 1
    return result
