import math

import pytest

from ccmp.model import InputError, Robot, Workload


@pytest.mark.parametrize(
    "changes", [{"radius": 0}, {"clearance": -0.1}, {"max_speed": math.nan}, {"pick_time": math.inf}]
)
def test_an_impossible_robot_is_refused_by_field(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        Robot(**changes)


@pytest.mark.parametrize("demand", [{"bolt": -1}, {"bolt": 1.5}, {"bolt": True}, {7: 1}])
def test_a_workload_takes_only_whole_units_of_named_products(demand):
    with pytest.raises(InputError):
        Workload(demand)


def test_products_with_no_units_are_left_out():
    assert Workload({"bolt": 3, "nut": 0}).demand == {"bolt": 3}
