"""The table of orders that arrive over time."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Unpack

from ccmp import limits
from ccmp.io.tables.cells import Cell, Row, Rows, text_of
from ccmp.io.tables.entries import Entries
from ccmp.io.tables.header import chosen_columns, plain
from ccmp.io.tables.names import NameColumn
from ccmp.io.tables.opening import open_table
from ccmp.io.tables.options import TableOptions
from ccmp.io.tables.order_columns import DUE, ENDS, LOAD, ORDER, PRIORITY, RELEASE, warn_of_unread
from ccmp.io.tables.quantities import BadValue
from ccmp.io.tables.table import Table
from ccmp.io.tables.times import DAY, Times
from ccmp.io.text import quoted
from ccmp.model import InputError, Order, OrderLine, Orders, Source

_DATE_WORDS = ("date", "datum", "fecha", "termin")


class _Item(NamedTuple):
    product: str
    origin: str | None
    destination: str | None
    doubt: str


@dataclass(slots=True)
class _Draft:
    """An order's rows. Each time has the first line that gives it."""

    line: int
    releases: dict[Cell, int] = field(default_factory=dict)
    dues: dict[Cell, int] = field(default_factory=dict)
    units: dict[_Item, int] = field(default_factory=dict)


def read_orders(path: str | os.PathLike[str], **options: Unpack[TableOptions]) -> Orders:
    """Read a table of `order`, `release`, `product` and `quantity`, and perhaps `due`, `from` and `to`.

    Times are seconds, or dates and times, of which the earliest release is time 0. Orders come by release.
    """
    goods = [replace(column, unless=ENDS) for column in chosen_columns(options)]
    columns = [ORDER, RELEASE, DUE, *ENDS, *goods]
    with open_table(path, "orders file", columns, limits.KEPT_LINES, options) as table:
        entries = Entries(table, {"product": -2, "quantity": -1, **table.positions}, options.get("returns"))
        book = _Book(table)
        _warn_of_priority(table)
        for line, product, units, doubt, row in entries.among(_batches(table)):
            book.add(line, product, units, doubt, row)
        table.report.raise_faults()
        orders = book.orders(entries.divisors)
    lines = {("product", product): line for product, line in entries.first_lines.items()}
    lines |= {("order", order.name): book.drafts[order.name].line for order in orders}
    return Orders(tuple(orders), source=Source(table.report.file, lines))


def _warn_of_priority(table: Table) -> None:
    for index in set(PRIORITY.candidates(table.header.cells)) - set(table.positions.values()):
        message = (
            f"{quoted(text_of(table.header.cells[index]))} went unused: no planner yet heeds a priority."
        )
        table.report.warn("table-unused", table.header.line, message, "Release urgent orders sooner.")


def _batches(table: Table) -> Iterator[Rows]:
    if not {"from", "to"} <= table.positions.keys():
        return table.batches()
    warn_of_unread(table)
    return ((lines, [_completed(row, table.positions) for row in rows]) for lines, rows in table.batches())


def _completed(cells: Row, at: Mapping[str, int]) -> Row:
    """A row with a product and a quantity at its end, for want of such columns, if it names both ends."""
    row, defaults = [*cells, "", ""], {at.get("product", -2): LOAD, at.get("quantity", -1): "1"}
    if text_of(row[at["from"]]) and text_of(row[at["to"]]):
        is_bare = not any(text_of(row[position]) for position in defaults)
        for position, default in defaults.items():
            if is_bare or position < 0:
                row[position] = default
    return row


class _Book:
    """Gathers rows into orders. An order's rows need not be together."""

    def __init__(self, table: Table) -> None:
        self.drafts: dict[str, _Draft] = {}
        self._table, self._report, self._at = table, table.report, table.positions
        self._names = NameColumn("order", self._at["order"], table.report)
        self._ends = [
            NameColumn(f"`{end.name}` place", self._at[end.name], table.report)
            if end.name in self._at
            else None
            for end in ENDS
        ]
        self._times = Times(table.header.delimiter, table.report)
        self._dated: dict[str, bool] = {
            name: any(word in plain(table.heading(name)) for word in _DATE_WORDS)
            for name in ("release", "due")
            if name in self._at
        }

    def add(self, line: int, product: str, units: int, doubt: str, row: Row) -> None:
        """Take in an entry, or refuse its row."""
        release, due = row[self._at["release"]], row[self._at["due"]] if "due" in self._at else ""
        has_due = bool(text_of(due))
        if not self._is_time(line, row, "release") or (has_due and not self._is_time(line, row, "due")):
            return
        if (name := self._names.read(line, row)) is None:
            return
        draft = self.drafts.get(name) or self.drafts.setdefault(name, _Draft(line))
        if units > 0:
            draft.releases.setdefault(release, line)
            if has_due:
                draft.dues.setdefault(due, line)
        origin, destination = (end.read_if_any(line, row) if end else None for end in self._ends)
        item = _Item(product, origin, destination, doubt)
        draft.units[item] = draft.units.get(item, 0) + units

    def orders(self, divisors: Mapping[str, int]) -> list[Order]:
        """The orders that ask for something, by release."""
        self._times.settle()
        wanted = {name: lines for name in self.drafts if (lines := self._lines(name, divisors))}
        releases = {name: max(self._agreed(name, "release", self.drafts[name].releases)) for name in wanted}
        start = 0.0 if self._times.are_seconds else min(releases.values(), default=0.0)
        # To be due on a day is to be due by its end.
        by_day = all(self._times.is_whole_day(due) for draft in self.drafts.values() for due in draft.dues)
        orders = []
        for name, lines in wanted.items():
            draft, release = self.drafts[name], round(releases[name] - start, 6)
            dues = self._agreed(name, "due time", draft.dues)
            due = round(min(dues) + DAY * by_day - start, 6) if dues else None
            try:
                orders.append(Order(name, release, lines, due))
            except InputError as error:
                self._report.refuse(draft.line, str(error), "Correct it, or split the file.")
            if due is not None and due < release:
                message = f"order {quoted(name)} is due before its release."
                fix = "Give the time by which it is due, not the time that it may take."
                self._report.warn("table-overdue", draft.line, message, fix)
        return sorted(orders, key=lambda order: order.release)

    def _is_time(self, line: int, row: Row, column: str) -> bool:
        try:
            self._times.add(line, row[self._at[column]], self._dated[column])
        except BadValue as fault:
            if not self._table.holds_no_data(line, row[:-2] if all(self._ends) else row):
                self._report.refuse(line, f"the {column} time {fault.problem}", fault.fix)
            return False
        return True

    def _lines(self, name: str, divisors: Mapping[str, int]) -> tuple[OrderLine, ...]:
        """A return is taken off its own order alone."""
        draft, net = self.drafts[name], dict[_Item, int]()
        for item, units in draft.units.items():
            sure = item._replace(doubt="") if item.doubt else item
            net[sure] = net.get(sure, 0) + units // divisors[item.doubt]
        if min(net.values()) < 0:
            message = f"order {quoted(name)} returns what it does not ask for, which was left out."
            fix = "To cancel part of an order, give the return that order's name."
            self._report.warn("table-returns", draft.line, message, fix)
        return tuple(OrderLine(i.product, n, i.origin, i.destination) for i, n in net.items() if n > 0)

    def _agreed(self, name: str, what: str, cells: Mapping[Cell, int]) -> set[float]:
        """The times that an order's rows give, with a warning if there are several."""
        times = set(map(self._times.seconds, cells))
        if len(times) > 1:
            taken = "latest" if what == "release" else "earliest"
            message = f"the rows of order {quoted(name)} differ in {what}, and the {taken} was taken."
            fix = "If they are separate orders, give them separate names."
            self._report.warn(f"table-{what.split()[0]}", max(cells.values()), message, fix)
        return times
