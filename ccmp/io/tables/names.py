"""Names in cells. They stay text, and what a spreadsheet may have done to one is pointed out."""

import re

from ccmp import limits
from ccmp.io.formula_guard import unguarded
from ccmp.io.tables.cells import Cell, Row, text_of
from ccmp.io.tables.quantities import BadValue
from ccmp.io.tables.report import Report
from ccmp.io.text import composed, quoted

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ROUNDED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2}")
_ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#NV", "#BEZUG!"})
_AS_TEXT = "Format the column as text, and enter or import the names again."
_EXACT_BELOW = 1e15


class NameColumn:
    """A column of names other than products."""

    def __init__(self, column: str, position: int, report: Report) -> None:
        self._column, self._position, self._report = column, position, report
        self._known: dict[Cell, str] = {}

    def read(self, line: int, row: Row) -> str | None:
        """The row's name, or None if the row is refused."""
        cell = row[self._position]
        if cell not in self._known:
            try:
                if not (name := parse_name(cell, self._column, line, self._report)):
                    raise missing(self._column)
            except BadValue as fault:
                self._report.refuse(line, fault.problem, fault.fix)
                return None
            self._known[cell] = name
        return self._known[cell]

    def read_if_any(self, line: int, row: Row) -> str | None:
        """The same, for a column that may be left blank."""
        return self.read(line, row) if text_of(row[self._position]) else None


def parse_name(cell: Cell, column: str, line: int, report: Report) -> str:
    """The name in a cell of the `column`, which is empty for a blank. Raises `BadValue`."""
    if isinstance(cell, str):
        if cell.isalnum() and cell.isascii() and len(cell) <= limits.TABLE_NAME_LENGTH:
            return cell
        name = _text_name(cell, column)
        is_changed = bool(_ROUNDED.fullmatch(name))
    elif isinstance(cell, int | float):
        name, is_changed = text_of(cell), bool(cell % 1)
        if not abs(cell) < _EXACT_BELOW:
            raise BadValue(
                f"the {column} {name} is a number of which a spreadsheet keeps 15 digits", _AS_TEXT
            )
    else:
        problem = f"the {column} is the date or time {cell}, as a spreadsheet makes of names like 3-12"
        raise BadValue(problem, _AS_TEXT)
    if is_changed:
        message = (
            f"the {column} {quoted(name)} looks like a name that a spreadsheet has cut short as a number."
        )
        report.warn("table-name", line, message, _AS_TEXT)
    return name


def missing(column: str) -> BadValue:
    """The fault of a blank name."""
    return BadValue(f"the {column} is missing", "Fill it in, or remove the row.")


def _text_name(cell: str, column: str) -> str:
    if len(cell) > limits.TABLE_NAME_LENGTH:
        problem = f"the {column} {quoted(cell)} has more than {limits.TABLE_NAME_LENGTH} characters"
        raise BadValue(problem, "Shorten it, and look for a stray quote.")
    text = text_of(cell)
    if _CONTROL.search(text):
        raise BadValue(
            f"the {column} {quoted(text)} holds a line break, a tab or another control character",
            "Remove it, and look for a stray quote or a second kind of delimiter.",
        )
    if text in _ERRORS:
        raise BadValue(
            f"the {column} is {text}, a spreadsheet's error", "Mend the formula, or remove the row."
        )
    return composed(unguarded(text))
