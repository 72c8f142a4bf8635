"""Within a block, picks and drops are made at rest, in full, in turn, and by one robot at a time."""

import math
from typing import NamedTuple

import numpy as np

from ccmp.jit import kernel
from ccmp.model import HANDLING, NO_ROUTE, Block, Mode, Records, Site
from ccmp.verify.faults import Charge, Record, Sheet, note
from ccmp.verify.pieces import Flags
from ccmp.verify.structure import for_kernels
from ccmp.verify.timeline import Indices
from ccmp.verify.tracks import Tracks, position
from ccmp.verify.verdict import TOLERANCE, Rule, time_tolerance

NONE = -1

PICKS_LOADED = "picks while it already carries a unit"
DROPS_EMPTY = "drops while it carries nothing"

SHEET = Sheet(
    moving=Charge(Rule.HANDLING_REST, "has a wheel speed of {value:.3g} m/s while it picks or drops"),
    elsewhere=Charge(Rule.HANDLING_REST, "is {value:.3g} m from where its pick or drop is recorded"),
    short_pick=Charge(Rule.HANDLING_TIME, "picks for {value:.7g} s; a pick takes {robot.pick_time:g} s"),
    short_drop=Charge(Rule.HANDLING_TIME, "drops for {value:.7g} s; a drop takes {robot.drop_time:g} s"),
    not_pick_mode=Charge(
        Rule.HANDLING_MODE, "picks at a station or drops at a shelf, on a site in pick mode"
    ),
    not_sort_mode=Charge(
        Rule.HANDLING_MODE, "picks at a shelf or drops at a station, on a site in sort mode"
    ),
    overlap=Charge(Rule.HANDLING_OVERLAP, "starts a pick or drop {value:.3g} s before its last one ends"),
    busy=Charge(Rule.STATION_BUSY, "are served by one station at once, for {value:.3g} s"),
    picks_loaded=Charge(Rule.LOAD, PICKS_LOADED),
    drops_empty=Charge(Rule.LOAD, DROPS_EMPTY),
)


class Terms(NamedTuple):
    """What a site asks of a handling."""

    pick_time: float
    drop_time: float
    picks_at_shelves: bool
    by_order: bool
    """If so, order lines and not the mode say where units go, and picks and drops need not alternate."""


def check_handlings(block: Block, tracks: Tracks, site: Site, *, by_order: bool = False) -> Records:
    """The faults of a block's handlings."""
    faults = SHEET.blank(tracks.robots)
    handlings, routed = for_kernels(block.handlings, HANDLING), block.route_numbers != NO_ROUTE
    terms = Terms(float(site.robot.pick_time), float(site.robot.drop_time), site.mode == Mode.PICK, by_order)
    latest, holders = np.full(tracks.robots, NONE), np.full(len(site.stations), NONE)
    cursors = tracks.first.copy()
    _check_all(handlings, routed, tracks.stretches, tracks.first, terms, cursors, latest, holders, faults)
    return faults


@kernel
def _check_all(
    handlings: Records,
    routed: Flags,
    stretches: Records,
    first: Indices,
    terms: Terms,
    cursors: Indices,
    latest: Indices,
    holders: Indices,
    sheet: Records,
) -> None:
    """`latest` holds each track's last handling, and `holders` the one that ends last at each station."""
    for index in range(len(handlings)):
        handling = handlings[index]
        track = handling.track
        faults = sheet[track]
        _check_terms(handling, routed[index], terms, faults)
        if latest[track] != NONE:
            _check_turn(handlings[latest[track]], handling, terms, faults)
        latest[track] = index
        cursors[track] = _check_rest(handling, stretches, cursors[track], first[track + 1] - 1, faults)
        if not handling.at_shelf:
            holder = holders[handling.place]
            if holder == NONE or _check_station(handlings[holder], handling, faults):
                holders[handling.place] = index


@kernel
def _check_terms(handling: Record, routed: bool, terms: Terms, faults: Record) -> None:
    """A transport's route, not the mode, says where it is picked and dropped."""
    taken = handling.end - handling.start
    needed = terms.pick_time if handling.pick else terms.drop_time
    if taken < needed - _time_tolerance(needed, handling.end):
        fault = faults.short_pick if handling.pick else faults.short_drop
        note(fault, handling.start, handling.x, handling.y, taken)
    if (handling.pick == handling.at_shelf) != terms.picks_at_shelves and not (terms.by_order or routed):
        fault = faults.not_pick_mode if terms.picks_at_shelves else faults.not_sort_mode
        note(fault, handling.start, handling.x, handling.y, 0.0)


@kernel
def _check_turn(previous: Record, handling: Record, terms: Terms, faults: Record) -> None:
    if handling.start < previous.end - _overlap_allowed(previous, handling):
        note(faults.overlap, handling.start, handling.x, handling.y, previous.end - handling.start)
    if handling.pick == previous.pick and not terms.by_order:
        fault = faults.picks_loaded if handling.pick else faults.drops_empty
        note(fault, handling.start, handling.x, handling.y, 0.0)


@kernel
def _check_rest(handling: Record, stretches: Records, cursor: int, last: int, faults: Record) -> int:
    """Check the stretches that the handling overlaps, from `cursor` on. Returns the first of them."""
    while cursor < last and stretches[cursor + 1].start <= handling.start:
        cursor += 1
    for index in range(cursor, last + 1):
        stretch = stretches[index]
        until = min(handling.end, stretches[index + 1].start) if index < last else handling.end
        for time in (max(handling.start, stretch.start), until):
            x, y = position(stretch, time - stretch.start)
            speed = stretch.speed + stretch.accel * (time - stretch.start)
            away = math.hypot(x - handling.x, y - handling.y)
            if abs(speed) > TOLERANCE:
                note(faults.moving, time, x, y, speed)
            elif away > TOLERANCE:
                note(faults.elsewhere, time, x, y, away)
        if until == handling.end:
            break
    return cursor


@kernel
def _check_station(holder: Record, handling: Record, faults: Record) -> bool:
    """Returns whether the handling outlasts the station's holder."""
    allowed = _overlap_allowed(holder, handling)
    overlaps = handling.start < holder.end - allowed and holder.start < handling.end - allowed
    if overlaps and holder.track != handling.track and not faults.busy.found:
        shared = min(holder.end, handling.end) - handling.start
        note(faults.busy, handling.start, handling.x, handling.y, shared)
        faults.busy.shared, faults.busy.other = True, holder.track
    outlasts: bool = handling.end > holder.end
    return outlasts


_time_tolerance = kernel(time_tolerance)


@kernel
def _overlap_allowed(first: Record, second: Record) -> float:
    allowed: float = _time_tolerance(max(first.end - first.start, second.end - second.start), second.end)
    return allowed
