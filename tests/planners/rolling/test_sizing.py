import math
from itertools import pairwise

import pytest

from ccmp.planners.rolling.sizing import fastest, fewest_within


class Curve:
    """Trials with a known makespan for each fleet size."""

    def __init__(self, makespan, cheap, error=1.0):
        self.makespan, self.cheap, self.error = makespan, cheap, error

    def at_best(self, robots):
        return 1000 / robots

    def estimates(self, sizes):
        return [self.error * self.makespan(robots) for robots in sizes]

    def makespans(self, sizes):
        return [self.makespan(robots) for robots in sizes]


def congested(robots):
    return 1000 / robots + (robots / 20) ** 3


both = pytest.mark.parametrize("cheap", [True, False])


@both
def test_below_the_knee_every_robot_is_used(cheap):
    assert fastest(Curve(congested, cheap), 23) == 23


@both
def test_allowing_more_robots_never_costs_more_than_one_percent(cheap):
    found = [congested(fastest(Curve(congested, cheap), most)) for most in range(1, 120)]
    assert all(later <= 1.01 * min(found[: k + 1]) for k, (_, later) in enumerate(pairwise(found)))
    assert found[-1] <= 1.01 * min(map(congested, range(1, 120)))


@both
def test_fleets_that_jam_are_passed_over(cheap):
    assert fastest(Curve(lambda n: math.inf if n > 7 else 1000 / n, cheap), 50) == 7


def test_larger_fleets_are_planned_when_short_trials_wrong_them():
    trials = Curve(lambda n: 1000 / min(n, 40), cheap=False)
    trials.estimates = lambda sizes: [1000 / min(n, 25) + n / 10 for n in sizes]
    assert trials.makespan(fastest(trials, 60)) == 25


def test_a_fleet_that_jams_only_in_the_real_run_is_passed_over():
    trials = Curve(lambda n: math.inf if n > 7 else 1000 / n, cheap=False)
    trials.estimates = lambda sizes: [1000 / n for n in sizes]
    assert fastest(trials, 12) == 7


@both
def test_robots_that_add_nothing_are_left_out(cheap):
    assert fastest(Curve(lambda n: max(1000 / n, 100) - n / 1000, cheap), 40, thrifty=True) == 10


@both
def test_a_time_limit_that_none_meets_gets_the_fastest_fleet(cheap):
    trials = Curve(congested, cheap)
    assert fewest_within(trials, 100, 20) == fastest(trials, 100)


@both
@pytest.mark.parametrize("error", [0.9, 1.0, 1.1])
def test_a_time_limit_gets_the_fewest_robots_even_if_estimates_are_off(cheap, error):
    assert fewest_within(Curve(congested, cheap, error), 40, congested(22)) == 22
