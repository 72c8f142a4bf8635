"""Traffic cycles: a circulation as closed walks, each with one robot for every road on it."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ccmp.planners.periodic.flow.contracts import BoundFor
from ccmp.planners.periodic.flow.decomposition import decompose
from ccmp.planners.periodic.flow.network import PostNetwork
from ccmp.planners.periodic.flow.traffic import Circulation


class Passage(NamedTuple):
    """A cycle's way along one road, and the posts that it visits there."""

    road: int
    visits: tuple[int, ...]


Cycle = tuple[Passage, ...]
"""Its visits alternate between bays and stations. It may have many, and may use a road twice."""


class _Point(NamedTuple):
    """A robot that has passed this many of a road's posts."""

    road: int
    passed: int
    bound: BoundFor


_Walk = tuple[_Point, ...]


def traffic_cycles(network: PostNetwork, circulation: Circulation) -> list[Cycle]:
    """The cycles that add up to a circulation, less any idle loop that touches no other."""
    working: list[_Walk] = []
    idle: list[_Walk] = []
    for walk, robots in decompose(_arcs(network, circulation)):
        (working if len({point.bound for point in walk}) > 1 else idle).extend([walk] * robots)
    while detour := next(_detours(working, idle), None):
        host, loop, point = detour
        working[host] = _from(working[host], point) + _from(idle.pop(loop), point)
    return [_passages(network, walk) for walk in working]


def _detours(working: list[_Walk], idle: list[_Walk]) -> Iterator[tuple[int, int, _Point]]:
    """Where an idle loop touches a working cycle, which can take it in and so pass more bays."""
    for loop, points in enumerate(idle):
        for host in sorted(range(len(working)), key=lambda k: len(working[k])):
            yield from ((host, loop, point) for point in points if point in working[host])


def _from(walk: _Walk, point: _Point) -> _Walk:
    start = walk.index(point)
    return walk[start:] + walk[:start]


def _arcs(network: PostNetwork, circulation: Circulation) -> dict[tuple[_Point, _Point], int]:
    """Visiting a post is the one way to change where a robot is bound."""
    arcs: dict[tuple[_Point, _Point], int] = {}
    passing: Counter[tuple[int, BoundFor]] = Counter()
    for ((road, onto), bound), robots in circulation.moving.items():
        arcs[_Point(road, len(network.posts_on[road]), bound), _Point(onto, 0, bound)] = robots
        passing[onto, bound] += robots
    for road, posts in enumerate(network.posts_on):
        for passed, post in enumerate(posts):
            served = BoundFor.SHELF if network.is_bay(post) else BoundFor.STATION
            rebound, visits = BoundFor(1 - served), circulation.visits.get(post, 0)
            passing[road, served] -= visits
            for bound in BoundFor:
                arcs[_Point(road, passed, bound), _Point(road, passed + 1, bound)] = passing[road, bound]
            arcs[_Point(road, passed, served), _Point(road, passed + 1, rebound)] = visits
            passing[road, rebound] += visits
    return arcs


def _passages(network: PostNetwork, walk: _Walk) -> Cycle:
    points = _from(walk, next(point for point in walk if point.passed == 0))
    passages: list[Passage] = []
    for k, point in enumerate(points):
        if point.passed == 0:
            passages.append(Passage(point.road, ()))
        elif point.bound != points[k - 1].bound:
            post = network.posts_on[point.road][point.passed - 1]
            passages[-1] = Passage(point.road, (*passages[-1].visits, post))
    return tuple(passages)
