"""League of Robot Runners maps: MovingAI's, with `E` for a station and `S` for a cell beside a shelf."""

import numpy as np

from ccmp.io.maps.document import Document
from ccmp.io.maps.grid import Grid, grid_site
from ccmp.io.maps.movingai import read_map, shelve_islands
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions
from ccmp.model import Mode, Site

_FREE = ".ES"
_BLOCKED = "@T"


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """A shelf is a blocked cell beside an `S`."""
    symbols = read_map(document, _FREE + _BLOCKED)
    grid = Grid(document.path, symbols, np.isin(symbols, list(_BLOCKED)))
    grid.stations = grid.stations_at(symbols == "E")
    grid.shelves = grid.racks(grid.blocked, symbols == "S")
    if not grid.shelves:
        if not options.shelves:
            shelve_islands(grid, notes)
    elif options.mode is None and _has_only_chutes(grid):
        grid.mode = Mode.SORT
        notes.assumed.append("mode sort, since every shelf is a lone cell like a chute; --mode changes that.")
    return grid_site(grid, document, options, notes)


def _has_only_chutes(grid: Grid) -> bool:
    free = ~grid.blocked
    return all(len(grid.beside(rack.cell, free)) == 4 for rack in grid.shelves.values())
