"""Tell a row of totals from a product, by its label and its sum. Neither passes for the other in silence."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from ccmp.io.tables.cells import Row, text_of
from ccmp.io.tables.labels import LABELS, Likeness, has_label, hints_at_total, is_label, likeness
from ccmp.io.tables.names import missing
from ccmp.io.tables.table import Table
from ccmp.io.text import quoted

_MOST_SECTIONS = 100
_FEWEST_UNLABELLED = 3
_REMOVE = "If it is a total, remove the row."


class Candidate(NamedTuple):
    """A row with a readable quantity. `doubt` is as in `Number`, and `product` may be blank."""

    line: int
    product: str
    units: int
    doubt: str
    row: Row


class Totals:
    """`running` and `rows` are the sum and the number of the rows that have counted so far.

    `section` is the sum of those since the last total. `products` has the first line of each.
    """

    def __init__(self, table: Table, products: Mapping[str, int]) -> None:
        self.running = self.section = self.rows = 0
        self._table, self._report, self._products = table, table.report, products
        self._sections: deque[tuple[int, int]] = deque(maxlen=_MOST_SECTIONS)
        self._top: Candidate | None = None
        self._equal: tuple[Candidate, int] | None = None
        self._labelled: Candidate | None = None
        self._labelled_units = 0
        self._beside_label: dict[bool, Candidate] = {}

    def counts(self, entry: Candidate) -> bool:
        """Whether a row is data. If the first may be the total of the rest, it is held back for `finish`."""
        kind = likeness(entry.product, self._products)
        if entry.product and kind is Likeness.NONE and LABELS.isdisjoint(entry.row):
            return self._counts_unlabelled(entry)
        if not self.rows and not self._top and kind is not Likeness.PARTIAL:
            self._top = entry
            return False
        summed = self._rows_summed(entry)
        if summed and kind is Likeness.PARTIAL:
            problem = f"{quoted(entry.product)} has the sum of the rows above it, and may be their total"
            self._report.refuse(entry.line, problem, f"{_REMOVE} If it is a product, move it to the top.")
            self._close_section(summed)
            return False
        return self._counts_suspect(entry, summed)

    def add(self, units: int, rows: int = 1) -> None:
        """Count rows that are known to be data."""
        self.running += units
        self.section += units
        self.rows += rows

    def finish(self) -> Candidate | None:
        """Judge what only the whole table can show, and return the row held back if it is data."""
        if self._equal and self._equal[1] == self.rows:
            last = self._equal[0]
            message = f"{quoted(last.product)} has the sum of all other rows, but was counted as a product."
            self._report.warn("table-last-row", last.line, message, _REMOVE)
        top = self._top
        if top and not self._counts_suspect(top, self.rows if top.units == self.running else 0):
            top = None
        if self._labelled and 2 * self._labelled_units > self.running - self._labelled_units > 0:
            line, product, units, *_ = self._labelled
            problem = f"{quoted(product)} looks like a total, but the rows do not add up to its {units:,}"
            self._report.refuse(line, problem, f"{_REMOVE} If it is a product, rename it.")
        if len(self._beside_label) > 1:
            like, unlike = self._beside_label[True], self._beside_label[False]
            problem = f"{self._table.shown(like.row)} adds up like a total, but line {unlike.line} does not"
            self._report.refuse(like.line, problem, "Remove the totals, or the column that has that word.")
        return top

    def skip(self, line: int, row: Row) -> None:
        """Say that a row of totals is left out."""
        message = f"{self._table.shown(row)} is a row of totals, and was skipped."
        self._report.warn("table-total", line, message, "If it is a product, rename it.")

    def _counts_unlabelled(self, entry: Candidate) -> bool:
        """The label may be an uncommon one, or in a language that is not known here."""
        if entry.units and (summed := self._rows_summed(entry)):
            if self._has_uncommon_label(entry, summed):
                return self._counts_suspect(entry, summed)
            if self._is_repeat(entry) and has_label(entry.row):
                message = f"{self._table.shown(entry.row)} adds up like a total, but was counted."
                self._report.warn("table-not-total", entry.line, message, _REMOVE)
            elif summed == self.rows and (summed >= _FEWEST_UNLABELLED or hints_at_total(entry.product)):
                self._equal = entry, self.rows + 1
        self.add(entry.units)
        return True

    def _has_uncommon_label(self, entry: Candidate, summed: int) -> bool:
        """A subtotal repeats its product. Beside a new one, a star or a sum of one row may well be chance."""
        texts = map(text_of, entry.row)
        if self._is_repeat(entry):
            return any(likeness(text, self._products) is Likeness.FULL for text in texts)
        return summed > 1 and any(is_label(text) for text in texts if any(map(str.isalpha, text)))

    def _is_repeat(self, entry: Candidate) -> bool:
        return self._products.get(entry.product, entry.line) < entry.line

    def _counts_suspect(self, entry: Candidate, summed: int) -> bool:
        labelled = bool(entry.product) or has_label(entry.row)
        # With no label, a sum must be of several rows and have no words: it may be a row that lost its name.
        stands_alone = summed > 1 and not any(map(str.isalpha, "".join(map(text_of, entry.row))))
        if entry.product and likeness(entry.product) is Likeness.NONE:  # its label may be a status
            self._beside_label.setdefault(bool(summed), entry)
        if (summed and labelled) or stands_alone:
            self._close_section(summed)
            self.skip(entry.line, entry.row)
            return False
        if not entry.product:
            fault, stale = missing("product"), "; if this is a total, the rows do not add up to it"
            self._report.refuse(entry.line, fault.problem + stale * labelled, fault.fix)
            return False
        if is_label(entry.product):
            self._labelled = self._labelled or entry
            self._labelled_units += entry.units
        message = f"{self._table.shown(entry.row)} is not the sum of other rows, so it was counted."
        self._report.warn("table-not-total", entry.line, message, _REMOVE)
        self.add(entry.units)
        return True

    def _rows_summed(self, entry: Candidate) -> int:
        """How many rows add up to this one, from an earlier total or from the top; or else none."""
        readings = (entry.units, entry.units / 1000) if entry.doubt else (entry.units,)
        for running, rows in (*reversed(self._sections), (0, 0)):
            if self.running - running in readings and self.rows > rows:
                return self.rows - rows
        return 0

    def _close_section(self, summed: int) -> None:
        """A total of the last `summed` rows takes in any totals among them."""
        while self._sections and self._sections[-1][1] > self.rows - summed:
            self._sections.pop()
        self._sections.append((self.running, self.rows))
        self.section = 0
