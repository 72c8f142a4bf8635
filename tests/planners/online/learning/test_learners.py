from itertools import permutations, product
from random import Random
from statistics import fmean

import pytest

from ccmp.design.scenarios.factory import factory
from ccmp.engine.floor import build_floor
from ccmp.engine.stages import CostModel
from ccmp.model.location import Kind, Location
from ccmp.planners.online.learning.loads import Need
from ccmp.planners.online.learning.noise import Noise
from ccmp.planners.online.learning.qlearning import Budget, learn
from ccmp.planners.online.learning.stops import Announcement, Future, PlannedStop, greedy_stop, learned_stops
from ccmp.planners.online.learning.travel import QuickestWays

DROPS = (Location("drop1", Kind.STATION), Location("drop2", Kind.STATION))
QUIET = Noise(0.0)


@pytest.fixture(scope="module")
def times():
    site, _ = factory(0.0, 0)
    return QuickestWays(CostModel(build_floor(site)))


def work(number):
    return Location(f"work{number}", Kind.SHELF)


def needs_of(*numbers):
    return [*(Need(True, (work(number),), 30.0) for number in numbers), Need(False, DROPS, 30.0)]


class Fork:
    """The ferry looks quicker, and mostly is, but takes 12 on average. The bridge takes 10."""

    def __init__(self):
        self.rng = Random(1)

    def choices(self, state):
        return {"start": {"ferry": 1.0, "bridge": 10.0}, "end": {}}.get(state, {"end": 0.0})

    def restart(self):
        pass

    def take(self, state, following):
        return self.rng.choice([4, 4, 28]) if state == "ferry" else 10 * (following == "bridge")


def test_the_learner_takes_the_best_mean_and_not_the_best_guess():
    assert learn(Fork(), "start", Budget(0, 5, 0.0), Random(0)) == ["ferry", "end"]
    assert learn(Fork(), "start", Budget(3000, 5, 0.5), Random(0)) == ["bridge", "end"]


def test_delays_have_the_mean_that_was_asked_for_and_are_never_negative():
    noise, rng = Noise(0.25), Random(0)
    works, hold_ups = zip(*((noise.work(8, rng), noise.hold_up(40, rng)) for _ in range(4000)), strict=True)
    assert min(works) >= 8 and min(hold_ups) == 0
    assert (fmean(works), fmean(hold_ups)) == pytest.approx((10, 10), rel=0.05)


def test_a_place_serves_robots_in_the_order_that_they_chose_it():
    first = Announcement(9.0, [PlannedStop(work(1), 20, 30), PlannedStop(work(2), 5, 30)])
    future = Future([Announcement(2.0, [PlannedStop(work(1), 0, 30)]), first], QUIET, Random(0))
    assert [future.opens(work(1), 0), future.opens(work(2), 49), future.opens(work(2), 51)] == [80, 0, 85]


def test_the_learner_avoids_a_line_that_greedy_joins(times):
    node, needs = times.arrival(0, work(16)), needs_of(17, 19)
    others = [
        Announcement(1.0, [PlannedStop(work(17), 0, 35)]),
        Announcement(1.0, [PlannedStop(DROPS[0], 0, 200)]),
    ]
    assert (greedy_stop(times, node, needs), greedy_stop(times, node, needs[2:])) == (work(17), DROPS[0])
    visits = learned_stops(times, node, needs, others, Noise(0.1), Random(0))
    assert [visit.place for visit in visits] == [work(19), work(17), DROPS[1]]


def test_learned_orders_are_nearly_the_best_of_all(times):
    def duration(node, places, future):
        clock, at = 0.0, node
        for place in places:
            clock = max(clock + times.seconds(at, place), future.opens(place, clock)) + 30
            at = times.arrival(node, place)
        return clock

    rng, regrets, usual = Random(0), [], []
    for _ in range(25):
        node, numbers = rng.randrange(1000), rng.sample(range(1, 11), 4)
        plans = ([*map(work, rng.sample(range(1, 11), 2)), rng.choice(DROPS)] for _ in range(7))
        others = [
            Announcement(rng.random(), [PlannedStop(place, 15, 30) for place in plan]) for plan in plans
        ]
        future, orders = Future(others, QUIET, rng), product(permutations(map(work, numbers)), DROPS)
        every = [duration(node, [*order, drop], future) for order, drop in orders]
        visits = learned_stops(times, node, needs_of(*numbers), others, QUIET, rng)
        regrets.append(duration(node, [visit.place for visit in visits], future) / min(every) - 1)
        usual.append(fmean(every) / min(every) - 1)
    assert 0 <= fmean(regrets) < 0.02 and fmean(usual) > 0.15


def test_a_long_load_is_planned_a_few_picks_at_a_time(times):
    visits = learned_stops(times, 0, needs_of(*range(1, 21)), [], QUIET, Random(0))
    assert len({visit.place for visit in visits}) == 6 and all(visit.place.at_shelf for visit in visits)
