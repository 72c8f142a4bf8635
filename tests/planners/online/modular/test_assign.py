import math
from itertools import permutations
from random import Random
from types import SimpleNamespace

import pytest

from ccmp.planners.online.modular.assign import make_assigner
from ccmp.planners.online.modular.assign.genetic import GeneticSearch
from ccmp.planners.online.modular.assign.vrp import costs_of
from ccmp.planners.online.modular.jobs import Job, Pool, Tour
from ccmp.planners.online.presets import CHOICES


def job(origin, end, due=math.inf, number=0):
    """On a line of a hundred nodes, a second apart."""
    approach, task = [abs(origin - n) for n in range(100)], SimpleNamespace(order=SimpleNamespace(release=0))
    return Job(number, task, None, None, approach, abs(origin - end), 0.0, end, due)


def assign(name, tours, *jobs):
    assigner = make_assigner(name, Random(0))
    pool = Pool(assigner.rank)
    pool.add(jobs)
    assigner.assign(pool, tours, 0.0)
    return [pool.take() for _ in range(len(pool))]


def random_jobs(count, seed):
    rng = Random(seed)
    return [job(*rng.sample(range(100), 2), rng.uniform(0, 500), number) for number in range(count)]


@pytest.mark.parametrize("name", CHOICES["assign"])
def test_no_job_is_lost_or_doubled(name):
    tours, jobs = [Tour(0), Tour(50, free=30.0), Tour(99)], random_jobs(170, 0)
    left = assign(name, tours, *jobs)
    assert 0 < len(left) < len(jobs)
    assert sorted(each.number for each in left + [j for tour in tours for j in tour.queue]) == list(
        range(170)
    )


@pytest.mark.parametrize("name", CHOICES["assign"])
def test_each_of_two_distant_robots_gets_the_job_beside_it(name):
    west, east, tours = job(2, 9, number=1), job(95, 90, number=2), [Tour(99), Tour(0)]
    assign(name, tours, west, east)
    assert [tour.queue for tour in tours] == [[east], [west]]


def test_the_rule_starts_the_job_with_least_slack():
    short, long, tour = job(0, 5, due=100, number=1), job(10, 90, due=120, number=2), Tour(0)
    assert assign("rule", [tour], short, long) == [short]


def test_only_the_penalty_keeps_an_urgent_job_from_being_pushed_back():
    urgent, handy = job(50, 55, due=55), job(0, 90)
    plain, penalised = Tour(0, queue=[urgent]), Tour(0, queue=[urgent])
    assign("auction", [plain], handy)
    assign("penalty", [penalised], handy)
    assert (plain.queue, penalised.queue) == ([handy, urgent], [urgent, handy])


@pytest.mark.parametrize("name", ["trading", "set-masr"])
def test_a_misplaced_job_is_traded_away(name):
    far, tours = job(90, 95), [Tour(0), Tour(99)]
    tours[0].queue.append(far)
    assign(name, tours, job(1, 3))
    assert tours[1].queue == [far]


def test_set_masr_trades_a_pair_of_which_neither_is_worth_trading_alone():
    pair = [job(60, 61), job(61, 60)]
    kept, traded = ([Tour(0, queue=list(pair)), Tour(99)] for _ in range(2))
    assign("trading", kept, job(99, 98))
    assign("set-masr", traded, job(99, 98))
    assert (len(kept[0].queue), len(traded[0].queue)) == (2, 0)


@pytest.mark.parametrize("seed", range(3))
def test_genetic_search_finds_the_best_of_a_small_problem(seed):
    costs = costs_of([Tour(10), Tour(80)], random_jobs(5, seed), 0.0)

    def total(routes):
        stops = [[robot, *(2 + index for index in route)] for robot, route in enumerate(routes)]
        return sum(costs[path[:-1], path[1:]].sum() for path in stops)

    best = min(total([order[:cut], order[cut:]]) for order in permutations(range(5)) for cut in (2, 3))
    assert total(GeneticSearch(Random(0))(costs, 2)) == best
