"""Work out which waiting robots go where, so that some spots fall vacant."""

import math
from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from ccmp.planners.online.ipp.fleet import Agent, Fleet
from ccmp.planners.online.ipp.reservations import Closures

_DISTURBANCE = 5.0
"""Moving one more robot is thought as bad as a wait of so many seconds."""


class Shift(NamedTuple):
    """A robot is to wait in `pose`, from about `time`."""

    agent: Agent
    pose: int
    time: float


class Shunting:
    """It plans no motion, but looks only at where the robots will be once they have all stopped.

    The robot that is being `helped` stays where it is. Times are rough, and only decide between choices.
    """

    def __init__(self, fleet: Fleet, spots: Collection[int], helped: Agent, now: float) -> None:
        self._routes, self._spots = fleet.routes, spots
        self._closed = Closures(fleet.reservations, helped.number, now)
        self._barred = fleet.routes.node[helped.waits_in]
        self._waiting = {
            fleet.routes.node[agent.waits_in]: Shift(agent, agent.waits_in, agent.rests(now)[-1].time)
            for agent in fleet.agents
            if agent is not helped
        }

    def vacate(self, spots: Sequence[int]) -> list[Shift] | None:
        """Moves that empty these spots of a route, last first. Each is possible after those before it."""
        shifts, wanted = [], set(spots)
        for spot in reversed(spots):
            if spot in self._waiting:
                if not (chain := self._chain(self._waiting[spot], wanted)):
                    return None
                del self._waiting[spot]
                self._waiting.update((self._routes.node[shift.pose], shift) for shift in chain)
                shifts += chain
        return shifts

    def _chain(self, first: Shift, wanted: set[int]) -> list[Shift]:
        """The way to the spot that is vacant for good the soonest, and is not `wanted`.

        Each robot met on the way takes over and leaves its spot to the one behind. The foremost goes first.
        """
        routes, serial = self._routes, count(1)
        queue: list[tuple[float, int, int, Agent, list[Shift]]] = [
            (first.time, 0, first.pose, first.agent, [])
        ]
        seen: set[int] = set()
        met = {first.agent}
        best: list[Shift] = []
        while queue and not (best and best[0].time <= queue[0][0]):
            time, _, pose, mover, behind = heappop(queue)
            node = routes.node[pose]
            if pose in seen or node == self._barred:
                continue
            there = self._waiting.get(node)
            if there is None and node in self._spots and node not in wanted:
                vacant = max(time, self._closed.last_opens(routes.stand[pose]))
                if not best or vacant < best[0].time:
                    best = [Shift(mover, pose, vacant), *behind]
            if there is None or there.agent is mover:
                seen.add(pose)
                for other in routes.hops[pose]:
                    seconds = math.dist(routes.point(pose), routes.point(other)) / routes.site.robot.max_speed
                    heappush(queue, (time + seconds, next(serial), other, mover, behind))
            elif there.agent not in met:
                met.add(there.agent)
                time = max(time, there.time) + _DISTURBANCE
                chain = [Shift(mover, pose, time), *behind]
                heappush(queue, (time, next(serial), there.pose, there.agent, chain))
        return best
