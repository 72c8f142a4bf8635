"""A line for each agent, as CBSH2-RTC, EECBS, PBS and MAPF-LNS write: `Agent 0: (ROW,COLUMN)->...`."""

import re

from ccmp.execution.steps.board import Board
from ccmp.io.solver_paths.listing import Entry, Listing, Numbers
from ccmp.io.solver_paths.tracks import Spelling, Track, checked_paths
from ccmp.io.text import quoted
from ccmp.planners.online.grid_plans import GridPlan

BEGINNING = re.compile(r"agent\s*+([0-9]{1,9})\s*+:", re.IGNORECASE)

_CELL = Entry(r" \( # , # \) (?:->|$)", "(4,12)->")
_CONVENTION = "In this form a cell is (row, column), and row 0 is the top."


def read(listing: Listing, board: Board) -> GridPlan:
    """Agents stay at their goals, as these solvers assume."""
    listing.require_room(len(listing.lines), 1)
    cells: list[Numbers] = []
    for agent, line in enumerate(listing.lines):
        if not (label := BEGINNING.match(line.text)) or int(label[1]) != agent:
            problem = f"{quoted(line.text)} does not begin with `Agent {agent}:`"
            listing.refuse(line.number, problem, "Give one solution, with a line for each agent in order.")
        cells.append(listing.numbers(line, _CELL, label.end()))
    spelling = Spelling(
        line=lambda agent, _: listing.lines[agent].number,
        cell=lambda agent, step: "({},{})".format(*cells[agent][step]),
        convention=_CONVENTION,
    )
    tracks = [Track(columns, board.height - 1 - rows) for rows, columns in (path.T for path in cells)]
    return GridPlan(solver="agents", board=board, paths=checked_paths(listing, board, tracks, spelling))
