"""What all forms share: paths must keep to the board's open cells, and move one cell a step."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from ccmp.execution.steps.board import Board
from ccmp.io.solver_paths.listing import Listing, Numbers
from ccmp.layout.wording import coordinates

SAME_MAP = "Check that the site was imported from the solver's own map, and --scale."


class Track(NamedTuple):
    """An agent's column at each step, and its row counting from the bottom."""

    x: Numbers
    y: Numbers


class Spelling(NamedTuple):
    """For an agent and a step: the line of the file, and the cell as it is written there."""

    line: Callable[[int, int], int]
    cell: Callable[[int, int], str]
    convention: str


def checked_paths(
    listing: Listing, board: Board, tracks: Sequence[Track], spelling: Spelling
) -> list[list[int]]:
    """The board's cells on each track."""
    listing.require_room(len(tracks), max(len(track.x) for track in tracks))

    def refuse(agent: int, step: int, problem: str, fix: str) -> NoReturn:
        where = f"at step {step:,}, agent {agent} is at {spelling.cell(agent, step)}"
        listing.refuse(spelling.line(agent, step), f"{where}, {problem}", f"{fix} {spelling.convention}")

    for agent, (x, y) in enumerate(tracks):
        for step in _first((x >= board.width) | (y < 0) | (y >= board.height)):
            size = f"{board.height:,} rows and {board.width:,} columns of {board.size:g} m"
            refuse(agent, step, f"outside the site's {size}", SAME_MAP)
        for step in _first(abs(np.diff(x)) + abs(np.diff(y)) > 1):
            problem = f"which shares no side with {spelling.cell(agent, step)}, where it was"
            refuse(agent, step + 1, problem, "Give a cell for every step, with no diagonal moves.")
    paths: list[list[int]] = [(y * board.width + x).tolist() for x, y in tracks]
    if blocked := board.blocked(set().union(*paths)):
        agent, step = next((a, s) for a, path in enumerate(paths) for s, c in enumerate(path) if c in blocked)
        problem = f"but the site has no open floor there, at {coordinates(board.centre(paths[agent][step]))}"
        refuse(agent, step, problem, SAME_MAP)
    return paths


def _first(marks: NDArray[np.bool_]) -> list[int]:
    return list(np.flatnonzero(marks)[:1].tolist())
