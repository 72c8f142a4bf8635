"""Keep a spreadsheet from running a name in a CSV file as a formula.

Quotes do not help: spreadsheets remove them first. So an apostrophe goes before the sign that would start a
formula. A name that already looks guarded gets one more, so every name reads back as it was.
"""

import re

_CELL_START = r"(?:\A|(?<=[;\t\r\n]))"  # where `;` or a tab is the delimiter, it cuts a name into cells
_FORMULA = r"""(?=['" ]*(?![+-][0-9]+(?:\.[0-9]+)?\Z)[-=+@＝＋－＠])"""  # a signed number is no formula
_UNGUARDED, _GUARD = re.compile(_CELL_START + _FORMULA), re.compile(f"{_CELL_START}'{_FORMULA}")


def guarded(name: str) -> str:
    """The text of a name's cell: `=1+1` becomes `'=1+1`, and an ordinary name stays as it is."""
    return _UNGUARDED.sub("'", name)


def unguarded(cell: str) -> str:
    """The name in a cell: the inverse of `guarded`. A cell with no guard, even `=1+1`, is the name itself."""
    return _GUARD.sub("", cell) if "'" in cell else cell
