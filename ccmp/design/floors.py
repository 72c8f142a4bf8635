"""Standard floors, roads included, from a few dimensions."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

from ccmp.design.assembly import name_by_grid
from ccmp.model import Mode, Road, Shape, Shelf, Site, Station, box

_APRON = 4
"""Aisles' widths between the outermost cross aisle and the stations."""
_STATIONS = {Mode.PICK: "pack", Mode.SORT: "bin"}


@dataclass(frozen=True)
class Blocks:
    """`rows` by `columns` blocks with an aisle all round each. Aisle 0 each way is centred on an axis."""

    rows: int
    columns: int
    length: float
    depth: float
    aisle: float

    def x(self, column: float) -> float:
        """The middle of the aisle west of this column."""
        return column * (self.length + self.aisle)

    def y(self, row: float) -> float:
        """The middle of the aisle south of this row."""
        return row * (self.depth + self.aisle)

    @property
    def most_stations(self) -> int:
        """A station takes a loop between two aisles' ends, at either end of the floor."""
        return 2 * ((self.rows + 1) // 2)


def warehouse_site(name: str, blocks: Blocks, stations: int) -> Site:
    """Double racks of square shelves, each served from the aisle that it faces."""
    side, half = blocks.depth / 2, blocks.aisle / 2
    shelves: dict[str, Shelf] = {}
    for row, face, column, bay in product(
        range(blocks.rows), (0, 1), range(blocks.columns), range(round(blocks.length / side))
    ):
        x, y = blocks.x(column) + half + bay * side, blocks.y(row) + half + face * side
        aisle = blocks.y(row + face)
        access = _box(x, aisle - half, x + side, aisle + half)
        shelves[f"S{len(shelves) + 1}"] = Shelf(_box(x, y, x + side, y + side), (access,))
    return _site(name, Mode.PICK, blocks, shelves, stations)


def sorting_site(name: str, blocks: Blocks, stations: int) -> Site:
    """Square chutes, each served from the aisles to its south and north."""
    half = blocks.aisle / 2
    chutes: dict[str, Shelf] = {}
    for row, column in product(range(blocks.rows), range(blocks.columns)):
        west, east = blocks.x(column) + half, blocks.x(column + 1) - half
        access = tuple(_box(west, y - half, east, y + half) for y in (blocks.y(row), blocks.y(row + 1)))
        area = _box(west, blocks.y(row) + half, east, blocks.y(row + 1) - half)
        chutes[f"chute{len(chutes) + 1}"] = Shelf(area, access)
    return _site(name, Mode.SORT, blocks, chutes, stations)


def _site(name: str, mode: Mode, blocks: Blocks, shelves: dict[str, Shelf], stations: int) -> Site:
    """Aisles run east and west in turn. Cross aisles run south and north in turn."""
    half, apron = blocks.aisle / 2, _APRON * blocks.aisle
    xs = [-apron, *map(blocks.x, range(blocks.columns + 1)), blocks.x(blocks.columns) + apron]
    lanes = [[(row, column) for column in range(1, len(xs) - 1)] for row in range(blocks.rows + 1)]
    lanes = [lane[::-1] if row % 2 else lane for row, lane in enumerate(lanes)]
    for column in range(1, len(xs) - 1):
        lane = [(row, column) for row in range(blocks.rows + 1)]
        lanes.append(lane if column % 2 == 0 or column == len(xs) - 2 else lane[::-1])
    if blocks.rows % 2 == 0:
        lanes[blocks.rows].reverse()  # so that the outermost lanes make a ring
    areas = []
    for row, west in _station_rows(blocks, stations):
        inner, outer = (1, 0) if west else (len(xs) - 2, len(xs) - 1)
        loop = [(row, inner), (row, outer), (row + 1, outer), (row + 1, inner)]
        lanes.append(loop[::-1] if west else loop)
        x, y = xs[outer], blocks.y(row + 0.5)
        areas.append(_box(x - half, y - half, x + half, y + half))
    spots = sorted({spot for lane in lanes for spot in lane})
    grid = [(round(xs[column], 6), round(blocks.y(row), 6)) for row, column in spots]
    names = dict(zip(spots, name_by_grid(grid, range(len(grid))).values(), strict=True))
    return Site(
        name=name,
        mode=mode,
        floor=_box(xs[0] - half, -half, xs[-1] + half, blocks.y(blocks.rows) + half),
        junctions=dict(zip(names.values(), grid, strict=True)),
        roads=tuple(Road(names[one], names[other]) for lane in lanes for one, other in pairwise(lane)),
        stations={f"{_STATIONS[mode]}{number}": Station(area) for number, area in enumerate(areas, 1)},
        shelves=shelves,
    )


def _station_rows(blocks: Blocks, count: int) -> Iterator[tuple[int, bool]]:
    """Spread over both ends: each station's row, which is even, and whether it is at the west end."""
    slots = blocks.most_stations // 2
    for west, here in ((True, (count + 1) // 2), (False, count // 2)):
        for number in range(here):
            yield 2 * (round(number * (slots - 1) / (here - 1)) if here > 1 else slots // 2), west


def _box(*sides: float) -> Shape:
    return box(*(round(side, 6) + 0.0 for side in sides))
