"""Find the sheet of a workbook that holds the table."""

from collections.abc import Iterator, Sequence
from itertools import islice

from ccmp.io.tables.cells import Row, Rows, text_of
from ccmp.io.tables.delimited import BATCH, Split
from ccmp.io.tables.header import HEADER_WITHIN, Column, absent, likeliest_header, require_header
from ccmp.io.tables.options import numbered
from ccmp.io.tables.report import Report
from ccmp.io.tables.table import Grid
from ccmp.io.tables.workbook import Workbook
from ccmp.io.text import quoted
from ccmp.layout.wording import listing


def sheet_grid(book: Workbook, columns: Sequence[Column], choice: str | int | None, report: Report) -> Grid:
    """The chosen sheet or, of those that show, the only one with the columns."""
    shown = [name for name, shows in book.sheets.items() if shows]
    names = shown if choice is None else [_named_sheet(book, str(choice), shown, report)]
    headers = {name: header for name in names if (header := _sheet_header(book, name, columns))}
    fitting = [name for name, header in headers.items() if not absent(header, columns)]
    if len(fitting) > 1:
        problem = f"the sheets {listing([*map(quoted, fitting)], 12)} could each be the table"
        raise report.error(None, problem, "Choose one with --sheet, or keep only one.")
    name = next(iter(fitting or headers), "")
    if others := [quoted(other) for other in headers if other != name]:
        message = f"sheet {quoted(name)} was read, and not {listing(others)}."
        report.warn("table-sheet", None, message, "Choose one with --sheet, or keep only one.")
    header = require_header(headers.get(name), columns, report)
    rows = book.rows(name)
    above = list(islice(rows, header.line))[:-1]
    if book.has_gaps:
        rows = _minding_blanks(rows, header.line + 1, report)
    return Grid(header, above, _batches(rows, header.line + 1))


def _minding_blanks(rows: Iterator[Row], first: int, report: Report) -> Iterator[Row]:
    for line, row in enumerate(rows, first):
        if row.count("") == len(row):
            message = "this row was skipped, but may hold errors such as #N/A, or formulas with no result."
            fix = "If it is not blank, mend its formulas and save the workbook from a spreadsheet program."
            report.warn("table-blank", line, message, fix)
        yield row


def _batches(rows: Iterator[Row], line: int) -> Iterator[Rows]:
    while batch := list(islice(rows, BATCH)):
        yield range(line, line + len(batch)), batch
        line += len(batch)


def _sheet_header(book: Workbook, name: str, columns: Sequence[Column]) -> Split | None:
    top = enumerate(book.rows(name, HEADER_WITHIN), 1)
    return likeliest_header([Split(line, line, "", [*map(text_of, row)]) for line, row in top], columns)


def _named_sheet(book: Workbook, choice: str, shown: Sequence[str], report: Report) -> str:
    for name in book.sheets:
        if name.strip().casefold() == choice.strip().casefold():
            return name
    if (index := numbered(choice, len(shown))) is not None:
        return shown[index]
    fix = f"Choose from {listing([*map(quoted, book.sheets)], 12)}."
    raise report.error(None, f"there is no sheet {quoted(choice)}", fix)
