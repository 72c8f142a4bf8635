"""RHCR's `.grid`: a CSV row for each cell, with the cost of leaving it in each direction."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ccmp import limits
from ccmp.io.maps.cells import Cell
from ccmp.io.maps.document import Document
from ccmp.io.maps.grid import Grid, Rack, grid_site
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions, unused
from ccmp.io.maps.values import Value
from ccmp.io.oversize import require_few
from ccmp.layout.wording import suggestion
from ccmp.model import Mode, Site

_TYPES = ("Travel", "Obstacle", "Induct", "Eject")
_STEPS = {
    "weight_to_north": Cell(0, 1),
    "weight_to_west": Cell(-1, 0),
    "weight_to_south": Cell(0, -1),
    "weight_to_east": Cell(1, 0),
}
_COLUMNS = ("type", "station", "x", "y", *_STEPS)
_SIZE = re.compile(r'"?([0-9]{1,9})"?\s{0,99}([,;\t])\s{0,99}"?([0-9]{1,9})[",;\s]*')
_HEADER = "The file begins with `Grid size (x, y)`, then `COLUMNS,ROWS`, then the table's headings."


class _Row(NamedTuple):
    line: int
    kind: str
    station: str
    costs: dict[Cell, float]


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """`Induct` cells are stations, and the obstacle amid each group of `Eject` cells is a chute."""
    rows, width, height = _rows(document)
    symbols = np.array([[rows[Cell(x, y)].kind for x in range(width)] for y in range(height)])
    grid = Grid(document.path, symbols, symbols == "Obstacle", mode=Mode.SORT)
    for cell, row in rows.items():
        if row.kind == "Induct":
            grid.stations[unused(row.station or cell.name("W"), grid.stations)] = cell
    grid.shelves = _chutes(grid, rows, notes)
    moves = {(cell, to): cost for cell, row in rows.items() for to, cost in row.costs.items()}
    free = {cell for cell, row in rows.items() if row.kind != "Obstacle"}
    grid.moves = [move for move in moves if free.issuperset(move)]
    notes.drop_count(len(moves) - len(grid.moves), "move", "through an obstacle or off the map")
    if len(set(moves.values())) > 1:
        notes.dropped.append("the weights of moves; a road's cost is the time that it takes.")
    return grid_site(grid, document, options, notes)


def _chutes(grid: Grid, rows: dict[Cell, _Row], notes: Notes) -> dict[str, Rack]:
    groups: dict[str, list[Cell]] = defaultdict(list)
    for cell, row in rows.items():
        if row.kind == "Eject":
            groups[row.station or cell.name("S")].append(cell)
    chutes: dict[Cell, str] = {}
    for name, cells in groups.items():
        touched = Counter(solid for cell in cells for solid in grid.beside(cell, grid.blocked))
        if centre := next((cell for cell, _ in touched.most_common() if cell not in chutes), None):
            chutes[centre] = name
    shelves = {name: Rack(centre, tuple(groups[name])) for centre, name in chutes.items()}
    notes.drop([name for name in groups if name not in shelves], "chute", "with no obstacle cell to stand on")
    return shelves


def _rows(document: Document) -> tuple[dict[Cell, _Row], int, int]:
    if len(document.lines) < 3 or not (size := _SIZE.fullmatch(document.lines[1][1])):
        document.refuse(None, "the header is not that of an RHCR grid", _HEADER)
    width, height = int(size[1]), int(size[3])
    require_few(document.path, width * height, "cells", limits.GRID_CELLS)
    rows: dict[Cell, _Row] = {}
    for line, record in _records(document, size[2]):
        cell = Cell(record["x"].whole(), record["y"].whole())
        if cell.x >= width or cell.y >= height:
            problem = f"cell ({cell.x}, {cell.y}) is outside the grid of {width} by {height}"
            document.refuse(line, problem, "Correct it, or the size in the header.")
        if cell in rows:
            problem = f"cell ({cell.x}, {cell.y}) was given before, on line {rows[cell].line}"
            document.refuse(line, problem, "Remove one.")
        rows[cell] = _row(line, cell, record)
    if len(rows) < width * height or not rows:
        problem = f"the table has {len(rows):,} cells, but its header says {width} by {height}"
        document.refuse(None, problem, "Give every cell a row. If the file stops early, copy it again.")
    return rows, width, height


def _records(document: Document, delimiter: str) -> Iterator[tuple[int, dict[str, Value]]]:
    def split(line: int, text: str) -> list[str]:
        try:
            return [
                cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            ]
        except csv.Error as error:
            document.refuse(line, f"this row cannot be read: {error}", "Look for a stray quote.")

    header, *body = document.lines[2:]
    headings = [heading.lower() for heading in split(*header)]
    for column in _COLUMNS:
        if column not in headings:
            document.refuse(header[0], f"there is no column `{column}`", _HEADER)
    for line, text in body:
        if any(cells := split(line, text)):
            if len(cells) < len(headings) or any(cells[len(headings) :]):
                problem = f"this row has {len(cells)} cells, under {len(headings)} headings"
                document.refuse(line, problem, "Complete it. If the file stops early, copy it again.")
            yield line, {c: Value(cells[headings.index(c)], document.path, c, line) for c in _COLUMNS}


def _row(line: int, cell: Cell, record: dict[str, Value]) -> _Row:
    if (kind := record["type"].label().title()) not in _TYPES:
        record["type"].refuse(f"is {kind!r}, which is not a kind of cell", suggestion(kind, _TYPES))
    costs = {
        Cell(cell.x + step.x, cell.y + step.y): record[column].number()
        for column, step in _STEPS.items()
        if record[column].label().lower() != "inf"
    }
    station = record["station"].label()
    return _Row(line, kind, "" if station.lower() == "none" else station, costs)
