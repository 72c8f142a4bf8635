import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from ccmp.api.simulate import simulate_plan
from ccmp.api.verify import verify_plan
from ccmp.cli.commands import app
from ccmp.execution import runs
from ccmp.io.plan.file import write_plan
from ccmp.model import InputError, Robot, box
from tests.execution.traffic import crowded_loop, narrow_aisles, wide_charger
from tests.plans import HALF_LAP, one_trip, relay, with_stretch


def simulate(*words):
    return CliRunner().invoke(app, ["simulate", *map(str, words)], catch_exceptions=False)


@pytest.fixture
def stored(tmp_path):
    def store(plan):
        write_plan(plan, tmp_path / "plan.ccmp")
        return tmp_path / "plan.ccmp"

    return store


def test_the_slowest_run_is_written_as_a_plan_that_verifies(stored, tmp_path):
    output = tmp_path / "run.ccmp"
    result = simulate(stored(crowded_loop()), "--runs", 5, "--halt", "1m", "-o", output, "--json")
    facts, verdict = json.loads(result.stdout), verify_plan(output)
    assert (result.exit_code, facts["runs"], facts["units"]) == (0, 5, 30)
    assert verdict.ok
    assert verdict.makespan == pytest.approx(facts["spread"]["slowest"])
    assert facts["planned_makespan"] == pytest.approx(crowded_loop().makespan)
    assert facts["least_distance"] == pytest.approx(0.8, abs=1e-6)


def test_a_seed_gives_the_same_run_alone_as_among_others(stored):
    path = stored(crowded_loop())
    assert simulate_plan(path, runs=1, seed=7).makespans == simulate_plan(path, runs=4, seed=5).makespans[2:3]


def test_the_summary_gives_the_spread_and_for_one_robot_no_distance(stored):
    text = simulate(stored(one_trip())).stdout
    assert text.startswith("20 runs: no collision and no deadlock.")
    assert "slowest run" in text
    assert "least distance" not in text


@pytest.mark.parametrize(("share", "most"), [("slower", 22.0), ("handling", 4.0)])
def test_travel_and_handling_are_slowed_apart(stored, share, most):
    path, punctual = stored(one_trip()), {"slower": 0.0, "handling": 0.0}
    (base,) = set(simulate_plan(path, **punctual).makespans)
    delays = [
        makespan - base for makespan in simulate_plan(path, runs=200, **punctual | {share: 1.0}).makespans
    ]
    assert sum(delays) / len(delays) == pytest.approx(most * 1.4 / 6, rel=0.2)


def test_an_endless_plan_is_refused_whole_and_runs_in_part(stored, tmp_path):
    path = stored(relay(nuts=10**9))
    with pytest.raises(InputError, match=r"Give --end \d+ or less"):
        simulate_plan(path)
    result = simulate_plan(path, runs=1, end=10.5 * HALF_LAP)
    assert (result.units, result.planned_makespan) == (10, 10 * HALF_LAP + 2)
    with pytest.raises(InputError, match="too long to write"):
        simulate_plan(stored(relay(nuts=10**6)), tmp_path / "run.ccmp")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--runs", 0], "runs is 0"),
        (["--seed", -1], "seed is -1"),
        (["--slower", 10], "such as 0.1"),
        (["--handling", "nan"], "handling is nan"),
        (["--halt", "2d"], "one day"),
        (["--end", 1], "no unit is dropped"),
        (["--end", 9, "-o", "run.ccmp"], "so it is no plan"),
        (["-o", "plan.ccmp"], "is an input too"),
    ],
)
def test_unusable_options_are_refused(stored, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    result = simulate(stored(one_trip()), *words)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "run.ccmp").exists()


def test_the_lowest_charge_is_reported(stored):
    result = simulate(stored(wide_charger()), "--slower", 0, "--handling", 0)
    assert result.exit_code == 0
    assert "lowest charge     43.5%" in result.stdout


def test_a_flat_battery_is_a_finding_and_that_run_is_never_written(stored, tmp_path):
    path, output = stored(wide_charger(charge=0.067)), tmp_path / "run.ccmp"
    result = simulate(path, "-o", output, "--json")
    facts = json.loads(result.stdout)
    assert (result.exit_code, facts["ok"]) == (1, False)
    assert facts["lowest_charge"] < 0
    assert facts["slowest_seed"] in facts["flat_seeds"]
    assert facts["written_seed"] not in facts["flat_seeds"]
    assert verify_plan(output).ok
    output.unlink()
    result = simulate(path, "-o", output, "--slower", 5, "--handling", 5, "--runs", 3)
    assert result.exit_code == 1
    assert "runs flat in every run" in result.stderr
    assert not output.exists()


def test_a_run_of_orders_and_footprints_is_written(stored, tmp_path):
    result = simulate(stored(narrow_aisles()), "--runs", 2, "-o", tmp_path / "run.ccmp")
    assert "m between footprints; the clearance is 0.1 m" in result.stdout
    assert verify_plan(tmp_path / "run.ccmp").ok


def test_footprints_whose_discs_keep_apart_run_as_discs(stored):
    plan = crowded_loop()
    shaped = replace(plan, site=replace(plan.site, robot=Robot(footprint=box(-0.2, -0.2, 0.2, 0.2))))
    assert simulate_plan(stored(shaped), runs=1) == simulate_plan(stored(plan), runs=1)


def test_an_invalid_plan_is_refused(stored):
    with pytest.raises(InputError, match="not valid"):
        simulate_plan(stored(with_stretch(one_trip(), 0, 2, speed=9.0)))


def test_a_run_with_too_much_motion_to_hold_is_not_written(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "MOST_PUSHES", 5)
    with pytest.raises(InputError, match="too many to write"):
        simulate_plan(stored(one_trip()), tmp_path / "run.ccmp")
    assert not (tmp_path / "run.ccmp").exists()
