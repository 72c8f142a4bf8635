import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ccmp
from ccmp.cli.commands import app
from ccmp.io.site.writer import write_site
from ccmp.io.tables import TableWarning
from tests.sites import loop

MESSY = "Teil;Offen;Text\nbolt;4;śruba\nnut;-1;\nnut;2;\nSumme;5;\n".encode("cp1250")
OPTIONS = {"product_column": "Teil", "quantity_column": "Offen", "returns": "ignore", "encoding": "cp1250"}
FLAGS = [word for name, value in OPTIONS.items() for word in (f"--{name.replace('_', '-')}", value)]
COMMANDS = {
    "synth": "synth {} --robots 4 --schedule periodic",
    "slot": "slot {} --robots 1 -o stock.csv",
    "explain": "explain {} --robots 1",
    "design": "design site.yaml --workload {} --robots 1 --trials 1 -o new.yaml",
}


@pytest.fixture(autouse=True)
def project(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write_site(loop(), "site.yaml")
    Path("clean.csv").write_text("product,quantity\nbolt,4\nnut,2\n")


def run(line, *flags, given=None):
    result = CliRunner().invoke(app, [*line.split(), *flags, "--json"], input=given)
    return json.loads(result.stdout), result.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_a_messy_table_on_standard_input_gives_the_clean_result_and_its_warnings(name):
    clean, _ = run(COMMANDS[name].format("clean.csv"))
    messy, said = run(COMMANDS[name].format("-"), *FLAGS, given=MESSY)
    warned = [(w["code"], w["file"], w["line"]) for w in messy.pop("warnings")]
    assert warned == [("table-total", "standard input", 5), ("table-returns", "standard input", 3)]
    assert (said.count("warning table-total"), said.count("warning table-returns")) == (1, 1)
    assert clean.pop("warnings") == []
    assert messy == clean
    assert clean["ok"]


def test_sweep_takes_the_same_options():
    Path("site.yaml").write_text(
        Path("site.yaml").read_text().replace("[D, A]", "[D, Z]")
    )  # so no case is run
    result, _ = run("sweep - --robots 1", *FLAGS, given=MESSY)
    assert [row["units"] for row in result["rows"]] == [6]
    assert len(result["warnings"]) == 2


def test_a_stock_table_warns_too():
    Path("stock.csv").write_bytes("shelf,product,quantity\nS1,écrou,4\n".encode("cp1252"))
    result, said = run("validate --stock stock.csv")
    assert [warning["code"] for warning in result["warnings"]] == ["table-encoding"]
    assert said.startswith("stock.csv:2: warning table-encoding")


def test_a_warning_comes_before_the_error_that_it_explains():
    result, said = run("explain -", given="product,quantity\nболт,4\n".encode("cp1251"))
    assert "unknown product" in result["error"]
    assert said.index("warning table-encoding") < said.index("unknown product")


def test_the_api_takes_the_same_options_and_warns_as_python_does():
    Path("messy.csv").write_bytes(MESSY)
    with pytest.warns(TableWarning) as caught:
        assert ccmp.explain_workload("messy.csv", robots=1, **OPTIONS).units == 6
    assert [w.message.finding.line for w in caught if w.category is TableWarning] == [5, 3]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/stdin")
def test_the_file_behind_standard_input_is_not_overwritten():
    with Path("clean.csv").open() as table:
        command = [sys.executable, "-m", "ccmp", "slot", "-", "-o", "clean.csv"]
        result = subprocess.run(command, stdin=table, capture_output=True, text=True, check=False)
    assert (result.returncode, "is an input too" in result.stderr) == (2, True)
