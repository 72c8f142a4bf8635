"""Traffic cycles: a circulation as closed walks, each with one robot for every road on it."""

from collections import Counter
from typing import NamedTuple

from ccmp.flow.cycles import decompose
from ccmp.flow.periodic_contracts import Bound
from ccmp.flow.periodic_network import Network
from ccmp.flow.periodic_traffic import Circulation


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
    bound: Bound


def traffic_cycles(network: Network, circulation: Circulation) -> list[Cycle]:
    """The cycles that add up to a circulation, less any that visit nothing."""
    cycles = []
    for points, robots in decompose(_arcs(network, circulation)):
        cycle = _passages(network, points)
        if any(passage.visits for passage in cycle):
            cycles += [cycle] * robots
    return cycles


def _arcs(network: Network, circulation: Circulation) -> dict[tuple[_Point, _Point], int]:
    """Visiting a post is the one way to change where a robot is bound."""
    arcs: dict[tuple[_Point, _Point], int] = {}
    passing: Counter[tuple[int, Bound]] = Counter()
    for ((road, onto), bound), robots in circulation.moving.items():
        arcs[_Point(road, len(network.posts_on[road]), bound), _Point(onto, 0, bound)] = robots
        passing[onto, bound] += robots
    for road, posts in enumerate(network.posts_on):
        for passed, post in enumerate(posts):
            served = Bound.SHELF if network.is_bay(post) else Bound.STATION
            rebound, visits = Bound(1 - served), circulation.visits.get(post, 0)
            passing[road, served] -= visits
            for bound in Bound:
                arcs[_Point(road, passed, bound), _Point(road, passed + 1, bound)] = passing[road, bound]
            arcs[_Point(road, passed, served), _Point(road, passed + 1, rebound)] = visits
            passing[road, rebound] += visits
    return arcs


def _passages(network: Network, points: tuple[_Point, ...]) -> Cycle:
    inlet = next(k for k, point in enumerate(points) if point.passed == 0)
    points = points[inlet:] + points[:inlet]
    passages: list[Passage] = []
    for k, point in enumerate(points):
        if point.passed == 0:
            passages.append(Passage(point.road, ()))
        elif point.bound != points[k - 1].bound:
            post = network.posts_on[point.road][point.passed - 1]
            passages[-1] = Passage(point.road, (*passages[-1].visits, post))
    return tuple(passages)
