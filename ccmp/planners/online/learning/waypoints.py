"""The waypoint plan: the berths by which a robot goes to the place that it has chosen."""

from heapq import heappop, heappush
from random import Random

from ccmp.model.location import Location
from ccmp.planners.online.fleet_manager.network import trace
from ccmp.planners.online.learning.control import Control, Route
from ccmp.planners.online.learning.noise import Noise
from ccmp.planners.online.learning.qlearning import Budget, learn
from ccmp.planners.online.learning.ways import Move, Ways

_START = -1
"""Stands for the link that the robot came by, which it may yet have to drive again."""
_STANDING = 12
"""A robot that is on one berth for so many steps is an obstacle, and not traffic."""
_MARGIN = 2
_MAKING_WAY = 6
"""Steps that an idle robot is thought to need to get out of the way."""
_MEETING = 16
"""Steps lost to a robot that comes head-on, since one must wait where their ways join."""
_ACTIONS = 1000
"""Tried in one decision, about."""
_LEAST_EPISODES = 12
_EXPLORING = 0.01


class Leg:
    """A robot's way to a place, among the others' stays as they are forecast. It is a world to learn in."""

    def __init__(
        self, ways: Ways, control: Control, robot: int, place: Location, noise: Noise, rng: Random
    ) -> None:
        control.forecast()
        self._ways, self._robot, self._noise, self._rng = ways, robot, noise, rng
        self._came_by, self._target = control.came_by[robot], ways.target(place)
        self._here = ways.stop_at(self._came_by, place)
        self._stays, self._step, self._clock = control.timetable.stays, control.step, 0.0

    def shortest(self) -> Route:
        """The quickest way round robots that stand, as local steering would go. Traffic is not heeded."""
        if self._here:
            return Route([self._here.berth], self._here)
        stops, left = self._target
        costs, parents, heap = {_START: 0.0}, {_START: _START}, [(0.0, 0.0, _START)]
        while (link := heappop(heap)[-1]) not in stops:
            for berth, (onward, seconds) in self._moves(link).items():
                cost = costs[link] + seconds
                cost += self._wait(link, berth, cost, _STANDING)
                if cost < costs.get(onward, cost + 1):
                    costs[onward], parents[onward] = cost, link
                    heappush(heap, (round(cost + left[onward], 6), left[onward], onward))
        return self._route(trace(parents, link)[1:])

    def learned(self) -> Route:
        """The way that should be quickest in the traffic, or the shortest if none was learned."""
        shortest = self.shortest()
        if self._here:
            return shortest
        episodes = max(_ACTIONS // len(shortest.berths), _LEAST_EPISODES)
        links = learn(self, _START, Budget(episodes, 2 * len(shortest.berths) + 8, _EXPLORING), self._rng)
        return self._route(links) if links[-1] in self._target.stops else shortest

    def choices(self, link: int) -> dict[int, float]:
        stops, left = self._target
        moves = () if link in stops else self._moves(link).values()
        return {onward: seconds + left[onward] for onward, seconds in moves}

    def restart(self) -> None:
        self._clock = 0.0

    def take(self, link: int, following: int) -> float:
        """A hold-up moves the clock. It is as likely on any way, so it is left out of the cost."""
        berth = self._ways.ends[following]
        seconds = self._moves(link)[berth].seconds
        arrives = self._clock + seconds + self._noise.hold_up(seconds, self._rng)
        wait = self._wait(link, berth, arrives, 0)
        self._clock = arrives + wait
        return seconds + wait

    def _moves(self, link: int) -> dict[int, Move]:
        return self._ways.moves[self._came_by if link == _START else link]

    def _wait(self, link: int, berth: int, arrives: float, briefest: int) -> float:
        """The seconds lost to others at a berth, counting only stays of so many steps or more."""
        wait, step = 0.0, arrives / self._step
        for stay in self._stays[berth]:
            if stay.robot == self._robot or stay.arrive > step + _MARGIN:
                continue
            if not stay.next:
                wait = max(wait, max(stay.leave - step, 0) + _MAKING_WAY)
            elif stay.leave + _MARGIN > step and stay.leave - stay.arrive >= briefest:
                head_on = stay.next.node == self._ways.ends[self._came_by if link == _START else link]
                wait = max(wait, stay.leave + _MARGIN - step + _MEETING * head_on)
        return wait * self._step

    def _route(self, links: list[int]) -> Route:
        return Route(
            [self._ways.ends[link] for link in (self._came_by, *links)], self._target.stops[links[-1]]
        )
