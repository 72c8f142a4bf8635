"""Delimited text with a header: finds the delimiter and the columns, and streams the rows."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import TextIO

from ccmp.formats.text import quoted
from ccmp.layout.wording import listing
from ccmp.model import InputError

Columns = Mapping[str, Sequence[str]]
"""The columns wanted, each with the other headings that it may go by. The last is the quantity."""

BLANKS = " \t\r\n\u00a0\u2009\u200b\u202f\u3000\ufeff\x1a"
"""What is trimmed from a cell: spaces, invisible marks and the end-of-file mark of DOS."""

_DELIMITERS = ",;\t|"
_QUANTITY = re.compile(r"[0-9]+([.,][0-9]+)?|unlimited", re.IGNORECASE)
_HEADER_WITHIN = 30
_FAULTS_SHOWN = 10


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    cells: list[str]


class Table:
    """The wanted columns of a table. Faulty rows are collected, so that one error can list them."""

    def __init__(self, text: TextIO, path: Path, columns: Columns) -> None:
        top = list(islice(text, _HEADER_WITHIN))
        self._path = path
        self._header = _find_header(top, path, columns)
        self._positions = _positions(self._header, path, columns)
        self._lines = chain(top[self._header.line :], text)
        # With no heading after the quantity, what follows it may be the rest of a number such as 1,000.
        last = max(self._positions) + 1
        self._width = len(self._header.cells) if "".join(self._header.cells[last:]).strip(BLANKS) else last
        self._faults: list[str] = []
        self._fault_count = 0
        self._refuse_data_above(top[: self._header.line - 1])

    def rows(self) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Each row's first line and wanted cells, untrimmed. Raises at the end if any row was refused."""
        reader = csv.reader(self._lines, delimiter=self._header.delimiter, skipinitialspace=True, strict=True)
        wanted, width, key = itemgetter(*self._positions), self._width, self._positions[-1]
        heading, first_line = self._header.cells[key], self._header.line + 1
        line, usual = first_line, 0
        try:
            for row in reader:
                if len(row) == width and row[key].strip() and row[key] != heading:
                    usual = usual or width
                    yield line, wanted(row)
                elif self._holds_data(row):
                    usual = usual or len(row)
                    if self._fits(row, line, usual):
                        yield line, wanted(row + [""] * width)
                line = first_line + reader.line_num
        except csv.Error as error:
            fix = 'Close every quote just before a delimiter, and write a quote inside quotes as "".'
            self.refuse(line, f"this row cannot be split into cells ({error})", fix)
        self._raise_faults()

    def refuse(self, line: int, problem: str, fix: str) -> None:
        """Record a faulty row."""
        self._fault_count += 1
        if self._fault_count <= _FAULTS_SHOWN:
            self._faults.append(f"{self._path}:{line}: {problem}.\n  {fix}")

    def _raise_faults(self) -> None:
        if (more := self._fault_count - _FAULTS_SHOWN) > 0:
            self._faults.append(f"{self._path}: and {more:,} more faulty rows.")
        if self._faults:
            raise InputError("\n".join(self._faults))

    def _refuse_data_above(self, lines: Sequence[str]) -> None:
        """A title is skipped. Rows that sorting has put above the header must not be."""
        for number, line in enumerate(lines, 1):
            cells = _split(line, self._header.delimiter)
            if len(cells) >= self._width and _QUANTITY.fullmatch(cells[self._positions[-1]].strip(BLANKS)):
                problem = (
                    f"{quoted(line.strip())} looks like data, but the header is on line {self._header.line}"
                )
                self.refuse(number, problem, "Move the header to the top, or remove this line.")

    def _holds_data(self, row: list[str]) -> bool:
        """Neither blank, nor the header again, as where two files were joined."""
        cells = [cell.strip(BLANKS) for cell in row]
        return any(cells) and cells != [cell.strip(BLANKS) for cell in self._header.cells]

    def _fits(self, row: list[str], line: int, usual: int) -> bool:
        """Spare cells pass only if they cannot come from a delimiter in a value, which shifts the row."""
        spare = row[self._width :]
        harmless = len(row) in (usual, len(self._header.cells)) or self._width == len(self._positions)
        if not spare or (harmless and not "".join(spare).strip(BLANKS)):
            return True
        delimiter = self._header.delimiter
        self.refuse(
            line,
            f"{quoted(delimiter.join(row))} has {len(row)} cells, but the header names {self._width} columns",
            f"Put quotes round a value that holds {delimiter!r}, write numbers in digits alone, "
            "and give every column a heading.",
        )
        return False


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold()


def _matches(cells: Sequence[str], name: str, aliases: Sequence[str]) -> list[int]:
    """The positions headed by the column's own name or, if there are none, by an alias."""
    headings = [_plain(cell) for cell in cells]
    own = [i for i, heading in enumerate(headings) if heading == name]
    return own or [i for i, heading in enumerate(headings) if heading in map(_plain, aliases)]


def _find_header(top: Sequence[str], path: Path, columns: Columns) -> _Header:
    """The first line that names every column. A title may stand above it."""
    candidates = [
        _Header(number, delimiter, _split(line, delimiter))
        for number, line in enumerate(top, 1)
        if line.strip(BLANKS)
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True)
    ]
    example = f"`{','.join(columns)}`"
    if not candidates:
        raise InputError(f"{path}: the file is empty.\n  Start it with the header {example}.")

    def missing(header: _Header) -> list[str]:
        return [name for name, aliases in columns.items() if not _matches(header.cells, name, aliases)]

    best = min(candidates, key=lambda header: len(missing(header)))
    if absent := missing(best):
        found = listing([quoted(cell.strip(BLANKS)) for cell in best.cells], 12)
        raise InputError(
            f"{path}:{best.line}: there is no {' or '.join(absent)} column; this line has {found}.\n"
            f"  Add or rename headings so that the header includes {example}, "
            "separated by commas, semicolons or tabs."
        )
    return best


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _positions(header: _Header, path: Path, columns: Columns) -> list[int]:
    positions = []
    for name, aliases in columns.items():
        matches = _matches(header.cells, name, aliases)
        if len(matches) > 1:
            rivals = listing([f"{quoted(header.cells[i].strip(BLANKS))} (column {i + 1})" for i in matches])
            raise InputError(
                f"{path}:{header.line}: {rivals} could each be the {name}.\n"
                f"  Give the heading `{name}` to the right one, and to no other."
            )
        positions += matches
    return positions
