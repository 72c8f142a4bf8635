"""Off the roads, or with a footprint: the ground that a robot sweeps touches no wall.

A drive sweeps a capsule, or the hull of a footprint at its two ends. In a spin, a footprint that starts clear
first touches a wall with one of its corners, or with a side against the wall's end. Each is tested exactly.
"""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from ccmp.model import Records, Shape, Site
from ccmp.verify.faults import Charge, Sheet
from ccmp.verify.open_space import DISC_BLOCKED, Ground, disc_reach
from ccmp.verify.pieces import Flags, Floats, Pieces, uncut
from ccmp.verify.timeline import Indices
from ccmp.verify.tracks import CREEP, Tracks
from ccmp.verify.verdict import TOLERANCE, Rule

SHEET = Sheet(
    disc=DISC_BLOCKED,
    footprint=Charge(Rule.OPEN_SPACE, "runs its footprint into a wall, shelf or obstacle"),
)

SWEEP = np.dtype([(name, "<f8") for name in ("x", "y", "heading", "ahead", "turn")])
"""From this pose a robot drives `ahead`, or makes a `turn` anticlockwise. Neither is negative."""

Points = NDArray[np.complex128]

_AT_ONCE = 250_000  # stretches
_GRAIN = 2.0**-32  # sweeps that differ by less are the same one
_STIR = np.uint64(0x9E3779B97F4A7C15)
_HALVINGS = 50


class Sweeps:
    """A site's walls, and the robot's outline drawn in by the tolerance."""

    def __init__(self, site: Site) -> None:
        self._ground, self._robot = Ground(site), site.robot
        self._corners = _drawn_in(site.robot.footprint) if site.robot.footprint else None

    def check_block(self, tracks: Tracks) -> Records:
        """Each track's first contact."""
        faults, pieces = SHEET.blank(tracks.robots), uncut(tracks)
        blocked = np.zeros(len(pieces.stretches), bool)
        for first in range(0, len(blocked), _AT_ONCE):
            rows = slice(first, first + _AT_ONCE)
            distinct, which = _distinct(self._sweeps(pieces.only(rows)))
            blocked[rows] = self._blocked(distinct)[which]
        if blocked.any():
            pieces = pieces.only(blocked)
            pieces = pieces.only(np.unique(pieces.stretches["track"], return_index=True)[1])
            when, column = self._first_contact(pieces), "disc" if self._corners is None else "footprint"
            pieces.note(faults[column], np.ones(len(when), bool), when, when)
        return faults

    def _first_contact(self, pieces: Pieces) -> Floats:
        clear, touching = pieces.since, pieces.until
        for _ in range(_HALVINGS):
            middle = (clear + touching) / 2
            blocked = self._blocked(self._sweeps(pieces._replace(until=middle)))
            clear, touching = np.where(blocked, clear, middle), np.where(blocked, middle, touching)
        return touching

    def _sweeps(self, pieces: Pieces) -> Records:
        """The wheel may roll out and back within a piece. Only how far it gets each way matters."""
        stretches = pieces.stretches
        speed, accel, steer = stretches["speed"], stretches["accel"], stretches["steer"]
        turns_back = speed * pieces.speed(pieces.until) < 0
        farthest = pieces.rolled(np.divide(-speed, accel, out=np.zeros(len(speed)), where=turns_back))
        reached = np.array([pieces.rolled(pieces.since), farthest, pieces.rolled(pieces.until)])
        drives = abs(steer) < math.pi / 4
        reached *= np.where(drives, np.cos(steer), np.sin(steer) / self._robot.wheelbase)
        least, extent = reached.min(axis=0), np.ptp(reached, axis=0)

        sweeps, heading = np.zeros(len(stretches), SWEEP), stretches["heading"]
        sweeps["x"] = stretches["x"] + drives * least * np.cos(heading)
        sweeps["y"] = stretches["y"] + drives * least * np.sin(heading)
        sweeps["ahead"] = drives * extent
        if self._corners is None:
            sweeps["heading"] = np.where(sweeps["ahead"] > 0, heading % math.tau, 0.0)
        else:
            sweeps["heading"], sweeps["turn"] = (heading + ~drives * least) % math.tau, ~drives * extent
        return sweeps

    def _blocked(self, sweeps: Records) -> Flags:
        """A sweep that touches no wall lies wholly in open space if its start does."""
        walls, centres = self._ground.walls, np.asarray(shapely.points(sweeps["x"], sweeps["y"]))
        start, facing = sweeps["x"] + 1j * sweeps["y"], np.exp(1j * sweeps["heading"])
        end = start + sweeps["ahead"] * facing
        blocked = self._ground.shut(centres)
        if self._corners is None:
            paths = np.where(sweeps["ahead"] > CREEP, _lines(np.stack([start, end], axis=1)), centres)
            blocked[walls.query(paths, "dwithin", disc_reach(self._robot))[0]] = True
            return blocked
        outline = np.outer(facing, self._corners)
        hulls = shapely.convex_hull(_lines(np.hstack([start[:, None] + outline, end[:, None] + outline])))
        blocked[walls.query(hulls, "intersects")[0]] = True
        spins = np.flatnonzero(sweeps["turn"] > 0)
        near, wall = walls.query(centres[spins], "dwithin", self._robot.radius)
        near, ends = spins[near], self._ground.wall_ends[wall] @ np.array([1, 1j])
        blocked[near[_spin_touches(outline[near], ends - start[near, None], sweeps["turn"][near])]] = True
        return blocked


def _drawn_in(footprint: Shape) -> Points:
    outline = shapely.Polygon(footprint)
    inner = outline.buffer(-TOLERANCE, join_style="mitre")
    corners = shapely.get_coordinates(outline if inner.is_empty else inner)[:-1]
    return np.asarray(corners @ np.array([1, 1j]))


def _lines(rows: Points) -> NDArray[np.object_]:
    return np.asarray(shapely.linestrings(rows.real, rows.imag))


def _distinct(sweeps: Records) -> tuple[Records, Indices]:
    """One sweep of each kind, and the kind of each. A hash brings like ones together; equality decides."""
    keys = [np.rint(sweeps[name] / _GRAIN) + 0.0 for name in SWEEP.names or ()]
    hashes = np.zeros(len(sweeps), np.uint64)
    for key in keys:
        hashes = (hashes ^ key.view(np.uint64)) * _STIR
        hashes ^= hashes >> np.uint64(32)
    order = np.argsort(hashes)
    fresh = np.arange(len(order)) == 0
    for key in keys:
        fresh[1:] |= np.diff(key[order]) != 0
    which = np.empty_like(order)
    which[order] = np.cumsum(fresh) - 1
    return sweeps[order[fresh]], which


def _spin_touches(outlines: Points, walls: Points, turns: Floats) -> Flags:
    """Each row has an outline's corners and a wall's two ends, relative to the centre of the spin.

    Seen from the robot a wall turns the other way, so in a mirror it turns the same way.
    """
    turns, sides = turns[:, None], (outlines.conj(), np.roll(outlines, 1, axis=1).conj())
    touches = _arc_crosses(outlines, turns, walls[:, :1], walls[:, 1:])
    for end in (walls[:, :1], walls[:, 1:]):
        touches |= _arc_crosses(end.conj(), turns, *sides)
    return np.asarray(touches.any(axis=1))


def _arc_crosses(point: Points, turn: Floats, start: Points, end: Points) -> Flags:
    """Whether a point that turns anticlockwise about the origin meets the segment from `start` to `end`."""
    with np.errstate(invalid="ignore", divide="ignore"):  # a miss is NaN, and fails every comparison
        length = abs(end - start)
        direction = (end - start) / length
        offset = start * direction.conj()
        half_chord = np.sqrt(abs(point) ** 2 - offset.imag**2)
        crosses = np.zeros(half_chord.shape, bool)
        for along in (-offset.real - half_chord, -offset.real + half_chord):
            angle = np.angle((start + along * direction) * point.conj()) % math.tau
            crosses |= (along >= -CREEP) & (along <= length + CREEP) & (angle <= turn)
    return crosses
