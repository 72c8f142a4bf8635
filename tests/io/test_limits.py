import os
import re
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ccmp import limits
from ccmp.cli.commands import app
from ccmp.io.maps.options import unused
from ccmp.io.plan.file import read_plan, write_plan
from ccmp.io.site.limits import is_crowded, points
from ccmp.io.site.reader import inspect_site, read_site, read_unchecked
from ccmp.io.site.writer import write_site
from ccmp.io.text import is_number
from ccmp.model import InputError
from tests.conftest import ROOT
from tests.io import over_limit
from tests.io.maps import samples
from tests.plans import relay
from tests.sites import loop

LOWERED = {
    **dict.fromkeys(
        ["ITEMS", "CLOSE_PAIRS", "CROSSINGS", "PIXEL_RECTANGLES", "GRID_CELLS", "GRID_LINES"], 30
    ),
    **dict.fromkeys(["TEXT_BYTES", "VALUES", "ALIASED_VALUES", "CHUNK_BYTES", "CHUNK_VALUES"], 5000),
}
"""benchmarks/faults.py runs the same cases at the true limits."""


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", over_limit.CASES)
def test_an_input_over_a_limit_is_refused_with_the_file_the_limit_and_a_fix(monkeypatch, name):
    case = over_limit.CASES[name]
    monkeypatch.setattr(limits, case.limit, most := LOWERED.get(case.limit, getattr(limits, case.limit)))
    result = CliRunner().invoke(app, case.write(int(most) + 1))
    assert result.exit_code == 2
    assert re.match(rf"(big\.\w+|floor\.pgm)\b.*{case.words}", result.stderr)
    assert "ccmp's limit" in result.stderr
    assert case.limit == "PLAN_ROWS" or f"{most:,.0f}" in result.stderr
    assert not Path("out.yaml").exists()


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/reference/limits.md").read_text(encoding="utf-8")
    rows = {name: row for row in manual.splitlines() for name in re.findall(r"`([A-Z_]+)`", row)}
    for name, value in vars(limits).items():
        if name.isupper():
            assert re.search(rf"(?<![\d,]){value:,.0f}(?!,?\d)", rows[name]), name


def test_a_site_at_the_limits_is_read(monkeypatch):
    write_site(loop(), "site.yaml")
    monkeypatch.setattr(limits, "ITEMS", 4)
    monkeypatch.setattr(limits, "TEXT_BYTES", Path("site.yaml").stat().st_size)
    assert read_site("site.yaml") == loop()


def test_only_neighbours_beyond_the_allowance_count_as_crowding(monkeypatch):
    monkeypatch.setattr(limits, "CLOSE_PAIRS", 51)
    assert not is_crowded(points([(k // 50, 0) for k in range(1000)]), 0.5)
    assert not is_crowded(points([(0, 0)] * 51 + [(0.4, 0.4)] * 50), 0.5)
    assert is_crowded(points([(0, 0)] * 52), 0.5)


def test_a_crowded_site_can_still_be_read_to_be_drawn():
    over_limit.section("junctions", "J#: [1, 1]", 300)
    assert len(read_unchecked("big.yaml").junctions) == 300


def test_design_refuses_a_crowded_site_as_the_other_commands_do():
    over_limit.section("obstacles", "- [1, 1, 2, 2]", 300)
    result = CliRunner().invoke(app, ["design", "big.yaml", "--afresh", "-o", "out.yaml"])
    assert (result.exit_code, "the obstacles are heaped together" in result.stderr) == (2, True)


def test_a_robot_in_millimetres_is_named_rather_than_the_crowding_that_follows():
    over_limit.crowded_roads(limits.CLOSE_PAIRS)
    Path("big.yaml").write_text(Path("big.yaml").read_text() + "robot: {radius: 500}\n")
    assert "robot-too-large" in {finding.code for finding in inspect_site("big.yaml")[1]}


@pytest.mark.parametrize(("limit", "most"), [("ITEMS", 3), ("VALUES", 50), ("TEXT_BYTES", 100)])
def test_a_site_that_could_not_be_read_is_not_written(monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match=r"site\.yaml was not written: .*ccmp's limit"):
        write_site(loop(), "site.yaml")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("limit", ["CHUNK_BYTES", "CHUNK_VALUES", "PLAN_ROWS"])
def test_a_plan_that_could_not_be_read_is_not_written(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10)
    monkeypatch.setattr(limits, "PLAN_ROWS_PER_BYTE", 0)
    with pytest.raises(InputError, match=r"plan\.ccmp: the plan cannot be stored: .*ccmp's limit"):
        write_plan(relay(), "plan.ccmp")
    assert not list(Path().iterdir())


def test_a_plan_that_unpacks_to_more_than_it_claims_is_damaged():
    over_limit.plan(workload=b" " * 10**6, claimed=100)
    with pytest.raises(InputError, match=r"big\.ccmp: the plan file is damaged.*declared size"):
        read_plan("big.ccmp")


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
@pytest.mark.parametrize(
    ("read", "start", "words"),
    [
        (read_site, b"format: 1\n", "bytes in the file"),
        (read_plan, over_limit.MAGIC, "bytes in a piped plan"),
        (read_plan, b"y\n", "not a plan file"),
    ],
)
def test_an_endless_pipe_is_refused(monkeypatch, read, start, words):
    def pour():
        try:
            with Path("pipe").open("wb", buffering=0) as pipe:
                for _ in range(10**4):
                    pipe.write(start * 10**4)
        except BrokenPipeError:
            cut_off.set()

    monkeypatch.setattr(limits, "TEXT_BYTES", 10**6)
    monkeypatch.setattr(limits, "PIPED_PLAN_BYTES", 10**6)
    os.mkfifo("pipe")
    cut_off = threading.Event()
    threading.Thread(target=pour, daemon=True).start()
    with pytest.raises(InputError, match=words):
        read("pipe")
    assert cut_off.wait(120)


def test_long_runs_of_one_character_are_not_searched_again_and_again(tmp_path):
    """Each of these used to take hours."""
    assert not is_number("9" * 10**6 + "x")
    grid = samples.SAMPLES["movingai"]
    assert samples.imported(tmp_path, grid + "\r" * 900_000)[0] == samples.imported(tmp_path, grid)[0]
    with pytest.raises(InputError, match="header"):
        samples.imported(tmp_path, "Grid size\n1" + "\t" * 10**6 + "x\nid\n")


def test_many_things_of_one_name_each_get_their_own():
    taken = {"dock_150"}
    for _ in range(2000):
        taken.add(unused("dock", taken))
    assert len(taken) == 2001 and {"dock", "dock_2", "dock_100"} <= taken


def test_a_site_with_no_stock_needs_no_table():
    write_site(loop(), "site.yaml")
    Path("site.yaml").write_text(Path("site.yaml").read_text() + "stock: gone.csv\n")
    bare = {"S1": replace(loop().shelves["S1"], stock={})}
    assert inspect_site("site.yaml", stocked=False) == (loop(shelves=bare), [])
