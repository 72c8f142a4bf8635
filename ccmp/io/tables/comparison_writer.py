"""A comparison as CSV."""

import csv
import io
from collections.abc import Iterable
from dataclasses import astuple, fields

from ccmp.io.formula_guard import guarded
from ccmp.model.comparison import Standing


def comparison_table(rows: Iterable[Standing]) -> bytes:
    """A column for each field, and a line for each row. Figures have three decimals at most."""
    text = io.StringIO()
    header = [column.name for column in fields(Standing)]
    csv.writer(text, lineterminator="\n").writerows([header, *(map(_cell, astuple(row)) for row in rows)])
    return text.getvalue().encode(errors="backslashreplace")


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guarded(" ".join(line.strip() for line in value.splitlines()))
    return round(value, 3) if isinstance(value, float) else value
