"""No command writes over a file that it reads, by any name."""

import os
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ccmp
from ccmp.cli.commands import app
from ccmp.io.plan.file import write_plan
from ccmp.io.site.reader import read_site
from ccmp.io.site.writer import write_site
from tests.faults.children import CCMP, ending, posix, start
from tests.io.maps import samples
from tests.plans import relay
from tests.sites import loop

pytestmark = posix

SITE = ("site.yaml", "site.stock.csv")
MAP = ("map.yaml", "floor.pgm")
READS = {
    "synth orders.csv -o out": (*SITE, "orders.csv"),
    "synth orders.csv --stock today.csv -o out": (*SITE, "today.csv"),
    "export plan.ccmp --format csv -o out": ("plan.ccmp",),
    "export site.yaml --format lif -o out": SITE,
    "validate --stock today.csv --plot out.png": (*SITE, "today.csv"),
    "draw site.yaml -o out.svg": SITE,
    "design site.yaml -o out": SITE,
    "design site.yaml --graph grid --afresh -o out": SITE,
    "dispatch timed.csv --robots 1 --stock today.csv -o out": (*SITE, "timed.csv", "today.csv"),
    "compare timed.csv --robots 1 --stock today.csv -o out.csv": (*SITE, "timed.csv", "today.csv"),
    "compare timed.csv --robots 1 --plot out.png": (*SITE, "timed.csv"),
    "follow today.csv --tasks timed.csv -o out": (*SITE, "today.csv", "timed.csv"),
    "follow today.csv --save-orders out": (*SITE, "today.csv"),
    "simulate plan.ccmp -o out": ("plan.ccmp",),
    "slot orders.csv -o out": ("site.yaml", "orders.csv"),
    "sweep orders.csv --robots 1 -o out.csv": (*SITE, "orders.csv"),
    "import map.yaml -o out": MAP,
    "import graph.json --floor map.yaml -o out": (*MAP, "graph.json"),
}


@pytest.fixture(autouse=True)
def inputs(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    stock = dict.fromkeys(["bolt", *map(str, range(200))], 5)
    write_site(loop(shelves={"S1": replace(loop().shelves["S1"], stock=stock)}), "site.yaml")
    write_plan(relay(), "plan.ccmp")
    Path("orders.csv").write_text("product,quantity\nbolt,1\n")
    Path("timed.csv").write_text("order,release,product,quantity\nA,0,bolt,1\n")
    Path("today.csv").write_text("shelf,product,quantity\nS1,bolt,1\n")
    Path("map.yaml").write_text(samples.ROS_MAP)
    Path("floor.pgm").write_bytes(samples.FLOOR)
    Path("graph.json").write_text(samples.nav2())


@pytest.mark.parametrize("command", READS)
def test_an_output_that_is_a_link_to_an_input_is_refused(command):
    output = Path(command.split()[-1])
    for name in READS[command]:
        for link in (os.symlink, os.link):
            before = Path(name).read_bytes()
            link(name, output)
            result = CliRunner().invoke(app, command.split())
            assert result.exit_code == 2 and "is an input too" in result.stderr, name
            assert Path(name).read_bytes() == before
            output.unlink()


def test_the_file_on_standard_input_is_an_input():
    with Path("orders.csv").open() as orders:
        status, errors = ending(start(CCMP, "slot", "-", "-o", "orders.csv", stdin=orders))
    assert status == 2 and "is an input too" in errors


def test_the_table_written_beside_a_site_does_not_replace_the_one_that_was_read():
    copy = Path("site.yaml").read_text().replace("access:", "stock: {nut: 1}, access:")
    Path("copy.yaml").write_text(copy)
    before = Path("site.stock.csv").read_bytes()
    ccmp.design_site("copy.yaml", "site.yaml")
    assert Path("site.stock.csv").read_bytes() == before
    assert read_site("site.yaml").shelves == read_site("copy.yaml").shelves
