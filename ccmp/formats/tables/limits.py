"""The most that a table may hold. `delimited` limits a row, and `sheet_server` a sheet."""

from ccmp.model import InputError

MEGABYTE = 10**6

TEXT_BYTES = 2_000 * MEGABYTE
WORKBOOK_BYTES = 100 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
PACKING_RATIO = 200
"""Real sheets unpack to 5 to 30 times their size."""
WORKBOOK_PARTS = 10_000

STREAMED_LINES = 50_000_000
"""Of a workload, whose rows are added up as they pass."""
KEPT_LINES = 2_000_000
"""Of stock and orders, whose rows are kept."""
PRODUCTS = 1_000_000
NAME_LENGTH = 500
COLUMNS = 16_384
HEADER_WITHIN = 100


def over_limit(file: str, what: str, most: int, unit: str) -> InputError:
    """The refusal of a table with too much in it."""
    return InputError(
        f"{file}: {what} more than {most:,} {unit}, which is the limit.\n"
        "  Check that it is the right file. If it is, split it, or add up its repeated rows."
    )
