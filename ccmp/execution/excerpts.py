"""Cut any span of time out of a verified plan, with robots in place of tracks and passes unrolled."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ccmp.execution.paths import Excerpt, Floats
from ccmp.model import CHARGING, HANDLING, STRETCH, InputError, Plan, Progress, Records, Robot
from ccmp.playback.passes import Indices, Pass, Playback, grouped
from ccmp.verify import verify


class Batch(NamedTuple):
    """Passes of one run from `at` on, with a row of drivers each. All are cut from `low` to `high`."""

    at: Pass
    drivers: Indices
    low: float
    high: float


def executable(plan: Plan, progress: Progress) -> Plan:
    """The plan, with discs in place of footprints if it is valid even so: they follow each other closer.

    One that fails the verifier is refused, since its order of passage would prove nothing.
    """
    if plan.site.robot.footprint:
        discs = replace(plan, site=replace(plan.site, robot=replace(plan.site.robot, footprint=())))
        if verify(discs, progress).ok:
            return discs
    if violations := verify(plan, progress).violations:
        raise InputError(
            f"The plan is not valid, so it has no safe order of passage: {violations[0]} "
            "Run `ccmp verify` on it to see all that is wrong."
        )
    return plan


class Excerpts:
    """The excerpts of one plan. Two that meet share no handling, and lose none."""

    def __init__(self, plan: Plan) -> None:
        self.playback = Playback(plan)
        self.duration = self.playback.run_starts[-1]
        self._releases = None
        if service := plan.service:
            by_line = [order.release for order in service.orders for _ in order.lines]
            self._releases = np.array(by_line, float)[service.lines]
            self._releases[~plan.blocks[0].handlings["pick"]] = 0.0

    def cut(self, start: float, end: float) -> Excerpt:
        """The plan from `start` to `end`."""
        stretches, spans, handlings, releases, chargings, routes = [], [], [], [], [], []
        robot = self.playback.plan.site.robot
        for batch in self.batches(start, end):
            block = self.playback.reels[batch.at.run].block
            clocks = self.playback.start(batch.at) - start + block.duration * np.arange(len(batch.drivers))
            high = min(batch.high, block.duration)
            records, lengths = _clipped(block.motion.between(batch.low, high), batch.low, high, robot)
            stretches.append(_unrolled(records, batch.drivers, clocks, ("start",)))
            spans.append(np.tile(lengths, len(clocks)))
            chosen = self.handlings_in(batch)
            handlings.append(_unrolled(block.handlings[chosen], batch.drivers, clocks, ("start", "end")))
            routes.append(np.tile(block.route_numbers[chosen], len(clocks)))
            times = np.zeros(len(block.handlings)) if self._releases is None else self._releases
            releases.append(np.tile(times[chosen], len(clocks)))
            spells = _within(block.chargings, batch.low, high)
            chargings.append(_unrolled(spells, batch.drivers, clocks, ("start", "end")))
        motion = np.concatenate(stretches, dtype=STRETCH)
        order, work = grouped(motion["track"]), np.concatenate(handlings, dtype=HANDLING)
        lengths, spells = np.concatenate(spans)[order], np.concatenate(chargings, dtype=CHARGING)
        routed = np.concatenate(routes) if self.playback.plan.workload.transports else None
        return Excerpt(start, end, motion[order], lengths, work, np.concatenate(releases), spells, routed)

    def batches(self, start: float, end: float) -> Iterator[Batch]:
        """The passes from `start` to `end`. Only the first and the last are cut short."""
        playback = self.playback
        first, last = playback.pass_at(start) if start else Pass(0, 0), playback.pass_at(end)
        at: Pass | None = first
        while at is not None and at <= last:
            stop = last.repeat if at.run == last.run else playback.repeats[at.run]
            passes = 1 if at in (first, last) else stop - at.repeat
            low = start - playback.start(at) if at == first else 0.0
            high = end - playback.start(at) if at == last and end < self.duration else math.inf
            yield Batch(at, playback.drivers_from(at, passes), low, high)
            at = playback.following(Pass(at.run, at.repeat + passes - 1))

    def handlings_in(self, batch: Batch) -> slice:
        """The block's handlings that start within the batch's cut."""
        starts = self.playback.reels[batch.at.run].handlings["start"]
        return slice(*np.searchsorted(starts, [batch.low, batch.high]).tolist())


def _within(spells: Records, low: float, high: float) -> Records:
    """The parts of the spells that lie from `low` to `high`."""
    spells = spells.copy()
    spells["start"], spells["end"] = np.maximum(spells["start"], low), np.minimum(spells["end"], high)
    return spells[spells["end"] > spells["start"]]


def _clipped(records: Records, low: float, high: float, robot: Robot) -> tuple[Records, Floats]:
    """The stretches in force from `low` to `high`, begun no sooner than `low`, and how long each lasts.

    A disc's spin that is cut keeps its first heading, since its turns are made afresh.
    """
    ends = np.where(np.diff(records["track"], append=-1) == 0, np.roll(records["start"], -1), math.inf)
    chosen = (ends > low) & ((records["start"] < high) | (records["start"] <= low))
    records, ends = records[chosen], np.minimum(ends[chosen], high)
    early = np.maximum(low - records["start"], 0.0)
    rolled = (records["speed"] + records["accel"] * early / 2) * early
    ahead = rolled * np.cos(records["steer"])
    records["x"] += ahead * np.cos(records["heading"])
    records["y"] += ahead * np.sin(records["heading"])
    if robot.footprint:
        records["heading"] += rolled * np.sin(records["steer"]) / robot.wheelbase
    records["speed"] += records["accel"] * early
    records["start"] += early
    return records, np.maximum(ends - records["start"], 0.0)


def _unrolled(records: Records, drivers: Indices, clocks: Floats, times: tuple[str, ...]) -> Records:
    """A copy of the records for each pass, with its robots and its clock."""
    copies = np.tile(records, len(clocks))
    copies["track"] = drivers[:, records["track"]].ravel()
    for name in times:
        copies[name] += np.repeat(clocks, len(records))
    return copies
