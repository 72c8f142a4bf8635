"""The conflict table: which primitives clash, and at which differences in starting time.

A primitive *uses* some cells, each for a while. Using a cell closes the cells that it *clashes* with. There
are two ways to cut the floor into cells, and nothing outside this module can tell them apart:

- **Timed.** Each primitive is one cell, and a clash gives the exact starting times that are unsafe. Robots
  follow each other as closely as they may. The table grows with the square of the primitives' density.
- **Swept.** A cell is the ground of one edge, or of one slice of a spin, and is closed for as long as a robot
  is on a cell near it. Robots keep a little further apart, and the table is small enough for an open grid.

Standing in a pose is a cell too, and so is the attention of a station or a charger.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.engine.bodies import ROUNDING, outline
from ccmp.engine.clashes import LIMIT, PIECE, SIDE, find_clashes, time_pieces
from ccmp.engine.graph import LOADED, Floats, Indices, MotionGraph, expand, row_starts
from ccmp.kinematics.profile import braking_distance
from ccmp.model import Kind, Location, Records, Shape, locations

USE = np.dtype([("enter", "f8"), ("leave", "f8"), ("cell", "i4")], align=True)
CLASH = np.dtype([("earliest", "f8"), ("latest", "f8"), ("cell", "i4")], align=True)
"""Using `cell` more than `earliest` and less than `latest` seconds after this one is unsafe."""

_SLACK = 1e-6
_BATCH = 20_000


@dataclass(frozen=True, kw_only=True)
class ConflictParameters:
    """How exact the conflict table is."""

    margin: float = 0.0
    """Plans stay safe if each robot runs up to so many seconds early or late."""
    precision: float = 0.01
    """A clash may be overstated by this share of the time to cover one separation."""
    coarse_precision: float = 0.04
    """Or by this, with two-way roads or a footprint. Those have many more clashes, and less dense traffic."""
    slice: float = math.radians(22.5)
    """A footprint's spin is bounded so much at a time."""
    most_timed_pairs: float = 1.5e6
    """Beyond about so many pairs of nearby primitives, a floor with two-way traffic gets swept cells."""


class ConflictTable(NamedTuple):
    """Primitive `k` has `uses[first_use[k] : first_use[k + 1]]`, and likewise a cell its clashes.

    A disc's spin uses no cell: it needs no more than its pose's. The cells of poses come first.
    """

    stand: NDArray[np.int32]
    """The cell of standing on each node at rest."""
    first_use: Indices
    uses: Records
    first_clash: Indices
    clashes: Records


def build_conflict_table(
    graph: MotionGraph, parameters: ConflictParameters
) -> tuple[ConflictTable, dict[Location, int]]:
    """The table, and the cell of each location that serves one robot at a time."""
    site, bodies = graph.site, _Bodies(graph.site.robot.footprint)
    rest = graph.nodes[: graph.rest_nodes]
    stand = (
        np.arange(len(rest)) if site.robot.footprint else np.unique(rest["waypoint"], return_inverse=True)[1]
    )
    standing = rest[np.unique(stand, return_index=True)[1]]
    stands = np.zeros(len(standing), PIECE)
    stands["cell"], stands["x"], stands["y"], stands["dx"] = (
        np.arange(len(stands)),
        standing["x"],
        standing["y"],
        1,
    )
    stands["body"] = bodies.number(standing["heading_in"], 0.0)

    cut = _timed if _is_sparse(graph, parameters) else _swept
    pieces, user, uses = cut(graph, bodies, parameters)
    pieces["cell"] += len(stands)
    uses["cell"] += len(stands)
    pieces = np.concatenate([stands, pieces], dtype=PIECE)
    first_served = int(pieces["cell"].max(initial=-1)) + 1
    served = {place: first_served + k for k, place in enumerate(locations(site, Kind.STATION, Kind.CHARGER))}

    owner, clashes = _clashes(graph, pieces, bodies, parameters)
    alone = np.zeros(len(served), CLASH)
    alone["cell"] = list(served.values())
    clashes = np.concatenate([clashes, alone], dtype=CLASH)
    clashes["earliest"] -= _SLACK + 2 * parameters.margin
    clashes["latest"] += _SLACK + 2 * parameters.margin
    table = ConflictTable(
        stand.astype(np.int32),
        row_starts(user, len(graph.primitives)),
        uses.take(np.argsort(user, kind="stable")),
        row_starts(np.append(owner, alone["cell"]), first_served + len(served)),
        clashes,
    )
    return table, served


def _is_sparse(graph: MotionGraph, parameters: ConflictParameters) -> bool:
    """A primitive is near about as many others as start within a separation and its own length of it."""
    edges, primitives, robot = graph.lines.edges, graph.primitives, graph.site.robot
    drives = primitives["amount"][primitives["line"] >= 0]
    if not graph.site.roads or not len(drives):
        return False
    if edges["one_way"].all() and not robot.footprint:
        return True
    road = edges["length"][~edges["reverse"]] @ np.where(edges["one_way"], 1.0, 0.5)[~edges["reverse"]]
    pairs = len(drives) ** 2 / road * (drives.mean() + robot.separation)
    return bool(pairs * (4 if robot.footprint else 1) <= parameters.most_timed_pairs)


def _timed(
    graph: MotionGraph, bodies: "_Bodies", parameters: ConflictParameters
) -> tuple[Records, Indices, Records]:
    driven, drives = _drive_pieces(
        graph, np.flatnonzero(graph.primitives["line"] >= 0), graph.lines.sections, bodies
    )[:2]
    spun, slices = _spin_pieces(graph, bodies, parameters)
    pieces = np.concatenate([drives, slices], dtype=PIECE)
    user, pieces["cell"] = np.unique(np.concatenate([driven, spun]), return_inverse=True)
    uses = np.zeros(len(user), USE)
    uses["cell"] = np.arange(len(user))
    return pieces, user, uses


def _swept(
    graph: MotionGraph, bodies: "_Bodies", parameters: ConflictParameters
) -> tuple[Records, Indices, Records]:
    lines, edges = graph.lines, graph.lines.edges
    every = np.arange(len(edges))
    ground = np.zeros(len(edges), PIECE)
    ground["x"], ground["y"] = lines.points[edges["source"]].T
    ground["dx"], ground["dy"], ground["length"] = (
        np.cos(edges["course"]),
        np.sin(edges["course"]),
        edges["length"],
    )
    ground["body"] = bodies.number(lines.facing(every), 0.0)
    spun, slices = _spin_pieces(graph, bodies, parameters)
    spot = graph.nodes["waypoint"][graph.primitives["source"][spun]]
    pieces = np.concatenate([ground, slices], dtype=PIECE)
    ends = np.sort([np.append(edges["source"], spot), np.append(edges["target"], spot)], axis=0).astype(
        np.int64
    )
    key = (ends[0] * len(lines.points) + ends[1]) * (bodies.count + 1) + pieces["body"]
    _, distinct, cell = np.unique(key, return_index=True, return_inverse=True)

    users, uses = [spun], [np.zeros(len(spun), USE)]
    uses[0]["enter"], uses[0]["leave"], uses[0]["cell"] = slices["since"], slices["until"], cell[len(edges) :]
    drives = np.flatnonzero(graph.primitives["line"] >= 0)
    for batch in _batches(len(drives), 5 * _BATCH):
        driven, parts, edge = _drive_pieces(graph, drives[batch], every, None)
        enters, leaves = np.empty((2, len(parts)))
        time_pieces(parts, enters, leaves)
        users.append(driven)
        uses.append(np.zeros(len(parts), USE))
        uses[-1]["enter"], uses[-1]["leave"], uses[-1]["cell"] = enters, leaves, cell[edge]
    pieces = pieces.take(distinct)
    pieces["cell"], pieces["since"], pieces["until"] = np.arange(len(pieces)), 0.0, 0.0
    return pieces, np.concatenate(users), np.concatenate(uses, dtype=USE)


def _drive_pieces(
    graph: MotionGraph, numbers: Indices, parts: Indices, bodies: "_Bodies | None"
) -> tuple[Indices, Records, Indices]:
    """Cut these drives where the edges in `parts` begin. For each piece: its drive, itself and its edge.

    Without `bodies`, the pieces are only timed, and not placed.
    """
    lines, drives, whole = graph.lines, graph.primitives.take(numbers), np.zeros(len(numbers), PIECE)
    whole["total"], whole["duration"] = drives["amount"], drives["duration"]
    empty, laden, loaded = graph.site.robot, graph.limits(LOADED), drives["loads"] == LOADED
    launches, brakes = drives["source"] < graph.rest_nodes, drives["target"] < graph.rest_nodes
    ramp = np.where(loaded, braking_distance(laden), braking_distance(empty))
    ramp = np.where(launches & brakes, np.minimum(ramp, drives["amount"] / 2), ramp)
    whole["accel"] = accel = np.where(loaded, laden.max_accel, empty.max_accel)
    whole["peak"] = np.sqrt(2 * accel * ramp)
    whole["speeding_up"], whole["slowing_down"] = ramp * launches, ramp * brakes
    owner, edge, start, end = lines.under(
        parts, drives["line"], drives["start"], drives["start"] + drives["amount"]
    )
    pieces = whole.take(owner)  # for records, far quicker than indexing
    pieces["length"], pieces["offset"] = end - start, start - drives["start"][owner]
    if bodies:
        pieces["x"], pieces["y"] = lines.position(edge, start)
        pieces["dx"], pieces["dy"] = np.cos(lines.edges["course"][edge]), np.sin(lines.edges["course"][edge])
        pieces["body"] = bodies.number(lines.facing(edge), 0.0)
    return numbers[owner], pieces, edge


def _spin_pieces(
    graph: MotionGraph, bodies: "_Bodies", parameters: ConflictParameters
) -> tuple[Indices, Records]:
    """The slices of a footprint's spins, each held while the robot is within it, after the spin of each."""
    robot, primitives = graph.site.robot, graph.primitives
    numbers = np.flatnonzero(primitives["line"] < 0) if robot.footprint else np.zeros(0, np.int64)
    counts = np.ceil(abs(primitives["amount"][numbers]) / parameters.slice - 1e-6).astype(np.int64)
    owner, k = expand(np.zeros_like(counts), counts)
    spins, counts = primitives[numbers[owner]], counts[owner]
    source, angle = graph.nodes[spins["source"]], spins["amount"] / counts
    wheel, laden, loaded = np.zeros(len(spins), PIECE), graph.limits(LOADED), spins["loads"] == LOADED
    wheel["total"], wheel["length"] = abs(spins["amount"]) * robot.wheelbase, abs(angle) * robot.wheelbase
    wheel["offset"], wheel["duration"] = k * wheel["length"], spins["duration"] - 2 * robot.steering_time
    ramp = np.minimum(np.where(loaded, braking_distance(laden), braking_distance(robot)), wheel["total"] / 2)
    wheel["accel"], wheel["speeding_up"], wheel["slowing_down"] = (
        np.where(loaded, laden.max_accel, robot.max_accel),
        ramp,
        ramp,
    )
    wheel["peak"] = np.sqrt(2 * wheel["accel"] * ramp)
    enters, leaves = np.empty((2, len(spins)))
    time_pieces(wheel, enters, leaves)

    pieces = np.zeros(len(spins), PIECE)
    pieces["x"], pieces["y"], pieces["dx"] = source["x"], source["y"], 1.0
    pieces["since"] = np.where(k == 0, 0.0, enters + robot.steering_time)
    pieces["until"] = np.where(k == counts - 1, spins["duration"], leaves + robot.steering_time)
    pieces["body"] = bodies.number(source["heading_in"] + k * angle + np.minimum(angle, 0.0), abs(angle))
    return numbers[owner], pieces


def _clashes(
    graph: MotionGraph, pieces: Records, bodies: "_Bodies", parameters: ConflictParameters
) -> tuple[Indices, Records]:
    """One clash for each two cells with pieces that clash, sorted by the first of the two, after that."""
    robot, (sides, first_side, extent) = graph.site.robot, bodies.arrays()
    gap = (robot.clearance if robot.footprint else robot.separation) - ROUNDING
    fine = graph.lines.edges["one_way"].all() and not robot.footprint
    step = (
        (parameters.precision if fine else parameters.coarse_precision) * robot.separation / robot.max_speed
    )
    start = np.column_stack([pieces["x"], pieces["y"]])
    end = start + np.column_stack([pieces["dx"], pieces["dy"]]) * pieces["length"][:, None]
    corners = np.hstack([np.minimum(start, end) - max(gap, 0) / 2, np.maximum(start, end) + max(gap, 0) / 2])
    boxes = shapely.box(*(corners + extent[pieces["body"]]).T)
    tree, limits = shapely.STRtree(boxes), np.zeros(2 * int(np.diff(first_side).max(initial=1)), LIMIT)
    cells, count = pieces["cell"].astype(np.int64), int(pieces["cell"].max(initial=0)) + 1
    keys, latest, reversed_ = [np.zeros(0, np.int64)], [np.zeros(0)], [np.zeros(0)]
    for batch in _batches(len(pieces), _BATCH):
        one, other = tree.query(boxes[batch])
        one += batch.start
        one, other = one[one <= other], other[one <= other]
        found = np.empty((len(one), 2))
        find_clashes(pieces, sides, first_side, one, other, gap, step, limits, found)
        real = found[:, 0] > -math.inf
        one, other, found = cells[one[real]], cells[other[real]], found[real]
        keys += [one * count + other, other * count + one]
        latest += [found[:, 0], found[:, 1]]
        reversed_ += [found[:, 1], found[:, 0]]
    key = np.concatenate(keys)
    order = np.argsort(key)
    firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
    clashes = np.zeros(len(firsts), CLASH)
    owner, clashes["cell"] = np.divmod(key[order[firsts]], count)
    clashes["latest"] = np.maximum.reduceat(np.concatenate(latest)[order], firsts)
    clashes["earliest"] = -np.maximum.reduceat(np.concatenate(reversed_)[order], firsts)
    return owner, clashes


def _batches(count: int, size: int) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, count, size))


class _Bodies:
    """The distinct convex outlines that a footprint shows, standing or in a slice of a spin."""

    def __init__(self, footprint: Shape) -> None:
        self._footprint = footprint
        symmetric = set(footprint) == {(-x, -y) for x, y in footprint}
        self._period = math.pi if symmetric else math.tau
        self._numbers: dict[complex, int] = {}

    @property
    def count(self) -> int:
        return len(self._numbers)

    def number(self, heading: Floats, angle: Floats | float) -> Indices:
        """The body that turns from each heading by each angle. A disc is -1."""
        if not self._footprint:
            return np.full(len(heading), -1)
        keys = np.round((heading + 1e-10) % self._period, 9) + 1j * np.round(angle, 9)
        distinct, which = np.unique(keys, return_inverse=True)
        return np.array([self._numbers.setdefault(key, self.count) for key in distinct.tolist()], np.int64)[
            which
        ]

    def arrays(self) -> tuple[Records, Indices, Floats]:
        """Every body's sides, where each body's begin, and each body's box. The last box is the disc's."""
        hulls = [
            shapely.MultiPoint(outline(self._footprint, key.real, key.imag)).convex_hull
            for key in self._numbers
        ]
        rings = [shapely.get_coordinates(shapely.orient_polygons(hull.simplify(1e-9))) for hull in hulls]
        corners = np.concatenate([np.zeros((0, 2)), *(ring[:-1] for ring in rings)])
        along = np.concatenate([np.zeros((0, 2)), *(np.diff(ring, axis=0) for ring in rings)])
        sides = np.zeros(len(corners), SIDE)
        sides["x"], sides["y"] = corners.T
        sides["nx"], sides["ny"] = along[:, 1] / np.hypot(*along.T), -along[:, 0] / np.hypot(*along.T)
        first = np.cumsum([0, *(len(ring) - 1 for ring in rings)])
        return sides, first, np.array([*(hull.bounds for hull in hulls), (0.0,) * 4])
