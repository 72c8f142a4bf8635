"""Open a table, whether it is text or a workbook, a file or a pipe. Its content decides, not its name."""

import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from ccmp import limits
from ccmp.io.tables.decoding import decode
from ccmp.io.tables.delimited import BadRow, Delimited, count_lines
from ccmp.io.tables.header import HEADER_WITHIN, Column, likeliest_header, require_header
from ccmp.io.tables.options import STANDARD_INPUT, TableOptions, check_options
from ccmp.io.tables.report import Report
from ccmp.io.tables.table import Grid, Table
from ccmp.io.text import unreadable
from ccmp.model import InputError

_CHUNK = 1 << 18
_ZIP = b"PK\x03\x04"
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (xls), or one with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF document",
    b"PAR1\x15": "a Parquet file",
}


@contextmanager
def open_table(
    path: str | os.PathLike[str], what: str, columns: Sequence[Column], most_lines: int, options: TableOptions
) -> Iterator[Table]:
    """Open the `what` ("stock file"), whose last column is the quantity.

    On the way out, warnings are issued and the rows that were refused are raised as one `InputError`.
    """
    check_options(options)
    piped = os.fspath(path) == STANDARD_INPUT
    report = Report("standard input" if piped else str(Path(path)))
    try:
        with ExitStack() as stack:
            file = _standard_input() if piped else stack.enter_context(Path(path).open("rb"))
            head = file.read(_CHUNK)
            if head.startswith(_ZIP):
                from ccmp.io.tables.sheets import sheet_grid
                from ccmp.io.tables.workbook import open_workbook

                content = b"".join(_chunks(head, file, limits.WORKBOOK_BYTES, report))
                book = stack.enter_context(open_workbook(content, report))
                grid = sheet_grid(book, columns, options.get("sheet"), report)
            else:
                _require_text(head, options, report)
                blocks = _blocks(head, file, most_lines, options.get("encoding"), report)
                grid = _text_grid(blocks, columns, report)
            yield Table(grid, columns, report)
        report.raise_faults()
    except BadRow as fault:
        raise report.error(fault.line, fault.problem, fault.fix) from None
    except OSError as error:
        raise InputError(unreadable(Path(report.file), what, error)) from None
    finally:
        report.issue_warnings()


def _standard_input() -> BinaryIO:
    return getattr(sys.stdin, "buffer", None) or io.BytesIO()


def _size_left(file: BinaryIO) -> int:
    """The bytes that are known to be still unread: none, for a pipe."""
    if not file.seekable():
        return 0
    here = file.tell()
    end = file.seek(0, os.SEEK_END)
    file.seek(here)
    return end - here


def _chunks(head: bytes, file: BinaryIO, most: int, report: Report) -> Iterator[bytes]:
    size, known = 0, len(head) + _size_left(file)
    for chunk in chain([head], iter(lambda: file.read(_CHUNK), b"")):
        if max(size := size + len(chunk), known) > most:
            raise report.over_limit("the file holds", most // 10**6, "MB")
        yield chunk


def _require_text(head: bytes, options: TableOptions, report: Report) -> None:
    for signature, kind in _OTHER_KINDS.items():
        if head.startswith(signature):
            raise report.error(None, f"this is {kind}", "Save or unpack it as CSV or xlsx.")
    if options.get("sheet") is not None:
        message = "this is a text file, which has no sheets, so --sheet was not used."
        report.warn("table-sheet", None, message, "Check that it is the right file.")


def _blocks(head: bytes, file: BinaryIO, most: int, encoding: str | None, report: Report) -> Iterator[str]:
    too_many = report.over_limit("the table has", most, "lines")
    if most < _size_left(file) <= limits.TABLE_BYTES and _has_more_lines(file, most):
        raise too_many
    for lines, block in decode(_chunks(head, file, limits.TABLE_BYTES, report), encoding, report):
        if lines > most:
            raise too_many
        yield block


def _has_more_lines(file: BinaryIO, most: int) -> bool:
    """Counting is many times quicker than reading, so a file is refused without the wait."""
    here, lines = file.tell(), 0
    while lines <= most and (chunk := file.read(_CHUNK)):
        lines += chunk.count(b"\n") or count_lines(chunk.decode("latin-1"))
    file.seek(here)
    return lines > most


def _text_grid(blocks: Iterator[str], columns: Sequence[Column], report: Report) -> Grid:
    text = Delimited(blocks, HEADER_WITHIN)
    header = require_header(likeliest_header(text.splits(), columns), columns, report)
    broken: list[tuple[int, list[str]]] = []
    return Grid(header, text.above(header), text.below(header, broken), broken)
