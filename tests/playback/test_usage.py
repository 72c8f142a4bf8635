import math
from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import Road
from ccmp.playback.passes import Playback
from ccmp.playback.sampling import Sampling
from ccmp.playback.usage import Deliveries, measure_usage
from tests.plans import Pen, at_shelf, block, events, half_lap, plan_of, relay, tangle
from tests.sites import loop
from tests.views.viewer.samples import depot


def usage_of(plan):
    return measure_usage(Playback(plan))


def test_a_billion_units_are_counted_without_being_played():
    units, passes = 10**9, 10**9 + 1
    usage, lap = usage_of(relay(bolts=units, nuts=0)), half_lap(at_shelf()).clock
    assert usage.fleet._asdict() == pytest.approx(
        {
            "driving": 2 * passes * 19,
            "turning": 2 * passes * (lap - 19),
            "handling": 4 * units,
            "waiting": 2 * passes * (28 - lap) + 4,
            "charging": 0,
            "parked": 0,
        }
    )
    assert usage.metres == pytest.approx(32 * passes)
    assert usage.road_passages.tolist() == [passes] * 4
    assert (usage.station_units.tolist(), usage.station_seconds.tolist()) == ([units], [2 * units])
    assert sorted(usage.waiting.y.round(6)) == [0, 6]
    assert usage.waiting.value.sum() == pytest.approx(usage.fleet.waiting)
    assert not len(usage.off_road.value)


def test_junction_time_agrees_with_watching_the_robots():
    junctions = {**loop().junctions, "passed": (8, 0), "grazed": (2, 6.3), "stood": (5.2, 0), "far": (5, 3)}
    plan, dt = replace(relay(bolts=1, nuts=1), site=loop(junctions=junctions)), 0.002
    states = [samples.states for samples in Sampling(plan, 0, plan.duration, dt)]
    watched = [
        dt * sum((np.hypot(each.x - x, each.y - y) < 0.4).sum() for each in states)
        for x, y in junctions.values()
    ]
    assert usage_of(plan).junction_seconds == pytest.approx(watched, abs=0.02)
    assert [seconds > 1 for seconds in watched] == [True] * 7 + [False]


def test_a_robot_that_rolls_back_uses_both_directions_of_a_two_way_road():
    site = loop(roads=(Road("A", "B"), Road("B", "A")))
    usage = usage_of(plan_of(block(Pen(3.0, 0.0, speed=2.0).hold(8, accel=-0.5)), site=site))
    assert (usage.road_passages.tolist(), usage.metres) == ([1, 1], pytest.approx(8))
    backing = usage_of(plan_of(block(Pen(8.0, 0.0, speed=-1.0).hold(6)), site=site))
    assert backing.road_passages.tolist() == [0, 1]


def test_charging_and_parking_are_not_waiting_and_open_floor_is_counted_by_squares():
    usage = usage_of(plan := depot())
    assert usage.fleet[3:] == pytest.approx((0, 20, plan.duration - 23), abs=1e-9)
    assert not len(usage.waiting.value)
    assert usage.off_road.x == pytest.approx(2)
    assert usage.off_road.value.sum() * usage.square == pytest.approx(2)


@pytest.mark.parametrize("seed", range(10))
def test_every_second_and_every_drop_is_counted_once(seed):
    plan = tangle(seed)
    assert sum(usage_of(plan).fleet) == pytest.approx(plan.robots * plan.duration)
    deliveries, drops = Deliveries(Playback(plan)), [end for _, pick, _, end, *_ in events(plan) if not pick]
    for time in [0, *drops[::7], plan.duration / math.e, plan.duration]:
        assert deliveries.by(time) == sum(end <= time for end in drops)
