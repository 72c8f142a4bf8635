"""Write orders as the table that `read_orders` reads."""

import csv
import io
from collections.abc import Sequence

from ccmp.io.formula_guard import guarded
from ccmp.io.tables.order_columns import LOAD
from ccmp.model import Order


def orders_table(orders: Sequence[Order]) -> bytes:
    """A row for each line. Product and quantity are left out if every line is one load between two places."""
    plain = all(
        line[:2] == (LOAD, 1) and line.origin and line.destination for order in orders for line in order.lines
    )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["order", "release", "due", "from", "to", *(() if plain else ("product", "quantity"))])
    for order in orders:
        for line in order.lines:
            ends = (guarded(name or "") for name in (line.origin, line.destination))
            goods = () if plain else (guarded(line.product), line.quantity)
            writer.writerow(
                [guarded(order.name), _seconds(order.release), _seconds(order.due), *ends, *goods]
            )
    return text.getvalue().encode()


def _seconds(time: float | None) -> str:
    return "" if time is None else f"{time:.6f}".rstrip("0").removesuffix(".")
