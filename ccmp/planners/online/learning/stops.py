"""The station plan: which place a robot makes for next, and which it means to visit after that."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from random import Random
from typing import NamedTuple

from ccmp.model.location import Location
from ccmp.planners.online.learning.loads import Need
from ccmp.planners.online.learning.noise import Noise
from ccmp.planners.online.learning.parameters import StopParameters
from ccmp.planners.online.learning.qlearning import Budget, learn
from ccmp.planners.online.learning.travel import QuickestWays


class PlannedStop(NamedTuple):
    """The least seconds to get to a place, and to work there."""

    place: Location
    travel: float
    work: float


class Announcement(NamedTuple):
    """What another robot has yet to do. It chose the first place `since` seconds ago."""

    since: float
    visits: Sequence[PlannedStop]


def greedy_stop(times: QuickestWays, node: int, needs: Sequence[Need]) -> Location:
    """The nearest place at which there is something to do now."""
    return times.nearest(node, [p for need in needs if need.pick == needs[0].pick for p in need.places])[0]


def line_clears(line: Sequence[Announcement]) -> float:
    """The least seconds until robots that have all chosen one place are done there."""
    clock = 0.0
    for _, travel, work in sorted(other.visits[0] for other in line):
        clock = max(clock, travel) + work
    return clock


def learned_stops(
    times: QuickestWays,
    node: int,
    needs: Sequence[Need],
    others: Sequence[Announcement],
    noise: Noise,
    rng: Random,
    parameters: StopParameters | None = None,
) -> list[PlannedStop]:
    """The visits that should finish a load soonest, if the others do as they have announced."""
    parameters = parameters or StopParameters()
    needs = _within_horizon(times, node, needs, parameters)
    world = _Round(
        times, node, needs, [Future(others, noise, rng) for _ in range(parameters.futures)], noise, rng
    )
    actions = sum(len(need.places) for need in needs) << (len(needs) - 1)
    episodes = min(
        max(parameters.episodes_an_action * actions, parameters.least_episodes), parameters.most_episodes
    )
    states = learn(world, world.start, Budget(episodes, len(needs), parameters.exploring), rng)
    return [world.visit(*step) for step in zip([world.start, *states], states, strict=False)]


class Future:
    """One draw of the others' times. A place serves robots in the order in which they chose it."""

    def __init__(self, others: Sequence[Announcement], noise: Noise, rng: Random) -> None:
        self._chosen: dict[Location, list[float]] = defaultdict(list)
        self._free: dict[Location, list[float]] = defaultdict(lambda: [0.0])
        heap = [(-other.since, robot, 0) for robot, other in enumerate(others)]
        heapify(heap)
        while heap:
            chosen, robot, k = heappop(heap)
            place, travel, work = others[robot].visits[k]
            arrives = max(chosen, 0.0) + travel + noise.hold_up(travel, rng)
            leaves = max(arrives, self._free[place][-1]) + noise.work(work, rng)
            self._chosen[place].append(chosen)
            self._free[place].append(leaves)
            if k + 1 < len(others[robot].visits):
                heappush(heap, (leaves, robot, k + 1))

    def opens(self, place: Location, chosen: float) -> float:
        """When a place is free for a robot that chooses it at this time."""
        return self._free[place][bisect_right(self._chosen[place], chosen)]


class _Progress(NamedTuple):
    """Where the robot last stopped, by its number in the round, and the stops that are left, as bits."""

    at: int
    left: int


class _Round:
    """One robot's load as an environment. The work is the same in any order, so it costs nothing."""

    def __init__(
        self,
        times: QuickestWays,
        node: int,
        needs: Sequence[Need],
        futures: list[Future],
        noise: Noise,
        rng: Random,
    ) -> None:
        self._needs, self._futures, self._noise, self._rng = needs, futures, noise, rng
        self._stops = [(k, place) for k, need in enumerate(needs) for place in need.places]
        nodes = [*(times.arrival(node, place) for _, place in self._stops), node]
        self._travel = [[times.seconds(origin, place) for _, place in self._stops] for origin in nodes]
        self.start = _Progress(len(self._stops), (1 << len(needs)) - 1)
        self._picks = sum(1 << k for k, need in enumerate(needs) if need.pick)
        self._least = [self._least_travel(k) for k in range(len(needs))]
        self._future, self._episode, self._clock = futures[0], 0, 0.0

    def choices(self, state: _Progress) -> dict[_Progress, float]:
        allowed = state.left & self._picks or state.left
        least = sum(seconds for k, seconds in enumerate(self._least) if state.left >> k & 1)
        return {
            _Progress(stop, state.left ^ 1 << k): self._travel[state.at][stop] + least - self._least[k]
            for stop, (k, _) in enumerate(self._stops)
            if allowed >> k & 1
        }

    def restart(self) -> None:
        self._episode += 1
        self._future, self._clock = self._futures[self._episode % len(self._futures)], 0.0

    def take(self, state: _Progress, following: _Progress) -> float:
        (k, place), travel = self._stops[following.at], self._travel[state.at][following.at]
        arrives = self._clock + travel + self._noise.hold_up(travel, self._rng)
        begins = max(arrives, self._future.opens(place, self._clock))
        cost, self._clock = begins - self._clock, begins + self._noise.work(self._needs[k].seconds, self._rng)
        return cost

    def visit(self, state: _Progress, following: _Progress) -> PlannedStop:
        k, place = self._stops[following.at]
        return PlannedStop(place, self._travel[state.at][following.at], self._needs[k].seconds)

    def _least_travel(self, need: int) -> float:
        """To one of a need's places from any other need's."""
        own = [stop for stop, (k, _) in enumerate(self._stops) if k == need]
        return min(row[stop] for origin, row in enumerate(self._travel) if origin not in own for stop in own)


def _within_horizon(
    times: QuickestWays, node: int, needs: Sequence[Need], parameters: StopParameters
) -> list[Need]:
    """The nearest few needs, picks first, each with its nearest few places."""
    if len(needs) > parameters.horizon:
        found = times.nearest(node, [place for need in needs for place in need.places])
        rank = {place: k for k, place in enumerate(found)}
        needs = sorted(needs, key=lambda need: (not need.pick, min(map(rank.__getitem__, need.places))))
    return [
        need._replace(places=tuple(times.nearest(node, need.places)[: parameters.candidates]))
        if len(need.places) > parameters.candidates
        else need
        for need in needs[: parameters.horizon]
    ]
