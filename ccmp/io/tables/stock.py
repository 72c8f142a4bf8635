"""The stock table."""

import os
from pathlib import Path
from typing import NamedTuple

from ccmp import limits
from ccmp.io.tables.cells import text_of
from ccmp.io.tables.entries import Entries
from ccmp.io.tables.header import PRODUCT, QUANTITY, Column
from ccmp.io.tables.names import NameColumn
from ccmp.io.tables.opening import open_table
from ccmp.io.tables.options import STANDARD_INPUT
from ccmp.io.tables.quantities import is_unlimited
from ccmp.model import UNLIMITED, InputError

_SHELF = Column("shelf", "shelf id, shelf name, location, Regal, Lagerplatz, emplacement, ubicación")


class StockRow(NamedTuple):
    """One row of a stock table. `units` is a whole number or `UNLIMITED`."""

    line: int
    shelf: str
    product: str
    units: float


def read_stock(path: str | os.PathLike[str]) -> list[StockRow]:
    """Read a table of `shelf`, `product` and `quantity`."""
    if str(Path(path)) == STANDARD_INPUT:
        raise InputError("Stock cannot come from standard input. Save it, and give the file's path.")
    rows: list[StockRow] = []
    in_doubt = []
    with open_table(path, "stock file", (_SHELF, PRODUCT, QUANTITY), limits.KEPT_LINES, {}) as table:
        entries, quantity = Entries(table, table.positions), table.positions["quantity"]
        shelves = NameColumn("shelf", table.positions["shelf"], table.report)
        for line, product, units, doubt, row in entries.among(table.batches()):
            if shelf := shelves.read(line, row):
                if doubt:
                    in_doubt.append((len(rows), doubt))
                endless = not units and is_unlimited(text_of(row[quantity]))
                rows.append(StockRow(line, shelf, product, UNLIMITED if endless else units))
        for index, doubt in in_doubt:
            rows[index] = rows[index]._replace(units=rows[index].units // entries.divisors[doubt])
    return rows
