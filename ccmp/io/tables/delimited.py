"""Delimited text as rows of cells."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, islice
from typing import NamedTuple

from ccmp import limits

BLANKS = " \t\r\n\u00a0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff\x1a"
"""What is trimmed from a cell: spaces, invisible marks and the end-of-file mark of DOS."""

BATCH = 128
Batch = tuple[Sequence[int], Sequence[Sequence[str]]]
"""Lines, and the row that begins on each. A batch that is all in order takes no Python code row by row."""

_NO_TABLE = "Check that the file is a table, with one row a line."
_DELIMITERS = ",;\t|"


class BadRow(ValueError):
    """Text that cannot be split into cells, which ends the reading."""

    def __init__(self, line: int, problem: str, fix: str) -> None:
        super().__init__(problem)
        self.line, self.problem, self.fix = line, problem, fix


class Split(NamedTuple):
    """A row as one of the possible delimiters splits it. It ends on a later line if a cell has a break."""

    line: int
    last_line: int
    delimiter: str
    cells: list[str]


class Delimited:
    """Text whose delimiter is not yet known. It arrives in `blocks` of whole lines, and is read once."""

    def __init__(self, blocks: Iterator[str], top_lines: int) -> None:
        self._line = 1
        self._rows: list[list[str]] = []
        self._lines = chain.from_iterable(self._watched(blocks))
        self._top: list[str] = []
        size = 0
        for line in islice(self._lines, top_lines):
            self._top.append(line)
            self._line += 1
            if (size := size + len(line)) > limits.ROW_LENGTH:
                break

    def splits(self) -> Iterator[Split]:
        """Each of the top lines that is not blank, split by each delimiter, the likeliest first."""
        for index, line in enumerate(self._top):
            if line.strip(BLANKS):
                for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
                    cells, lines = split(self._top[index:], delimiter)
                    yield Split(index + 1, index + lines, delimiter, cells)

    def above(self, header: Split) -> list[list[str]]:
        """The cells of each line before the header."""
        return [split([line], header.delimiter)[0] for line in self._top[: header.line - 1]]

    def below(self, header: Split, broken: list[tuple[int, list[str]]]) -> Iterator[Batch]:
        """The rows after the header, with their first lines. Those of several lines also go in `broken`."""
        text = chain(self._top[header.last_line :], self._lines)
        reader = csv.reader(text, delimiter=header.delimiter, skipinitialspace=True, strict=True)
        while True:
            self._line, self._rows = header.last_line + reader.line_num + 1, []
            try:
                self._rows.extend(islice(reader, BATCH))
            except csv.Error as error:
                raise _unsplittable(self._first_lines()[-1], error) from None
            if not self._rows:
                return
            lines: Sequence[int] = range(self._line, header.last_line + reader.line_num + 1)
            if len(lines) != len(self._rows):
                *lines, end = self._first_lines()
                spans = zip(lines, [*lines[1:], end], self._rows, strict=True)
                broken += [(first, row) for first, following, row in spans if following > first + 1]
            yield lines, self._rows

    def _first_lines(self) -> list[int]:
        """The line on which each row of the batch begins, and then the next row's."""
        return list(accumulate((1 + count_lines(",".join(row)) for row in self._rows), initial=self._line))

    def _watched(self, blocks: Iterator[str]) -> Iterator[io.StringIO]:
        """Quoted line breaks let a row of short lines grow without end, so see that rows keep coming."""
        progress, size = (0, 0), 0
        for block in blocks:
            if progress != (self._line, len(self._rows)):
                progress, size = (self._line, len(self._rows)), 0
            if size > 2 * limits.ROW_LENGTH:
                raise too_long(self._first_lines()[-1])
            for index, row in enumerate(self._rows):
                if len(row) > limits.COLUMNS:  # a whole batch of them might not fit in memory
                    problem = f"this row has more than {limits.COLUMNS:,} cells"
                    raise BadRow(self._first_lines()[index], problem, _NO_TABLE)
            size += len(block)
            yield io.StringIO(block, newline="")


def count_lines(text: str) -> int:
    """The number of line ends, of any kind."""
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)


def split(lines: Sequence[str], delimiter: str) -> tuple[list[str], int]:
    """The first row's cells, leniently, and the number of lines that it takes."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [lines[0]], 1


def too_long(line: int) -> BadRow:
    """The fault of a row that is over the limit."""
    problem = f"this row has more than {limits.ROW_LENGTH:,} characters"
    return BadRow(line, problem, _NO_TABLE)


def _unsplittable(line: int, error: csv.Error) -> BadRow:
    if "field limit" in str(error):
        problem = f"a cell has more than {csv.field_size_limit():,} characters"
        return BadRow(line, problem, "Shorten it, or close the quote that begins it.")
    fix = 'Close every quote just before a delimiter, and write a quote inside quotes as "".'
    return BadRow(line, f"this row cannot be split into cells ({error})", fix)
