"""The most that ccmp reads. docs/reference/limits.md lists these beside the largest real use.

They turn a wrong or runaway file into a quick refusal. Raising one is safe; lowering one refuses files that
used to open.
"""

# Site files, and layouts to import

TEXT_BYTES = 100_000_000
VALUES = 5_000_000
"""Keys, scalars, lists and mappings, counted before parsing by the marks that part them."""
NESTING = 40
ALIASED_VALUES = 2_000_000
NAME_LENGTH = 10_000
COORDINATE = 1e9
"""Beyond it, floats are too coarse for the verifier's tolerance."""
ITEMS = 200_000
"""Of each kind: junctions, roads, shelves and so on. Also of any one list in a layout to import."""
CLOSE_PAIRS = 40_000
CLOSE_PAIRS_EACH = 50
"""Things that are close are judged pair by pair. A site may have `CLOSE_PAIRS`, and this many a thing."""
ROAD_SEPARATIONS = 200_000
"""The roads' whole length, in the robots' separations: planners lay a place to stand on each."""

# Layouts to import

GRID_CELLS = 4_000_000
GRID_LINES = 1_000_000
PIXELS = 80_000_000
PIXEL_RECTANGLES = 100_000
CROSSINGS = 20_000
CONTROL_POINTS = 1_000

# Plan files

CHUNK_BYTES = 400_000_000
CHUNK_VALUES = 50_000_000
PLAN_ROWS = 5_000_000
PLAN_ROWS_PER_BYTE = 20
"""A table may have `PLAN_ROWS`, and this many more for each byte of the file."""
PIPED_PLAN_BYTES = 1_000_000_000

# Workload, stock and order tables

TABLE_BYTES = 2_000_000_000
WORKLOAD_LINES = 50_000_000
KEPT_LINES = 2_000_000
"""Of stock and of orders, whose rows are kept and not just added up."""
PRODUCTS = 1_000_000
COLUMNS = 16_384
ROW_LENGTH = 1_000_000
"""In characters. A cell's limit is that of the `csv` module, 131,072."""
TABLE_NAME_LENGTH = 500
WORKBOOK_BYTES = 100_000_000
WORKBOOK_PARTS = 10_000
UNPACKED_BYTES = 500_000_000
PACKING_RATIO = 200
"""How many times its size a workbook may unpack to, once past 10 MB."""
WORKBOOK_CELLS = 20_000_000
"""From A1 to the last cell, in all the sheets that are searched."""
WORKBOOK_MEMORY = 1_500_000_000

# Dispatch

DISPATCHED_UNITS = 1_000_000
"""Every trip is planned and kept, at several kilobytes a unit."""

# Grid solvers' path files

PATH_AGENTS = 100_000
PATH_POSITIONS = 10_000_000
"""Agents times the steps of the longest path."""
