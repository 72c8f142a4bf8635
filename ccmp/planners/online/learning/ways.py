"""The work graph: the links between berths, and how long they take on an empty floor."""

import math
from array import array
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from ccmp.engine.plan_builder import Pose
from ccmp.execution.steps.driver import may_reverse
from ccmp.kinematics.profile import bend, turn_time
from ccmp.model import Point, Site
from ccmp.model.location import Location
from ccmp.planners.online.fleet_manager.berths import Berths, Stop

_MOST_TIMES = 1 << 24
"""Times kept for later use, at eight bytes each."""


class Move(NamedTuple):
    """The next link, and the seconds to turn into it and drive it."""

    link: int
    seconds: float


class Target(NamedTuple):
    """The links that end at a place's stops, and the seconds to those from the end of every link."""

    stops: Mapping[int, Stop]
    seconds: Sequence[float]


class Ways:
    """A turn costs more than several metres, so a robot's position is the link that it came by."""

    def __init__(self, site: Site, berths: Berths) -> None:
        self.site, self.berths = site, berths
        self._turn = lru_cache(None)(self._turn_time)
        pairs = [(berth, other) for berth, others in enumerate(berths.links) for other in others]
        self.link = {pair: link for link, pair in enumerate(pairs)}
        self.ends = [berth for _, berth in pairs]
        """By link, the berth that it leads to."""
        drives = [self._drive([berths.points[one], *berths.links[one][other]]) for one, other in pairs]
        self._drives = drives
        self.moves: list[dict[int, Move]] = [{} for _ in pairs]
        """By link, and then by the next berth."""
        self._before: list[list[Move]] = [[] for _ in pairs]
        self.into: list[list[int]] = [[] for _ in berths.points]
        for link, berth in enumerate(self.ends):
            self.into[berth].append(link)
            for other in berths.links[berth]:
                onward = self.link[berth, other]
                seconds = self._turn(bend(drives[link].last, drives[onward].first)) + drives[onward].seconds
                self.moves[link][other] = Move(onward, seconds)
                self._before[onward].append(Move(link, seconds))
        self._served: list[list[Location]] = [[] for _ in berths.points]
        for place, stops in berths.stops.items():
            for stop in stops:
                self._served[stop.berth].append(place)
        self.target = lru_cache(max(_MOST_TIMES // len(pairs), 32))(self._target)

    def pose(self, berth: int) -> Pose:
        """That of a robot which has come by the first link into a berth."""
        return Pose(*self.berths.points[berth], self._drives[self.into[berth][0]].last)

    def stop_at(self, link: int, place: Location) -> Stop | None:
        """The stop from which a robot that has come by this link can serve the place without moving on."""
        berth = self.ends[link]
        return next((s for s in self.berths.stops[place] if (s.berth, s.entry) == (berth, None)), None)

    def seconds(self, link: int, place: Location) -> float:
        """From rest at the end of a link to rest at a place."""
        if self.stop_at(link, place):
            return 0.0
        left, robot = self.target(place).seconds, self.site.robot
        onward = min(seconds + left[other] for other, seconds in self.moves[link].values())
        return onward + robot.max_speed / robot.max_accel

    def arrival(self, link: int, place: Location) -> int:
        """The link by which the quickest way comes to a place."""
        stops, left = self.target(place)
        while link not in stops:
            link = min(self.moves[link].values(), key=lambda move: move.seconds + left[move.link]).link
        return link

    def nearest(self, link: int, places: Collection[Location]) -> Iterator[Location]:
        """These places in order of the way to them, turns aside."""
        wanted, seen, heap = set(places), set(), [(0.0, self.ends[link])]
        while wanted:
            seconds, berth = heappop(heap)
            if berth not in seen:
                seen.add(berth)
                for place in self._served[berth]:
                    if place in wanted:
                        wanted.remove(place)
                        yield place
                for other in self.berths.links[berth]:
                    heappush(heap, (seconds + self._drives[self.link[berth, other]].seconds, other))

    def _target(self, place: Location) -> Target:
        stops = {
            link: stop
            for stop in self.berths.stops[place]
            for link in (self.into[stop.berth] if stop.entry is None else [self.link[stop.entry, stop.berth]])
        }
        left, heap = [math.inf] * len(self.ends), [(0.0, link) for link in sorted(stops)]
        for link in stops:
            left[link] = 0.0
        while heap:
            so_far, link = heappop(heap)
            if so_far == left[link]:
                for other, seconds in self._before[link]:
                    if (farther := so_far + seconds) < left[other]:
                        left[other] = farther
                        heappush(heap, (farther, other))
        return Target(stops, array("d", left))

    def _drive(self, points: Sequence[Point]) -> "_Drive":
        headings = [math.atan2(y1 - y0, x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
        metres = sum(math.dist(*ends) for ends in pairwise(points))
        turns = sum(self._turn(bend(*pair)) for pair in pairwise(headings))
        return _Drive(headings[0], headings[-1], metres / self.site.robot.max_speed + turns)

    def _turn_time(self, angle: float) -> float:
        """Stopping and starting included. A robot that may reverse never turns by more than a right angle."""
        robot, angle = self.site.robot, abs(angle)
        if not angle:
            return 0.0
        if may_reverse(self.site):
            angle = min(angle, math.pi - angle)
        return turn_time(angle, robot) + robot.max_speed / robot.max_accel


class _Drive(NamedTuple):
    """A link's headings at its two ends, and its time at full speed."""

    first: float
    last: float
    seconds: float
