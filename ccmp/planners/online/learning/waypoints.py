"""The waypoint plan: the poses by which a robot goes to the place that it has chosen."""

import math
from collections import defaultdict
from random import Random
from typing import NamedTuple

from ccmp.engine.graph import EMPTY, LOADED, Floats
from ccmp.engine.router import Router
from ccmp.planners.online.learning.noise import Noise
from ccmp.planners.online.learning.parameters import WaypointParameters
from ccmp.planners.online.learning.qlearning import Budget, learn

_MOST_ACTIONS = 10_000
"""No quickest way has more primitives."""


def learned_vias(
    router: Router,
    robot: int,
    left: Floats,
    loaded: bool,
    noise: Noise,
    rng: Random,
    parameters: WaypointParameters,
) -> list[int]:
    """Where the way that should be quickest in the traffic stops, off the quickest on an empty floor.

    `left` is the seconds to the place from each node. Of many such poses, a few are given, evenly spread.
    """
    traffic = _Traffic(router, robot, left, loaded, noise, rng, parameters.longest_wait)
    shortest = learn(traffic, traffic.start, Budget(0, _MOST_ACTIONS, 0.0), rng)
    if not shortest:
        return []
    episodes = max(parameters.actions // len(shortest), parameters.least_episodes)
    way = learn(
        traffic,
        traffic.start,
        Budget(episodes, 2 * len(shortest) + 8, parameters.exploring, parameters.forgetting),
        rng,
    )
    if left[way[-1].node]:
        return []
    usual = {node for node, _ in shortest}
    fresh = [node for node, _ in way[:-1] if node < router.floor.graph.rest_nodes and node not in usual]
    count = min(len(fresh), parameters.most_vias)
    return [fresh[(2 * k + 1) * len(fresh) // (2 * count)] for k in range(count)]


class _Reached(NamedTuple):
    """A robot that has just `spun` must drive, or the learner would spend its episodes turning about."""

    node: int
    spun: bool


class _Traffic:
    """An environment whose states are the motion graph's nodes. The reservation table is its forecast."""

    def __init__(
        self,
        router: Router,
        robot: int,
        left: Floats,
        loaded: bool,
        noise: Noise,
        rng: Random,
        longest_wait: float,
    ) -> None:
        self._fleet, self._robot, self._left, self._loads = (
            router.fleet,
            robot,
            left,
            LOADED if loaded else EMPTY,
        )
        self._noise, self._rng, self._longest_wait = noise, rng, longest_wait
        node, self._sets_off = router.free(robot)
        self.start, self._clock = _Reached(node, False), self._sets_off
        self._moves: dict[int, dict[_Reached, tuple[int, float]]] = {}
        """By source and target, a primitive and its seconds."""
        self._windows: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        """By primitive, times that were asked about, each with the window that follows it."""

    def choices(self, state: _Reached) -> dict[_Reached, float]:
        if state.node not in self._moves:
            self._moves[state.node] = self._moves_from(state.node) if self._left[state.node] else {}
        moves = self._moves[state.node]
        drives = [onward for onward in moves if not (state.spun and onward.spun)]
        return {onward: moves[onward][1] + self._left.item(onward.node) for onward in drives or moves}

    def restart(self) -> None:
        self._clock = self._sets_off

    def take(self, state: _Reached, following: _Reached) -> float:
        """A hold-up moves the clock. It is as likely on any way, so it is left out of the cost."""
        primitive, seconds = self._moves[state.node][following]
        wait = min(self._opens(primitive) - self._clock, self._longest_wait)
        if wait and state.node >= self._fleet.floor.graph.rest_nodes:
            wait += 2 * self._fleet.world.grace  # it must brake, and pull away again
        self._clock += wait + seconds + self._noise.hold_up(seconds, self._rng)
        return wait + seconds

    def _moves_from(self, node: int) -> dict[_Reached, tuple[int, float]]:
        world = self._fleet.world
        first, end = world.nodes[node][["first", "end"]].item()
        listed = world.primitives[first:end][["target", "line", "duration", "loads"]].tolist()
        return {
            _Reached(target, line < 0): (primitive, seconds)
            for primitive, (target, line, seconds, loads) in enumerate(listed, first)
            if loads & self._loads
        }

    def _opens(self, primitive: int) -> float:
        for asked, opens, closes in self._windows[primitive]:
            if asked <= self._clock <= closes:
                return max(opens, self._clock)
        opens, closes = self._fleet.window(self._robot, primitive, self._clock)
        self._windows[primitive].append((self._clock, opens, closes if opens < math.inf else math.inf))
        return opens
