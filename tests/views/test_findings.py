import re
from pathlib import Path

import pytest

from ccmp import InputError, validate_site
from ccmp.api.draw import read_as_drawn
from ccmp.io.site.writer import write_site
from ccmp.model import Finding, Shelf, Station, box
from ccmp.views.culprits import Gazetteer
from tests.conftest import ROOT
from tests.sites import loop
from tests.views.pictures import texts

FAULTY = Path(__file__).with_name("faulty.yaml")
FAULTY_STOPS = FAULTY.with_name("faulty_stops.yaml")
PLACELESS = {
    "unknown-shelf",
    "unknown-road",
    "unknown-station",
    "unsupported",
    "no-roads",
    "no-stations",
    "no-shelves",
    "no-chargers",
    "no-battery",
    "not-finite",
    "robot-too-large",
    "site-scale",
}


def test_the_faulty_sites_have_every_documented_kind_of_finding_with_a_place():
    tables, _ = (ROOT / "docs/reference/layout-rules.md").read_text(encoding="utf-8").split("## Two-way")
    documented = re.findall("`(.+?)`", "".join(re.findall(r"^\| (`[^|]+)\|", tables, re.MULTILINE)))
    found = {finding.code for site in (FAULTY, FAULTY_STOPS) for finding in validate_site(site)}
    assert found == set(documented) - PLACELESS


@pytest.mark.parametrize(("site", "counts"), [(FAULTY, "31 errors, 6"), (FAULTY_STOPS, "5 errors, 2")])
def test_every_finding_with_a_place_is_marked(tmp_path, site, counts):
    findings = validate_site(site, plot=tmp_path / "faults.svg")
    shown = texts(tmp_path / "faults.svg")
    key = shown[shown.index(f"Faulty: {counts} warnings") + 1 :]
    on_floor = shown[shown.index("y (m)") : -len(key)]
    for number, finding in enumerate(findings, 1):
        assert str(number) in on_floor
        assert key[key.index(str(number)) + 1] == f"{finding.code}: {', '.join(finding.items)}"


def test_plotting_changes_no_finding(tmp_path):
    assert validate_site(FAULTY, plot=tmp_path / "faults.pdf") == validate_site(FAULTY)


def test_findings_that_carry_no_point_are_placed_by_their_names():
    gazetteer = Gazetteer(read_as_drawn(FAULTY))
    places = {f.code: gazetteer.culprits(f).point for f in validate_site(FAULTY) if f.point is None}
    assert places == {
        "repeated-key": (0, 10),
        "repeated-road": (5, 0),
        "unknown-junction": (20, 10),
        "shelf-unreached": (27.5, 15.5),
    }


def test_a_namesake_of_another_kind_is_not_blamed():
    gazetteer = Gazetteer(
        loop(stations={"A": Station(box(1, 2, 2, 3))}, shelves={"A": Shelf(box(5, 2, 6, 3), ())})
    )
    blamed = gazetteer.culprits(Finding("station-unreached", "error", "", "", ("A",)))
    assert (blamed.shapes, blamed.junctions) == ((box(1, 2, 2, 3),), ())
    assert gazetteer.culprits(Finding("repeated-key", "error", "the key A is", "", ("A",))).point is None


def test_the_key_says_which_findings_are_not_in_the_picture(tmp_path):
    write_site(loop(stations={}, junctions=loop().junctions | {"far": (500, 3)}), tmp_path / "site.yaml")
    validate_site(tmp_path / "site.yaml", plot=tmp_path / "faults.svg")
    shown = texts(tmp_path / "faults.svg")
    assert "no-stations (no place on the floor)" in shown
    assert "junction-unused: far (beyond the picture's edge)" in shown


def test_a_long_key_ends_with_counts(tmp_path):
    shelves = {f"S{k}": Shelf(box(1 + k / 10, 2, 1.1 + k / 10, 3), ()) for k in range(70)}
    write_site(loop(shelves=shelves), tmp_path / "site.yaml")
    validate_site(tmp_path / "site.yaml", plot=tmp_path / "faults.svg")
    assert "shelf-unreached: 20 more" in texts(tmp_path / "faults.svg")


def test_a_sound_site_is_drawn_too(tmp_path):
    write_site(loop(), tmp_path / "site.yaml")
    assert validate_site(tmp_path / "site.yaml", plot=tmp_path / "faults.svg") == []
    assert "Sound: 0 errors, 0 warnings" in texts(tmp_path / "faults.svg")


def test_a_plot_needs_a_pictures_suffix(tmp_path):
    with pytest.raises(InputError, match=r"Use \.png, \.svg or \.pdf"):
        validate_site(FAULTY, plot=tmp_path / "faults.txt")
    assert not list(tmp_path.iterdir())
