"""MovingAI benchmark maps."""

import numpy as np

from ccmp.io.maps.cells import islands
from ccmp.io.maps.document import Document
from ccmp.io.maps.grid import Grid, Symbols, grid_site, read_rows
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions
from ccmp.io.maps.values import Value
from ccmp.io.text import quoted
from ccmp.model import Site

_FREE = ".GS"
"""Ground, and swamp, which can be entered from it."""
_BLOCKED = "@OTW"
"""Out of bounds, trees, and water, which cannot be entered from the ground."""
_HEADER = "The file begins with the lines `type octile`, `height ROWS`, `width COLUMNS` and `map`."


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """The format marks nothing, so blocks that stand free of the outer wall are taken for shelves."""
    symbols = read_map(document, _FREE + _BLOCKED)
    grid = Grid(document.path, symbols, np.isin(symbols, list(_BLOCKED)))
    if not options.shelves:
        shelve_islands(grid, notes)
    return grid_site(grid, document, options, notes)


def shelve_islands(grid: Grid, notes: Notes) -> None:
    """Give shelves to a map that marks none."""
    grid.shelves = grid.racks(islands(grid.blocked), ~grid.blocked)
    if grid.shelves:
        notes.assumed.append(
            "blocked cells that stand free of the outer wall are shelves; --shelf changes that."
        )


def read_map(document: Document, alphabet: str) -> Symbols:
    """The symbols under the four lines of the header."""
    sizes: dict[str, int] = {}
    for index, (number, line) in enumerate(document.lines):
        key, *rest = line.lower().split()
        if key == "map" and len(sizes) == 2:
            return read_rows(
                document, document.lines[index + 1 :], (sizes["height"], sizes["width"]), alphabet
            )
        if key in ("height", "width") and key not in sizes:
            sizes[key] = Value(" ".join(rest), document.path, f"the {key}", number).whole()
        elif key != "type":
            document.refuse(number, f"{quoted(line)} does not belong here", _HEADER)
    document.refuse(None, "the file ends before its map", _HEADER)
