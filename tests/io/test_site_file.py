import gzip
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ccmp.io.site.reader import inspect_site, read_site
from ccmp.model import UNLIMITED, InputError, Mode, Road, Robot, Shelf, Site, Station, box
from tests.sites import loop

LOOP = """\
format: 1
name: loop
robot: {radius: 0.35}
floor: [-1, -1, 11, 7]
junctions:
  A: [0, 0]
  B: [10, 0]
  C: [10, 6]
  D: [0, 6]
roads:
  - [A, B]
  - [B, C]
  - [C, D]
  - [D, A]
stations:
  pack: {area: [4.5, 5.5, 5.5, 6.5]}
shelves:
  S1:
    area: [4, 0.5, 6, 1.5]
    access: [[4, -0.5, 6, 0.5]]
    stock: {bolt: 500, nut: unlimited}
"""


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def parser(request, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    if request.param == "python":
        monkeypatch.delattr(yaml, "CBaseLoader", raising=False)


def save(*changes, more="", encoding="utf-8"):
    text = LOOP + more
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path("site.yaml").write_bytes(text.encode(encoding))
    return Path("site.yaml")


def stock_file(rows, name="stock.csv"):
    Path(name).write_text(f"shelf,product,quantity\n{rows}\n")
    return Path(name)


def refusal(path, stock=None):
    with pytest.raises(InputError) as error:
        inspect_site(path, stock)
    return str(error.value)


def test_format_1_is_read_as_it_always_was():
    assert inspect_site(Path(__file__).with_name("format1.site.yaml")) == (
        Site(
            name="frozen",
            mode=Mode.SORT,
            robot=Robot(0.3, 0.2, 1.5, 0.5, 0.25, 2, 1, 3),
            floor=box(-1, -1, 11, 7),
            obstacles=(((2, 3), (3, 3), (2.5, 4)),),
            junctions={"007": (0, 0), "no": (10, 0), "1e3": (10, 6), "D": (0, 6)},
            roads=(Road("007", "no"), Road("no", "1e3"), Road("1e3", "D"), Road("D", "007")),
            stations={"pack": Station(box(4.5, 5.5, 5.5, 6.5))},
            shelves={
                "S1": Shelf(
                    box(4, 0.5, 6, 1.5), (box(4, -0.5, 6, 0.5),), {"bolt": 520, "nut": UNLIMITED, "007": 3}
                )
            },
        ),
        [],
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(encoding, line_end):
    site = read_site(save(("\n", line_end), encoding=encoding))
    assert site == loop()
    assert site.source.lines["road", "C→D"] == 13


@pytest.mark.parametrize(
    "change",
    [
        ("[-1, -1, 11, 7]", "[11, -1, -1, 7]"),
        ("[-1, -1, 11, 7]", "[[-1, -1], [11, -1], [11, 7], [-1, 7], [-1, -1]]"),
        ("[10, 6]", "[1e1, +06.]"),
        ("[10, 6]", "[010, '6']"),
        ("robot: {radius: 0.35}", "robot:\nobstacles: null\nstock: ~"),
        ("bolt: 500, nut: unlimited", "bolt: 500.0, nut: Unlimited"),
        ("format: 1", "---\nformat: !!int 1"),
        ("format: 1", "\ufeff\ufeff%YAML 1.1\n---\n# typed by hand\nformat: '1'"),
        ("\n", "  \n\n"),
        ("unlimited}\n", "unlimited}\n...\n"),
        ("unlimited}\n", "unlimited}"),
        ("unlimited}\n", "unlimited}\n\x1a"),
        ("  ", "    "),
        ("\n  - ", "\n- "),
        ("[10, 6]", "[10,6,]  # a\ttab"),
    ],
)
def test_other_spellings_mean_the_same(change):
    assert read_site(save(change)) == loop()


def test_a_tab_anywhere_changes_nothing_or_is_refused_with_its_line():
    for at in (k for k, letter in enumerate(LOOP) if letter in " \n"):
        Path("site.yaml").write_text(LOOP[:at] + "\t" + LOOP[at:].removeprefix(" "))
        try:
            assert read_site("site.yaml") == loop()
        except InputError as error:
            line = LOOP[:at].count("\n") + 1
            assert f"site.yaml:{line}: this is not valid YAML, and it holds a tab" in str(error)


def test_no_break_spaces_are_spaces_except_within_a_name():
    assert read_site(save(("\n", " \n"), (" ", "\u00a0"))) == loop()
    site = read_site(save(("bolt", "M\u00a08"), ("nut", "'\u00a0nut'"), ("S1", '"S:\u00a0"')))
    assert list(site.shelves["S:\u00a0"].stock) == ["M\u00a08", "\u00a0nut"]


@pytest.mark.parametrize("name", ["007", "no", "1e3", "null", "1.10", "2024-01-01", "12:30", "0x1F", "é"])
def test_names_stay_as_typed(name):
    site = read_site(
        save(
            ("[A, B]", f"[{name}, B]"),
            ("[D, A]", f"[D, {name}]"),
            *((old, name) for old in ("pack", "S1", "bolt", "loop")),
            ("A:", f"{name}:"),
        )
    )
    shelf = site.shelves[name]
    assert site.name == site.roads[0].inlet == next(iter(site.stations)) == next(iter(shelf.stock)) == name


def test_accents_match_however_they_are_stored():
    Path("stock.csv").write_bytes("shelf,product,quantity\nS1,\u00e9crou,1".encode())
    assert (
        read_site(save(("bolt", "e\u0301crou"), more="stock: stock.csv")).shelves["S1"].stock["\u00e9crou"]
        == 501
    )


def test_the_name_defaults_to_the_files():
    assert read_site(save(("name: loop\n", ""))).name == "site"


def test_aliases_and_merges_are_expanded():
    site = read_site(save(("  S1:", "  S1: &first"), more="  S2: {<<: *first, area: [6, 0.5, 8, 1.5]}"))
    assert site.shelves["S2"] == replace(site.shelves["S1"], area=box(6, 0.5, 8, 1.5))


def test_findings_point_at_their_lines():
    site, findings = inspect_site(
        save(("0.35", "0.6"), ("4.5, 5.5, 5.5, 6.5", "4, 3, 5, 4"), ("roads:", "  E: [2, 2]\nroads:"))
    )
    assert site.robot.radius == 0.6
    assert [str(f).split(": ")[:2] for f in findings] == [
        ["site.yaml:10", "error junction-unused"],
        ["site.yaml:12", "error road-clearance"],
        ["site.yaml:17", "error station-unreached"],
    ]


def test_reading_alone_applies_no_layout_rule():
    assert read_site(save(("0.35", "0.6"))).robot.radius == 0.6


@pytest.mark.parametrize(
    ("change", "code", "message"),
    [
        (
            ("shelves:", "  pack: {area: [1, 5, 2, 7]}\nshelves:"),
            "repeated-key",
            "named pack, on lines 16 and 17",
        ),
        (("roads:", "  'A': [0, 0]\nroads:"), "repeated-key", "junctions are named A, on lines 6 and 10"),
        (("floor:", "name: again\nfloor:"), "repeated-key", "name is given twice, on lines 2 and 4"),
        (("nut:", "bolt:"), "repeated-key", "twice in shelves.S1.stock, both on line 21"),
        (("stations:", "  - [A, B]\nstations:"), "repeated-road", "A→B is listed twice, on lines 11 and 15"),
        (("[C, D]", "[C, DD]"), "unknown-junction", "names junction DD"),
    ],
)
def test_what_the_site_cannot_hold_is_a_finding_and_stops_a_plain_read(change, code, message):
    site, findings = inspect_site(save(change, ("0.35", "0.6")))
    assert site is None
    assert sorted(f.code for f in findings) == sorted([code, "road-clearance"])
    with pytest.raises(InputError, match=message):
        read_site("site.yaml")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (("format: 1\n", ""), "site.yaml: `format` is missing.\n  Add `format: 1`."),
        (("format: 1", "format: 3\nlifts: []"), "site.yaml:1: this site file has format 3, which is newer"),
        (("format: 1", "format: yes"), "site.yaml:1: format: 'yes' is not a version"),
        (("floor:", "flor:"), "site.yaml:4: unknown key 'flor'.\n  Did you mean floor?"),
        (("access:", "acess:"), "site.yaml:20: shelves.S1: unknown key 'acess'.\n  Did you mean access?"),
        (("radius", "Radius"), "Did you mean radius?"),
        (("radius", "kg"), "The choices are radius, clearance"),
        (("0.35", "-0.35"), "site.yaml:3: robot.radius: '-0.35' is not more than zero"),
        (("radius: 0.35", "pick_time: -1"), "robot.pick_time: '-1' is negative"),
        (("0.35", "true"), "'true' is not a number"),
        (("0.35", "35cm"), "'35cm' is not a number"),
        (("0.35", ""), "an empty value is not a number"),
        (("[10, 0]", "[.nan, 0]"), "site.yaml:7: junctions.B: '.nan' is not a number"),
        (("0.35", "nan"), "site.yaml:3: robot.radius: 'nan' is not a number"),
        (("500", "NaN"), "site.yaml:21: shelves.S1.stock.bolt: 'NaN' is not"),
        (("[10, 0]", "[inf, 0]"), "'inf' is not a number"),
        (("[10, 0]", "[1e999, 0]"), "'1e999' is too large"),
        (("[10, 0]", "[10,5, 0]"), "a list of 3 is not a point"),
        (("[B, C]", "[B, C, D]"), "site.yaml:12: roads item 2: a list of 3 is not a road"),
        (("[B, C]", "[B, [C]]"), "a list of 1 is not a name"),
        (("  A:", "  '':"), "site.yaml:6: junctions: '' is not a name"),
        (("[4, 0.5, 6, 1.5]", "[[4, 0.5], [6, 1.5]]"), "a list of 2 is not a shape"),
        (("[[4, -0.5, 6, 0.5]]", "[4, -0.5, 6, 0.5]"), "second pair of brackets"),
        (("    access: [[4, -0.5, 6, 0.5]]\n", ""), "site.yaml:18: shelves.S1: `access` is missing"),
        (("{area: [4.5, 5.5, 5.5, 6.5]}", "[4.5, 5.5, 5.5, 6.5]"), "stations.pack: this must be a mapping"),
        (("500", "-5"), "site.yaml:21: shelves.S1.stock.bolt: '-5' is negative"),
        (("500", "2.5"), "'2.5' is not a whole number"),
        (("500", "1,000"), "a whole number with no commas"),
        (("500", "true"), "'true' is not a number.\n  Write a whole number of units, or `unlimited`."),
        (("500", "''"), "'' is not a quantity"),
        (("name: loop", "mode: pack"), "'pack' is not a mode"),
        (("name: loop", "stock: {bolt: 1}"), "a mapping is not a file name"),
        (("  B:", "\tB:"), "site.yaml:7: this is not valid YAML, and it holds a tab"),
        (("[10, 0]", "[10, 0"), "from line 7 on"),
        (("loop", "lo\x07op"), "site.yaml:2: YAML does not allow the character '\\x07'"),
        (("loop", '"\\U99999999"'), "not valid YAML"),
        (("roads:", "---\nroads:"), "site.yaml:11: a second YAML document"),
        (("loop", "!include other.yaml"), "site.yaml:2: the YAML tag !include is not supported"),
        (("loop", "&me [*me]"), "site.yaml:2: the alias *me"),
        (("loop", "[" * 50 + "]" * 50), "nested over 40 deep"),
        (("loop", "[" * 5000), "site.yaml:2: "),
        (("loop", "{[a]: b}"), "this key is not a name"),
        (("loop", "{<<: 3}"), "`<<` can merge only mappings"),
    ],
)
def test_a_fault_is_one_error_with_its_place(change, expected):
    message = refusal(save(change))
    assert expected in message
    assert message.count("site.yaml") == 1


def test_all_schema_faults_are_listed_at_once_with_repeated_keys():
    message = refusal(save(("floor", "flor"), ("0.35", "no"), ("[C, D]", "C"), ("nut", "bolt")))
    assert [line.split(":")[1] for line in message.splitlines()[::2]] == ["3", "4", "13", "21"]


def test_aliases_may_not_multiply_without_end():
    levels = "".join(f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 10)}]\n" for k in range(1, 30))
    assert "aliases expand to more than" in refusal(save(more=f"a0: &a0 [1]\n{levels}"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "the file is empty"),
        (b"# to do\n", "the file is empty"),
        (b"product,quantity\nbolt,3\n", "this is not a site file"),
        (b"image: map.pgm\nresolution: 0.05\n", "this is not a site file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1", "this is not a text file"),
        (gzip.compress(LOOP.encode(), mtime=0), "compressed with gzip"),
        (LOOP.replace("pack", "départ").encode("cp1252"), "site.yaml:16: 'd\ufffdpart"),
    ],
    ids=["empty", "comment", "csv", "other yaml", "image", "gzip", "code page"],
)
def test_other_files_are_told_apart(content, expected):
    Path("site.yaml").write_bytes(content)
    assert expected in refusal("site.yaml")


def test_a_wrong_path_is_explained():
    save()
    assert refusal("sit.yaml") == "sit.yaml: there is no such site file.\n  Did you mean site.yaml?"
    assert "no such site file" in refusal("nowhere/site.yaml")
    assert "a folder, not a site file" in refusal(".")
    assert "cannot be read" in refusal("site.yaml/inner.yaml")


def test_inline_stock_and_the_table_beside_the_site_add_up(monkeypatch, tmp_path):
    stock_file("S1,bolt,20\nS1,nut,1\nS1,bolt,3\nS1,rivet,unlimited")
    save(more="stock: stock.csv")
    monkeypatch.chdir(tmp_path.parent)
    stock = read_site(tmp_path / "site.yaml").shelves["S1"].stock
    assert stock == {"bolt": 523, "nut": UNLIMITED, "rivet": UNLIMITED}


def test_a_stock_argument_replaces_both_and_the_sites_table_need_not_exist():
    path = save(more="stock: gone.csv")
    assert read_site(path, stock_file("S1,rivet,4", "today.csv")).shelves["S1"].stock == {"rivet": 4}
    assert "gone.csv: there is no such stock file" in refusal(path)
    assert "site.yaml:22: `stock` names that file" in refusal(path)


def test_a_stock_row_for_an_unknown_shelf_has_its_line_and_the_nearest_name():
    stock = stock_file("S1,bolt,1\ns1,bolt,2\ns1,nut,2")
    _, (finding,) = inspect_site(save(), stock)
    assert (finding.code, finding.file, finding.line, finding.items) == (
        "unknown-shelf",
        "stock.csv",
        3,
        ("s1",),
    )
    with pytest.raises(InputError, match="Did you mean S1"):
        read_site("site.yaml", stock)


def test_another_sites_stock_is_summed_up_with_no_name_lost():
    _, findings = inspect_site(save(), stock_file("\n".join(f"R{k},bolt,1" for k in range(500))))
    assert len(findings) == 21
    assert len({name for finding in findings for name in finding.items}) == 500


edits = st.tuples(
    st.integers(0, len(LOOP)), st.integers(0, 12), st.text("[]{}:,-&*!?|>#'\"\\ \n\t01.eA~%", max_size=4)
)


@settings(max_examples=150)
@given(st.lists(edits, min_size=1, max_size=3))
def test_a_slip_of_the_hand_is_read_or_refused_with_the_file_and_a_fix(slips):
    text = LOOP
    for at, removed, typed in slips:
        text = text[:at] + typed + text[at + removed :]
    Path("site.yaml").write_text(text)
    try:
        site, findings = inspect_site("site.yaml")
    except InputError as error:
        assert "site.yaml" in str(error) and "\n  " in str(error)
    else:
        assert site or findings
