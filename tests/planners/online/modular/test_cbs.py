import random
from functools import cache
from itertools import permutations

import numpy as np
import pytest

from ccmp.engine.agendas import Agendas, Outcome, SearchParameters
from ccmp.engine.conflicts import ConflictParameters
from ccmp.engine.fleet import Fleet
from ccmp.engine.floor import FloorParameters, build_floor
from ccmp.engine.problem import Action
from ccmp.engine.reserve import Reserve
from ccmp.engine.router import fleet_room
from ccmp.engine.stages import CostModel
from ccmp.engine.stops import Stop
from ccmp.model import Kind, Location
from ccmp.planners.online.modular.cbs import ConflictBasedSearch
from tests.planners.online.modular.brute_force import STEP, least_total
from tests.planners.online.modular.floors import road_site, run, shop, shop_floor, transfers

ARMS = [(-4, 0), (4, 0), (0, -4.5), (0, 4.5), (-3.5, -3.5), (3.5, 3.5)]


@cache
def star(*, swept=False):
    site = road_site([[(0, 0), end] for end in ARMS], ARMS)
    parameters = FloorParameters(conflicts=ConflictParameters(most_timed_pairs=0 if swept else 1e9))
    return CostModel(build_floor(site, parameters))


def instance(times, crossings):
    """Each robot faces the junction from the end of one arm, and is to rest at the end of another."""
    graph = times.floor.graph
    ends = {end: Location(f"work{k}", Kind.STATION) for k, end in enumerate(ARMS, 1)}

    def facing_in(end):
        inward = -complex(*end) / abs(complex(*end))
        return min(
            graph.poses[ends[end]], key=lambda n: abs(np.exp(1j * graph.nodes["heading_out"][n]) - inward)
        )

    fleet = Fleet(times.floor, [facing_in(start) for start, _ in crossings])
    agendas = Agendas(fleet, fleet_room(times, 1), times, SearchParameters(haste=1.0), Reserve(times))
    for robot, (_, end) in enumerate(crossings):
        agendas.open[robot].append(Stop(action=Action.PAUSE, locations=(ends[end],)))
    return agendas, {k: agendas.rest_on(graph.poses[ends[end]]) for k, (_, end) in enumerate(crossings)}


def total(agendas):
    return sum(own[-1].visit.end for own in agendas.booked)


def jointly(times, crossings, splits=2000):
    agendas, rests = instance(times, crossings)
    return total(agendas) if ConflictBasedSearch(agendas, rests).book(splits) else None


def in_turn(times, crossings):
    """The total when they plan one after another, or infinity."""
    agendas, rests = instance(times, crossings)
    for robot, rest in rests.items():
        if agendas.book(robot, rest, lazily=False) != Outcome.BOOKED:
            return np.inf
        agendas.fleet.hold([robot])
    return total(agendas)


def drawn(robots, seed):
    ends = random.Random(seed).sample(ARMS, 2 * robots)
    return list(zip(ends[::2], ends[1::2], strict=True))


@pytest.mark.parametrize(("robots", "seeds"), [(2, range(10)), (3, (0, 5))])
def test_conflict_based_search_matches_brute_force(robots, seeds):
    """Most crossings of three robots take thousands of splits. These two take hundreds."""
    robot, contested = star().floor.site.robot, 0
    for seed in seeds:
        crossings = drawn(robots, seed)
        assert jointly(star(), crossings) == pytest.approx(
            least_total(robot, crossings), abs=robots * STEP
        ), seed
        contested += jointly(star(), crossings, splits=0) is None
    assert contested > len(seeds) / 2


@pytest.mark.parametrize("swept", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_no_order_of_priority_beats_conflict_based_search(seed, swept):
    times, crossings = star(swept=swept), drawn(2, seed)
    assert jointly(times, crossings) <= min(in_turn(times, turns) for turns in permutations(crossings)) + 1e-4


def test_a_search_that_gives_up_books_nothing():
    agendas, rests = instance(star(), drawn(2, 0))
    before = agendas.fleet.checkpoint()
    assert not ConflictBasedSearch(agendas, rests).book(splits=0)
    assert (agendas.fleet.ends == before).all() and not any(agendas.booked)
    assert agendas.book(0, rests[0], lazily=False) == Outcome.BOOKED
    assert agendas.booked[0][0].visit.end == pytest.approx(in_turn(star(), drawn(2, 0)[:1]))


def test_joint_plans_are_adopted_and_verify():
    _, figures = run(shop_floor(), transfers(shop(), 60, gap=2), robots=6, routing="cbs")
    assert 0 < figures["joint_plans"] < figures["joint_searches"]
