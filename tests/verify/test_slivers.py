"""The tolerance on times cannot be collected again and again, by repeats or by many short spells."""

from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import CHARGING, Battery, Charger, Lot, Robot, Station, box
from ccmp.verify import Rule, verify
from tests.plans import Pen, block, plan_of, with_block
from tests.sites import loop

SLIVER = 2**-21  # under the tolerance, and exact in sums


def at(x):
    return Pen(x, 0, robot=Robot(pick_time=SLIVER, drop_time=SLIVER))


def rules(*pens, chargings=(), duration=None, handling_time=SLIVER):
    """The rules that one block breaks, on a road that is all one charger and one station."""
    robot = Robot(pick_time=handling_time, drop_time=handling_time, battery=Battery(100, 100))
    road = box(0, -0.5, 10, 0.5)
    site = loop(robot=robot, chargers={"C": Charger(road)}, stations={"pack": Station(road)})
    picks = sum(pick for pen in pens for *_, pick, _ in pen.handlings)
    plan = plan_of(block(*pens, duration=duration), site=site, manifests=[[Lot("S1", "nut", picks)]])
    plan = with_block(plan, 0, chargings=np.array(list(chargings), CHARGING))
    return {violation.rule for violation in verify(replace(plan, charges=(1.0,) * len(pens))).violations}


def test_short_spells_that_keep_the_rules_are_valid():
    first, second = at(4.5).pick().drop(), at(5.5).pick().hold(SLIVER).drop()
    turns = [(index % 2, 0, index * SLIVER, (index + 1) * SLIVER) for index in range(3, 100)]
    assert rules(first, second, chargings=turns, duration=100 * SLIVER) == set()


def test_a_block_of_no_time_holds_no_charging_and_no_handling():
    assert rules(at(5), chargings=[(0, 0, 0, SLIVER)], duration=0) == {Rule.MALFORMED}
    pen = at(5)
    pen.handlings.append((0, 0, SLIVER, 5, 0, True, True))
    assert rules(pen, duration=0) == {Rule.MALFORMED}


def test_robots_cannot_share_a_charger_in_slivers():
    both = [(track, 0, index * SLIVER, (index + 1) * SLIVER) for index in range(100) for track in (0, 1)]
    assert rules(at(4), at(6), chargings=both, duration=1) == {Rule.CHARGER_BUSY}


def test_a_robot_cannot_steer_or_handle_while_it_charges_in_slivers():
    sliver = [(0, 0, 0, SLIVER)]
    assert rules(at(5).hold(SLIVER, steer_rate=1), chargings=sliver) == {Rule.CHARGING_REST}
    assert rules(at(5).pick().drop(), chargings=sliver) == {Rule.CHARGING_OVERLAP}


def test_a_robot_cannot_steer_in_slivers_during_one_long_charging():
    pen = at(5)
    for _ in range(100):
        pen.hold(SLIVER, steer_rate=1)
    assert rules(pen, chargings=[(0, 0, 0, 1)], duration=1) == {Rule.CHARGING_REST}


@pytest.mark.parametrize(("needed", "taken"), [(SLIVER, 0.0), (3 * SLIVER, 2 * SLIVER)])
def test_a_short_handling_cannot_be_cut_by_the_tolerance(needed, taken):
    assert rules(at(5).pick(seconds=taken).drop(seconds=needed), handling_time=needed) == {Rule.HANDLING_TIME}


def test_short_handlings_cannot_share_a_robot_or_a_station():
    pen = at(5).pick()
    pen.handlings.append((0, 0, SLIVER, 5, 0, False, False))
    assert rules(pen) == {Rule.HANDLING_OVERLAP}
    assert rules(at(4.5).pick().drop(), at(5.5).pick().drop()) == {Rule.STATION_BUSY}
