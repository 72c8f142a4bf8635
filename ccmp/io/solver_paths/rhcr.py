"""RHCR's `paths.txt` and `tasks.txt`: the number of agents, and then a line for each.

A location is one number. It runs along the rows of a `.map` from the top, but up the columns of a `.grid`.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ccmp.execution.steps.board import Board
from ccmp.io.solver_paths.listing import CUT_SHORT, Entry, Line, Listing, Numbers
from ccmp.io.solver_paths.tracks import Spelling, Track, checked_paths
from ccmp.io.text import quoted
from ccmp.model import InputError
from ccmp.planners.online.grid_plans import Call, GridPlan

BEGINNING = re.compile(r"[0-9]{1,9}")

_STATE = Entry(" # , (?:-1|[0-3]) , # (?:;|$)", "LOCATION,ORIENTATION,STEP;")
_GOAL = Entry(r" # , ± , [0-9.e+]*+ (?:;|$)", "LOCATION,STEP,DISTANCE;")
_UNFINISHED = -1
_NUMBERINGS = {
    "rows": "Locations were taken to run along rows, as for a .map; --numbering columns is for a .grid.",
    "columns": "Locations were taken to run up columns, as for a .grid; --numbering rows is for a .map.",
}


def read(listing: Listing, board: Board, tasks: Listing | None, numbering: str | None) -> GridPlan:
    """Orientations are skipped: a robot turns when its next move needs it."""
    lines = _agent_lines(listing)
    locations = [_locations(listing, line) for line in lines]
    readings, faults = [], []
    for candidate in [numbering] if numbering else _likeliest_first(locations, board):
        spelling = Spelling(
            line=lambda agent, _: lines[agent].number,
            cell=lambda agent, step: f"location {locations[agent][step]}",
            convention=_NUMBERINGS[candidate],
        )
        try:
            tracks = [_track(path, board, candidate) for path in locations]
            readings.append(checked_paths(listing, board, tracks, spelling))
        except InputError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    if readings[0] != readings[-1]:
        problem = "these paths fit the site whether locations run along its rows or up its columns"
        listing.refuse(None, problem, "Give --numbering rows if RHCR read a .map, or columns for a .grid.")
    calls = list(_calls(tasks, locations)) if tasks else []
    return GridPlan(solver="rhcr", board=board, paths=readings[0], calls=calls)


def _agent_lines(listing: Listing) -> list[Line]:
    first, *lines = listing.lines
    if not BEGINNING.fullmatch(first.text) or not int(first.text):
        problem = f"{quoted(first.text)} is not a number of agents"
        listing.refuse(first.number, problem, "Give the file as RHCR wrote it.")
    if int(first.text) != len(lines):
        problem = (
            f"the number of agents is {int(first.text):,}, but that of the lines below is {len(lines):,}"
        )
        listing.refuse(first.number, problem, f"Give a line for each agent. {CUT_SHORT}")
    listing.require_room(len(lines), 1)
    return lines


def _locations(listing: Listing, line: Line) -> Numbers:
    if re.match("[0-9]++,0,;", line.text):
        listing.refuse(line.number, "these are RHCR's tasks", "Give its paths.txt, and this file as --tasks.")
    locations, steps = listing.numbers(line, _STATE).T
    for index in np.flatnonzero(steps != np.arange(len(steps)))[:1]:
        problem = f"entry {index + 1:,} of this line is for step {steps[index]:,}, not step {index:,}"
        listing.refuse(line.number, problem, "Give a location for every step, from 0.")
    return np.asarray(locations)


def _likeliest_first(locations: Sequence[Numbers], board: Board) -> list[str]:
    """A move to the next row changes a location by the width, or one to the next column by the height."""
    strides = abs(np.concatenate([np.diff(path) for path in locations]))
    by_columns = np.count_nonzero(strides == board.height) > np.count_nonzero(strides == board.width)
    return ["columns", "rows"] if by_columns else ["rows", "columns"]


def _track(locations: Numbers, board: Board, numbering: str) -> Track:
    if numbering == "columns":
        return Track(locations // board.height, locations % board.height)
    return Track(locations % board.width, board.height - 1 - locations // board.width)


def _calls(tasks: Listing, locations: Sequence[Numbers]) -> Iterator[Call]:
    """The goals that were reached. A line's first entry is the agent's start."""
    same_run = "Give the paths.txt and tasks.txt of one run."
    if len(lines := _agent_lines(tasks)) != len(locations):
        problem = f"the number of agents is {len(lines):,}, but in the paths it is {len(locations):,}"
        tasks.refuse(tasks.lines[0].number, problem, same_run)
    for agent, (line, path) in enumerate(zip(lines, locations, strict=True)):
        latest = 0
        for index, (location, step) in enumerate(tasks.numbers(line, _GOAL).tolist()):
            if step == _UNFINISHED and index:
                continue
            if not (latest <= step < len(path) and path[step] == location):
                problem = f"entry {index + 1:,} has agent {agent} at location {location} at step {step:,}"
                fault = "before its last goal" if 0 <= step < latest else "which its path does not"
                tasks.refuse(line.number, f"{problem}, {fault}", same_run)
            latest = step
            if index:
                yield Call(agent, step)
