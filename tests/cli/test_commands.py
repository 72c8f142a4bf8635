import csv
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ccmp
from ccmp.cli.commands import app
from ccmp.engine.floor import build_floor
from ccmp.io.plan.file import read_plan, write_plan
from ccmp.model import Workload
from tests.conftest import ROOT


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def project(tmp_path, monkeypatch):
    folder = tmp_path / "entrepôt nord"
    assert run("init", folder).exit_code == 0
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def plan(project):
    assert run("synth", "workload.csv", "--robots", 3).exit_code == 0
    return project / "plan.ccmp"


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def test_init_writes_the_example_and_never_overwrites(project):
    assert Path("site.yaml").read_bytes() == (ROOT / "traffic_systems/example.yaml").read_bytes()
    Path("site.yaml").unlink()
    Path("workload.csv").write_text("mine")
    result = run("init")
    assert (result.exit_code, Path("workload.csv").read_text()) == (2, "mine")
    assert "workload.csv: already exists" in result.stderr and not Path("site.yaml").exists()


@pytest.mark.parametrize("schedule", ["rolling", "periodic"])
def test_synth_and_verify_agree(project, schedule):
    made = json.loads(run("synth", "workload.csv", "--schedule", schedule, "--robots", 12, "--json").stdout)
    judged = json.loads(run("verify", "plan.ccmp", "--json").stdout)
    assert made["units"] == 100 and made["schedule"] == schedule and judged["ok"]
    assert all(made[key] == pytest.approx(judged[key]) for key in ("units", "robots", "makespan"))
    assert made["gap"] == pytest.approx(made["makespan"] / made["lower_bound"] - 1)


def test_the_summary_names_the_solver_the_gap_and_what_binds(project):
    text = run("synth", "workload.csv", "--robots", 2, "--solver", "cbc").stdout
    assert "rolling, solved with cbc" in text and "% above it" in text and "fleet" in text


def test_the_same_input_gives_the_same_bytes_in_another_process(plan):
    command = [sys.executable, "-m", "ccmp", "synth", "workload.csv", "--robots", "3", "-o", "again.ccmp"]
    subprocess.run(
        command,
        check=True,
        capture_output=True,
        env={**os.environ, "PYTHONHASHSEED": "7", "PYTHONPATH": str(ROOT)},
    )
    assert Path("again.ccmp").read_bytes() == plan.read_bytes()


def test_exports_have_the_fixed_columns(plan):
    assert run("export", plan, "--format", "events", "-o", "e.csv").exit_code == 0
    assert (
        run(
            "export", plan, "--format", "csv", "--start", "1m", "--end", 61, "--dt", 0.5, "-o", "m.csv"
        ).exit_code
        == 0
    )
    events, motion = (list(csv.reader(Path(name).read_text().splitlines())) for name in ("e.csv", "m.csv"))
    assert ",".join(events[0]) == "robot,action,start,end,x,y,place,product" and len(events) == 201
    assert ",".join(motion[0]) == "t,robot,x,y,theta,steer,wheel_speed,product"
    assert sorted(float(row[0]) for row in motion[1:]) == [60] * 3 + [60.5] * 3 + [61] * 3


def test_a_plan_that_breaks_a_rule_exits_1(plan):
    write_plan(replace(read_plan(plan), workload=Workload({"bolt": 1})), "bad.ccmp")
    result = run("verify", "bad.ccmp")
    assert result.exit_code == 1 and "workload" in result.stdout and "not valid" in result.stdout


def test_a_plan_that_fails_verification_is_not_written(project, monkeypatch):
    from ccmp.planners.rolling import planner

    def for_smaller_robots(site, **options):
        return build_floor(replace(site, robot=replace(site.robot, radius=0.1)), **options)

    monkeypatch.setattr(planner, "build_floor", for_smaller_robots)
    result = run("synth", "workload.csv", "--robots", 15)
    assert result.exit_code == 1 and "separation" in result.stderr
    assert not Path("plan.ccmp").exists()


def test_a_faulty_layout_exits_1_from_validate_and_synth(project):
    assert json.loads(run("validate", "site.yaml", "--json").stdout) == {
        "ok": True,
        "findings": [],
        "warnings": [],
    }
    edit("site.yaml", "radius: 0.35", "radius: 0.6")
    result = run("validate", "site.yaml", "--json")
    first = json.loads(result.stdout)["findings"][0]
    assert (result.exit_code, first["code"], first["severity"]) == (1, "road-clearance", "error")
    assert first["items"] and first["message"]
    result = run("synth", "workload.csv")
    assert result.exit_code == 1 and "road-clearance" in result.stderr


def test_the_stock_option_replaces_the_sites_stock(project):
    Path("stock.csv").write_text("shelf,product,quantity\nS1,007,5\n")
    assert "unknown product bolt" in run("synth", "workload.csv", "--stock", "stock.csv").stderr
    assert ccmp.synthesize({"007": 5}, stock="stock.csv", robots=1).units == 5
    assert not Path("plan.ccmp").exists()


@pytest.mark.parametrize(
    ("rows", "status", "words"),
    [
        ("blot,1", 1, "w.csv:2: unknown product blot"),
        ("hinge,151", 1, "short by 1"),
        ("bolt,-1", 2, "w.csv:2"),
        ("", 2, "no units"),
        ("[bold]x,1", 1, "unknown product [bold]x"),
    ],
)
def test_a_workload_that_cannot_be_served_says_why(project, rows, status, words):
    Path("w.csv").write_text(f"product,quantity\n{rows}\n")
    result = run("synth", "w.csv", "--json")
    assert result.exit_code == status and words in result.stderr
    assert json.loads(result.stdout)["ok"] is False and not Path("plan.ccmp").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["synth", "missing.csv"], "missing.csv"),
        (["synth", "workload.csv", "--site", "missing.yaml"], "missing.yaml"),
        (["synth", "workload.csv", "--robots", "0"], "1 or more"),
        (["synth", "workload.csv", "--time-limit", "soon"], "not a length of time"),
        (["synth", "workload.csv", "--time-limit", "0"], "above zero"),
        (["synth", "workload.csv", "--schedule", "fast"], "rolling, periodic"),
        (["synth", "workload.csv", "--solver", "cplex"], "auto, gurobi"),
        (["synth", "workload.csv", "-o", "workload.csv"], "is an input too"),
        (["synth", "workload.csv", "-o", "site.yaml"], "is an input too"),
        (["synth", "workload.csv", "-o", "no/plan.ccmp"], "folder does not exist"),
        (["synth", "workload.csv", "-o", "."], "is a folder"),
        (["verify", "site.yaml"], "site.yaml"),
        (["export", "site.yaml", "--format", "avi", "-o", "x"], "csv, events"),
        (["init", "site.yaml"], "site.yaml"),
    ],
)
def test_unusable_input_exits_2_and_changes_nothing(project, words, message):
    before = {path: path.read_bytes() for path in project.iterdir()}
    result = run(*words)
    assert result.exit_code == 2 and message in result.stderr
    assert {path: path.read_bytes() for path in project.iterdir()} == before


def test_the_sites_own_stock_table_is_never_overwritten(project):
    Path("stock.csv").write_text("shelf,product,quantity\nS1,bolt,5\n")
    edit("site.yaml", "# stock: stock.csv", "stock: stock.csv")
    assert "is an input too" in run("synth", "workload.csv", "-o", "stock.csv").stderr


def test_control_characters_in_names_are_shown_not_obeyed(project):
    assert r"\x1b[2J.csv" in run("synth", "\x1b[2J.csv").stderr


def test_validate_marks_its_findings_on_a_picture(project):
    edit("site.yaml", "radius: 0.35", "radius: 0.6")
    assert run("validate", "--plot", "faults.svg").exit_code == 1
    assert "road-clearance" in Path("faults.svg").read_text(encoding="utf-8")


def test_a_site_exports_to_lif(project):
    assert run("export", "site.yaml", "--format", "lif", "-o", "site.json").exit_code == 0
    (layout,) = json.loads(Path("site.json").read_text(encoding="utf-8"))["layouts"]
    assert len(layout["stations"]) == 9 and len(layout["edges"]) >= 14


def test_the_public_api_is_documented():
    manual = (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
    functions = [name for name in ccmp.__all__ if name[0].islower()]
    assert len(functions) == 21
    assert all(f"`{name}`" in manual and getattr(ccmp, name).__doc__ for name in functions)


def test_version():
    assert run("--version").stdout == f"ccmp {ccmp.__version__}\n"


def test_a_terminal_without_unicode_gets_escapes(project):
    edit("site.yaml", "radius: 0.35", "radius: 0.6")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-m", "ccmp", "validate"], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 1 and r"\u2192" in done.stdout and not done.stderr


def test_starting_loads_nothing_slow():
    slow = {"numba", "shapely", "highspy", "pulp", "matplotlib", "networkx"}
    code = f"import sys, ccmp.cli; print(*{slow} & set(sys.modules))"
    assert (
        subprocess.run(
            [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
        ).stdout
        == "\n"
    )
