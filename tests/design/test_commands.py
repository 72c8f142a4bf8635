import json
from dataclasses import replace
from itertools import product

import pytest
from typer.testing import CliRunner

from ccmp.api.design import design_site, generate_site
from ccmp.api.importing import import_site
from ccmp.cli.commands import app
from ccmp.io.site.reader import read_site
from ccmp.io.site.writer import write_site
from ccmp.layout import check_site
from ccmp.model import UNLIMITED, Mode
from tests.design.floors import drawn, errors


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


@pytest.fixture
def floor(tmp_path):
    site = drawn("#@### #.### ..... E.@.. .....")
    stock = {"S1_4": {"[b]olt": 7, "nut": UNLIMITED}, "S2_1": {"nut": 3}}
    shelves = {name: replace(shelf, stock=stock[name]) for name, shelf in site.shelves.items()}
    write_site(replace(site, shelves=shelves), tmp_path / "floor.yaml")
    return tmp_path / "floor.yaml"


def test_design_writes_a_valid_site_and_names_the_stock_that_it_lost(floor, tmp_path):
    result = run("design", floor, "-o", tmp_path / "site.yaml")
    assert result.exit_code == 0
    assert "Left out 1 shelf" in result.stdout and "unlimited units of [b]olt, nut" in result.stdout
    site = read_site(tmp_path / "site.yaml")
    assert (errors(site), site.shelves["S2_1"].stock) == ([], {"nut": 3})


def test_json_has_every_change_and_the_rates(floor, tmp_path):
    result = json.loads(run("design", floor, "-o", tmp_path / "s.yaml", "--robots", 2, "--json").stdout)
    assert [change["stock"] for change in result["changes"]] == [{"[b]olt": 7, "nut": "unlimited"}]
    assert result["rate"] >= result["first_rate"] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--workload", "orders.csv"], "number of robots"),
        (["--trials", 5], "number of robots"),
        (["--robots", 0], "1 or more"),
        (["--robots", 2, "--trials", 0], "1 or more"),
        (["--robots", 2, "--workload", "missing.csv"], "missing.csv"),
        (["--solver", "best"], "best"),
    ],
)
def test_unusable_options_are_refused_and_nothing_is_written(floor, tmp_path, options, message):
    result = run("design", floor, "-o", tmp_path / "site.yaml", *options)
    assert (result.exit_code, message in result.stderr) == (2, True)
    assert not (tmp_path / "site.yaml").exists()


def test_the_given_site_is_never_overwritten(floor):
    before = floor.read_bytes()
    assert run("design", floor, "-o", floor).exit_code == 2
    assert floor.read_bytes() == before


@pytest.mark.parametrize("kind", ["warehouse", "sorting"])
def test_every_standard_floor_is_valid(kind, tmp_path):
    for rows, columns, stations in product(range(1, 7), range(1, 5), (1, 2, 3, 6)):
        if stations <= rows + rows % 2:
            size = {"rack_length": 2} if kind == "warehouse" else {}
            generate_site(kind, tmp_path / "s.yaml", rows=rows, columns=columns, stations=stations, **size)
            site = read_site(tmp_path / "s.yaml")
            assert (errors(site), len(site.stations)) == ([], stations), (rows, columns, stations)


@pytest.mark.parametrize(("aisle", "size"), [(0.8, 0.1), (1.35, 0.7), (3, 1.2)])
def test_standard_floors_are_valid_at_other_sizes(aisle, size, tmp_path):
    for kind in ("warehouse", "sorting"):
        generate_site(kind, tmp_path / "s.yaml", rows=3, aisle=aisle, shelf_size=size)
        assert errors(read_site(tmp_path / "s.yaml")) == []


@pytest.mark.parametrize(
    ("kind", "mode", "shelves"), [("warehouse", Mode.PICK, 280), ("sorting", Mode.SORT, 28)]
)
def test_the_default_floors_suit_both_schedules(kind, mode, shelves, tmp_path):
    assert run("generate", kind, "-o", tmp_path / "s.yaml").exit_code == 0
    site = read_site(tmp_path / "s.yaml")
    assert (site.mode, len(site.shelves), len(site.stations)) == (mode, shelves, 4)
    assert check_site(site) == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["shop"], "warehouse, sorting"),
        (["warehouse", "--rows", 0], "1 or more"),
        (["warehouse", "--aisle", 0.5], "from 0.8"),
        (["warehouse", "--shelf-size", "nan"], "shelf size"),
        (["warehouse", "--rows", 3, "--stations", 5], "for 5 rows"),
        (["warehouse", "--rows", 10**6], "smaller floor"),
        (["sorting", "--rack-length", 4], "not racks"),
    ],
)
def test_impossible_dimensions_are_refused(words, message, tmp_path):
    result = run("generate", *words, "-o", tmp_path / "s.yaml")
    assert (result.exit_code, message in result.stderr) == (2, True)


@pytest.mark.parametrize("name", ["warehouse_small", "sortation_small"])
def test_a_public_grid_is_served_in_full(name, shared, tmp_path):
    import_site(shared / f"public/grids/lorr/{name}.map", tmp_path / "floor.yaml")
    assert design_site(tmp_path / "floor.yaml", tmp_path / "site.yaml").changes == ()
    assert errors(read_site(tmp_path / "site.yaml")) == []
