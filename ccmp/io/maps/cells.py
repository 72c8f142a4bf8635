"""Cells of a grid or pixels of an image, indexed `[y, x]` with y up."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]


class Cell(NamedTuple):
    """A cell, counted from the lower left."""

    x: int
    y: int

    def neighbours(self) -> tuple["Cell", ...]:
        """The four that share a side with it."""
        x, y = self
        return Cell(x, y - 1), Cell(x - 1, y), Cell(x + 1, y), Cell(x, y + 1)

    def name(self, prefix: str) -> str:
        """A name that says where it is."""
        return f"{prefix}{self.x}_{self.y}"


def cells_of(mask: Mask) -> list[Cell]:
    """The marked cells, row by row from the bottom."""
    return [Cell(x, y) for y, x in np.argwhere(mask).tolist()]


def touching(mask: Mask) -> Mask:
    """The cells that share a side with a marked one."""
    wide = np.pad(mask, 1)
    return wide[:-2, 1:-1] | wide[2:, 1:-1] | wide[1:-1, :-2] | wide[1:-1, 2:]


def rectangles(mask: Mask) -> Iterator[tuple[int, int, int, int]]:
    """Rectangles `x0, y0, x1, y1` that cover just the marked cells: runs along rows, stacked where equal."""
    since: dict[tuple[int, int], int] = {}
    for y, row in enumerate(np.pad(mask, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(row[1:] != row[:-1]).tolist()
        runs = {run: since.pop(run, y) for run in zip(edges[::2], edges[1::2], strict=True)}
        yield from ((x0, y0, x1, y) for (x0, x1), y0 in since.items())
        since = runs


def islands(mask: Mask) -> Mask:
    """The marked cells that no chain of marked cells joins to the edge."""
    left = np.pad(np.pad(mask, 1, constant_values=True), 1)
    frontier = [Cell(1, 1)]
    while frontier:
        for cell in frontier.pop().neighbours():
            if left[cell.y, cell.x]:
                left[cell.y, cell.x] = False
                frontier.append(cell)
    return left[2:-2, 2:-2]
