"""The workload table."""

import os
from collections import Counter, defaultdict
from typing import Unpack

from ccmp import limits
from ccmp.io.tables.entries import Entries
from ccmp.io.tables.header import chosen_columns
from ccmp.io.tables.opening import open_table
from ccmp.io.tables.options import TableOptions
from ccmp.io.text import quoted
from ccmp.model import Source, Workload


def read_workload(path: str | os.PathLike[str], **options: Unpack[TableOptions]) -> Workload:
    """Read a table of `product` and `quantity`, or standard input for `-`. Repeated products add up."""
    demand: defaultdict[str, int] = defaultdict(int)
    in_doubt: Counter[tuple[str, str]] = Counter()
    with open_table(path, "workload file", chosen_columns(options), limits.WORKLOAD_LINES, options) as table:
        entries = Entries(table, table.positions, options.get("returns"))
        for _, product, units, doubt, _ in entries.among(table.batches()):
            if doubt:
                demand.setdefault(product, 0)
                in_doubt[product, doubt] += units
            else:
                demand[product] += units
        for (product, doubt), units in in_doubt.items():
            demand[product] += units // entries.divisors[doubt]
        for product in [product for product, units in demand.items() if units < 0]:
            del demand[product]
            message = f"more of {quoted(product)} is returned than ordered, so none is delivered."
            fix = "--returns ignore delivers all that is ordered."
            table.report.warn("table-returns", entries.first_lines[product], message, fix)
    lines = {("product", product): line for product, line in entries.first_lines.items()}
    return Workload(demand, source=Source(table.report.file, lines))
