"""The one reader of workload, stock and order tables.

bytes ─ `opening` ─ `decoding` or `workbook` ─ `header` ─ `table` ─ `entries` ─ workload, stock or orders
"""

from ccmp.io.tables.options import RETURNS, STANDARD_INPUT, TableOptions, check_options
from ccmp.io.tables.report import TableWarning
from ccmp.io.tables.stock import StockRow, read_stock
from ccmp.io.tables.workload import read_workload

__all__ = [
    "RETURNS",
    "STANDARD_INPUT",
    "StockRow",
    "TableOptions",
    "TableWarning",
    "check_options",
    "read_stock",
    "read_workload",
]
