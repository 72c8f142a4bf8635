"""Find a table's header, and the wanted columns in it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ccmp import limits
from ccmp.io.tables.delimited import BLANKS, Split
from ccmp.io.tables.options import TableOptions, numbered
from ccmp.io.tables.report import Report
from ccmp.io.text import quoted
from ccmp.layout.wording import listing

HEADER_WITHIN = 100
"""How far down a table its header is looked for, in lines."""

_UNIT = re.compile(r"(?<=.)[(\[](?:pcs|pieces|units|ea|each|stk|s|sec|seconds|utc)\.?[)\]]\s*$")
_LINE_NUMBERS = frozenset({"item", "itemno", "itemnumber"})
"""In SAP these count an order's lines, and the product is the `Material`."""


@dataclass(frozen=True)
class Column:
    """A column that a reader wants, and the other headings that it goes by, with commas between them."""

    name: str
    aliases: str
    required: bool = True
    flag: str | None = None
    """The option with which this command can name another heading."""
    choice: str | None = None
    """That option's value."""
    unless: tuple["Column", ...] = ()
    """Columns that together make this one optional."""
    only_with: tuple["Column", ...] = ()
    """Columns without all of which this one is not read."""
    fallback: str | None = None
    """A plain heading that may mean something else, and so gives way to any other but a line's number."""

    @cached_property
    def headings(self) -> frozenset[str]:
        return frozenset(map(plain, [self.name, *self.aliases.split(",")]))

    def candidates(self, cells: Sequence[str]) -> list[int]:
        """The positions that could be this column."""
        if self.choice is None:
            found = [i for i, cell in enumerate(cells) if plain(cell) in self.headings]
            if self.fallback and all(plain(cells[i]) in _LINE_NUMBERS for i in found):
                return sorted(found + [i for i, cell in enumerate(cells) if plain(cell) == self.fallback])
            return found
        exact = [i for i, cell in enumerate(cells) if cell.strip(BLANKS) == self.choice]
        alike = [i for i, cell in enumerate(cells) if plain(cell) == (plain(self.choice) or None)]
        index = numbered(self.choice, len(cells))
        return exact or alike or ([] if index is None else [index])


PRODUCT = Column(
    "product",
    "products, product id, product code, product number, product no, SKU, SKU id, SKU code, SKU number, "
    "item, item id, item code, item number, item no, stock code, article, article number, article no, "
    "part number, part no, material number, Artikel, Artikelnummer, Artikelnr, Produkt, produit, "
    "code article, producto, artículo, articolo, prodotto, produto, Materialnummer, lineitem SKU",
    fallback="material",
)
QUANTITY = Column(
    "quantity",
    "qty, pcs, pieces, units, order quantity, order qty, quantity ordered, qty ordered, ordered quantity, "
    "ordered qty, Menge, Anzahl, Stück, quantité, qté, cantidad, quantità, quantidade, aantal, antal, "
    "Auftragsmenge, Bestellmenge, lineitem quantity, quantity purchased",
)


def chosen_columns(options: TableOptions) -> tuple[Column, Column]:
    """The product and quantity columns, as the options have them."""

    def chosen(column: Column, choice: str | int | None) -> Column:
        text = None if choice is None else str(choice).strip()
        return replace(column, flag=f"--{column.name}-column", choice=text)

    return chosen(PRODUCT, options.get("product_column")), chosen(QUANTITY, options.get("quantity_column"))


@lru_cache(maxsize=1024)
def plain(heading: str) -> str:
    """A heading without its case, accents, spaces, punctuation or a unit such as `(pcs)`."""
    folded = unicodedata.normalize("NFKD", heading[: limits.TABLE_NAME_LENGTH]).casefold()
    return re.sub(r"[\W_]+", "", _UNIT.sub("", folded))


def absent(header: Split, columns: Iterable[Column]) -> list[Column]:
    """The required columns that this row does not name."""
    cells = header.cells[: limits.COLUMNS]

    def is_excused(column: Column) -> bool:
        return bool(column.unless) and not column.choice and all(c.candidates(cells) for c in column.unless)

    return [c for c in columns if c.required and not c.candidates(cells) and not is_excused(c)]


def likeliest_header(rows: Iterable[Split], columns: Sequence[Column]) -> Split | None:
    """The first row that names every column, or else the row that comes nearest."""
    best, best_score = None, (0, 0)
    for row in rows:
        if not (lacking := absent(row, columns)):
            return row
        score = len(columns) - len(lacking), sum(map(bool, row.cells))
        if score > best_score:
            best, best_score = row, score
    return best


def require_header(header: Split | None, columns: Sequence[Column], report: Report) -> Split:
    """The header, if it names every column."""
    example = f"`{','.join(column.name for column in columns if column.required)}`"
    if header is None:
        raise report.error(None, "the file is empty", f"Start it with the header {example}.")
    if len(header.cells) > limits.COLUMNS:
        raise report.over_limit("the table has", limits.COLUMNS, "columns")
    if lacking := absent(header, columns):
        names = " or ".join(quoted(c.choice) if c.choice else c.name for c in lacking)
        found = listing([quoted(cell.strip(BLANKS)) for cell in header.cells], 12)
        flags = " and ".join(column.flag for column in lacking if column.flag)
        fix = f"Add or rename headings so that the header includes {example}"
        fix += f", or name the right heading with {flags}." if flags else "."
        raise report.error(header.line, f"there is no {names} column; this line has {found}", fix)
    return header


def locate(header: Split, columns: Sequence[Column], report: Report) -> dict[str, int]:
    """The position of each column that the header has."""
    taken = {i for column in columns if column.choice for i in column.candidates(header.cells)}
    positions: dict[str, int] = {}
    for column in columns:
        rivals = [i for i in column.candidates(header.cells) if column.choice or i not in taken]
        if rivals and all(other.candidates(header.cells) for other in column.only_with):
            positions[column.name] = _choose(header, column, rivals, report)
    left = [cell if i not in taken else "" for i, cell in enumerate(header.cells)]
    robbed = absent(header._replace(cells=left), [c for c in columns if c.name not in positions])
    if robbed or len(set(positions.values())) < len(positions):
        fix = "Check --product-column and --quantity-column."
        raise report.error(header.line, "one column cannot serve for two", fix)
    return positions


def _choose(header: Split, column: Column, rivals: list[int], report: Report) -> int:
    """A column's own name beats its aliases, with a warning: beside `SKU`, `Product` may be a description."""
    if len(rivals) == 1:
        return rivals[0]
    shown = {i: f"{quoted(header.cells[i].strip(BLANKS))} (column {i + 1})" for i in rivals}
    fix = f"Give the heading `{column.name}` to the right one, and to no other"
    fix += f", or choose it by heading or number with {column.flag}." if column.flag else "."
    own = [i for i in rivals if plain(header.cells[i]) == column.name]
    if len(own) != 1:
        raise report.error(header.line, f"{listing(shown.values())} could each be the {column.name}", fix)
    message = f"{shown.pop(own[0])} was read as the {column.name}, and not {listing(shown.values())}."
    report.warn(f"table-{column.name}-column", header.line, message, fix)
    return own[0]
