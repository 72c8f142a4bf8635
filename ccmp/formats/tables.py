"""Workload and stock tables."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from ccmp.formats.delimited import BLANKS, Table
from ccmp.formats.quantities import BadValue, parse_stock, parse_units
from ccmp.formats.text import composed, open_text, quoted
from ccmp.model import InputError, Source, Workload

PRODUCT = (
    *("SKU", "SKU id", "SKU code", "item", "item id", "item code", "item number", "item no"),
    *("stock code", "product id", "product code", "article", "article number", "part number"),
)
QUANTITY = ("qty", "pcs", "pieces", "units", "order quantity", "order qty", "quantity ordered", "qty ordered")
SHELF = ("shelf id", "shelf name", "location")

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_Value = TypeVar("_Value")


class StockRow(NamedTuple):
    """One row of a stock table. `units` is a whole number or `UNLIMITED`."""

    line: int
    shelf: str
    product: str
    units: float


def read_workload(path: str | os.PathLike[str]) -> Workload:
    """Read a table of `product` and `quantity`. Repeated products add up."""
    path = Path(path)
    products, quantities = _Column("product", _parse_name), _Column("quantity", parse_units)
    by_cell: dict[str, int] = {}
    lines: dict[tuple[str, str], int] = {}
    with open_text(path, "workload file", "CSV") as text:
        table = Table(text, path, {"product": PRODUCT, "quantity": QUANTITY})
        for line, (cell, quantity) in table.rows():
            try:
                if (so_far := by_cell.get(cell)) is None:
                    lines.setdefault(("product", products[cell]), line)
                by_cell[cell] = (so_far or 0) + quantities[quantity]
            except BadValue as fault:
                table.refuse(line, fault.problem, fault.fix)
    demand: dict[str, int] = {}
    for cell, units in by_cell.items():
        demand[products[cell]] = demand.get(products[cell], 0) + units
    source = Source(str(path), lines)
    _refuse_total(demand, source)
    return Workload(demand, source=source)


def read_stock(path: str | os.PathLike[str]) -> list[StockRow]:
    """Read a table of `shelf`, `product` and `quantity`."""
    path = Path(path)
    rows = []
    shelves, products = _Column("shelf", _parse_name), _Column("product", _parse_name)
    quantities = _Column("quantity", parse_stock)
    with open_text(path, "stock file", "CSV") as text:
        table = Table(text, path, {"shelf": SHELF, "product": PRODUCT, "quantity": QUANTITY})
        for line, (shelf, product, units) in table.rows():
            try:
                rows.append(StockRow(line, shelves[shelf], products[product], quantities[units]))
            except BadValue as fault:
                table.refuse(line, fault.problem, fault.fix)
    return rows


class _Column(dict[str, _Value]):
    """The value of each cell of a column, parsed on first sight: long tables repeat their cells."""

    def __init__(self, name: str, parse: Callable[[str], _Value]) -> None:
        self._name, self._parse = name, parse

    def __missing__(self, cell: str) -> _Value:
        try:
            self[cell] = value = self._parse(cell.strip(BLANKS))
        except BadValue as fault:
            raise BadValue(f"the {self._name} {fault.problem}", fault.fix) from None
        return value


def _parse_name(text: str) -> str:
    if not text:
        raise BadValue("is missing", "Fill it in, or remove the row.")
    if _CONTROL.search(text):
        raise BadValue(
            f"{quoted(text)} holds a line break, a tab or another control character",
            "Remove it, and look for a stray quote or a second kind of delimiter.",
        )
    return composed(text)


def _refuse_total(demand: dict[str, int], source: Source) -> None:
    """A spreadsheet's row of totals would double the work."""
    everything = sum(demand.values())
    for product, units in demand.items():
        if units and 2 * units == everything and _TOTAL.fullmatch(product):
            raise InputError(
                f"{source.locate('product', product)}{quoted(product)} with {units} units looks like the sum "
                "of the other rows, not a product.\n  Remove the row."
            )
