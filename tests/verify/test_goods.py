import random
from collections import Counter
from dataclasses import replace

import pytest

from ccmp.model import Lot, Mode, Workload, robot_name
from ccmp.verify import Rule, verify
from tests.plans import events, relay, tangle


def test_stock_that_is_just_enough_will_do():
    assert verify(relay(500, 1)).ok


@pytest.mark.parametrize(
    ("mode", "time", "words"),
    [(Mode.PICK, 15000, "no bolt left on"), (Mode.SORT, 15030, "no room for bolt on")],
)
def test_stock_runs_out_on_a_later_repeat(mode, time, words):
    (violation,) = verify(relay(501, 7, mode)).violations
    assert (violation.rule, violation.robots, violation.time) == (Rule.STOCK, ("R1",), time)
    assert violation.point == (5, 0)
    assert f"{words} shelf S1" in violation.message


def test_a_shelf_gives_nothing_that_it_does_not_list():
    lots = (Lot("S1", "nut", 10**9 + 1), Lot("S1", "cog", 1))
    plan = replace(relay(1, 10**9 + 1), manifests=(lots,), workload=Workload({"nut": 10**9 + 1, "cog": 1}))
    (violation,) = verify(plan).violations
    assert (violation.rule, violation.robots, violation.time) == (Rule.STOCK, ("R2",), 30 * (10**9 + 1))


def test_a_manifest_may_not_be_used_beyond_its_units():
    plan = replace(relay(3, 2), manifests=((Lot("S1", "bolt", 3),),), workload=Workload({"bolt": 3}))
    (violation,) = verify(plan).violations
    assert (violation.rule, violation.robots, violation.time) == (Rule.MANIFEST, ("R2",), 90)


def test_units_listed_but_never_handled_are_not_delivered():
    plan = replace(relay(3, 2), manifests=relay(3, 4).manifests, workload=Workload({"bolt": 3, "nut": 4}))
    verdict = verify(plan)
    assert verdict.units == 5
    assert [str(violation) for violation in verdict.violations] == [
        "manifest: manifest 0 is not finished: it lists 7 units and is used 5 times.",
        "workload: too little nut is delivered: the plan moves 2 and the workload asks for 4.",
    ]


def test_the_right_total_of_the_wrong_products_is_not_the_workload():
    extra, short = verify(replace(relay(3, 2), workload=Workload({"bolt": 3, "cog": 2}))).violations
    assert (extra.rule, extra.time, "nut" in extra.message) == (Rule.WORKLOAD, 90, True)
    assert (short.rule, short.time, "cog" in short.message) == (Rule.WORKLOAD, None, True)


@pytest.mark.parametrize("seed", range(30))
def test_the_unit_beyond_the_stock_is_the_one_that_playing_every_pass_finds(seed):
    rng, plan = random.Random(seed), tangle(seed)
    visits = [event for event in events(plan) if event[6] != "pack"]
    needed = Counter(event[6:] for event in visits)
    short = {key: rng.randrange(needed[key]) for key in rng.sample(sorted(needed), min(2, len(needed)))}
    shelves = {
        name: replace(shelf, stock={p: short.get((name, p), needed[name, p]) for p in shelf.stock})
        for name, shelf in plan.site.shelves.items()
    }
    violations = verify(replace(plan, site=replace(plan.site, shelves=shelves))).violations
    beyond = [[event for event in visits if event[6:] == key][stock] for key, stock in short.items()]
    assert sorted((v.time, *v.robots) for v in violations if v.rule == Rule.STOCK) == sorted(
        (event[2], robot_name(event[0])) for event in beyond
    )
    assert not {Rule.MANIFEST, Rule.WORKLOAD} & {violation.rule for violation in violations}
