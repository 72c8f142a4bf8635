"""A table whose header has been found: its rows, each wide enough to hold the wanted columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ccmp.io.tables.cells import Row, Rows, text_of
from ccmp.io.tables.delimited import Split, split
from ccmp.io.tables.header import Column, locate, plain
from ccmp.io.tables.labels import is_label
from ccmp.io.tables.report import Report
from ccmp.io.text import quoted

_QUANTITY = re.compile(r"-?[0-9][0-9.,' ]{0,30}|unlimited", re.IGNORECASE)
_DATE = re.compile(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]+")
_RULE = re.compile(r"[-=_+|]{3,}")


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet. A sheet's header has no delimiter."""

    header: Split
    above: Sequence[Row]
    below: Iterator[Rows]
    broken: list[tuple[int, list[str]]] = field(default_factory=list)
    """Where `below` puts the rows that take several lines."""


class Table:
    """`positions` has the place in a row of each column that was found, by name."""

    def __init__(self, grid: Grid, columns: Sequence[Column], report: Report) -> None:
        self.header, self.report = grid.header, report
        self.positions = locate(grid.header, columns, report)
        self._grid, self._columns = grid, [column for column in columns if column.name in self.positions]
        self._titles = {_words(row) for row in grid.above} - {()}
        # With no heading after the last wanted column, what follows may be the rest of a number: 1,000.
        cells, last = grid.header.cells, max(self.positions.values()) + 1
        self._width = last if grid.header.delimiter and not any(map(text_of, cells[last:])) else len(cells)
        self._usual = 0
        self._spare: tuple[int, Row] | None = None
        self._check_top()

    def batches(self) -> Iterator[Rows]:
        """The rows that are not empty and whose cells can be told apart."""
        for lines, rows in self._grid.below:
            while self._grid.broken:
                self._check_quotes(*self._grid.broken.pop())
            if not self._spare and set(map(len, rows)) == {self._width}:
                self._usual = self._usual or self._width
                yield lines, rows
                continue
            kept = {line: row for line, row in zip(lines, map(self._fitted, lines, rows), strict=True) if row}
            if kept:
                yield list(kept), list(kept.values())

    def holds_no_data(self, line: int, row: Row) -> bool:
        """Whether a row that makes no sense is blank, a note, a rule, or the title or header again."""
        if self._is_layout(row):
            return True
        wanted = {column: text_of(row[self.positions[column.name]]) for column in self._columns}
        if not any(wanted.values()) and not any(re.search("[,;\t|][0-9]", text_of(cell)) for cell in row):
            message = f"{self.shown(row)} has no product and no quantity, and was skipped."
            self.report.warn("table-note", line, message, "Fill the row in, or remove it.")
            return True
        return bool(wanted[self._columns[-1]]) and all(
            plain(text) in {"", *column.headings, plain(self.heading(column.name))}
            for column, text in wanted.items()
        )

    def heading(self, name: str) -> str:
        """A column's heading, as the file has it."""
        return text_of(self.header.cells[self.positions[name]])

    def shown(self, row: Row) -> str:
        """A row as a message shows it."""
        return quoted((self.header.delimiter or ",").join(map(text_of, row[:50])))

    def _is_layout(self, row: Row) -> bool:
        """Whether a row is blank, a rule or the title again."""
        words = _words(row) if any(row) else ()
        return all(map(_RULE.fullmatch, words)) or words in self._titles

    def _looks_like_data(self, row: Row) -> bool:
        if len(row) <= max(self.positions.values()):
            return False
        if not {"product", "quantity"} <= self.positions.keys():
            return all(text_of(row[i]) for i in self.positions.values())
        product, quantity = (text_of(row[self.positions[name]]) for name in ("product", "quantity"))
        is_name = product and not product.endswith(":") and not is_label(product)
        return bool(is_name and _QUANTITY.fullmatch(quantity) and not _DATE.fullmatch(quantity))

    def _check_top(self) -> None:
        """A title is skipped. Rows that sorting has put above the header must not be."""
        for line, row in enumerate(self._grid.above, 1):
            if len(row) >= self._width and self._looks_like_data(row):
                problem = f"{self.shown(row)} looks like data, but the header is on line {self.header.line}"
                self.report.refuse(line, problem, "Move the header to the top, or remove this line.")
        last = self._columns[-1]
        if last.choice and last.choice != (top := self.heading(last.name)) and _QUANTITY.fullmatch(top):
            problem = f"{self.shown(self.header.cells)} looks like data, not a header"
            raise self.report.error(self.header.line, problem, "Put a row of headings above it.")

    def _check_quotes(self, line: int, row: list[str]) -> None:
        """Two stray quotes, as in `"A` and `5"`, make one cell of all the rows between them."""
        for cell in row:
            for hidden in cell.splitlines()[1:]:
                cells = split([hidden], self.header.delimiter)[0]
                if self._looks_like_data(cells):
                    problem = (
                        f"a quote that opens on this line takes in {quoted(hidden)}, which looks like a row"
                    )
                    self.report.refuse(
                        line, problem, "Remove the stray quote, or the line break in the cell."
                    )
                    return

    def _fitted(self, line: int, row: Row) -> Row | None:
        width = self._width
        if len(row) == self._usual > width and not any(row[width:]):  # a delimiter ends every row
            return row[:width]
        if len(row) != width and self._is_layout(row):
            return None
        if not self._usual:
            self._usual = len(row)
            if len(row) > len(self.header.cells) and width > len(self.positions) and not _words(row[width:]):
                self._spare = line, row
        if self._spare and len(row) <= len(self.header.cells) and self._looks_like_data(row):
            self._refuse_spare(*self._spare)  # so it was no habit of the file, and that row may be shifted
            self._spare = None
        if len(row) <= width:
            return row if len(row) == width else self._padded(line, row)
        return row[:width] if self._is_harmless(line, row) else None

    def _padded(self, line: int, row: Row) -> Row:
        """A short row may have lost any of its cells. That matters if an unwanted one comes first."""
        if len(row) > max(self.positions.values()) >= len(self.positions):
            message = f"this row has {len(row)} cells of {self._width}; the last were taken to be missing."
            self.report.warn(
                "table-short-row", line, message, "Check that its cells are under their headings."
            )
        return [*row, *[""] * (self._width - len(row))]

    def _is_harmless(self, line: int, row: Row) -> bool:
        """Spare cells pass only if they cannot come from a delimiter in a value, which shifts the row."""
        expected = len(row) in (self._usual, len(self.header.cells)) or self._width == len(self.positions)
        if expected and not any(map(text_of, row[self._width :])):
            return True
        self._refuse_spare(line, row)
        return False

    def _refuse_spare(self, line: int, row: Row) -> None:
        self.report.refuse(
            line,
            f"{self.shown(row)} has {len(row)} cells, but the header names {self._width} columns",
            f"Put quotes round a value that holds {self.header.delimiter!r}, write numbers in digits alone, "
            "and give every column a heading.",
        )


def _words(row: Row) -> tuple[str, ...]:
    return tuple(filter(None, map(text_of, row)))
