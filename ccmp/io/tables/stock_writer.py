"""Write a stock table."""

import csv
import io
import os
from collections.abc import Iterable

from ccmp.io.atomic import replacing
from ccmp.io.formula_guard import guarded
from ccmp.io.tables.delimited import BLANKS
from ccmp.model import UNLIMITED, InputError


def write_stock(rows: Iterable[tuple[str, str, float]], path: str | os.PathLike[str]) -> None:
    """Write rows of shelf, product and units, which are a whole number or `UNLIMITED`."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(("shelf", "product", "quantity"))
    for shelf, product, units in rows:
        table.writerow(
            (
                _cell("shelf", shelf),
                _cell("product", product),
                "unlimited" if units == UNLIMITED else int(units),
            )
        )
    with replacing(path) as file:
        file.write(text.getvalue().encode())


def _cell(kind: str, name: str) -> str:
    if name != name.strip(BLANKS):
        raise InputError(
            f"The {kind} {name!r} begins or ends with a space, which a stock table cannot keep. Rename it."
        )
    return guarded(name)
