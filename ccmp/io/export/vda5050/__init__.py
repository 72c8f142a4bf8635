"""The `vda5050` export: each robot's orders and updates, with the waits that keep the order of passage."""

import os
from collections.abc import Iterator

from ccmp.execution.excerpts import Excerpts, executable
from ccmp.execution.order import sections
from ccmp.execution.paths import Excerpt
from ccmp.execution.updates import find_updates
from ccmp.io.atomic import replacing
from ccmp.io.export.vda5050.messages import DIALECTS, ChargingInterval, Handling, Messenger
from ccmp.kinematics.pid import control_step
from ccmp.model import InputError, Plan, Progress, locations, silent
from ccmp.playback.cargo import Cargo
from ccmp.playback.passes import Playback
from ccmp.playback.window import listing_end

__all__ = ["VERSIONS", "estimate_bytes", "write_vda5050"]

VERSIONS = tuple(DIALECTS)
STAGE = "Exporting orders"

_SAMPLES = 4
_SAMPLE_STEPS = 2_000


def write_vda5050(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    version: str = "2.1.0",
    start: float = 0.0,
    end: float | None = None,
    progress: Progress = silent,
) -> None:
    """Write JSON lines that take the fleet through the window, which by default is the whole plan.

    The plan is verified first.
    """
    if version not in DIALECTS:
        raise InputError(f"VDA 5050 version {version!r} cannot be written. Choose {' or '.join(VERSIONS)}.")
    start, end = _window(plan, start, end)
    excerpts = Excerpts(executable(plan, progress))
    with replacing(path) as file:
        file.writelines(line.encode() for line in _lines(excerpts, version, start, end, progress))
    progress(STAGE, 1.0)


def estimate_bytes(plan: Plan, start: float, end: float | None) -> int:
    """About how large the file would be, judged by exporting a few minutes spread over the window."""
    start, end = _window(plan, start, end)
    excerpts = Excerpts(executable(plan, silent))
    sample, share = _SAMPLE_STEPS * control_step(plan.site.robot), (end - start) / _SAMPLES
    if share <= sample:
        return sum(map(len, _lines(excerpts, VERSIONS[0], start, end, silent)))
    firsts = (start + share * index + (share - sample) / 2 for index in range(_SAMPLES))
    lines = (
        line for first in firsts for line in _lines(excerpts, VERSIONS[0], first, first + sample, silent)
    )
    return round(sum(map(len, lines)) * share / sample)


def _window(plan: Plan, start: float, end: float | None) -> tuple[float, float]:
    duration = Playback(plan).run_starts[-1]
    return min(start, duration), min(listing_end(start, end, duration), duration)


def _lines(excerpts: Excerpts, version: str, start: float, end: float, progress: Progress) -> Iterator[str]:
    plan, cargo = excerpts.playback.plan, Cargo(excerpts.playback)
    if not plan.robots:
        return
    fleet = Messenger(version, plan.site.name)
    for section in sections(plan, excerpts.cut, start, end):
        excerpt = section.excerpt
        progress(STAGE, (excerpt.start - start) / (end - start) if end > start else 0.0)
        if excerpt.start == start:
            yield from fleet.place(section.paths.opening, start)
        else:
            fleet.regroup()
        updates = find_updates(section, plan.site.robot)
        yield from fleet.send(
            updates, _handlings(excerpts, cargo, excerpt), _chargings(plan, excerpt), excerpt.start
        )


def _chargings(plan: Plan, excerpt: Excerpt) -> list[ChargingInterval]:
    chargers, rows = list(plan.site.chargers), excerpt.chargings[["charger", "start", "end"]].tolist()
    return [ChargingInterval(chargers[charger], end - start) for charger, start, end in rows]


def _handlings(excerpts: Excerpts, cargo: Cargo, excerpt: Excerpt) -> list[Handling]:
    """What each of the excerpt's handlings is."""
    names = [place.name for place in locations(excerpts.playback.plan.site)]
    lots, places = [], []
    for batch in excerpts.batches(excerpt.start, excerpt.end):
        moved, chosen = cargo.moved(batch.at, batch.drivers), excerpts.handlings_in(batch)
        lots += moved[:, chosen].ravel().tolist()
        places += cargo.places(batch.at.run, moved)[:, chosen].ravel().tolist()
    rows = zip(excerpt.handlings[["pick", "at_shelf"]].tolist(), places, lots, strict=True)
    return [
        Handling(pick, at_shelf, names[place], cargo.product(lot)) for (pick, at_shelf), place, lot in rows
    ]
