import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from ccmp.model import Mode, Run
from ccmp.verify import Rule, verify
from tests.plans import Pen, block, one_trip, plan_of, relay, with_stretch


def test_one_trip_is_valid():
    verdict = verify(one_trip())
    assert verdict.ok
    assert (verdict.units, verdict.robots) == (1, 1)
    assert verdict.makespan == pytest.approx(27.8403, abs=1e-4)


@pytest.mark.parametrize("mode", Mode)
def test_a_trillion_units_are_verified_without_playing_them(mode):
    verdict = verify(relay(500, 10**12 - 500, mode))
    assert verdict.ok
    assert (verdict.units, verdict.makespan) == (10**12, 30 * 10**12 + 2)


def test_a_plan_with_nothing_to_do_is_valid():
    verdict = verify(replace(plan_of(block(Pen(1, 0), duration=1)), robots=0, blocks=(), runs=()))
    assert (verdict.ok, verdict.units, verdict.robots, verdict.makespan) == (True, 0, 0, 0)


def test_robots_may_stand_for_no_time_at_all():
    assert verify(plan_of(block(Pen(1, 0), Pen(2, 0), duration=0))).ok
    assert not verify(plan_of(block(Pen(1, 0), Pen(1.5, 0), duration=0))).ok


def test_a_block_that_is_never_played_breaks_no_rule():
    plan = plan_of(block(Pen(1, 0), duration=1), block(Pen(50, 50), duration=1))
    assert not verify(plan).ok
    assert verify(replace(plan, runs=(Run(0, 1),))).ok


def test_a_violation_prints_its_rule_time_place_and_robot():
    (violation,) = verify(with_stretch(relay(), 1, 3, x=9.25)).violations
    assert str(violation) == "continuity at 37.0000 s at (9.500, 0.000): R2 jumps by 0.25 m."


def test_the_ten_earliest_of_many_like_violations_are_given_in_order():
    pens = [Pen(0.2 * k, 0).hold(20 - k).hold(0.001, accel=2).hold(0.002, accel=-1) for k in range(20)]
    violations = verify(plan_of(block(*pens))).violations
    assert [v.time for v in violations if v.rule == Rule.ACCELERATION] == list(range(1, 11))
    assert [v.time for v in violations] == sorted(v.time for v in violations)


def test_progress_runs_from_nothing_to_all():
    shares = []
    verify(relay(), lambda stage, done: shares.append(done))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_importing_the_verifier_loads_neither_numba_nor_shapely():
    code = "import sys, ccmp.verify; sys.exit('numba' in sys.modules or 'shapely' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_manual_lists_every_rule():
    manual = (Path(__file__).parents[2] / "docs/internals/verification.md").read_text(encoding="utf-8")
    assert [rule for rule in Rule if f"| `{rule}` |" not in manual] == []


def test_a_long_block_gets_the_same_checks_on_two_threads():
    restless = Pen(1, 0)
    for _ in range(60_000):
        restless.hold(0.25)
    verdict = verify(plan_of(block(restless.drive(1.5).hold(1, steer_rate=2), Pen(3, 0))))
    assert [violation.rule for violation in verdict.violations] == [Rule.SEPARATION, Rule.STEERING_ANGLE]
