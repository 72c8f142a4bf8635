"""The order of passage for robots with a footprint, from the ground that pieces of their legs sweep.

Two pieces *meet* if their ground comes within the clearance. If the plan is done with one before it begins
the other, a gate keeps the later robot off its piece until then. Otherwise the larger piece is halved.
"""

import math

import numpy as np
import shapely

from ccmp.execution.gates import GATE
from ccmp.execution.paths import Floats, Indices, Paths, poses_on
from ccmp.execution.pieces import cut_legs, time_pieces
from ccmp.model import PlanningError, Records, Robot, robot_name
from ccmp.verify import TOLERANCE
from ccmp.verify.open_space import Geometries

MOST_PAIRS = 2_000_000
"""Pairs of pieces that lie near each other, beyond which a section is too long to hold."""
MOST_UNDECIDED = 50_000

_WIDEST_SPIN = math.pi / 8
_HALVINGS = 60
_SLACK = 4e-9  # metres by which a robot may stop short of a piece's end, and count as off it
_AT_ONCE = 2_000


class _Sweeps:
    """Pieces, each with a convex `hull`, and a `bulge` by which the corners' arcs may leave that."""

    def __init__(self, paths: Paths, robot: Robot) -> None:
        self._paths, self._radius = paths, robot.radius
        # Drawn in by a shade, so that footprints with no clearance may touch.
        self._corners = np.array(robot.footprint) @ np.array([1, 1j]) * (1 - 0.1 * TOLERANCE / robot.radius)
        self.apart = max(robot.clearance - TOLERANCE / 2, 0.0)
        curl = abs(paths.legs["curl"])
        longest = np.divide(_WIDEST_SPIN, curl, out=np.full(len(curl), robot.radius), where=curl > 0)
        self.pieces, self.hull, self.bulge = self._sweep(cut_legs(paths.legs, longest))

    def meet(self, pairs: Indices) -> Indices:
        """Those pairs of pieces whose ground may come too close."""
        within = self.apart + self.bulge[pairs].sum(axis=1)
        return pairs[np.asarray(shapely.dwithin(self.hull[pairs[:, 0]], self.hull[pairs[:, 1]], within))]

    def halve(self, pairs: Indices) -> Indices:
        """Two pairs for each, in which the piece whose corners go further is cut in two."""
        pieces = self.pieces[pairs]
        curl = abs(self._paths.legs["curl"][pieces["leg"]])
        travel = (pieces["end"] - pieces["start"]) * np.where(curl > 0, curl * self._radius, 1.0)
        rows, larger = np.arange(len(pairs)), travel.argmax(axis=1)
        cut, which = np.unique(pairs[rows, larger], return_inverse=True)
        halves = self.pieces[cut].repeat(2)
        halves["end"][::2] = halves["start"][1::2] = (halves["start"][::2] + halves["end"][::2]) / 2
        first, kept = len(self.pieces) + 2 * which, pairs[rows, 1 - larger]
        columns = zip((self.pieces, self.hull, self.bulge), self._sweep(halves), strict=True)
        self.pieces, self.hull, self.bulge = map(np.concatenate, columns)
        return np.column_stack([np.append(first, first + 1), np.tile(kept, 2)])

    def _sweep(self, pieces: Records) -> tuple[Records, Geometries, Floats]:
        """A piece is timed a hair inside its ends, so that standing at either is no part of it."""
        legs, lengths = self._paths.legs[pieces["leg"]], pieces["end"] - pieces["start"]
        inner, hair = pieces.copy(), np.minimum(_SLACK, lengths / 4)
        inner["start"], inner["end"] = pieces["start"] + hair, pieces["end"] - hair
        time_pieces(inner, self._paths.legs, self._paths.moves)
        pieces["arrives"], pieces["leaves"] = inner["arrives"], inner["leaves"]
        ends = (poses_on(legs, pieces[edge]) for edge in ("start", "end"))
        points = np.hstack(
            [(x + 1j * y)[:, None] + np.outer(np.exp(1j * heading), self._corners) for x, y, heading in ends]
        )
        hulls = np.asarray(shapely.convex_hull(shapely.linestrings(points.real, points.imag)))
        return pieces, hulls, self._radius * (1 - np.cos(legs["curl"] * lengths / 2))


def find_swept_gates(paths: Paths, robot: Robot, start: float) -> Records | None:
    """The gates of paths that begin at `start`, by robot and entry, or `None` if there are too many."""
    if not len(paths.legs):
        return np.zeros(0, GATE)
    sweeps = _Sweeps(paths, robot)
    pairs = _neighbours(sweeps, paths.legs["robot"][sweeps.pieces["leg"]])
    if pairs is None:
        return None
    ordered = []
    for _ in range(_HALVINGS):
        pairs = sweeps.meet(pairs)
        is_first = sweeps.pieces["leaves"][pairs] <= sweeps.pieces["arrives"][pairs[:, ::-1]]
        ordered += [pairs[is_first[:, 0]], pairs[is_first[:, 1] & ~is_first[:, 0], ::-1]]
        pairs = pairs[~is_first.any(axis=1)]
        if not len(pairs):
            return _gates(sweeps.pieces, np.concatenate(ordered), paths.legs)
        if len(pairs) > MOST_UNDECIDED:
            break
        pairs = sweeps.halve(pairs)
    pieces = sweeps.pieces[pairs[0]]
    first, second = map(robot_name, sorted(paths.legs["robot"][pieces["leg"]].tolist()))
    raise PlanningError(
        f"At {start + pieces['arrives'].max():.1f} s {first} and {second} move together with no room to "
        "spare, so neither can be told to wait for the other. Plan with a margin of time between robots."
    )


def _neighbours(sweeps: _Sweeps, robots: Indices) -> Indices | None:
    """Pairs of different robots' pieces whose bounding boxes are near enough for them to meet."""
    grown = shapely.bounds(sweeps.hull) + np.outer(sweeps.bulge + sweeps.apart / 2, [-1, -1, 1, 1])
    boxes = np.asarray(shapely.box(*grown.T))
    tree, found = shapely.STRtree(boxes), []
    for first in range(0, len(boxes), _AT_ONCE):
        pairs = tree.query(boxes[first : first + _AT_ONCE]).T + np.array([first, 0])
        found.append(pairs[robots[pairs[:, 0]] < robots[pairs[:, 1]]])
        if sum(map(len, found)) > MOST_PAIRS:
            return None
    return np.concatenate(found)


def _gates(pieces: Records, pairs: Indices, legs: Records) -> Records:
    """A gate for each pair of an earlier and a later piece, unless its robot has by then waited for more."""
    earlier, later = pairs.T
    gates = np.zeros(len(pairs), GATE)
    gates["robot"], gates["entry"] = legs["robot"][pieces["leg"][later]], pieces["start"][later]
    gates["other_leg"], gates["time"] = pieces["leg"][earlier], pieces["leaves"][earlier]
    gates["other"] = legs["robot"][gates["other_leg"]]
    gates["opens"] = gates["clears"] = pieces["end"][earlier] - _SLACK
    gates = gates[np.lexsort((-gates["clears"], gates["entry"], gates["other"], gates["robot"]))]
    couples = np.flatnonzero(np.diff(gates["robot"]) | np.diff(gates["other"])) + 1
    awaited = (np.maximum.accumulate(clears) for clears in np.split(gates["clears"], couples))
    gates = gates[np.concatenate([np.diff(furthest, prepend=-math.inf) > 0 for furthest in awaited])]
    return gates[np.lexsort((gates["entry"], gates["robot"]))]
