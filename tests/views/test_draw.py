import json
import math
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from typer.testing import CliRunner

from ccmp import InputError, validate_site
from ccmp.api.draw import draw_site
from ccmp.cli.commands import app
from ccmp.io.site.writer import write_site
from ccmp.model import Shelf, box
from tests.sites import loop
from tests.views.pictures import texts

FAULTY = Path(__file__).with_name("faulty.yaml")
EVERYTHING = dict.fromkeys(("access", "envelopes", "overlaps", "capacities", "names"), True)


@pytest.fixture
def site(tmp_path):
    write_site(loop(), tmp_path / "site.yaml")
    return tmp_path / "site.yaml"


@pytest.mark.parametrize(("suffix", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_suffix_chooses_the_format_and_the_bytes_repeat(site, suffix, start):
    first, second = site.with_name(f"1.{suffix}"), site.with_name(f"2.{suffix}")
    assert draw_site(site, first, **EVERYTHING) == []
    with matplotlib.rc_context({"text.usetex": True, "axes.grid": True}):
        draw_site(site, second, **EVERYTHING)
        assert matplotlib.rcParams["text.usetex"]
    assert first.read_bytes().startswith(start)
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "body",
    [
        "floor: [0, 0, 5, 5]",
        "floor: [0, 0, 0, 0]",
        "floor: [0, 0, 2000, 1]",
        "floor: [500000, 4000000, 500030, 4000020]",
        "floor: [0, 0, 5, 5]\njunctions: {A: [1, 1]}\nroads: [[A, A], [A, B], [C, D]]",
        "floor: [0, 0, 5, 5]\nshelves: {S: {area: [1, 1, 1, 1], access: []}}",
        "floor: [0, 0, 10, 6]\njunctions: {A: [1000, 0], B: [9000, 5000]}\nroads: [[A, B], [B, A]]",
    ],
)
def test_any_site_that_can_be_read_is_drawn(tmp_path, body):
    site = tmp_path / "odd.yaml"
    site.write_text(f"format: 1\n{body}\n")
    draw_site(site, tmp_path / "odd.svg", **EVERYTHING)
    validate_site(site, plot=tmp_path / "faults.svg")
    assert "odd" in texts(tmp_path / "odd.svg") and "odd" in texts(tmp_path / "faults.svg")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["svg", "png", "pdf"])
def test_names_are_text(site, suffix):
    names = [r"$\frac{$", "<b>&", "_x", "棚", "no\u200bwidth"]
    shelves = {name: Shelf(box(2 * k, 2, 2 * k + 2, 3), ()) for k, name in enumerate(names)}
    write_site(loop(name=r"$\nope$", shelves=shelves), site)
    assert draw_site(site, site.with_suffix(f".{suffix}"), names=True) == []
    if suffix == "svg":
        assert {r"$\nope$", *names[:-1], r"no\u200bwidth"} <= set(texts(site.with_suffix(".svg")))


@pytest.mark.parametrize(
    ("output", "window", "cause"),
    [
        ("site.jpg", None, "suffix"),
        ("missing/site.png", None, "folder does not exist"),
        ("site.png", (0, 0, 5), "four numbers"),
        ("site.png", (0, 0, 5, math.nan), "four numbers"),
        ("site.png", (0, 0, 5, 0), "no area"),
        ("site.png", (50, 50, 60, 60), "shows none"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(site, output, window, cause):
    with pytest.raises(InputError, match=cause):
        draw_site(site, site.parent / output, window=window)
    assert list(site.parent.iterdir()) == [site]


def test_an_interrupted_drawing_leaves_the_old_picture(site, monkeypatch):
    def interrupt(figure, file, kind):
        file.write(b"half")
        raise KeyboardInterrupt

    (picture := site.with_suffix(".png")).write_bytes(b"old")
    monkeypatch.setattr("ccmp.views.style.save", interrupt)
    with pytest.raises(KeyboardInterrupt):
        draw_site(site, picture)
    assert picture.read_bytes() == b"old"
    assert set(site.parent.iterdir()) == {site, picture}


def test_the_command_draws_a_faulty_site_and_says_what_it_left_out(tmp_path):
    arguments = ["draw", str(FAULTY), "-o", str(tmp_path / "a.svg"), "--json", "--window"]
    result = CliRunner().invoke(app, [*arguments, "-2,-2,20,12"])
    assert result.exit_code == 0
    assert "1 road with an unknown junction" in json.loads(result.stdout)["notes"][0]
    assert CliRunner().invoke(app, [*arguments, "left"]).exit_code == 2


def test_matplotlib_loads_only_to_draw_and_pyplot_never(site):
    script = (
        "import sys, ccmp.cli, ccmp.api.draw as api; ccmp.validate_site(sys.argv[1]);"
        "print('matplotlib' in sys.modules); api.draw_site(*sys.argv[1:]);"
        "print('matplotlib.pyplot' in sys.modules)"
    )
    command = [sys.executable, "-c", script, site, site.with_suffix(".png")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "False\nFalse\n"
