"""The workload table: products, transports from place to place, or both."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Unpack

from ccmp import limits
from ccmp.io.tables.cells import Row, Rows, text_of
from ccmp.io.tables.entries import Entries
from ccmp.io.tables.header import chosen_columns
from ccmp.io.tables.labels import has_label
from ccmp.io.tables.names import NameColumn
from ccmp.io.tables.opening import open_table
from ccmp.io.tables.options import TableOptions
from ccmp.io.tables.order_columns import DUE, ENDS, LOAD, ORDER, PRIORITY, RELEASE, warn_of_unread
from ccmp.io.tables.table import Table
from ccmp.io.text import quoted
from ccmp.layout.wording import listing
from ccmp.model import Route, Source, Transport, Workload

_Item = str | tuple[str, Route]
"""A product to take from stock, or one to carry along a route."""


def read_workload(path: str | os.PathLike[str], **options: Unpack[TableOptions]) -> Workload:
    """Read a table of `product` and `quantity`, or standard input for `-`. Repeated rows add up.

    A row with both a `from` and a `to` is a transport, and needs no product. `source.lines` is keyed by
    `("product", name)` and `("route", "A→B")`.
    """
    goods, quantity = chosen_columns(options)
    columns = [*(replace(end, only_with=ENDS) for end in ENDS), replace(goods, unless=ENDS), quantity]
    units: defaultdict[_Item, int] = defaultdict(int)
    in_doubt: Counter[tuple[_Item, str]] = Counter()
    with open_table(path, "workload file", columns, limits.WORKLOAD_LINES, options) as table:
        _warn_of_unused(table)
        routes = _Routes(table) if "from" in table.positions else None
        entries = Entries(table, {"product": -1, **table.positions}, options.get("returns"))
        for line, product, count, doubt, row in entries.among(
            routes.batches() if routes else table.batches()
        ):
            item = routes.item(line, product, row) if routes else product
            if doubt:
                units.setdefault(item, 0)
                in_doubt[item, doubt] += count
            else:
                units[item] += count
        for (item, doubt), count in in_doubt.items():
            units[item] += count // entries.divisors[doubt]
        transport_lines = routes.first_lines if routes else {}
        for item in [item for item, count in units.items() if count < 0]:
            name, line = (
                (item, entries.first_lines[item])
                if isinstance(item, str)
                else (item[0], transport_lines[item])
            )
            message = f"more of {quoted(name)} is returned than ordered, so none is delivered."
            table.report.warn(
                "table-returns", line, message, "--returns ignore delivers all that is ordered."
            )
            del units[item]
    lines = {("product", product): line for product, line in entries.first_lines.items()}
    transports = []
    for (product, route), line in sorted(transport_lines.items(), key=lambda pair: pair[1]):
        if count := units.get((product, route), 0):
            transports.append(Transport(product, route, count))
            lines.setdefault(("route", "→".join(route)), line)
    demand = {item: count for item, count in units.items() if isinstance(item, str)}
    return Workload(demand, tuple(transports), source=Source(table.report.file, lines))


def _warn_of_unused(table: Table) -> None:
    """Name the columns that `dispatch` would act on."""
    cells, read = table.header.cells, table.positions.values()
    unused = {
        index
        for column in (ORDER, RELEASE, DUE, PRIORITY, *ENDS)
        for index in column.candidates(cells)
        if index not in read
    }
    if unused:
        headings = listing([quoted(text_of(cells[index])) for index in sorted(unused)])
        message = (
            f"{headings} went unused: a workload's units are all ready at the start, belong to no order, "
            "and go between stock and any station unless a row has both a `from` and a `to`."
        )
        fix = "`ccmp dispatch` plans orders that have release times, due times or one named end."
        table.report.warn("table-unused", table.header.line, message, fix)


class _Routes:
    """The two ends of each row, in a table that has a column for each."""

    def __init__(self, table: Table) -> None:
        self.first_lines: dict[tuple[str, Route], int] = {}
        self._table = table
        self._positions = [table.positions[end.name] for end in ENDS]
        self._ends = [NameColumn(f"`{e.name}` place", table.positions[e.name], table.report) for e in ENDS]
        warn_of_unread(table)

    def batches(self) -> Iterator[Rows]:
        """The rows, with a product in each that names both ends: at its end, if there is no column."""
        return ((lines, list(map(self._completed, lines, rows))) for lines, rows in self._table.batches())

    def item(self, line: int, product: str, row: Row) -> _Item:
        """What the row asks for."""
        origin, destination = (end.read_if_any(line, row) for end in self._ends)
        if origin and destination:
            item = product, Route(origin, destination)
            self.first_lines.setdefault(item, line)
            if len(self.first_lines) > limits.PRODUCTS:
                raise self._table.report.over_limit("the table names", limits.PRODUCTS, "transports")
            return item
        if origin or destination:
            given, blank = ("from", "to") if origin else ("to", "from")
            message = (
                f"this row has a {quoted(self._table.heading(given))} but no "
                f"{quoted(self._table.heading(blank))}, so its units go between stock and any station."
            )
            fix = "Name both ends, or plan with `ccmp dispatch`, which keeps to one named end."
            self._table.report.warn(f"table-{given}-only", line, message, fix)
        return product

    def _completed(self, line: int, cells: Row) -> Row:
        at = self._table.positions.get("product", -1)
        row = [*cells, ""] if at < 0 else [*cells]
        if text_of(row[at]):
            return row
        blank = [end.name for end, i in zip(ENDS, self._positions, strict=True) if not text_of(row[i])]
        if len(blank) == 1 and text_of(row[self._table.positions["quantity"]]) and not has_label(row):
            problem = f"this row has no product and no {quoted(self._table.heading(blank[0]))}"
            self._table.report.refuse(line, problem, "Name both ends, or a product to take from stock.")
            return [""] * len(row)
        if not blank:
            row[at] = LOAD
        return row
