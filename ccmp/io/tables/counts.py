"""A column of quantities. Whether `1,200` is 1200 or 1.2 is settled at the end, by the rest of the column."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ccmp.io.tables.cells import Cell, text_of
from ccmp.io.tables.quantities import BadValue, Number, not_whole, parse_number, two_meanings
from ccmp.io.tables.report import Report, RowTally
from ccmp.io.text import quoted

_PRICE = re.compile(r"-?[$£€]? ?[0-9]+(?:([.,])[0-9]{3})*(?!\1)(?P<point>[.,])[0-9]{1,2}(?:\s?€)?")
_REMEMBERED = 100_000
_LONGEST_REMEMBERED = 40
_ROWS_SEARCHED = 100


class Counts:
    """`known` has the units of cells that were met before, and that are neither negative nor in doubt."""

    def __init__(self, delimiter: str, report: Report) -> None:
        self.known: dict[Cell, int] = {}
        self._delimiter, self._report = delimiter, report
        self._points: set[str] = set()
        self._points_beside: set[str] = set()
        self._largest_bare = -1
        self._doubts: dict[str, tuple[str, Number, RowTally]] = {}
        self._fractions: dict[str, tuple[int, str]] = {}

    def parse(self, cell: Cell) -> Number:
        """The number in a cell. Raises `BadValue`."""
        text = text_of(cell)
        if text.isdigit() and text.isascii() and len(text) < 16:
            number = Number(int(text))
            self._largest_bare = max(self._largest_bare, number.units)
        else:
            number = _parse(text, isinstance(cell, str))
            self._points.add(number.point)
        is_short = not isinstance(cell, str) or len(cell) <= _LONGEST_REMEMBERED
        if number.units >= 0 and not number.doubt and is_short and len(self.known) < _REMEMBERED:
            self.known[cell] = number.units
        return number

    def put_in_doubt(self, line: int, cell: Cell, number: Number, beside: Iterable[Cell]) -> None:
        """Record that a number with a `doubt` is counted, and must be settled. A price may be `beside` it."""
        if number.doubt not in self._doubts:
            self._doubts[number.doubt] = text_of(cell), number, RowTally()
        self._doubts[number.doubt][2].add(line)
        if self._doubts[number.doubt][2].count <= _ROWS_SEARCHED:
            prices = (_PRICE.fullmatch(text) for text in beside if isinstance(text, str) and len(text) < 20)
            self._points_beside.update(price["point"] for price in prices if price)
        if number.units % 1000:
            self._fractions.setdefault(number.doubt, (line, text_of(cell)))

    def settle(self) -> dict[str, int]:
        """What to divide units by, for each mark of doubt. What cannot be settled is refused."""
        point, divisors = self._decimal_mark(), {"": 1, ",": 1, ".": 1}
        for mark, (text, number, lines) in self._doubts.items():
            if point is None:
                fault = two_meanings(text, number)
                self._report.refuse(
                    lines.first[0], f"the quantity {fault.problem}.{lines.others()}", fault.fix
                )
            elif mark == point and mark in self._fractions:
                line, fraction = self._fractions[mark]
                fault = not_whole(fraction)
                problem = f"the quantity {fault.problem}, since other rows have {mark!r} as a decimal mark"
                self._report.refuse(line, problem, fault.fix)
            else:
                divisors[mark] = 1000 if mark == point else 1
                message = (
                    f"the quantity {quoted(text)} was read as {number.units // divisors[mark]}, going by how "
                    f"the other rows are written.{lines.others()}"
                )
                fix = "If that is wrong, write quantities in digits alone."
                self._report.warn(
                    f"table-{'decimals' if mark == point else 'thousands'}", lines.first[0], message, fix
                )
        return divisors

    def _decimal_mark(self) -> str | None:
        if proven := self._points - {""}:
            return proven.pop() if len(proven) == 1 else None
        # A mark groups thousands if just the numbers from 1,000 up have it, and decimals take the other.
        beside = self._points_beside or ({"."} if self._delimiter == "," else set())
        if len(beside) == 1 and beside.isdisjoint(self._doubts) and 0 < self._largest_bare < 1000:
            return min(beside)
        return None


@lru_cache(maxsize=1024)
def _parse(text: str, is_text: bool) -> Number:
    try:
        if not is_text and "." in text and ":" not in text and "e" not in text:  # a sheet's 1.125 is no 1125
            raise not_whole(text)
        return parse_number(text)
    except BadValue as fault:
        raise fault.of("quantity") from None
