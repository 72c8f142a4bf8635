"""Within a block, robots charge at rest, on the charger, one at a time, and while doing nothing else."""

import numpy as np
import shapely

from ccmp.model import Block, Records, Site
from ccmp.verify.faults import Charge, Sheet
from ccmp.verify.open_space import polygons
from ccmp.verify.pieces import Flags, Floats, Pieces, cut, moments
from ccmp.verify.report import Report
from ccmp.verify.timeline import Indices, Pass
from ccmp.verify.tracks import Tracks
from ccmp.verify.verdict import TOLERANCE, Rule, time_tolerance

SHEET = Sheet(
    rolling=Charge(Rule.CHARGING_REST, "reaches a wheel speed of {value:.3g} m/s while it charges"),
    steering=Charge(Rule.CHARGING_REST, "steers by {value:.3g} rad while it charges"),
)


def check_chargings(block: Block, tracks: Tracks, site: Site, at: Pass, report: Report) -> None:
    """Report the faults of a block's chargings."""
    spells, names = block.chargings, list(site.chargers)
    if not len(spells):
        return
    pieces, owners = cut(tracks, spells["track"], spells["start"], spells["end"])
    allowed = time_tolerance(spells["end"] - spells["start"], tracks.duration)
    report.read(SHEET, _restless(pieces, owners, allowed, tracks.robots), at)
    xs, ys = pieces.position(pieces.since)

    def blame(rule: Rule, deed: str, spell: int, *others: int) -> None:
        piece, deed = np.searchsorted(owners, spell), f"{deed} charger {names[spells['charger'][spell]]}"
        guilty = spells["track"][[spell, *others]]
        report.blame(rule, deed, at, guilty, spells["start"][spell], (xs[piece], ys[piece]))

    areas = polygons([charger.area for charger in site.chargers.values()])[spells["charger"][owners]]
    inside = shapely.dwithin(areas, shapely.points(xs, ys), TOLERANCE)
    inside &= shapely.dwithin(areas, shapely.points(*pieces.position(pieces.until)), TOLERANCE)
    for spell in np.unique(owners[~inside]).tolist():
        blame(Rule.CHARGING_PLACE, "charges outside", spell)
    for spell in np.flatnonzero(_while_handling(spells, allowed, block.handlings)).tolist():
        blame(Rule.CHARGING_OVERLAP, "picks or drops while it is on", spell)
    for spell, _ in _overlaps(spells, allowed, "track"):
        blame(Rule.CHARGING_OVERLAP, "is charging already when it starts on", spell)
    for spell, holder in _overlaps(spells, allowed, "charger"):
        if spells["track"][spell] != spells["track"][holder]:
            blame(Rule.CHARGER_BUSY, "share", spell, holder)


def _restless(pieces: Pieces, owners: Indices, allowed: Floats, robots: int) -> Records:
    """`owners` holds the spell of each piece, and `allowed` each spell's tolerance in seconds."""
    faults, speed = SHEET.blank(robots), pieces.top_speed()
    rate, seconds = pieces.stretches["steer_rate"], pieces.until - pieces.since
    swing, steers = rate * seconds, abs(rate) > TOLERANCE
    too_long = steers & (np.bincount(owners, seconds * steers) > allowed)[owners]
    pieces.note(faults["rolling"], speed > TOLERANCE, pieces.since, speed)
    pieces.note(faults["steering"], (abs(swing) > TOLERANCE) | too_long, pieces.since, swing)
    return faults


def _while_handling(spells: Records, allowed: Floats, handlings: Records) -> Flags:
    """Whether more of its track's handlings start before each spell ends than end before it starts."""
    starts, ends = (np.sort(moments(handlings["track"], handlings[edge])) for edge in ("start", "end"))
    begun = np.searchsorted(starts, moments(spells["track"], spells["end"] - allowed))
    return begun > np.searchsorted(ends, moments(spells["track"], spells["start"] + allowed))


def _overlaps(spells: Records, allowed: Floats, shared: str) -> list[tuple[int, int]]:
    """Each spell that overlaps an earlier one with the same value of a field, and that earlier one."""
    overlaps = []
    holders: dict[int, tuple[int, float]] = {}
    for spell, (key, start, end) in enumerate(spells[[shared, "start", "end"]].tolist()):
        holder, held_until = holders.get(key, (spell, start))
        if min(end, held_until) - start > max(allowed[spell], allowed[holder]):
            overlaps.append((spell, holder))
        if end > held_until:
            holders[key] = spell, end
    return overlaps
