import json
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image, ImageColor
from typer.testing import CliRunner

import ccmp
from ccmp.api import export_jobs
from ccmp.api.export import FORMATS
from ccmp.cli.commands import app
from ccmp.io.plan.file import write_plan
from ccmp.io.sizes import format_size, parse_size
from ccmp.model import silent
from ccmp.playback.sampling import Sampling
from ccmp.views.backdrop import Stage
from ccmp.views.sprites import EMPTY, LOADED
from tests.plans import events, relay, tangle

LIMITED = [name for name in FORMATS if name != "html"]


@pytest.fixture(autouse=True)
def plans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plan(relay(), "short.ccmp")
    write_plan(relay(1, 10**8), "long.ccmp")


def export(plan, form, *options):
    words = ["export", plan, "--format", form, "-o", "out", *map(str, options)]
    return CliRunner().invoke(app, words, catch_exceptions=False)


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_writes_a_window_and_states_it(form):
    result = export("short.ccmp", form, "--start", 31, "--end", 33, "--json")
    assert json.loads(result.stdout) == {"ok": True, "output": "out", "start": 31, "end": 33}
    assert Path("out").stat().st_size > 100


@pytest.mark.parametrize("form", ["csv", "events", "instructions", "parquet", "mcap", "gif", "mp4"])
def test_a_plan_with_no_robots_exports(form):
    write_plan(replace(relay(), robots=0, blocks=(), runs=(), manifests=()), "none.ccmp")
    assert export("none.ccmp", form).exit_code == 0
    assert Path("out").stat().st_size


def test_the_page_says_which_window_it_holds():
    assert "from 30.0 s to 60.0 s" in export("short.ccmp", "html", "--start", 30, "--end", "1m").stdout


@pytest.mark.parametrize("version", export_jobs.VDA_VERSIONS)
def test_orders_are_of_the_version_asked_for(version):
    assert export("short.ccmp", "vda5050", "--vda-version", version).exit_code == 0
    assert json.loads(Path("out").read_text().splitlines()[-1])["message"]["version"] == version


@pytest.mark.parametrize("form", LIMITED)
def test_an_enormous_request_is_refused_with_its_size_and_the_ways_out(form):
    result = export("long.ccmp", form)
    assert result.exit_code == 2
    assert re.search(
        r"would be about [\d.]+[GTP]B; the limit is .*--end.*--max-size", result.stderr, re.DOTALL
    )
    assert not Path("out").exists()


@pytest.mark.parametrize(("form", "limit"), [("csv", "20KB"), ("events", "300B"), ("instructions", "1KB")])
def test_each_way_out_that_a_refusal_offers_works(form, limit):
    refusal = export("short.ccmp", form, "--start", 10, "--max-size", limit).stderr
    ways = re.findall(r"(--[a-z-]+) ([\d.]+[A-Z]*)\.$", refusal, re.MULTILINE)
    assert len(ways) == 2 + (form == "csv")
    for way in ways:
        assert export("short.ccmp", form, "--start", 10, "--max-size", limit, *way).exit_code == 0


@pytest.mark.parametrize("form", ["csv", "events", "instructions"])
def test_the_estimate_of_a_table_is_near_its_size(form):
    refusal = export("long.ccmp", form, "--start", 1000, "--end", 3000, "--max-size", "1B").stderr
    export("long.ccmp", form, "--start", 1000, "--end", 3000)
    estimate = parse_size(re.search(r"about (\S+);", refusal)[1])
    assert estimate == pytest.approx(Path("out").stat().st_size, rel=0.15)


def test_the_events_of_ten_million_units_are_not_enormous():
    request = export_jobs.Request(
        plan=relay(10**7, 1), output="out", start=0, end=None, dt=1, speed=1, vda_version="", progress=silent
    )
    limit = parse_size(re.search(r"limit is (\w+)", export("long.ccmp", "events").stderr)[1])
    assert 1e9 < export_jobs.events(request).size < limit / 5


@pytest.mark.parametrize(
    ("form", "options", "message"),
    [
        ("gif", ["--dt", 1], "--dt does not apply to gif, only to csv, parquet, mcap."),
        ("instructions", ["--dt", 0.1], "--dt does not apply"),
        ("csv", ["--speed", 2], "--speed does not apply to csv, only to gif, mp4."),
        ("mcap", ["--vda-version", "2.1.0"], "--vda-version does not apply"),
        ("html", ["--max-size", "1GB"], "--max-size does not apply"),
        ("lif", ["--start", 0], "--start does not apply"),
        ("vda5050", ["--vda-version", "2"], "Choose 2.1.0 or 3.0.0"),
        *(("gif", ["--speed", speed], "speed is") for speed in (0, -1, "nan", "inf")),
        ("csv", ["--max-size", "12"], "is not a size"),
        ("csv", ["--max-size", "0MB"], "more than zero"),
        *((form, ["--start", 999], "after the plan ends") for form in FORMATS),
    ],
)
def test_an_option_that_cannot_be_obeyed_is_refused(form, options, message):
    result = export("short.ccmp", form, *options)
    assert (result.exit_code, Path("out").exists()) == (2, False)
    assert message in result.stderr


def test_events_still_tolerate_a_dt():
    assert export("short.ccmp", "events", "--dt", 1).exit_code == 0


@pytest.mark.parametrize(("form", "module"), [("parquet", "pyarrow.parquet"), ("mcap", "mcap.writer")])
def test_a_missing_extra_is_named_with_its_install_command(form, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'ccmp[{form}]'" in export("short.ccmp", form).stderr


@pytest.mark.parametrize("form", ["parquet", "mcap"])
def test_a_pipe_gets_the_same_bytes_as_a_file(form):
    export("short.ccmp", form)
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe, ThreadPoolExecutor(1) as reader:
        piped = reader.submit(pipe.read)
        with os.fdopen(writing, "wb"):
            ccmp.export_plan("short.ccmp", f"/dev/fd/{writing}", format=form)
        assert piped.result() == Path("out").read_bytes()


def test_a_gif_plays_the_plan_at_the_speed_asked_for():
    assert export("short.ccmp", "gif", "--end", 10, "--speed", 40).exit_code == 0
    stage = Stage.fitting(relay().site, 1280)
    with Image.open("out") as gif:
        assert gif.n_frames == 6
        gif.seek(2)  # at 4 s, R1 has a bolt and R2 has nothing, and each has come 1.5 m
        picture = gif.convert("RGB")
    for (x, y), colour in (((6.3, 0), LOADED), ((3.7, 6), EMPTY)):
        seen = picture.getpixel(tuple(map(int, stage.pixels(x, y))))
        assert seen == ImageColor.getrgb(colour)


@pytest.mark.parametrize("seed", range(5))
def test_the_count_of_deliveries_is_that_of_the_drops_so_far(seed):
    plan = tangle(seed)
    drops = [end for _, pick, _, end, *_ in events(plan) if not pick]
    for times, _, _, delivered in Sampling(plan, 3, plan.duration + 5, 1.75):
        assert delivered.tolist() == [sum(end <= time for end in drops) for time in times]


@pytest.mark.parametrize("form", ["csv", "instructions"])
def test_a_table_is_written_as_it_is_made(form):
    sizes = []
    with Path("out").open("wb") as file:

        def note(stage, done):
            sizes.append(Path("out").stat().st_size)

        ccmp.export_plan("long.ccmp", f"/dev/fd/{file.fileno()}", format=form, end=6000, progress=note)
    assert sizes[len(sizes) // 2] == pytest.approx(Path("out").stat().st_size / 2, rel=0.3)


def test_sizes_read_back_as_they_are_printed():
    sizes = [0, 999, 1000, 12_500_000, 1e10, 3.21e17]
    assert [format_size(size) for size in sizes] == ["0B", "999B", "1KB", "12.5MB", "10GB", "321PB"]
    assert [parse_size(format_size(size)) for size in sizes] == sizes
    assert parse_size(" 1.5 g") == 1.5e9
