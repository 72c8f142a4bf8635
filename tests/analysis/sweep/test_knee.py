import pytest

from ccmp.analysis.sweep.knee import find_knee


def makespans(rates):
    return {robots: 1000 / rate for robots, rate in rates.items()}


@pytest.mark.parametrize("sizes", [range(1, 60), range(10, 90, 10), (80, 40, 20, 30), (15, 30, 1000)])
def test_the_knee_is_where_a_bottleneck_takes_over_however_sizes_are_spaced(sizes):
    assert find_knee(makespans({robots: min(robots, 30) for robots in sizes})) == 30


def test_added_robots_must_each_give_half_of_what_the_others_do():
    assert find_knee(makespans({10: 10, 20: 14.9})) == 10
    assert find_knee(makespans({10: 10, 20: 15.1})) is None


def test_a_plateau_that_larger_fleets_leave_is_no_knee():
    assert find_knee(makespans({10: 10, 11: 10, 20: 19, 30: 20})) == 20


@pytest.mark.parametrize("rates", [{}, {5: 5}, {5: 5, 10: 10, 20: 19}])
def test_there_is_no_knee_without_a_larger_fleet_that_disappoints(rates):
    assert find_knee(makespans(rates)) is None
