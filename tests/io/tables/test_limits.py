import io
import tracemalloc

import pytest

from ccmp import limits
from ccmp.io.tables import read_stock, read_workload
from ccmp.model import InputError
from tests.io.tables.files import CLEAN, PLAIN, demand, refusal, save, workbook


class Pipe(io.RawIOBase):
    """A header, and then the same bytes for ever."""

    def __init__(self, start, repeated):
        self.waiting, self.repeated = start, repeated * (100_000 // len(repeated))

    def readable(self):
        return True

    def readinto(self, buffer):
        self.waiting = self.waiting or self.repeated
        given, self.waiting = self.waiting[: len(buffer)], self.waiting[len(buffer) :]
        buffer[: len(given)] = given
        return len(given)


@pytest.mark.parametrize(
    ("start", "repeated", "expected"),
    [
        (b"", b"a", "standard input:1: this row has more than 1,000,000 characters"),
        (PLAIN.encode(), b"a,", "standard input:5: this row has more than 1,000,000 characters"),
        (PLAIN.encode(), b'"a\nbbbbbbbbbbbbbbbbbbbb",', "standard input:5: this row has more than 1,000,000"),
        (PLAIN.encode() + b'"', b"a\n", "standard input:5: a cell has more than 131,072 characters"),
        (PLAIN.encode(), b",,,," * 5_000 + b"\n", "standard input:5: this row has more than 16,384 cells"),
        (PLAIN.encode(), b"a,b\n", "990 more faulty rows up to line 1004, where reading stopped"),
        (PLAIN.encode(), b"bolt,1\n", "standard input: the table has more than 200,000 lines"),
    ],
    ids=range(7),
)
def test_endless_input_is_refused(start, repeated, expected, monkeypatch):
    monkeypatch.setattr(limits, "WORKLOAD_LINES", 200_000)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(Pipe(start, repeated))))
    with pytest.raises(InputError, match=expected):
        read_workload("-")


@pytest.mark.parametrize(
    ("limit", "most", "expected"),
    [
        ("TABLE_BYTES", len(PLAIN), "the file holds"),
        ("WORKLOAD_LINES", 4, "3 lines"),
        ("PRODUCTS", 2, "1 products"),
    ],
)
def test_a_limit_can_be_reached_but_not_passed(limit, most, expected, monkeypatch):
    monkeypatch.setattr(limits, limit, most)
    assert demand(PLAIN) == CLEAN
    monkeypatch.setattr(limits, limit, most - 1)
    assert expected in refusal(PLAIN)


def test_too_many_lines_are_refused_before_any_is_read():
    assert refusal("no header\n" + "\n" * 3_000_000, read_stock).startswith(
        "w.csv: the table has more than 2,000,000 lines"
    )


def test_long_names_and_wide_tables_are_refused():
    assert "has more than 500 characters" in refusal(f"{PLAIN}{'a' * 501},1")
    assert "more than 16,384 columns" in refusal("product,quantity" + ",a" * 20_000)


@pytest.mark.parametrize(
    ("limit", "expected"), [("WORKBOOK_BYTES", "the file holds"), ("WORKBOOK_PARTS", "3 parts")]
)
def test_a_workbook_has_its_own_limits(limit, expected, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    assert expected in refusal(workbook(orders=[]))


def test_memory_does_not_follow_the_rows():
    def peak(rows):
        path = save("product,quantity,note\n" + f"bolt,1,{'x' * 400}\n" * rows)
        tracemalloc.start()
        try:
            assert read_workload(path).units == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(25_000) < 1.1 * peak(5_000)
