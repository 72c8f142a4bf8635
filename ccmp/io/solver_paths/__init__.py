"""The path files of grid solvers. docs/guides/follow.md describes each form."""

from pathlib import Path

from ccmp.execution.steps.board import Board
from ccmp.io.solver_paths import agents, rhcr, timesteps
from ccmp.io.solver_paths.listing import Listing
from ccmp.io.text import quoted
from ccmp.planners.online.grid_plans import GridPlan

_FORMS = (
    "Give RHCR's paths.txt, or lines of `Agent 0: (ROW,COLUMN)->...`, or lines of `0:(X,Y),...` as PIBT2 "
    "and LaCAM write."
)


def read_paths(path: Path, board: Board, tasks: Path | None = None, numbering: str | None = None) -> GridPlan:
    """Paths that keep to open cells of the board and move one cell a step. Collisions are not looked for.

    `tasks` and `numbering` are for RHCR's files. Raises `InputError`.
    """
    listing = Listing(path, "path file")
    first = listing.lines[0]
    if rhcr.BEGINNING.fullmatch(first.text):
        return rhcr.read(listing, board, Listing(tasks, "task file") if tasks else None, numbering)
    for beginning, read in ((agents.BEGINNING, agents.read), (timesteps.BEGINNING, timesteps.read)):
        if beginning.match(first.text):
            if tasks or numbering:
                problem = "--tasks and --numbering are for RHCR's paths, and these are in another form"
                listing.refuse(None, problem, "Leave them out.")
            return read(listing, board)
    listing.refuse(first.number, f"{quoted(first.text)} does not begin any path file that ccmp reads", _FORMS)
