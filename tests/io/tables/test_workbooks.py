import io
import sys
from datetime import datetime

import pytest

from ccmp.io.tables import StockRow, read_stock, read_workload
from tests.io.tables.files import CLEAN, SHEET, demand, heard, refusal, repacked, workbook

HEADER = ("product", "quantity")
ROWS = [HEADER, ("bolt", 40), ("007", "12"), ("bolt", 2.0)]


def test_a_workbook_gives_the_same_workload_whatever_its_name():
    assert demand(workbook(orders=ROWS)) == CLEAN


def test_a_workbook_may_come_from_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(workbook(orders=ROWS))))
    assert read_workload("-").demand == CLEAN


def test_rows_and_columns_keep_the_numbers_that_the_sheet_shows():
    content = workbook(orders=[(), (None, "Week 12"), (), *((None, *row) for row in [*ROWS, ("Total", 54)])])
    workload, said = heard(content, product_column=2)
    assert (workload.demand, workload.source.lines["product", "007"]) == (CLEAN, 6)
    assert said["table-total"].startswith("w.csv:8: ")


def test_numbers_are_read_as_the_sheet_shows_them():
    rows = [HEADER, (4006381333931, 0.1 * 3 * 10), ("4006381333931", 2), (True, 1), (1, 4), (0, 2)]
    assert demand(workbook(orders=rows)) == {"4006381333931": 5, "TRUE": 1, "1": 4, "0": 2}


def test_a_fraction_as_a_name_is_pointed_out():
    assert demand(workbook(orders=[HEADER, (10.10, 1)]), "name") == {"10.1": 1}


def test_what_excel_has_damaged_is_refused_row_by_row():
    day = datetime(2024, 3, 12)
    rows = [
        (day, 1),
        (1234567890123456789, 1),
        ("a", day),
        ("a", 1.125),
        ("a", True),
        ("a", "=1+1"),
        ("#N/A", 3),
    ]
    message = refusal(workbook(orders=[HEADER, ("a", 1), *rows]))
    assert "w.csv:3: the product is the date or time 2024-03-12" in message
    assert "w.csv:4: the product 1.23456789012346e+18 is a number of which a spreadsheet keeps 15" in message
    assert "w.csv:5: the quantity '2024-03-12' is not a number" in message
    assert "w.csv:6: the quantity '1.125' is not a whole number" in message
    assert "w.csv:7: the quantity 'TRUE' is not a number" in message
    assert "w.csv:8: the quantity is missing" in message
    assert "w.csv:9: the product is missing" in message


def test_the_one_sheet_with_the_columns_is_found():
    assert demand(workbook(notes=[("Read me",)], orders=ROWS), "sheet") == CLEAN
    assert demand(workbook(old=[HEADER, ("nut", 1)], empty=[], orders=ROWS, hidden=["old"])) == CLEAN


def test_two_sheets_with_the_columns_need_a_choice():
    content = workbook(May=[HEADER, ("nut", 1)], June=ROWS)
    assert "the sheets 'May' and 'June' could each be the table" in refusal(content)
    assert demand(content, sheet="june") == demand(content, sheet=2) == CLEAN
    assert "no sheet 'July'.\n  Choose from 'May' and 'June'." in refusal(content, sheet="July")


def test_stock_may_be_a_workbook():
    rows, _ = heard(workbook(stock=[("shelf", *HEADER), (1, 7, 3), ("S2", "a", "unlimited")]), read_stock)
    assert rows == [StockRow(2, "1", "7", 3), StockRow(3, "S2", "a", float("inf"))]


def test_a_damaged_workbook_is_refused():
    content = workbook(orders=ROWS)
    assert "damaged or cut short" in refusal(content[:-30])
    assert "cannot be read" in refusal(repacked(content, SHEET, lambda xml: xml[: xml.index(b'<row r="4"')]))
    assert "of another kind than xlsx" in refusal(content.replace(b"xl/workbook.xml", b"xl/workbook.bin"))
    assert "the file is empty" in refusal(workbook(orders=[]))


def test_a_workbook_that_unpacks_to_far_more_than_its_size_is_refused():
    bomb = repacked(workbook(orders=ROWS), SHEET, lambda xml: xml + b" " * 11_000_000)
    assert "unpack to 11 MB; the limit is 200 times its size" in refusal(bomb)


def test_a_workbook_that_understates_a_size_is_refused():
    content = bytearray(workbook(orders=ROWS))
    size = content.rindex(SHEET.encode()) - 22  # in the archive's directory
    content[size : size + 4] = (100).to_bytes(4, "little")
    assert "damaged" in refusal(content)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize("corner", [b'r="XFD1048576"', b'r="CA1048576"'])
def test_a_cell_in_a_far_corner_is_refused(corner):
    content = repacked(workbook(orders=ROWS), SHEET, lambda xml: xml.replace(b'r="B4"', corner))
    assert "the workbook cannot be read" in refusal(content)


def test_a_sheet_that_only_claims_to_be_huge_is_read():
    content = repacked(workbook(orders=ROWS), SHEET, lambda xml: xml.replace(b"A1:B4", b"A1:XFD1048576"))
    assert demand(content) == CLEAN


@pytest.mark.parametrize("row", [("#N/A", "#N/A"), ("=D1", "=E1")])
def test_a_row_of_errors_or_of_formulas_with_no_result_is_not_lost_in_silence(row):
    workload, said = heard(workbook(orders=[*ROWS[:2], row, *ROWS[2:]]))
    assert (workload.demand, list(said)) == (CLEAN, ["table-blank"])
    assert said["table-blank"].startswith("w.csv:3: ")
