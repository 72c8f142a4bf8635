"""A plan depends on its input alone, and an online plan only on the orders released so far."""

import pytest

from tests.conformance.capabilities import BOLTS, FREE_FLOOR, RING_WITH_LAY_BY, shelf, station
from tests.conformance.running import ONLINE, PLANNERS, Work, plan

CHOICES = RING_WITH_LAY_BY | {
    "stations": {"pack": station(6, 8), "ship": station(12, 4)},
    "shelves": {"S": shelf(4, 0, stock={"bolt": 99}), "T": shelf(8, 0, stock={"bolt": 99, "nut": 99})},
}
SITES = {"roads": CHOICES, "free floor": FREE_FLOOR}
ORDERS = [Work(9.0 * k, 1 + k % 2, "nut" if k % 3 == 0 else "bolt") for k in range(9)]
VARIANTS = [*((planner, {}) for planner in ONLINE), ("fleet-manager", {"execution": "lock-step"})]


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_same_input_gives_the_same_plan(planner):
    first, second = (plan(planner, CHOICES, BOLTS * 3, 4).path.read_bytes() for _ in range(2))
    assert first == second


@pytest.mark.parametrize("kept", [3, 6])
@pytest.mark.parametrize(
    ("planner", "options", "site"),
    [
        (*variant, site)
        for variant in VARIANTS
        for site in SITES
        if (variant[0], site) != ("traffic", "free floor")
    ],
)
def test_later_orders_change_no_earlier_motion(planner, options, site, kept):
    past, future = ORDERS[:kept], ORDERS[kept:]
    parting = future[0].release

    def motion(orders):
        planned = plan(planner, SITES[site], orders, 4, **options)
        return planned.export("csv", end=parting - 0.01, dt=0.25)

    expected = motion(ORDERS)
    assert any(float(state["wheel_speed"]) for state in expected)
    assert motion(past) == expected
    assert motion(past + [order._replace(product="bolt", quantity=3) for order in future]) == expected
    assert motion(past + [order._replace(release=order.release + 7.3) for order in future]) == expected
