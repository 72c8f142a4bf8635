"""When two trips that are not both booked would clash, and the closures that would part them."""

from typing import NamedTuple

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.engine.graph import expand
from ccmp.engine.problem import DRIVE, SPIN
from ccmp.model import Records

OCCUPANCY = np.dtype([("enter", "f8"), ("leave", "f8"), ("cell", "i8")], align=True)

_NUDGE, _FORGIVEN = 1e-7, 4e-7
"""Seconds. Both are within the slack that the conflict table adds to each clash."""

Closures = tuple[tuple[int, float, float], ...]
"""Cells, each with two times, as `Fleet.closing` takes them."""


class TripConflict(NamedTuple):
    """It begins at `time`. Each of the two trips runs into one of its own closures.

    Any two trips that did so would clash. Hence keeping to the one set or the other loses no solution.
    """

    time: float
    closures: tuple[Closures, Closures]


def occupancy(floor: Floor, steps: Records, until: float) -> Records:
    """The cells that some steps use, sorted by cell, if the robot then stays where it is `until` a time."""
    table = floor.world.conflicts
    moves = np.flatnonzero((steps["kind"] == DRIVE) | (steps["kind"] == SPIN))
    primitives = steps["item"][moves]
    owner, use = expand(table.first_use[primitives], table.first_use[primitives + 1])
    stays = np.ones(len(steps), bool)
    stays[moves[owner]] = False
    uses, starts = table.uses[use], steps["start"][moves[owner]]
    standing, served, last = steps[stays], steps[steps["cell"] >= 0], steps[-1:]
    cells = np.concatenate(
        [uses["cell"], table.stand[standing["node"]], served["cell"], table.stand[last["node"]]]
    )
    used = np.empty(len(cells), OCCUPANCY)
    used["cell"] = cells
    used["enter"] = np.concatenate([starts + uses["enter"], standing["start"], served["start"], last["end"]])
    used["leave"] = np.concatenate([starts + uses["leave"], standing["end"], served["end"], [until]])
    return used[np.argsort(cells, kind="stable")]


def first_conflict(floor: Floor, one: Records, other: Records) -> TripConflict | None:
    """The earliest between two occupancies. Its closures are as late as can be, so that one robot passes."""
    table = floor.world.conflicts
    own, row = expand(table.first_clash[one["cell"]], table.first_clash[one["cell"] + 1])
    cells = table.clashes["cell"][row]
    pair, theirs = expand(other["cell"].searchsorted(cells), other["cell"].searchsorted(cells, "right"))
    a, b, clashes = one[own[pair]], other[theirs], table.clashes[row[pair]]
    earliest, latest = clashes["earliest"] + _FORGIVEN, clashes["latest"] - _FORGIVEN
    met = np.flatnonzero((b["enter"] < a["leave"] + latest) & (b["leave"] > a["enter"] + earliest))
    if not len(met):
        return None
    begins = np.maximum(a["enter"], b["enter"])
    k = met[begins[met].argmin()]
    x, y = min(a["leave"][k], b["leave"][k] - earliest[k]), min(b["leave"][k], a["leave"][k] + latest[k])
    own_until, their_until = y - clashes["earliest"][k], x + clashes["latest"][k]
    if own_until - x < their_until - y:
        return TripConflict(float(begins[k]), _parting(floor, int(a["cell"][k]), x, own_until))
    return TripConflict(float(begins[k]), _parting(floor, int(b["cell"][k]), y, their_until)[::-1])


def _parting(floor: Floor, cell: int, start: float, end: float) -> tuple[Closures, Closures]:
    """One cell for a while; and all that would clash with a use of it at whichever time in that while."""
    start, end, near = float(start - _NUDGE), float(end - _NUDGE), floor.clashes(np.array([cell]))
    starts, ends = end + near["earliest"], start + near["latest"]
    real = starts < ends
    return ((cell, start, end),), tuple(
        zip(near["cell"][real].tolist(), starts[real].tolist(), ends[real].tolist(), strict=True)
    )
