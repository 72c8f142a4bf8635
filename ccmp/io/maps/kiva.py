"""Kiva maps, as RHCR and the MAPD solvers read them, and the same symbols as a JSON `layout`."""

import re

from ccmp.io.maps.document import Document
from ccmp.io.maps.grid import Grid, Symbols, grid_site, read_rows
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions
from ccmp.io.text import quoted
from ccmp.model import Site

SIZE = re.compile(r"([0-9]{1,9})\s*,\s*([0-9]{1,9})")

_ALPHABET = ".@erw"
_HEADER_LINES = 4


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """`@` is a shelf, served from the `e` cells beside it or, if it has none, from any free one."""
    symbols = _from_json(document) if document.is_json else _from_text(document)
    grid = Grid(document.path, symbols, symbols == "@")
    grid.stations = grid.stations_at(symbols == "w")
    grid.shelves = grid.racks(grid.blocked, symbols == "e", ~grid.blocked)
    if not options.shelves:
        notes.drop_count(
            int(grid.blocked.sum()) - len(grid.shelves), "shelf", "with no free side, left as obstacles"
        )
    if all(selector.text != "r" for selector in options.stations):
        notes.drop_count(int((symbols == "r").sum()), "parking mark", "(r); those cells are open floor")
    return grid_site(grid, document, options, notes)


def _from_text(document: Document) -> Symbols:
    fix = "The file begins with `ROWS,COLUMNS` and three more lines, each a number."
    (number, first), *counts = document.lines[:_HEADER_LINES] or [(1, "")]
    if not (size := SIZE.fullmatch(first)):
        document.refuse(number, f"{quoted(first)} is not the map's size", fix)
    for number, line in counts:
        if not line.isdecimal():
            document.refuse(number, f"{quoted(line)} is not a number", fix)
    return read_rows(document, document.lines[_HEADER_LINES:], (int(size[1]), int(size[2])), _ALPHABET)


def _from_json(document: Document) -> Symbols:
    root = document.root
    rows = [row.name() for row in root["layout"].items(1)]
    size = root["n_row"].whole(len(rows)), root["n_col"].whole(len(rows[0]))
    return read_rows(document, [(None, row) for row in rows], size, _ALPHABET)
