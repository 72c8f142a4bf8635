"""What the grid formats have in common, and the site that a grid stands for."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp import limits
from ccmp.io.maps.cells import Cell, Mask, cells_of, islands, rectangles, touching
from ccmp.io.maps.document import Document
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions, Selector, unused
from ccmp.io.oversize import require_few
from ccmp.layout.wording import listing, metres
from ccmp.model import Mode, Point, Road, Shape, Shelf, Site, Station, box

Symbols = NDArray[np.str_]


class Rack(NamedTuple):
    """A blocked cell that is a shelf, and the free cells that serve it."""

    cell: Cell
    access: tuple[Cell, ...]


@dataclass
class Grid:
    """`moves` are the one-way steps between cells, for a format that has them."""

    path: Path
    symbols: Symbols
    blocked: Mask
    stations: dict[str, Cell] = field(default_factory=dict)
    shelves: dict[str, Rack] = field(default_factory=dict)
    moves: list[tuple[Cell, Cell]] = field(default_factory=list)
    mode: Mode = Mode.PICK

    def beside(self, cell: Cell, among: Mask) -> tuple[Cell, ...]:
        """The cell's neighbours that are marked."""
        height, width = among.shape
        return tuple(
            c for c in cell.neighbours() if 0 <= c.x < width and 0 <= c.y < height and among[c.y, c.x]
        )

    def racks(self, solid: Mask, *serving: Mask) -> dict[str, Rack]:
        """A shelf for each `solid` cell, served from the first of the `serving` sets that touches it."""
        found = {}
        for cell in self.cells(solid & touching(np.any(serving, axis=0)), "shelves"):
            if access := next(filter(None, (self.beside(cell, among) for among in serving)), None):
                found[cell.name("S")] = Rack(cell, access)
        return found

    def stations_at(self, marked: Mask) -> dict[str, Cell]:
        """A station for each marked cell."""
        return {cell.name("W"): cell for cell in self.cells(marked, "stations")}

    def cells(self, marked: Mask, what: str) -> list[Cell]:
        """The marked cells, unless they are too many to be the site's `what`."""
        require_few(self.path, int(marked.sum()), what)
        return cells_of(marked)


def read_rows(
    document: Document, rows: Sequence[tuple[int | None, str]], size: tuple[int, int], alphabet: str
) -> Symbols:
    """Numbered rows of symbols, top first, checked against the `size` declared: height, then width."""
    height, width = size
    require_few(document.path, height * width, "cells", limits.GRID_CELLS)
    if len(rows) != height or not rows:
        fix = (
            "The file stops early; copy it again." if len(rows) < height else "Correct the header or the map."
        )
        document.refuse(None, f"the map has {len(rows):,} rows, but its header says {height:,}", fix)
    for index, (line, row) in enumerate(rows, 1):
        if strange := set(row) - set(alphabet):
            column = min(map(row.index, strange))
            problem = (
                f"row {index}, column {column + 1} holds {row[column]!r}, which this format does not have"
            )
            document.refuse(line, problem, f"Its symbols are {' '.join(alphabet)}")
        if len(row) != width or not row:
            problem = f"row {index} has {len(row):,} cells, but the map is {width:,} wide"
            document.refuse(line, problem, "Make every row that long.")
    return np.array([list(row) for _, row in reversed(rows)])


def grid_site(grid: Grid, document: Document, options: MapOptions, notes: Notes) -> Site:
    """The grid with its lower left corner at the origin."""
    if grid.blocked.all():
        document.refuse(None, "every cell is blocked", "Give a map that has some open floor.")
    size = options.scale or 1.0
    if options.scale is None:
        notes.assumed.append("a cell is 1 m; --scale changes that.")
    if size < options.robot.separation:
        notes.needs.append(
            f"perhaps a smaller --radius: robots keep {metres(options.robot.separation)} apart, "
            f"and a cell is {metres(size)}."
        )
    stations = _chosen_stations(grid, options.stations, size) if options.stations else grid.stations
    shelves = _chosen_shelves(grid, options.shelves, size) if options.shelves else grid.shelves
    solid = grid.blocked.copy()
    for rack in shelves.values():
        solid[rack.cell.y, rack.cell.x] = False
    blocks = sorted(islice(rectangles(solid), limits.ITEMS + 1))
    require_few(grid.path, len(blocks), "obstacles")
    links = list(_straight_runs(grid.moves))
    height, width = solid.shape
    return Site(
        name=document.path.stem,
        mode=options.mode or grid.mode,
        robot=options.robot,
        floor=_box(size, 0, 0, width, height),
        obstacles=tuple(_box(size, *corners) for corners in blocks),
        junctions={
            cell.name("J"): _centre(size, cell) for cell in sorted({c for link in links for c in link})
        },
        roads=tuple(Road(start.name("J"), end.name("J")) for start, end in links),
        stations={name: Station(_square(size, cell)) for name, cell in stations.items()},
        shelves={
            name: Shelf(_square(size, rack.cell), tuple(_square(size, cell) for cell in rack.access))
            for name, rack in shelves.items()
        },
    )


def _box(size: float, *corners: int) -> Shape:
    return box(*(round(size * corner, 9) for corner in corners))


def _square(size: float, cell: Cell) -> Shape:
    return _box(size, cell.x, cell.y, cell.x + 1, cell.y + 1)


def _centre(size: float, cell: Cell) -> Point:
    return round(size * (cell.x + 0.5), 9), round(size * (cell.y + 0.5), 9)


def _straight_runs(moves: Sequence[tuple[Cell, Cell]]) -> Iterator[tuple[Cell, Cell]]:
    """The moves, joined through each cell that robots can only pass straight across."""
    known, degree = set(moves), Counter(cell for move in moves for cell in move)

    def beyond(start: Cell, end: Cell) -> Cell:
        return Cell(2 * end.x - start.x, 2 * end.y - start.y)

    passed = {end for start, end in moves if degree[end] == 2 and (end, beyond(start, end)) in known}
    for start, end in moves:
        if start not in passed:
            previous = start
            while end in passed:
                previous, end = end, beyond(previous, end)
            yield start, end


def _chosen_stations(grid: Grid, selectors: Sequence[Selector], size: float) -> dict[str, Cell]:
    own = {cell: name for name, cell in grid.stations.items()}
    names: dict[Cell, str] = {}
    for selector in selectors:
        marked = _selected(grid, selector, size, {name: cell for cell, name in own.items()})
        if not (cells := grid.cells(marked & ~grid.blocked, "stations")):
            selector.refuse(
                "no free cell is there", "A station is open floor; x and y are from the lower left."
            )
        for cell in cells:
            names.setdefault(cell, _name(selector, cell, len(cells)) or own.get(cell) or cell.name("W"))
    stations: dict[str, Cell] = {}
    for cell, name in names.items():
        stations[unused(name, stations)] = cell
    return stations


def _chosen_shelves(grid: Grid, selectors: Sequence[Selector], size: float) -> dict[str, Rack]:
    own = {rack.cell: (name, rack) for name, rack in grid.shelves.items()}
    chosen: dict[Cell, tuple[str, Rack]] = {}
    for selector in selectors:
        marked = _selected(grid, selector, size, {name: rack.cell for name, rack in grid.shelves.items()})
        if not (racks := grid.racks(marked & grid.blocked, ~grid.blocked)):
            fix = "A shelf is a blocked cell with a free one beside it; x and y are from the lower left."
            selector.refuse("no blocked cell that touches open floor is there", fix)
        for found in racks.items():
            name, rack = own.get(found[1].cell, found)
            chosen.setdefault(rack.cell, (_name(selector, rack.cell, len(racks)) or name, rack))
    shelves: dict[str, Rack] = {}
    for name, rack in chosen.values():
        shelves[unused(name, shelves)] = rack
    return shelves


def _name(selector: Selector, cell: Cell, count: int) -> str | None:
    return cell.name(f"{selector.label}_") if selector.label and count > 1 else selector.label


def _selected(grid: Grid, selector: Selector, size: float, named: dict[str, Cell]) -> Mask:
    height, width = grid.blocked.shape
    marked = np.zeros_like(grid.blocked)
    if selector.point:
        x, y = (math.floor(value / size + 1e-9) for value in selector.point)
        if not (0 <= x < width and 0 <= y < height):
            fix = f"The floor reaches from (0, 0) to ({width * size:g}, {height * size:g}), in metres."
            selector.refuse("that is off the floor", fix)
        marked[y, x] = True
    elif selector.bounds:
        x0, y0, x1, y1 = selector.bounds
        xs, ys = size * (np.arange(width) + 0.5), size * (np.arange(height) + 0.5)
        marked[np.ix_((y0 <= ys) & (ys <= y1), (x0 <= xs) & (xs <= x1))] = True
    elif selector.text in ("blocked", "islands"):
        marked |= grid.blocked if selector.text == "blocked" else islands(grid.blocked)
    else:
        marked |= grid.symbols == selector.text
        for name in selector.matches(named):
            marked[named[name].y, named[name].x] = True
        if not marked.any():
            symbols = listing(np.unique(grid.symbols).tolist(), 12)
            fix = f"Give X,Y or X0,Y0,X1,Y1 in metres, `blocked`, `islands`, or a symbol: {symbols}."
            selector.refuse("nothing in the map is called that", fix)
    return marked
