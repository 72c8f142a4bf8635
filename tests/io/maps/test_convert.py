import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from ccmp.api import importing
from ccmp.cli.commands import app
from ccmp.io.maps.convert import FORMATS
from ccmp.model import InputError
from tests.io.maps.samples import FLOOR, SAMPLES, imported

TOKEN = re.compile(r"[\w.+-]+|\S")
DAMAGE = [
    "",
    "0",
    "-1",
    "1e9",
    "1e999",
    "1e-300",
    "NaN",
    "null",
    "true",
    "[]",
    "{}",
    "[[]]",
    '""',
    "A",
    "\n",
    "²",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("import")
    (folder / "floor.pgm").write_bytes(FLOOR)
    return folder


def test_every_format_is_offered_and_has_a_sample():
    assert tuple(FORMATS) == importing.FORMATS == (*SAMPLES, "image")


@pytest.mark.parametrize("format", SAMPLES)
def test_format_is_recognised_by_content_however_the_text_is_saved(format, folder):
    site, result = imported(folder, SAMPLES[format])
    assert result.format == format
    windows = "\r\n".join(["", *SAMPLES[format].splitlines(), "", ""])
    for encoding in ("utf-8-sig", "utf-16"):
        assert imported(folder, windows.encode(encoding))[0] == site


@pytest.mark.parametrize("format", SAMPLES)
def test_forced_format_refuses_files_of_another_kind(format, folder):
    for other in SAMPLES.keys() - {format}:
        if {format, other} != {"movingai", "lorr"}:
            with pytest.raises(InputError, match="layout"):
                imported(folder, SAMPLES[other], format=format)


@pytest.mark.parametrize("format", SAMPLES)
def test_file_cut_in_half_is_refused(format, folder):
    with pytest.raises(InputError, match="layout"):
        imported(folder, SAMPLES[format][: len(SAMPLES[format]) // 2])


@settings(max_examples=300)
@given(st.sampled_from(list(SAMPLES)), st.data())
def test_damaged_file_gives_a_readable_site_or_an_input_error(folder, format, data):
    text = SAMPLES[format]
    start, end = data.draw(st.sampled_from([token.span() for token in TOKEN.finditer(text)]))
    (folder / "site.yaml").unlink(missing_ok=True)
    try:
        imported(folder, text[:start] + data.draw(st.sampled_from(DAMAGE)) + text[end:])
    except InputError as error:
        assert "layout" in str(error) and not (folder / "site.yaml").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("product,quantity\nbolt,4\n", "not a layout in a format that ccmp knows"),
        ('{"orderId": 1}', "not a layout in a format that ccmp knows"),
        ("format: 1\nfloor: [0, 0, 1, 1]\n", "a ccmp site file already"),
        pytest.param("[" * 200_000, "nested over 40 deep", id="deep"),
        ("// by hand\n" + SAMPLES["lif"], "remove any comments"),
        (FLOOR, "this is an image"),
        (b"PK\x03\x04", "zip archive"),
    ],
)
def test_foreign_file_is_told_what_it_is(text, message, folder):
    with pytest.raises(InputError, match=message):
        imported(folder, text)


def run(folder, *options):
    (folder / "map").write_text(SAMPLES["nav2"])
    return CliRunner().invoke(app, ["import", str(folder / "map"), "-o", str(folder / "out.yaml"), *options])


def test_command_prints_the_size_and_what_is_still_needed(folder):
    result = run(folder, "--station", "A", "--station", "-1,2")
    assert result.exit_code == 0
    assert "Floor: 12 m by 8 m" in result.stdout and "Stations: 2." in result.stdout
    assert "Needs shelves" in result.stdout and "Needs stations" not in result.stdout


def test_command_gives_json_and_status_two_for_bad_input(folder):
    report = json.loads(run(folder, "--json", "--shelf", "B", "--mode", "sort").stdout)
    assert (report["ok"], report["format"], report["mode"], report["shelves"]) == (True, "nav2", "sort", 1)
    assert run(folder, "--shelf", "nowhere").exit_code == 2
