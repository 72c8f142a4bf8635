"""The rows of a table that count: each one's product and quantity, less totals and unwanted returns."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat, starmap
from operator import itemgetter

from ccmp import limits
from ccmp.io.tables.cells import Cell, Row, Rows, text_of
from ccmp.io.tables.counts import Counts
from ccmp.io.tables.labels import LABELS, Likeness, has_label, is_label, likeness
from ccmp.io.tables.names import parse_name
from ccmp.io.tables.quantities import BadValue, Number, is_unlimited, not_stock
from ccmp.io.tables.report import RowTally
from ccmp.io.tables.table import Table
from ccmp.io.tables.totals import Candidate, Totals
from ccmp.io.text import quoted

Entry = tuple[int, str, int, str, Row]
"""The fields of a `Candidate`. A bare tuple is several times quicker to make."""

_CODE = re.compile(r"[A-Za-z_./-]{0,20}[0-9][\w./-]{0,40}", re.ASCII)
"""The usual product code, which needs no trimming and can be no label."""
_RETURNS_FIX = "Give --returns ignore to leave returns out, or --returns net to take them off the demand."


class Entries:
    """Reads a table's rows once. After that, `divisors` has what to divide units by for each mark of doubt.

    `returns` is as in `TableOptions`. A table with a `shelf` among its `positions` is stock: there
    `unlimited` passes as no units, for the caller to notice, and a row that names a shelf is no total.
    """

    def __init__(self, table: Table, positions: Mapping[str, int], returns: str | None = None) -> None:
        self.first_lines: dict[str, int] = {}
        self.divisors: dict[str, int] = {}
        self._table, self._report, self._returns = table, table.report, returns
        self._product, self._quantity = positions["product"], positions["quantity"]
        self._shelf = positions.get("shelf")
        self._names: dict[Cell, str] = {}
        self._counts = Counts(table.header.delimiter, table.report)
        self._totals = Totals(table, self.first_lines)
        self._negative, self._first_negative = RowTally(), ""

    def among(self, batches: Iterable[Rows]) -> Iterator[Entry]:
        """The entries in these rows."""
        return chain(chain.from_iterable(starmap(self._in_batch, batches)), self._at_end())

    def _in_batch(self, lines: Sequence[int], rows: Sequence[Row]) -> Iterator[Entry]:
        """Long tables repeat their cells, so most take only a look-up."""
        names = list(map(self._names.get, map(itemgetter(self._product), rows), repeat("")))
        if not (named := all(names)):
            names = [name or self._new_name(lines[i], rows[i]) for i, name in enumerate(names)]
        units = list(map(self._counts.known.get, map(itemgetter(self._quantity), rows), repeat(-1)))
        glanced = zip(lines, names, units, repeat(""), rows)
        least_total = min(self._totals.running, self._totals.section)
        is_ordinary = (named or all(names)) and min(units) >= 0 and max(units) < least_total
        if not (is_ordinary and LABELS.isdisjoint(chain.from_iterable(rows))):
            return self._one_by_one(glanced)
        self._totals.add(sum(units), len(units))
        return glanced

    def _at_end(self) -> Iterator[Entry]:
        if (entry := self._totals.finish()) and self._admits(entry):
            yield entry
        self.divisors = self._counts.settle()
        self._report_returns()

    def _one_by_one(self, glanced: Iterable[Entry]) -> Iterator[Entry]:
        """In these, a name that is not ordinary is empty, and units that are not known are negative."""
        totals = self._totals
        for glance in glanced:
            line, name, units, _, row = glance
            if name and 0 <= units != totals.running and units != totals.section and LABELS.isdisjoint(row):
                totals.add(units)
                yield glance
            elif (entry := self._candidate(line, row)) and self._is_data(entry) and self._admits(entry):
                yield entry

    def _new_name(self, line: int, row: Row) -> str:
        """Remember and return the product, if it is an ordinary name."""
        cell = row[self._product]
        if cell in self._names:
            return self._names[cell]
        if isinstance(cell, str) and (not cell or _CODE.fullmatch(cell)):
            name = cell
        else:
            try:
                name = parse_name(cell, "product", line, self._report)
            except BadValue:
                return ""
            name = name if likeness(name) is Likeness.NONE else ""
        if name:
            self._names[cell] = name
            self._meet(name, line)
        return name

    def _meet(self, name: str, line: int) -> None:
        self.first_lines.setdefault(name, line)
        if len(self.first_lines) > limits.PRODUCTS or len(self._names) > 2 * limits.PRODUCTS:
            raise self._report.over_limit("the table names", limits.PRODUCTS, "products")

    def _candidate(self, line: int, row: Row) -> Candidate | None:
        if row.count("") == len(row):
            return None
        cell, name = row[self._product], ""
        try:
            name = self._names.get(cell) or parse_name(cell, "product", line, self._report)
            number = self._number(row[self._quantity])
        except BadValue as fault:
            if not text_of(row[self._quantity]) and (
                is_label(name) or (not text_of(cell) and has_label(row))
            ):
                self._totals.skip(line, row)
            elif not self._table.holds_no_data(line, row):
                where = f" in {self._table.shown(row)}" * fault.problem.endswith("is missing")
                self._report.refuse(line, fault.problem + where, fault.fix)
            return None
        if not name and not number.units and not is_unlimited(text_of(row[self._quantity])):
            return None  # a formula filled down past the last product
        return Candidate(line, name, number.units, number.doubt, row)

    def _number(self, cell: Cell) -> Number:
        if self._shelf is not None and not any(map(str.isdigit, text := text_of(cell))):
            if is_unlimited(text):
                return Number(0)
            raise not_stock(text).of("quantity")
        return self._counts.parse(cell)

    def _is_data(self, entry: Candidate) -> bool:
        shelf = "" if self._shelf is None else text_of(entry.row[self._shelf])
        if shelf and entry.product and not is_label(shelf):
            self._totals.add(entry.units)
            return True
        return self._totals.counts(entry)

    def _admits(self, entry: Candidate) -> bool:
        cell = entry.row[self._quantity]
        if entry.units < 0:
            self._negative.add(entry.line)
            self._first_negative = self._first_negative or text_of(cell)
            if self._returns != "net":
                return False
        if entry.doubt:
            beside = (other for other in entry.row if other != entry.row[self._product])
            self._counts.put_in_doubt(entry.line, cell, Number(entry.units, entry.doubt), beside)
        self._meet(entry.product, entry.line)
        return True

    def _report_returns(self) -> None:
        if not self._negative.count:
            return
        line, others = self._negative.first[0], self._negative.others()
        problem = f"the quantity {quoted(self._first_negative)} is negative"
        if self._returns is None:
            fix = _RETURNS_FIX if self._shelf is None else "Write a whole number of units, zero or more."
            self._report.refuse(line, f"{problem}.{others}", fix)
        elif self._returns == "ignore":
            message = f"{problem}, so the row was ignored.{others}"
            self._report.warn("table-returns", line, message, "--returns net takes returns off the demand.")
