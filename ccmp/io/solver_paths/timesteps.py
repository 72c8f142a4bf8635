"""A line for each step, as PIBT2 and LaCAM write: `0:(X,Y),(X,Y),...`, perhaps under `key=value` lines.

PIBT2's pickup-and-delivery solvers also list their tasks, and give each agent's target and task at each step.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ccmp.execution.steps.board import Board
from ccmp.io.solver_paths.listing import CUT_SHORT, Entry, Line, Listing, Numbers
from ccmp.io.solver_paths.tracks import SAME_MAP, Spelling, Track, checked_paths
from ccmp.io.text import quoted
from ccmp.planners.online.grid_plans import Call, GridPlan

BEGINNING = re.compile(r"[\w-]++=|0\s*+:")

_SETTING = re.compile(r"([\w-]++)=(.*)")
_STEP = re.compile(r"([0-9]{1,9})\s*+:")
_CELL = Entry(r" \( # , # \) (?:,|$)", "(12,4),")
_CELL_AND_TASK = Entry(r" \( # , # \) -> \( [0-9]++ , [0-9]++ \) : ± (?:,|$)", "(12,4)->(3,7):-1,")
_TASK = Entry("# : # -> # , appear=[0-9]++ , finished=#$", "0:129->113,appear=0,finished=23")
_CONVENTION = "In this form a cell is (x, y), and y = 0 is the top."


def read(listing: Listing, board: Board) -> GridPlan:
    """Settings that say nothing about the paths are skipped."""
    settings, tasks, steps = _sections(listing)
    if "solved" in settings and settings["solved"].text == "0":
        fix = "Give the solver more time, or fewer agents."
        listing.refuse(settings["solved"].number, "the solver says that it found no solution", fix)
    if not steps:
        listing.refuse(None, "there are no steps", f"Run the solver without its short log. {CUT_SHORT}")
    table = _table(listing, steps, _CELL_AND_TASK if "task" in settings else _CELL)
    for key, count in (("agents", table.shape[1]), ("makespan", len(table) - 1)):
        if key in settings and (said := settings[key]).text != str(count):
            problem = f"{key} is {quoted(said.text)}, but in the solution it is {count}"
            listing.refuse(said.number, problem, f"Give the solver's file as it was written. {CUT_SHORT}")
    spelling = Spelling(
        line=lambda _, step: steps[step].number,
        cell=lambda agent, step: "({},{})".format(*table[step, agent]),
        convention=_CONVENTION,
    )
    tracks = [Track(x, board.height - 1 - y) for x, y, *_ in table.transpose(1, 2, 0)]
    plan = GridPlan(solver="timesteps", board=board, paths=checked_paths(listing, board, tracks, spelling))
    if not tasks:
        return plan
    _, _, held = table.transpose(2, 0, 1)
    return replace(plan, calls=list(_calls(listing, tasks, plan, held)), paired=True)


def _sections(listing: Listing) -> tuple[dict[str, Line], list[Line], list[Line]]:
    """The settings' values, the lines under `task=`, and all other lines."""
    settings: dict[str, Line] = {}
    tasks: list[Line] = []
    steps: list[Line] = []
    key = ""
    for line in listing.lines:
        if setting := _SETTING.match(line.text):
            key = setting[1]
            settings[key] = Line(line.number, setting[2].strip())
        else:
            (tasks if key == "task" else steps).append(line)
    return settings, tasks, steps


def _table(listing: Listing, steps: Sequence[Line], entry: Entry) -> Numbers:
    """The entries' numbers, by step and by agent."""
    rows: list[Numbers] = []
    for step, line in enumerate(steps):
        if not (label := _STEP.match(line.text)) or int(label[1]) != step:
            problem = f"{quoted(line.text)} does not begin with `{step}:`"
            listing.refuse(line.number, problem, "Give one solution, with a line for each step in order.")
        rows.append(listing.numbers(line, entry, label.end()))
        if len(rows[-1]) != len(rows[0]):
            problem = f"the number of cells is {len(rows[-1]):,} here, but {len(rows[0]):,} at step 0"
            listing.refuse(line.number, problem, f"Give every agent's cell at every step. {CUT_SHORT}")
    return np.stack(rows)


def _calls(listing: Listing, tasks: Sequence[Line], plan: GridPlan, held: Numbers) -> Iterator[Call]:
    """A task is picked up when the agent that holds it is first on its pickup cell."""
    numbers, firsts = np.unique(held, return_index=True)
    taken = {
        n: divmod(first, held.shape[1]) for n, first in zip(numbers.tolist(), firsts.tolist(), strict=True)
    }
    trips = []
    for line in tasks:
        number, *ends, finished = listing.numbers(line, _TASK)[0].tolist()
        since, agent = taken.pop(number, (len(held), 0))
        origin, destination = (_cell(plan.board, node) for node in ends)
        way = plan.paths[agent][since : finished + 1]
        if origin not in way or way[-1] != destination or finished >= len(held):
            problem = f"no agent takes task {number} from node {ends[0]} to node {ends[1]} by step {finished}"
            listing.refuse(line.number, problem, f"Node numbers run along the map's rows. {SAME_MAP}")
        trips.append((Call(agent, since + way.index(origin)), Call(agent, finished), line))
    last = Call(0, 0)
    for pick, drop, line in sorted(trips):
        if pick < last:
            problem = f"agent {pick.robot} picks this task up before it has finished another"
            listing.refuse(line.number, problem, "Give a plan in which agents carry one task at a time.")
        yield from (pick, last := drop)


def _cell(board: Board, node: int) -> int:
    row, column = divmod(node, board.width)
    return (board.height - 1 - row) * board.width + column
