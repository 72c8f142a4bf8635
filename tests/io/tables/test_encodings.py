import codecs

import pytest

from ccmp.io.tables import opening
from tests.io.tables.files import PLAIN, demand, heard, refusal

FRENCH = "product,quantity\r\nécrou,4\r\nnut,1\r\nœillet €,2\r\n"
WANTED = {"écrou": 4, "nut": 1, "œillet €": 2}
FILLER = "nut,1\n" * 50_000


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("chunk", [8, 9, 17, 1000])
def test_letters_and_line_ends_may_straddle_the_chunks(encoding, chunk, monkeypatch):
    monkeypatch.setattr(opening, "_CHUNK", chunk)
    workload, said = heard(FRENCH.encode(encoding))
    assert (workload.demand, workload.source.lines["product", "œillet €"], said) == (WANTED, 4, {})


def test_an_accent_matches_however_it_is_stored():
    assert demand(FRENCH.replace("é", "e\u0301")) == WANTED


def test_what_is_not_utf8_is_windows_1252_with_a_warning():
    assert demand(FRENCH.encode("cp1252"), "encoding") == WANTED


def test_a_late_legacy_byte_changes_nothing_before_it():
    workload, said = heard(f"{PLAIN}{FILLER}écrou,1".encode("cp1252"))
    assert workload.demand == {"bolt": 42, "007": 12, "nut": 50_000, "écrou": 1}
    assert said["table-encoding"].startswith("w.csv:50005: ")
    assert "'écrou,1'" in said["table-encoding"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "écrou"), ("cp1250", "śruba"), ("cp1251", "болт"), ("shift_jis", "ボルト")],
)
def test_a_named_encoding_is_used_without_a_warning(encoding, name):
    assert demand(f"product,quantity\n{name},4\n".encode(encoding), encoding=encoding) == {name: 4}


def test_a_byte_order_mark_beats_a_named_encoding():
    assert demand(FRENCH.encode("utf-8-sig"), encoding="cp1252") == WANTED


@pytest.mark.parametrize("filler", ["", FILLER], ids=["near", "far"])
@pytest.mark.parametrize(("first", "second"), [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_two_encodings_in_one_file_are_refused(first, second, filler):
    content = f"{PLAIN}écrou,1\n{filler}".encode(first) + "écrou,1\n".encode(second)
    assert "'\ufffdcrou,1' is not UTF-8 text, but line" in refusal(content)


def test_one_stray_byte_does_not_garble_the_utf8_beside_it():
    assert "is not UTF-8 text" in refusal(PLAIN.encode() + b"\xe9crou " + "plié,1".encode())


@pytest.mark.parametrize(
    ("content", "encoding", "expected"),
    [
        (PLAIN.encode("utf-16")[:-1], None, "w.csv:4: 'bolt,2\ufffd' is not UTF-16"),
        (codecs.BOM_UTF8 + FRENCH.encode("cp1252"), None, "w.csv:2: '\ufffdcrou,4' is not UTF-8"),
        (FRENCH.encode("cp1252"), "utf-8", "w.csv:2: '\ufffdcrou,4' is not UTF-8"),
        (PLAIN.encode() + b"\x81a,1", None, "w.csv:5: '\ufffda,1' is not UTF-8 or Windows-1252"),
        (PLAIN, "klingon", "no text encoding named 'klingon'"),
        (PLAIN, "zlib", "no text encoding named 'zlib'"),
        (PLAIN, "punycode", "punycode"),
    ],
    ids=range(7),
)
def test_what_cannot_be_decoded_is_refused(content, encoding, expected):
    assert expected in refusal(content, encoding=encoding)
