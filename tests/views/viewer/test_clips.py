import random

import pytest

from ccmp.playback.passes import Playback
from ccmp.views.viewer.clips import Cutter
from ccmp.views.viewer.spans import TICK
from tests.plans import Pen, block, events, plan_of, relay, tangle
from tests.views.viewer.bundles import unpack


def rows_of(table, robot):
    return range(table["firsts"][robot], table["firsts"][robot + 1])


@pytest.mark.parametrize("seed", range(25))
def test_a_clip_opens_with_the_right_loads_and_lists_the_handlings_that_follow(seed):
    plan = tangle(seed)
    start = random.Random(seed).randrange(int(4 * plan.duration)) / 4 + 0.1
    end = min(start + 40, plan.duration)
    clip = unpack(Cutter(Playback(plan), (0, 0)).cut(start, end))
    loads, handlings = clip["loads"], clip["handlings"]
    places, products = [*plan.site.stations, *plan.site.shelves], [each["product"] for each in clip["items"]]
    assert clip["delivered"] == sum(not pick and over < start for _, pick, _, over, *_ in events(plan))
    for robot in range(plan.robots):
        own = [
            (pick, begun, over, *what) for who, pick, begun, over, _, _, *what in events(plan) if who == robot
        ]
        last = [(pick, product) for pick, _, over, _, product in own if over < start][-1:]
        assert [products[loads["item"][row]] for row in rows_of(loads, robot)] == [
            p for pick, p in last if pick
        ]
        assert [
            (
                handlings["pick"][row],
                *(round(start + handlings[name][row] * TICK, 3) for name in ("start", "end")),
                places[handlings["place"][row]],
                products[handlings["item"][row]],
            )
            for row in rows_of(handlings, robot)
        ] == [event for event in own if event[2] >= start and event[1] <= end]


def test_a_plan_of_very_short_passes_gets_short_clips():
    flicker = plan_of(block(Pen(0.0, 0.0).hold(0.1)), runs=[(0, 10**9)])
    assert Cutter(Playback(flicker), (0, 0)).clip_seconds() == 8
    assert Cutter(Playback(relay(bolts=10**9)), (0, 0)).clip_seconds() == 512


def test_a_robot_that_has_stood_for_months_still_has_a_stretch_in_force():
    idle = plan_of(block(Pen(3.0, 4.0).hold(1e7).drive(2)))
    stretches = unpack(Cutter(Playback(idle), (0, 0)).cut(1e7 - 1, 1e7 + 0.5))["stretches"]
    first, second = stretches["steps"].cumsum() * TICK
    assert (first < 0, second, stretches["x"].tolist()) == (True, pytest.approx(1), [3, 3])
