from dataclasses import replace

import numpy as np
import pytest

from ccmp.execution import order
from ccmp.execution.lateness import Lateness
from ccmp.execution.paths import NONE
from ccmp.verify import Rule
from tests.execution.traffic import (
    PUNCTUAL,
    WILD,
    as_plan,
    charging_loop,
    play,
    sections_of,
    two_orders,
    wide_charger,
)
from tests.floors import broken


def seconds_charged(blocks):
    return sum((block.chargings["end"] - block.chargings["start"]).sum() for block in blocks)


@pytest.mark.parametrize("longest", [10**6, 1500])
def test_a_run_of_a_repeating_plan_charges_as_long_and_verifies(monkeypatch, longest):
    monkeypatch.setattr(order, "_LONGEST_SECTION", longest)
    plan = charging_loop()
    run = play(plan, Lateness(0.1, 0.1, 20))
    planned = seconds_charged(plan.blocks[block] for block, repeats in plan.runs for _ in range(repeats))
    assert seconds_charged(run.blocks) == pytest.approx(planned)
    assert planned > 0
    assert broken(as_plan(plan, run)) == []


def test_only_its_queue_keeps_a_wide_charger_to_one_robot():
    plan = wide_charger()
    (section,) = sections_of(plan)
    (only,) = play(plan, WILD, parts=[section]).blocks
    assert only.chargings["track"].tolist() == [1, 0]
    assert only.chargings["end"] - only.chargings["start"] == pytest.approx([30, 20])
    section.paths.jobs["after"] = NONE
    assert broken(as_plan(plan, play(plan, PUNCTUAL, parts=[section]))) == [Rule.CHARGER_BUSY]


@pytest.mark.parametrize("seed", range(3))
def test_the_lowest_charge_is_what_the_verifier_finds(seed):
    plan = wide_charger()
    run = play(plan, WILD, seed)
    needed = plan.charges[0] - run.lowest_charge
    assert needed > plan.charges[0] - play(plan, PUNCTUAL).lowest_charge
    for spare, rules in ((1e-4, []), (-1e-3, [Rule.BATTERY])):
        assert broken(replace(as_plan(plan, run), charges=(needed + spare, 1.0))) == rules


def test_a_full_battery_takes_no_more():
    assert play(wide_charger(1.0), PUNCTUAL).lowest_charge == pytest.approx(1 - 0.085, abs=1e-3)


@pytest.mark.parametrize("longest", [10**6, 47])
def test_a_run_keeps_releases_products_and_one_order_at_a_time(monkeypatch, longest):
    monkeypatch.setattr(order, "_LONGEST_SECTION", longest)
    plan = two_orders()
    executed = as_plan(plan, play(plan, WILD))
    (only,) = executed.blocks
    assert broken(executed) == []
    assert executed.service.one_at_a_time
    assert only.handlings["start"][np.argmax(executed.service.lines == 1)] == pytest.approx(90)


def test_picks_that_change_places_take_their_products_with_them():
    executed = as_plan(two_orders(), play(two_orders(), PUNCTUAL))
    assert [lot.product for lot in executed.manifests[0]] == ["nut", "bolt"]
