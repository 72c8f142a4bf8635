import csv
import json
import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ccmp
from ccmp.analysis.sweep.cases import Failure, Result
from ccmp.api.sweep import sweep_fleets
from ccmp.cli.commands import app
from ccmp.cli.sweep import parse_sizes
from ccmp.io.site.writer import write_site
from ccmp.model import Robot
from tests.analysis.sweep.processes import ended, eventually, workers_under
from tests.faults.children import CCMP, ending, start
from tests.sites import loop


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(loop(), "site.yaml")
    write_site(loop(roads=loop().roads[:3]), "broken.yaml")
    Path("few.csv").write_text("product,quantity\nbolt,8\n")
    Path("more.csv").write_text("product,quantity\nnut,12\n")
    Path("stock.csv").write_text("shelf,product,quantity\nS1,bolt,9\n")


@pytest.fixture
def planned(monkeypatch):
    """Stands in for the planners with a site that 4 robots saturate, and lists the sizes that it is given."""
    sizes = []

    def run(cases, deliver, progress, workers):
        for index, case in enumerate(cases):
            sizes.append(case.robots)
            used = min(case.robots, 4)
            result = Result(robots_used=used, makespan=400 / used, lower_bound=320 / used, binding="fleet")
            deliver(index, Failure("Unlucky.\n  Try again.") if case.robots == 13 else result)

    monkeypatch.setattr("ccmp.analysis.sweep.local.run_locally", run)
    return sizes


def table():
    with Path("sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def sweep(**options):
    return sweep_fleets("few.csv", **{"robots": [1, 2], "output": "sweep.csv", **options})


def test_every_case_gets_what_synth_gives_it_or_its_cause():
    rows = sweep_fleets(
        ["few.csv", Path("more.csv")], ["site.yaml", "broken.yaml"], robots=[3, 1, 3], workers=2
    )
    cases = [(s, w, n) for s in ("site.yaml", "broken.yaml") for w in ("few.csv", "more.csv") for n in (1, 3)]
    assert [(row.site, row.workload, row.robots) for row in rows] == cases
    for row in rows[:4]:
        alone = ccmp.synthesize(row.workload, row.site, robots=row.robots)
        assert (row.makespan, row.lower_bound, row.robots_used) == (
            alone.makespan,
            alone.lower_bound,
            alone.robots,
        )
    assert all(row.status == "failed" and "no-way" in row.cause for row in rows[4:])


def test_stock_schedule_and_solver_reach_the_planner():
    options = {"stock": "stock.csv", "schedule": "periodic", "solver": "cbc"}
    served, unstocked = sweep_fleets(["few.csv", "more.csv"], robots=[4], **options)
    assert served.makespan == ccmp.synthesize("few.csv", robots=4, **options).makespan
    assert "nut" in unstocked.cause


def test_only_new_and_failed_cases_run_again(planned):
    first = sweep(robots=[1, 2, 13])
    again = sweep(robots=[1, 2, 3, 13])
    assert planned == [1, 2, 13, 3, 13]
    assert again[:2] == first[:2]
    assert [row.reused for row in again] == [True, True, False, False]


CHANGES = {
    "workload": lambda patch: Path("few.csv").write_text("product,quantity\nbolt,9\n") and {},
    "site": lambda patch: write_site(loop(robot=Robot(pick_time=3)), "site.yaml") or {},
    "stock": lambda patch: {"stock": "stock.csv"},
    "schedule": lambda patch: {"schedule": "periodic"},
    "solver": lambda patch: {"solver": "cbc"},
    "version": lambda patch: patch.setattr(ccmp, "__version__", "99") or {},
}


@pytest.mark.parametrize("what", CHANGES)
def test_no_result_outlives_a_change_to_its_inputs(planned, monkeypatch, what):
    sweep()
    sweep(**CHANGES[what](monkeypatch))
    assert planned == [1, 2, 1, 2]


def test_the_stock_table_that_a_site_names_is_an_input_too(planned):
    shelves = {"S1": replace(loop().shelves["S1"], stock={})}
    write_site(loop(shelves=shelves), "site.yaml")
    Path("site.yaml").write_text(Path("site.yaml").read_text() + "stock: stock.csv\n")
    sweep()
    Path("stock.csv").write_text("shelf,product,quantity\nS1,bolt,10\n")
    sweep()
    assert planned == [1, 2, 1, 2]
    with pytest.raises(ccmp.InputError, match="is an input too"):
        sweep(output="stock.csv")


def test_a_comment_changes_nothing(planned):
    sweep()
    Path("site.yaml").write_text("# Checked.\n" + Path("site.yaml").read_text())
    sweep()
    assert planned == [1, 2]


@pytest.mark.parametrize(
    ("damage", "rerun"),
    [
        (lambda text: text.replace(b"200.0", b"150.0"), [2]),
        (lambda text: text[:-30], [2]),
        (lambda text: b"\xff\x00" + b'"' * 200_001, [1, 2]),
    ],
)
def test_edited_or_damaged_rows_are_planned_again(planned, damage, rerun):
    first = sweep()
    Path("sweep.csv").write_bytes(damage(Path("sweep.csv").read_bytes()))
    assert sweep() == first
    assert planned[2:] == rerun


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"robots": []}, "list one or more"),
        ({"robots": 5}, "list one or more"),
        ({"robots": [2, 0]}, "1 or more"),
        ({"robots": [2.5]}, "whole number"),
        ({"robots": range(1, 10**9)}, "longer step"),
        ({"sites": []}, "no site"),
        ({"sites": ["site.yaml", "absent.yaml"]}, "absent.yaml"),
        ({"schedule": "fast"}, "no schedule"),
        ({"solver": "best"}, "no solver"),
        ({"workers": 0}, "workers"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:0"}, "not both"),
        ({"scheduler": ""}, "empty"),
        ({"output": "few.csv"}, "is an input too"),
        ({"output": "sweep.png"}, "--plot"),
        ({"plot": "sweep.gif"}, "suffix"),
        ({"plot": "absent/sweep.png"}, "folder"),
    ],
)
def test_unusable_input_is_refused_before_any_case_runs(planned, options, cause):
    with pytest.raises(ccmp.InputError, match=cause):
        sweep(**options)
    assert not planned and not Path("sweep.csv").exists()


def test_a_missing_extra_gets_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ccmp.InputError, match=r"pip install 'ccmp\[dask\]'"):
        sweep(scheduler="tcp://127.0.0.1:0")


def test_sizes_are_lists_and_ranges_that_include_their_end():
    assert list(parse_sizes("1:3, 7,10:30:10,40:55:10")) == [1, 2, 3, 7, 10, 20, 30, 40, 50]
    for text in ("", "1,,2", "ten", "5:1", "1:5:0", "-3", "1.5", "1:2:3:4"):
        with pytest.raises(ccmp.InputError, match="--robots"):
            parse_sizes(text)


def test_the_command_prints_the_table_and_fails_if_a_case_did(planned):
    result = CliRunner().invoke(app, ["sweep", "few.csv", "--robots", "2,4,8,13"])
    assert result.exit_code == 1
    assert result.stdout.splitlines() == [
        "few.csv on site.yaml: 8 units",
        "  robots  used  makespan  units/h  above bound  bound set by",
        "       2     2     3m20s      144        25.0%  fleet",
        "       4     4     1m40s      288        25.0%  fleet  <- knee",
        "       8     4     1m40s      288        25.0%  fleet",
        "      13     -         -        -            -  failed: Unlucky. Try again.",
        "  The knee is at 4 robots.",
        "",
        "Wrote sweep.csv and sweep.png. Cases failed: 1 of 4.",
    ]
    assert [(row["makespan"], row["knee"]) for row in table()] == [
        ("200.0", ""),
        ("100.0", "yes"),
        ("100.0", ""),
        ("", ""),
    ]
    assert Path("sweep.png").read_bytes().startswith(b"\x89PNG")

    result = CliRunner().invoke(app, ["sweep", "few.csv", "--robots", "2", "--json"])
    assert result.exit_code == 0
    assert json.loads(result.stdout)["rows"][0]["reused"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_leaves_no_worker_and_resumes(planned, tmp_path, monkeypatch, how):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    before = set(tmp_path.iterdir())
    unhurried = f"from ccmp.cli import signals as s; s._SECONDS_TO_NOTICE = s._SECONDS_TO_TIDY = 200; {CCMP}"
    process = start(unhurried, "sweep", "few.csv", "--robots", "1:500", "--workers", "1")
    eventually(lambda: Path("sweep.csv").exists() or process.poll() is not None)
    workers = workers_under(process.pid)
    process.send_signal(how)
    complaints = ending(process)[1]
    assert workers and eventually(lambda: all(map(ended, workers)))
    assert not list(scratch.iterdir())
    if how == signal.SIGINT:
        assert process.returncode == 130 and "resumes" in complaints and "Traceback" not in complaints
        assert set(tmp_path.iterdir()) - before == {tmp_path / "sweep.csv"}

    pending = [int(row["robots"]) for row in table() if row["status"] == "pending"]
    assert len(table()) == 500 and 0 < len(pending) < 500
    sweep(robots=range(1, pending[0] + 2))
    assert planned == pending[:2]
