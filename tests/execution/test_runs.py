import math
from dataclasses import replace

import numpy as np
import pytest

from ccmp.execution import order
from ccmp.execution.driving import time_step
from ccmp.execution.lateness import Lateness, pert
from ccmp.execution.paths import NONE
from ccmp.model import Lot, Order, OrderLine, PlanningError, Road, Robot, Service
from ccmp.verify import TOLERANCE, Rule, verify
from ccmp.verify.separation import check_separation
from ccmp.verify.tracks import split_tracks
from tests.execution.traffic import (
    PUNCTUAL,
    SEPARATION,
    WILD,
    as_plan,
    carousel,
    convoy,
    crowded_loop,
    oblique,
    play,
    roaming,
    sections_of,
    wide_station,
)
from tests.plans import NORTH, Pen, at_shelf, block, half_lap, one_trip, plan_of, relay
from tests.sites import loop


def comes_within(run, distance):
    (only,) = run.blocks
    tracks = split_tracks(only.motion.whole(), only.duration, len(only.successor))
    return check_separation(tracks, distance)["close"]["found"].any()


PLANS = {
    "rolling": crowded_loop,
    "periodic": lambda: crowded_loop("periodic"),
    "oblique 3": lambda: oblique(3),
    "oblique 8": lambda: oblique(8),
    "relay": relay,
    "convoy": convoy,
    "carousel": lambda: carousel(0.01),
    "rigid carousel": lambda: carousel(0.0),
    "wide station": wide_station,
}


@pytest.mark.parametrize("name", PLANS)
def test_a_run_with_very_late_robots_is_a_valid_plan(name):
    plan = PLANS[name]()
    assert verify(plan).ok
    for seed in range(3):
        run = play(plan, WILD, seed)
        verdict = verify(as_plan(plan, run))
        assert verdict.violations == ()
        assert verdict.makespan == pytest.approx(run.makespan)


@pytest.mark.parametrize("name", ["rolling", "periodic", "oblique 3"])
def test_sections_may_cut_through_drives_turns_and_handlings(name, monkeypatch):
    monkeypatch.setattr(order, "_LONGEST_SECTION", 47)
    plan = PLANS[name]()
    run = play(plan, WILD)
    assert len(run.blocks) > 10
    assert verify(as_plan(plan, run)).violations == ()


def test_a_run_can_itself_be_run():
    plan = crowded_loop()
    once = as_plan(plan, play(plan, WILD))
    assert verify(as_plan(plan, play(once, WILD, 1))).ok


def test_a_thousand_noisy_runs_keep_their_distance_and_lose_at_most_twelve_percent():
    plan = crowded_loop()
    parts = sections_of(plan)
    runs = [play(plan, Lateness(0.1, 0.1, 0), seed, parts, recorded=False) for seed in range(1000)]
    assert min(run.least for run in runs) >= SEPARATION - TOLERANCE
    assert max(run.makespan for run in runs) <= 1.12 * plan.makespan
    assert len({run.makespan for run in runs}) > 900


def test_a_punctual_robot_loses_at_most_three_steps_a_drive():
    plan = one_trip()
    assert 0 <= play(plan, PUNCTUAL).makespan - plan.makespan <= 3 * 3 * time_step(Robot())


def test_a_convoy_at_exactly_the_separation_does_not_stretch_to_braking_distance():
    plan = convoy(4)
    assert play(plan, PUNCTUAL).blocks[0].duration < plan.duration + 0.5


def test_a_halt_delays_by_its_length_and_restarting():
    plan = one_trip()
    assert play(plan, Lateness(0, 0, 3600)).makespan - plan.makespan == pytest.approx(3600, abs=1.5)


def test_without_gates_the_run_is_reported_as_a_collision():
    (section,) = sections_of(crowded_loop())
    ungated = section._replace(first_gate=np.zeros_like(section.first_gate))
    with pytest.raises(PlanningError, match="two robots come within"):
        play(crowded_loop(), WILD, parts=[ungated])


def test_gates_that_never_clear_are_reported_as_a_deadlock():
    (section,) = sections_of(convoy())
    section.gates["opens"] = section.gates["clears"] = 1e6
    with pytest.raises(PlanningError, match="R1 is in a deadlock"):
        play(convoy(), PUNCTUAL, parts=[section])


def test_without_its_queue_a_wide_station_would_serve_two_robots_at_once():
    plan = replace(wide_station(), site=replace(wide_station().site, robot=Robot(drop_time=20)))
    (section,) = sections_of(plan)
    assert verify(as_plan(plan, play(plan, PUNCTUAL, parts=[section]))).ok
    section.paths.jobs["after"] = NONE
    violations = verify(as_plan(plan, play(plan, PUNCTUAL, parts=[section]))).violations
    assert [violation.rule for violation in violations] == [Rule.STATION_BUSY]


def test_the_least_distance_is_the_closest_approach_between_steps_too():
    plan = plan_of(block(Pen(-20, 0).drive(40), Pen(0, -23.01, NORTH).drive(40)))
    run = play(plan, PUNCTUAL)
    assert run.least == pytest.approx(3.01 / math.sqrt(2), abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_robots_that_roam_and_reverse_keep_apart_by_the_verifiers_measure(seed):
    plan = roaming(seed)
    run = play(plan, WILD, seed)
    assert verify(as_plan(plan, run)).violations == ()
    assert not comes_within(run, run.least)
    assert comes_within(run, run.least + 2 * TOLERANCE)
    planned, driven = (sections_of(each)[0].paths.closing for each in (plan, as_plan(plan, run)))
    assert np.allclose(planned[["x", "y"]].tolist(), driven[["x", "y"]].tolist())
    assert (run.blocks[0].motion.whole()["speed"] < 0).any()


def test_a_bend_that_counts_as_straight_is_taken_at_speed():
    junctions = {"A": (0, 0), "B": (3, 0), "C": (3 + 4 * math.cos(5e-5), 4 * math.sin(5e-5))}
    site = loop(junctions=junctions, roads=(Road("A", "B"), Road("B", "C")))
    plan = plan_of(block(Pen(0, 0).hold(1, 1).hold(2.5).jump(heading=5e-5).hold(3.5).hold(1, -1)), site=site)
    run = play(plan, PUNCTUAL)
    assert verify(as_plan(plan, run)).violations == ()
    assert run.blocks[0].duration < plan.duration + 0.1


def test_a_loaded_robot_keeps_to_its_lower_limits():
    pen = half_lap(at_shelf().pick()).drop().drive(4)
    plan = plan_of(block(pen), manifests=[[Lot("S1", "bolt", 1)]], site=loop(robot=Robot(loaded_speed=0.4)))
    run = play(plan, PUNCTUAL)
    stretches = run.blocks[0].motion.whole()
    loaded = stretches["start"] < run.makespan
    assert (stretches["speed"][loaded].max(), stretches["speed"][~loaded].max()) == pytest.approx((0.4, 1))


def test_no_unit_is_picked_before_its_order_is_released():
    plan = plan_of(block(half_lap(at_shelf().hold(500).pick()).drop()), manifests=[[Lot("S1", "bolt", 1)]])
    service = Service((Order("A", 400.0, (OrderLine("bolt", 1),)),), np.zeros(2, np.int32))
    assert play(plan, PUNCTUAL).blocks[0].handlings["start"][0] == 0
    assert play(replace(plan, service=service), PUNCTUAL).blocks[0].handlings["start"][0] == 400


def test_delays_have_the_mean_and_range_of_pert():
    draws = pert(np.random.default_rng(0), 100_000)
    assert 0 < draws.min() < draws.max() < 1
    assert draws.mean() == pytest.approx((0 + 4 * 0.1 + 1) / 6, abs=0.002)
