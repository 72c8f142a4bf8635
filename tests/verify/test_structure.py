import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import HANDLING, STRETCH, Lot, Road, Run, Stretches
from ccmp.verify import Rule, verify
from ccmp.verify.structure import motion_flaw
from tests.plans import relay, tangle, with_block, with_handling, with_stretch
from tests.sites import loop

PLAN = relay()
RECORDS = PLAN.blocks[1].motion.whole()


def with_motion(records):
    return with_block(PLAN, 1, motion=Stretches(records))


MALFORMED = {
    "has -1 robots": replace(PLAN, robots=-1),
    "has 2.0 robots": replace(PLAN, robots=2.0),
    "permutation of the 3 tracks": replace(PLAN, robots=3),
    "no runs": replace(PLAN, runs=()),
    "plays block 3": replace(PLAN, runs=(Run(3, 1),)),
    "plays block -1": replace(PLAN, runs=(Run(-1, 1),)),
    "repeats 0 times": replace(PLAN, runs=(Run(0, 0),)),
    "repeats -2 times": replace(PLAN, runs=(Run(0, -2),)),
    "repeats 1.5 times": replace(PLAN, runs=(Run(0, 1.5),)),
    "from 1 to 2^62": replace(PLAN, runs=(Run(0, 10**400),)),
    "names shelf S9": replace(PLAN, manifests=((Lot("S9", "bolt", 5),),)),
    "-1 units of nut": replace(PLAN, manifests=((Lot("S1", "bolt", 6), Lot("S1", "nut", -1)),)),
    "lasts nan s": with_block(PLAN, 1, duration=math.nan),
    "lasts inf s": with_block(PLAN, 1, duration=math.inf),
    "lasts -1.0 s": with_block(PLAN, 1, duration=-1.0),
    "block 0: its successors": with_block(PLAN, 0, successor=np.array([0, 0], np.int32)),
    "block 1: its successors": with_block(PLAN, 1, successor=np.array([-1, 0], np.int32)),
    "block 2: its successors": with_block(PLAN, 2, successor=np.array([1.0, 0.0])),
    "not a list of handling records": with_block(PLAN, 1, handlings=np.zeros(2)),
    "handling 0 is on a track": with_handling(PLAN, 1, 0, track=2),
    "handling 1 is on a track": with_handling(PLAN, 1, 1, track=-1),
    "handling 0 names a manifest": with_handling(PLAN, 1, 0, place=1),
    "handling 1 names a manifest or station": with_handling(PLAN, 1, 1, place=-1),
    "handling 0 does not lie within": with_handling(PLAN, 1, 0, end=30.1),
    "handling 1 does not lie within": with_handling(PLAN, 1, 1, start=math.nan),
    "not at a finite point": with_handling(PLAN, 1, 0, y=math.nan),
    "sorted by start": with_handling(PLAN, 1, 0, start=1.0),
    "not a list of stretch records": with_motion(np.zeros(3, HANDLING)),
    "0 tracks for 2 robots": with_motion(RECORDS[:0]),
    "1 tracks for 2 robots": with_motion(RECORDS[RECORDS["track"] == 0]),
    "stretch 0 (track 1) is out of order": with_motion(RECORDS[RECORDS["track"] == 1]),
    "stretch 0 (track -1) is out of order": with_stretch(PLAN, 1, 0, track=-1),
    "must start at zero": with_motion(RECORDS[1:]),
    "starts before the stretch ahead": with_stretch(PLAN, 1, 2, start=1.0),
    "after the block's end": with_stretch(PLAN, 1, -1, start=31.0),
    "junction A": replace(PLAN, site=loop(junctions={**loop().junctions, "A": (math.nan, 0)})),
    "road A→Z": replace(PLAN, site=loop(roads=(Road("A", "Z"),))),
    "no length": replace(PLAN, site=loop(roads=(Road("A", "A"),))),
    "the floor": replace(PLAN, site=loop(floor=((0, 0), (1, 1)))),
}


@pytest.mark.parametrize("words", MALFORMED)
def test_a_malformed_plan_gets_a_violation_that_says_how(words):
    violations = verify(MALFORMED[words]).violations
    assert {violation.rule for violation in violations} == {Rule.MALFORMED}
    assert words in violations[0].message


@pytest.mark.parametrize("name", STRETCH.names[1:])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1e300])
def test_no_wild_number_gets_through(name, value):
    (violation,) = verify(with_stretch(PLAN, 1, 4, **{name: value})).violations
    assert "block 1: stretch 4 (track 0) holds a number" in violation.message


def test_records_need_not_be_contiguous_and_are_left_writable():
    records = np.repeat(RECORDS, 2)[::2]
    assert verify(with_motion(records)).ok
    assert verify(PLAN).ok
    assert records.flags.writeable and RECORDS.flags.writeable


def test_a_site_with_no_roads_shelves_or_stations_gives_violations():
    plan = replace(PLAN, site=loop(roads=()))
    assert {violation.rule for violation in verify(plan).violations} == {Rule.OFF_ROAD}
    bare = loop(shelves={}, stations={})
    plan = with_block(
        replace(PLAN, site=bare, manifests=(), blocks=PLAN.blocks[:1]), 0, handlings=np.zeros(0, HANDLING)
    )
    assert {v.rule for v in verify(replace(plan, runs=(Run(0, 1),))).violations} == {Rule.WORKLOAD}


def test_the_order_of_stretches_is_judged_as_the_obvious_check_does():
    rng, outcomes = random.Random(0), set()
    for _ in range(2000):
        records = np.zeros(rng.randint(0, 4), STRETCH)
        records["track"] = sorted(
            rng.choices([-1, 0, 0, 0, 1, 1, 1, 2], k=len(records)), reverse=rng.random() < 0.1
        )
        records["start"] = rng.choices([-1, 0, 0, 0, 0, 1, 2, 3], k=len(records))
        rows = records[["track", "start"]].tolist()
        sound = rows == sorted(rows) and {track for track, _ in rows} == {0, 1}
        sound = sound and {(0, 0), (1, 0)} <= set(rows) and all(0 <= start <= 2 for _, start in rows)
        assert (motion_flaw(records, 2.0, 2) is None) == sound
        outcomes.add(sound)
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(10))
def test_random_damage_never_raises(seed):
    rng, plan = random.Random(seed), tangle(seed)
    numbers = [0.0, -0.0, 1e-300, -1e-9, 0.5, -3.0, 16.0, 1e9, -1e9, math.nan, math.inf]
    for _ in range(30):
        index = rng.randrange(len(plan.blocks))
        target = plan.blocks[index]
        edit, records = rng.choice([(with_stretch, target.motion.whole()), (with_handling, target.handlings)])
        if len(records):
            name = rng.choice(records.dtype.names)
            value = rng.choice(numbers if records.dtype[name].kind == "f" else [-1, 0, 1, 2, 2**31 - 1])
            assert not verify(edit(plan, index, rng.randrange(len(records)), **{name: value})).ok
