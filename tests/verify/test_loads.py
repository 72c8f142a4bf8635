import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.model import Lot, Run, robot_name
from ccmp.verify import Rule, verify
from tests.plans import Pen, at_shelf, block, half_lap, passes, plan_of, relay, tangle


def load_faults(plan):
    violations = verify(plan).violations
    return [(v.rule, *v.robots, v.time) for v in violations if v.rule in (Rule.LOAD, Rule.END_LOADED)]


def test_a_robot_starts_empty():
    assert load_faults(replace(relay(), runs=(Run(1, 4), Run(2, 1)))) == [(Rule.LOAD, "R2", 0)]


def test_a_robot_ends_empty():
    assert load_faults(replace(relay(), runs=(Run(0, 1), Run(1, 10**9 + 1)))) == [
        (Rule.END_LOADED, "R2", 30 * (10**9 + 2))
    ]


def test_a_robot_carries_one_unit():
    plan = plan_of(block(half_lap(at_shelf().pick().pick()).drop()), manifests=[[Lot("S1", "bolt", 2)]])
    assert load_faults(plan) == [(Rule.LOAD, "R1", 2)]


def test_a_second_pick_is_found_on_the_repeat_that_brings_the_robot_round():
    ring = block(at_shelf().pick(), *(Pen(x, 0) for x in (1, 2, 3)), successor=[1, 2, 3, 0])
    manifests = [[Lot("S1", "nut", 5)]]
    assert Rule.LOAD not in [
        fault[0] for fault in load_faults(plan_of(ring, runs=[(0, 4)], manifests=manifests))
    ]
    assert load_faults(plan_of(ring, runs=[(0, 5)], manifests=manifests))[0] == (Rule.LOAD, "R1", 8)


def test_a_load_is_followed_round_idle_tracks_for_a_billion_passes():
    def standing(first, **options):
        return block(first, Pen(1, 0), Pen(2, 0), duration=2, **options)

    blocks = (
        standing(at_shelf().pick()),
        standing(at_shelf(), successor=[1, 2, 0]),
        standing(at_shelf().drop()),
    )

    def faults(laps):
        return load_faults(
            plan_of(*blocks, runs=[(0, 1), (1, laps), (2, 1)], manifests=[[Lot("S1", "nut", 1)]])
        )

    assert faults(3 * 10**9) == []
    assert [fault[:2] for fault in faults(3 * 10**9 + 1)] == [(Rule.LOAD, "R3"), (Rule.END_LOADED, "R1")]


def played_out(plan):
    loaded, faults = np.zeros(plan.robots, bool), []
    for clock, played, drivers in passes(plan):
        for track, start, pick in played.handlings[["track", "start", "pick"]].tolist():
            if loaded[drivers[track]] == pick:
                faults.append((Rule.LOAD, robot_name(drivers[track]), clock + start))
            loaded[drivers[track]] = pick
    return faults, [(Rule.END_LOADED, robot_name(robot), plan.duration) for robot in np.flatnonzero(loaded)]


@pytest.mark.parametrize("seed", range(60))
def test_loads_are_judged_as_playing_every_pass_does(seed):
    rng, plan = random.Random(seed), tangle(seed)
    assert load_faults(plan) == []
    runs = [Run(run.block, rng.choice([run.repeats, run.repeats + 1, 31])) for run in plan.runs]
    plan = replace(plan, runs=tuple(rng.sample(runs, len(runs)) if seed % 2 else runs))
    found, (wrong, left_loaded) = load_faults(plan), played_out(plan)
    assert sorted(fault for fault in found if fault[0] == Rule.END_LOADED) == left_loaded
    assert set(found) - set(left_loaded) <= set(wrong)
    assert [time for rule, _, time in found if rule == Rule.LOAD][:1] == [time for _, _, time in wrong[:1]]
