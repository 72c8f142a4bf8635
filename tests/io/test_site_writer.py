from dataclasses import replace

import pytest
import yaml

from ccmp.io.site.reader import inspect_site, read_site
from ccmp.io.site.writer import write_site
from ccmp.model import UNLIMITED, InputError, Mode, Road, Robot, Station, box
from tests.random_sites import random_site
from tests.sites import loop

AWKWARD = [
    "007",
    "no",
    "1e3",
    "~",
    "<<",
    "a: b",
    "x,y",
    "#1",
    " pad ",
    'say "hi"',
    "é→\u2028",
    "*",
    "1_000",
    "long" * 300,
    "\\n",
]


def read_back(site, folder):
    write_site(site, folder / "site.yaml")
    return read_site(folder / "site.yaml")


def holding(stock):
    site = loop()
    return replace(site, shelves={name: replace(shelf, stock=stock) for name, shelf in site.shelves.items()})


@pytest.mark.parametrize("seed", range(5))
def test_random_site_reads_back_equal(seed, tmp_path):
    site, _ = random_site(seed)
    assert read_back(site, tmp_path) == site


def test_every_field_and_digit_survives(tmp_path):
    site = loop(
        mode=Mode.SORT,
        robot=Robot(radius=1 / 3, clearance=1e-7),
        obstacles=(((1, 1), (2, 1), (1.5, 2)), box(3, 3, 2, 2)),
    )
    assert read_back(site, tmp_path) == site
    assert yaml.safe_load((tmp_path / "site.yaml").read_text())["robot"]["clearance"] == 1e-7


def test_names_stay_text_even_for_an_ordinary_loader(tmp_path):
    site = replace(
        holding(dict.fromkeys(AWKWARD, 3)),
        name="null",
        junctions={name: (float(i), 0.0) for i, name in enumerate(AWKWARD)},
        roads=(Road("007", "no"),),
        stations={"1e3": Station(box(0, 0, 1, 1))},
    )
    assert read_back(site, tmp_path) == site
    assert list(yaml.safe_load((tmp_path / "site.yaml").read_text(encoding="utf-8"))["junctions"]) == AWKWARD


def test_each_item_has_a_line_of_its_own(tmp_path):
    write_site(loop(), tmp_path / "site.yaml")
    lines = (tmp_path / "site.yaml").read_text().splitlines()
    assert {"floor: [-1, -1, 11, 7]", "  B: [10, 0]", "  - [A, B]"} <= set(lines)


def test_long_stock_goes_to_a_table_that_a_rewrite_replaces(tmp_path):
    for units in (5, UNLIMITED):
        site = holding({f'p,"{i}': units for i in range(300)})
        assert read_back(site, tmp_path) == site
        assert (tmp_path / "site.yaml").read_text().endswith("stock: site.stock.csv\n")


def test_table_of_another_site_is_left_alone(tmp_path):
    (tmp_path / "site.stock.csv").write_text("precious")
    site = holding({f"p{i}": 1 for i in range(300)})
    assert read_back(site, tmp_path) == site
    assert (tmp_path / "site.stock.csv").read_text() == "precious"


def test_names_that_a_table_would_trim_stay_inline(tmp_path):
    site = holding({f" p{i}": 1 for i in range(300)})
    assert read_back(site, tmp_path) == site


def test_missing_folder_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_site(loop(), tmp_path / "none" / "site.yaml")


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"roads": (), "junctions": {}, "shelves": {}}, "no-roads"),
        ({"roads": (*loop().roads, Road("B", "A"))}, "head-on"),
    ],
)
def test_unfinished_site_is_read_and_its_finding_points_to_design(changes, code, tmp_path):
    site = loop(**changes)
    assert read_back(site, tmp_path) == site
    (finding,) = [found for found in inspect_site(tmp_path / "site.yaml")[1] if found.code == code]
    assert "ccmp design" in finding.fix
