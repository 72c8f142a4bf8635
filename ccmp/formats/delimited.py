"""Delimited text as rows of cells."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ccmp import limits

BLANKS = " \t\r\n\u00a0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff\x1a"
"""What is trimmed from a cell: spaces, invisible marks and the end-of-file mark of DOS."""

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

    def below(self, header: Split, broken: list[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        """Each row after the header, with its first line. Rows of several lines are also put in `broken`."""
        lines = chain(self._top[header.last_line :], self._lines)
        reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
        before = header.last_line
        self._line = line = before + 1
        try:
            for row in reader:
                if (last := before + reader.line_num) != line:
                    broken.append((line, row))
                if row:
                    yield line, row
                self._line = line = last + 1
        except csv.Error as error:
            if "field limit" in str(error):
                problem = f"a cell has more than {csv.field_size_limit():,} characters"
                raise BadRow(line, problem, "Shorten it, or close the quote that begins it.") from None
            fix = 'Close every quote just before a delimiter, and write a quote inside quotes as "".'
            raise BadRow(line, f"this row cannot be split into cells ({error})", fix) from None

    def _watched(self, blocks: Iterator[str]) -> Iterator[io.StringIO]:
        """Quoted line breaks let a row of short lines grow without end, so see that rows keep coming."""
        line, size = 0, 0
        for block in blocks:
            if line != self._line:
                line, size = self._line, 0
            if size > 2 * limits.ROW_LENGTH:
                raise too_long(line)
            size += len(block)
            yield io.StringIO(block, newline="")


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
    return BadRow(line, problem, "Check that the file is a table, with one row a line.")
