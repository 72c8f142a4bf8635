import csv
import json
from pathlib import Path

import pytest

import ccmp
from ccmp.api.follow import follow_paths
from tests.cli.test_commands import run
from tests.io.solver_paths.files import AGENTS, BY_ROWS, CENTRES, DELIVERIES, TASKS, imported, saved


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return imported()


def exported(form, **window):
    ccmp.export_plan("plan.ccmp", "out.csv", format=form, **window)
    return list(csv.DictReader(Path("out.csv").read_text().splitlines()))


def test_bare_paths_give_a_valid_plan_of_motion_alone():
    result = json.loads(run("follow", saved("p.txt", AGENTS), "--json").stdout)
    assert (result["robots"], result["steps"], result["units"], result["makespan"]) == (2, 4, 0, None)
    assert ccmp.verify_plan("plan.ccmp").ok
    states = exported("csv", end=result["duration"], dt=result["duration"])
    assert [(float(s["x"]), float(s["y"])) for s in states] == [path[k] for k in (0, -1) for path in CENTRES]


def test_lock_step_stops_at_every_cell_and_passage_does_not():
    path = saved("p.txt", "Agent 0: (0,0)->(0,1)->(0,2)->(0,3)->")
    assert follow_paths(path, execution="lock-step").duration == pytest.approx(3 * 2)
    assert follow_paths(path).duration == pytest.approx(3 + 1)


@pytest.mark.parametrize(("text", "flags"), [(BY_ROWS, ["--tasks", "t.txt"]), (DELIVERIES, [])])
def test_tasks_become_picks_and_drops(text, flags):
    saved("t.txt", TASKS)
    assert "makespan     9.0 s" in run("follow", saved("p.txt", text), *flags).stdout
    deeds = [(event["robot"], event["action"], event["place"]) for event in exported("events")]
    assert deeds == [("R1", "pick", "S2_1"), ("R1", "drop", "W0_2")]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("outputs", [("/dev/full", "o.csv"), ("plan.ccmp", "/dev/full")])
def test_the_plan_and_its_orders_are_written_together_or_not_at_all(outputs):
    inputs = saved("p.txt", BY_ROWS), "--tasks", saved("t.txt", TASKS)
    result = run("follow", *inputs, "-o", outputs[0], "--save-orders", outputs[1])
    assert (result.exit_code, "the disk is full" in result.stderr) == (2, True)
    assert not Path("plan.ccmp").exists() and not Path("o.csv").exists()


def test_a_followed_plan_joins_a_comparison_on_its_saved_orders():
    followed = run(
        "follow", saved("p.txt", BY_ROWS), "--tasks", saved("t.txt", TASKS), "--save-orders", "o.csv"
    )
    assert "1 unit; 1 of the 3 goals" in followed.stdout
    words = "compare", "o.csv", "--robots", 2, "--planner", "fleet-manager", "--plan", "plan.ccmp", "--json"
    ours, theirs = json.loads(run(*words).stdout)["rows"]
    assert (ours["status"], theirs["status"], theirs["makespan"]) == ("ok", "ok", pytest.approx(9))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("0:(0,0),(1,0)\n1:(1,0),(0,0)", [], "p.txt: R1 and R2 swap"),
        ("0:(0,0),(2,0)\n1:(1,0),(1,0)", [], "are both at (1.5, 2.5) at step 1"),
        ("0:(0,0)\n1:(0,0)", [], "no agent moves"),
        (AGENTS, ["--save-orders", "o.csv"], "there are no picks and drops"),
        (AGENTS, ["--save-orders", "plan.ccmp"], "both the plan and the orders"),
        (AGENTS, ["-o", "p.txt"], "is an input too"),
        (AGENTS, ["--execution", "fast"], "Choose from passage, lock-step"),
        (AGENTS, ["--scale", "0"], "above zero"),
        (AGENTS, ["--scale", "2"], "whole cells of 2 m"),
        (BY_ROWS, ["--numbering", "up"], "Choose from rows, columns"),
    ],
)
def test_unusable_input_writes_nothing(text, flags, message):
    result = run("follow", saved("p.txt", text), *flags)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert {path.name for path in Path().iterdir()} == {"floor.map", "site.yaml", "p.txt"}
