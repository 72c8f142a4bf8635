"""Names that a spreadsheet, a plot or a terminal would otherwise obey."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from ccmp.analysis.sweep.table import SweepRow, read_results, write_table
from ccmp.cli.commands import app
from ccmp.cli.terminal import say
from ccmp.io.formula_guard import guarded, unguarded
from ccmp.io.plan.file import write_plan
from ccmp.io.site.reader import read_site
from ccmp.io.site.writer import write_site
from ccmp.io.tables import read_stock
from ccmp.io.tables.stock_writer import write_stock
from ccmp.model import Lot
from tests.plans import one_trip
from tests.sites import loop
from tests.views.pictures import texts

FORMULAS = ["=1+1", "+x", "-x", "@x", "-1+1", "a;=1+1", "'=1+1"]
MARKUP = ["</script><b>x", "=1+1", r"$\bad{$", "[red]x[/]"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return CliRunner().invoke(app, list(words), catch_exceptions=False)


def named(name, stock=None):
    """The loop, with this name for itself, its shelf, its station and its product."""
    site = loop()
    shelf = replace(site.shelves["S1"], stock=stock or {name: 5})
    return loop(name=name, shelves={name: shelf}, stations={name: site.stations["pack"]})


def cells(path, delimiter=","):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]


def assert_inert(path, name):
    """The name is there, and no cell is a formula, whichever delimiter the spreadsheet expects."""
    assert name in map(unguarded, cells(path))
    for delimiter in ",;\t":
        assert not [
            c for c in cells(path, delimiter) if re.match(r" *[-=+@]", c) and not re.fullmatch(r"-[\d.]+", c)
        ]


@given(st.text("='+-@;\t\n\" 1.x", max_size=7))
def test_every_name_comes_back_from_its_guard(name):
    assert unguarded(guarded(name)) == name
    assert not guarded(name).startswith(("=", "@"))


@pytest.mark.parametrize(
    "name", ["bolt", "007", "-5", "+1.5", "'tis", "a=b", "M6-20", "a@b", "a; b", "é", ""]
)
def test_an_ordinary_name_is_left_alone(name):
    assert guarded(name) == unguarded(name) == name


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("form", ["csv", "events", "instructions"])
def test_no_export_holds_a_formula(form, name):
    write_plan(replace(one_trip(), site=named(name), manifests=((Lot(name, name, 1),),)), "plan.ccmp")
    assert run("export", "plan.ccmp", "--format", form, "-o", "out.csv").exit_code == 0
    assert_inert("out.csv", name)


@pytest.mark.parametrize("name", FORMULAS)
def test_stock_tables_hold_no_formula_and_give_the_name_back(name):
    write_stock([(name, name, 3)], "stock.csv")
    assert_inert("stock.csv", name)
    assert [(row.shelf, row.product) for row in read_stock("stock.csv")] == [(name, name)]

    site = named(name, {name: 1} | {f"P{k}": 1 for k in range(300)})
    write_site(site, "site.yaml")
    assert_inert("site.stock.csv", name)
    assert read_site("site.yaml").shelves == site.shelves


@pytest.mark.parametrize("name", FORMULAS)
def test_a_sweeps_table_holds_no_formula_and_still_resumes(name):
    case = {"site": name, "workload": name, "units": 1, "robots": 1}
    done = SweepRow(**case, status="ok", robots_used=1, makespan=2.0, lower_bound=1.0, binding=name)
    write_table([(done, "a"), (SweepRow(**case, status="failed", cause=name), "b")], Path("sweep.csv"))
    assert_inert("sweep.csv", name)
    assert read_results(Path("sweep.csv"))["a"].binding == name


@pytest.mark.parametrize("name", MARKUP)
def test_a_plot_shows_a_name_letter_for_letter(name):
    write_site(named(name), "site.yaml")
    assert run("draw", "site.yaml", "--names", "-o", "site.svg").exit_code == 0
    assert texts("site.svg").count(name) == 3


@pytest.mark.parametrize("name", MARKUP)
def test_the_terminal_shows_a_name_letter_for_letter(name):
    write_site(named(name), "site.yaml")
    Path("work.csv").write_text(f"product,quantity\n{name},6\n")
    result = run("synth", "work.csv")
    assert result.exit_code == 1
    assert name in result.stderr or repr(name) in result.stderr


def test_the_terminal_spells_out_what_it_would_obey(capsys):
    say("a\x1b[2J\x9b\r\u202eb\u2028é")
    assert capsys.readouterr().out == "a\\x1b[2J\\x9b\\r\\u202eb\\u2028é\n"
