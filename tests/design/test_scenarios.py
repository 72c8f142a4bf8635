import json
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

from ccmp.api.scenario import generate_scenario
from ccmp.cli.commands import app
from ccmp.design.scenarios import SCENARIOS
from ccmp.io.site.reader import read_site
from ccmp.io.tables.orders import read_orders
from ccmp.io.tables.orders_writer import orders_table
from ccmp.layout import check_site
from ccmp.model import InputError, Order, OrderLine

THESIS = {
    "matrix": (41, 0, 3, 11_085),
    "small-matrix": (16, 0, 2, 13_195),
    "cross-dock": (40, 0, 10, 58_208),
    "production-line": (20, 100, 6, 17_185),
    "storage": (14, 540, 4, 10_281),
}
"""Stations, shelves, chargers, and the tasks in 48 hours."""


@pytest.mark.parametrize("name", THESIS)
def test_a_scenario_is_sound_and_has_the_size_and_rate_of_the_thesis(name):
    site, orders = SCENARIOS[name].generate(8, 0)
    assert not check_site(site)
    assert (len(site.stations), len(site.shelves), len(site.chargers)) == THESIS[name][:3]
    assert 6 * len(orders.orders) == pytest.approx(THESIS[name][3], rel=0.05)
    assert {end for order in orders.orders for end in order.lines[0][2:4]} <= {*site.stations, *site.shelves}


def test_the_seed_draws_the_orders_and_leaves_the_floor():
    first, again, other = (SCENARIOS["matrix"].generate(0.2, seed) for seed in (1, 1, 2))
    assert first == again
    assert first[0] == other[0] and first[1] != other[1]


def test_storage_has_a_spurt_and_a_pause():
    releases = [order.release for order in SCENARIOS["storage"].generate(4.8, 0)[1].orders]
    usual, spurt, _, pause = np.histogram(releases, 360 * np.array([4, 7, 10, 14.01, 18]))[0]
    assert spurt > 3 * usual > pause == 0


def test_the_files_read_back_as_generated(tmp_path):
    made = generate_scenario("production-line", tmp_path / "new" / "folder", hours=0.1, seed=3)
    assert (read_site(made.site), read_orders(made.orders)) == SCENARIOS["production-line"].generate(0.1, 3)


def test_orders_with_products_and_odd_names_read_back(tmp_path):
    orders = (Order("=a,b", 0.0, (OrderLine("bolt", 2), OrderLine("nut", 1, None, "pack"))),)
    (tmp_path / "orders.csv").write_bytes(orders_table(orders))
    assert read_orders(tmp_path / "orders.csv").orders == orders


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("crossdock", {}, "Choose one of .*cross-dock"),
        ("matrix", {"hours": float("nan")}, "above 0"),
        ("matrix", {"hours": 1e9}, "at most"),
        ("matrix", {"seed": -1}, "0 or more"),
        ("storage", {"hours": 1e-6}, "No order arrives"),
    ],
)
def test_bad_options_write_nothing(tmp_path, name, options, complaint):
    with pytest.raises(InputError, match=complaint):
        generate_scenario(name, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_existing_files_are_left_alone(tmp_path):
    (tmp_path / "orders.csv").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        generate_scenario("matrix", tmp_path, hours=0.1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_command_says_how_to_dispatch(tmp_path):
    asked = ["scenario", "cross-dock", "--hours", "0.01", "-o"]
    said = CliRunner().invoke(app, [*asked, str(tmp_path / "my dock")]).stdout
    words = shlex.split(said.splitlines()[-1])
    assert words[:3] == ["ccmp", "dispatch", str(tmp_path / "my dock" / "orders.csv")]
    assert words[words.index("--robots") + 1] == "22"
    result = json.loads(CliRunner().invoke(app, [*asked, str(tmp_path / "b"), "--json"]).stdout)
    assert result["count"] == len(read_orders(result["orders"]).orders)
