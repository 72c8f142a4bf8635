import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from ccmp.cli.commands import app
from ccmp.io.site.writer import write_site
from ccmp.io.tables import read_stock
from ccmp.model import UNLIMITED, Mode
from tests.analysis.advice.floors import ladder
from tests.sites import loop


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(loop(), "site.yaml")
    write_site(ladder(), "ladder.yaml")
    (tmp_path / "nuts.csv").write_text("product,quantity\nnut,1000\n")
    (tmp_path / "orders.csv").write_text("product,quantity\n" + "".join(f"P{n},{n}\n" for n in range(1, 14)))
    return tmp_path


def ccmp(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_synth_takes_what_slot_writes_and_needs_about_the_time_stated():
    slot = json.loads(
        ccmp("slot orders.csv --site ladder.yaml --capacity 2 --robots 2 -o s.csv --json").stdout
    )
    plan = json.loads(ccmp("synth orders.csv --site ladder.yaml --stock s.csv --robots 2 --json").stdout)
    assert (slot["products"], slot["units"], slot["most_on_a_shelf"]) == (13, 91, 2)
    assert slot["makespan"] == pytest.approx(plan["makespan"], rel=0.05)
    assert slot["saving"] > 0.1


def test_slot_may_write_the_missing_table_that_the_site_names(folder):
    with (folder / "site.yaml").open("a") as site:
        site.write("stock: stock.csv\n")
    result = ccmp("slot orders.csv -o stock.csv")
    assert result.exit_code == 0
    assert "even spread" in result.stdout
    assert {row.product for row in read_stock("stock.csv")} == {f"P{n}" for n in range(1, 14)}


def test_chutes_take_any_number_and_mixing_them_unasked_is_warned_of():
    write_site(ladder(mode=Mode.SORT), "sorter.yaml")
    assert "mixed" in ccmp("slot orders.csv --site sorter.yaml -o s.csv").stderr
    assert {row.units for row in read_stock("s.csv")} == {UNLIMITED}
    assert "mixed" not in ccmp("slot orders.csv --site sorter.yaml --capacity 2 -o s.csv").stderr


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("slot orders.csv --capacity 12 -o s.csv", 1, "--capacity 13"),
        ("slot orders.csv --site bare.yaml -o s.csv", 1, "no roads"),
        ("slot orders.csv --capacity 0 -o s.csv", 2, "capacity is 0"),
        ("slot orders.csv --robots -1 -o s.csv", 2, "robots is -1"),
        ("slot nothing.csv -o s.csv", 2, "no units"),
        ("slot orders.csv -o orders.csv", 2, "overwritten"),
        ("explain orders.csv", 1, "unknown product P1"),
        ("explain nuts.csv --site bare.yaml", 1, "no roads"),
        ("explain nuts.csv --robots 0", 2, "robots is 0"),
        ("explain nuts.csv --time-limit 0", 2, "above zero"),
        ("explain nuts.csv --solver abacus", 2, "abacus"),
    ],
)
def test_a_refusal_gives_its_cause_and_writes_nothing(folder, line, status, cause):
    write_site(loop(roads=(), junctions={}), "bare.yaml")
    (folder / "nothing.csv").write_text("product,quantity\nnut,0\n")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = ccmp(line)
    assert result.exit_code == status
    assert cause in result.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(("limit", "status", "verdict"), [("1h", 1, "impossible"), ("1d", 0, "expected")])
def test_only_an_impossible_limit_is_answered_no(limit, status, verdict):
    text, result = (ccmp(f"explain nuts.csv --robots 2 --time-limit {limit} {how}") for how in ("", "--json"))
    answer = json.loads(result.stdout)
    assert text.exit_code == result.exit_code == status
    assert (answer["ok"], answer["deadline"]["verdict"]) == (not status, verdict)
    assert f"The time limit of {limit} is {verdict}" in text.stdout


def test_neither_command_imports_numba():
    script = (
        "import sys; from ccmp.api.explain import explain_workload; from ccmp.api.slot import slot_products;"
        "explain_workload('nuts.csv', time_limit=60); slot_products('nuts.csv', 'site.yaml', 's.csv');"
        "import ccmp.cli; sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
