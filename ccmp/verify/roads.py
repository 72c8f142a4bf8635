"""Centres stay on the roads and move with them, over parts where the disc is in open space."""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from ccmp.jit import kernel
from ccmp.model import STRAIGHT, Drive, Records, Site
from ccmp.verify.faults import Charge, Record, Sheet, note
from ccmp.verify.open_space import DISC_BLOCKED, blocked_parts
from ccmp.verify.timeline import Indices
from ccmp.verify.tracks import CREEP, Tracks, points_ahead, position, rolled
from ccmp.verify.verdict import TOLERANCE, Rule

LINE = np.dtype(
    [
        ("x", "<f8"),  # the inlet
        ("y", "<f8"),
        ("dx", "<f8"),  # the unit direction
        ("dy", "<f8"),
        ("length", "<f8"),
        ("first_onward", "<i8"),  # the range of lines that leave the outlet
        ("stop_onward", "<i8"),
        ("first_blocked", "<i8"),  # the range of this line's blocked parts
        ("stop_blocked", "<i8"),
    ],
    align=True,
)
BLOCKED = np.dtype([("low", "<f8"), ("high", "<f8")], align=True)

SHEET = Sheet(
    off_road=Charge(Rule.OFF_ROAD, "is off the roads from here"),
    wrong_way=Charge(Rule.WRONG_WAY, "drives against the road's direction"),
    blocked=DISC_BLOCKED,
)

_PROBE = 1e-3  # metres to look ahead when telling the wrong way from no road at all


class Leg(NamedTuple):
    """Travel one way, along the unit direction `dx`, `dy`. Speed and acceleration count positive that way."""

    start: float
    x: float
    y: float
    dx: float
    dy: float
    length: float
    speed: float
    accel: float


class Roads:
    """A site's roads, ordered by inlet so that those which leave a junction lie together."""

    def __init__(self, site: Site) -> None:
        blocked = {} if site.robot.footprint else blocked_parts(site)  # footprints are left to `Sweeps`
        order = sorted(range(len(site.roads)), key=lambda road: site.roads[road].inlet)
        inlets = [site.roads[road].inlet for road in order]
        lines = []
        parts: list[tuple[float, float]] = []
        for road in order:
            inlet, outlet = site.roads[road]
            (x0, y0), (x1, y1) = site.junctions[inlet], site.junctions[outlet]
            length, first_blocked = math.hypot(x1 - x0, y1 - y0), len(parts)
            parts += blocked.get(road, [])
            onward = bisect_left(inlets, outlet), bisect_right(inlets, outlet)
            lines.append(
                (x0, y0, (x1 - x0) / length, (y1 - y0) / length, length, *onward, first_blocked, len(parts))
            )
        self._lines = np.array(lines, LINE)
        self._blocked = np.array(parts, BLOCKED)
        self._reverses = site.robot.drive == Drive.DIFFERENTIAL

    def check_block(self, tracks: Tracks) -> Records:
        """The faults of a block's tracks. A track is followed until it first leaves the roads."""
        faults = SHEET.blank(tracks.robots)
        _check_tracks(*tracks, self._reverses, self._lines, self._blocked, faults)
        return faults


@kernel
def _check_tracks(
    stretches: Records,
    first: Indices,
    duration: float,
    reverses: bool,
    lines: Records,
    blocked: Records,
    sheet: Records,
) -> None:
    for track in range(len(sheet)):
        line, last = len(lines), first[track + 1] - 1
        for index in range(first[track], last + 1):
            stretch = stretches[index]
            elapsed = (stretches[index + 1].start if index < last else duration) - stretch.start
            since = 0.0
            if reverses and stretch.speed * (stretch.speed + stretch.accel * elapsed) < 0:
                since = -stretch.speed / stretch.accel
                line = _follow(_leg(stretch, 0.0, since, reverses), line, lines, blocked, sheet[track])
                if line == len(lines):
                    break
            line = _follow(_leg(stretch, since, elapsed, reverses), line, lines, blocked, sheet[track])
            if line == len(lines):
                break


@kernel
def _leg(stretch: Record, since: float, until: float, reverses: bool) -> Leg:
    """The part of a stretch between two times into it. A tricycle that reverses is taken to stand."""
    length = rolled(stretch, until) - rolled(stretch, since)
    way = -1.0 if reverses and length < 0 else 1.0
    x, y, dx, dy = stretch.x, stretch.y, 0.0, 0.0
    if since > 0:
        x, y = position(stretch, since)
    if way * length > CREEP and points_ahead(stretch):
        dx, dy = way * math.cos(stretch.heading), way * math.sin(stretch.heading)
    else:
        length = 0.0
    speed = stretch.speed + stretch.accel * since
    return Leg(stretch.start + since, x, y, dx, dy, way * length, way * speed, way * stretch.accel)


@kernel
def _follow(leg: Leg, line: int, lines: Records, blocked: Records, faults: Record) -> int:
    """Cover the leg with roads, one after another. Returns the last, or `len(lines)` for none."""
    dx, dy, done = leg.dx, leg.dy, 0.0
    while True:
        x, y, left = leg.x + done * dx, leg.y + done * dy, leg.length - done
        line = _find(lines, line, x, y, dx, dy, left)
        if line == len(lines):
            probe = min(left, _PROBE)
            against = _find(lines, line, x + probe * dx, y + probe * dy, -dx, -dy, 0.0) < len(lines)
            note(faults.wrong_way if against else faults.off_road, _time_at(leg, done), x, y, 0.0)
            return line
        road = lines[line]
        along = (x - road.x) * road.dx + (y - road.y) * road.dy
        step = min(left, road.length - along)
        for index in range(road.first_blocked, road.stop_blocked):
            part = blocked[index]
            if part.low <= max(along + step, 0.0) and min(along, road.length) <= part.high + CREEP:
                ahead = max(part.low - along, 0.0)
                note(faults.blocked, _time_at(leg, done + ahead), x + ahead * dx, y + ahead * dy, 0.0)
        if left <= step + TOLERANCE:
            return line
        done += step


@kernel
def _find(lines: Records, hint: int, x: float, y: float, dx: float, dy: float, left: float) -> int:
    """A line that carries the path on from (x, y): the hinted one, one that follows it, or any other."""
    if hint < len(lines):
        if _carries(lines[hint], x, y, dx, dy, left):
            return hint
        for line in range(lines[hint].first_onward, lines[hint].stop_onward):
            if _carries(lines[line], x, y, dx, dy, left):
                return line
    for line in range(len(lines)):
        if _carries(lines[line], x, y, dx, dy, left):
            return line
    return len(lines)


@kernel
def _carries(road: Record, x: float, y: float, dx: float, dy: float, left: float) -> bool:
    """Whether the path lies on this road until one of them ends. A standing robot has no direction."""
    along = (x - road.x) * road.dx + (y - road.y) * road.dy
    aside = (y - road.y) * road.dx - (x - road.x) * road.dy
    slant = dy * road.dx - dx * road.dy
    room = road.length - along
    if along < -TOLERANCE or abs(aside) > TOLERANCE or abs(slant) >= STRAIGHT:
        return False
    if dx * road.dx + dy * road.dy < 0 or abs(aside + slant * min(left, room)) > TOLERANCE:
        return False
    gains: bool = left <= room + TOLERANCE or room > TOLERANCE / 2
    return gains


@kernel
def _time_at(leg: Leg, distance: float) -> float:
    """When the robot has gone this far."""
    speeds = leg.speed + math.sqrt(max(leg.speed * leg.speed + 2 * leg.accel * distance, 0.0))
    return leg.start + (2 * distance / speeds if speeds > 0 else 0.0)
