"""A cell of a text file or of a workbook."""

from collections.abc import Sequence
from datetime import date, time, timedelta

from ccmp.io.tables.delimited import BLANKS

Cell = str | float | date | time | timedelta
Row = Sequence[Cell]
Rows = tuple[Sequence[int], Sequence[Row]]
"""A batch of rows, after the line of each."""


def text_of(cell: Cell) -> str:
    """A cell's trimmed text. A number has the 15 digits that a spreadsheet shows, so `12.0` is `12`."""
    if not isinstance(cell, str):
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    text = cell.strip(BLANKS)
    # ="007" is how exporters stop a spreadsheet from making a number of a name.
    is_wrapped = text.startswith('="') and text.endswith('"') and text.count('"') == 2
    return text[2:-1].strip(BLANKS) if is_wrapped else text
