"""No battery runs flat, through every pass of the plan.

A pass takes a charge c to min(`cap`, c + `gain`), provided that c is at least its `need`. Two such maps make
a third of the same form, so a run of n passes is followed in about log n steps.
"""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ccmp.jit import kernel
from ccmp.model import Battery, Block, Plan, robot_name
from ccmp.verify.pieces import Flags, Floats, cut, moments, uncut
from ccmp.verify.report import Report
from ccmp.verify.timeline import Indices, Pass, Timeline
from ccmp.verify.tracks import Tracks, split_tracks
from ccmp.verify.verdict import TOLERANCE, Rule, Violation


class Usage(NamedTuple):
    """Spells in which a track's charge changes at one rate, sorted by track and then by start."""

    track: Indices
    start: Floats
    seconds: Floats
    rate: Floats


class Passage(NamedTuple):
    """What some passes do to the charge of the robot that starts on each track, and where it ends up."""

    gain: Floats
    cap: Floats
    need: Floats
    successor: Indices

    def flattens(self, charges: Floats) -> Flags:
        return charges < self.need - TOLERANCE

    def carry(self, charges: Floats) -> Floats:
        """The charges afterwards, by the tracks of the next pass."""
        after = np.empty_like(charges)
        after[self.successor] = np.minimum(self.cap, charges + self.gain)
        return after

    def twice(self) -> "Passage":
        gain, cap, need = (column[self.successor] for column in (self.gain, self.cap, self.need))
        both = np.where(self.cap < need - TOLERANCE, math.inf, np.maximum(self.need, need - self.gain))
        return Passage(
            self.gain + gain, np.minimum(cap, self.cap + gain), both, self.successor[self.successor]
        )


class Batteries:
    """Notes what each block does to the batteries, and then follows them through the runs.

    Only the part above the reserve is followed, so "flat" means down to that.
    """

    def __init__(self, plan: Plan, timeline: Timeline, report: Report) -> None:
        battery, self._charges, self._robots = plan.site.robot.battery, plan.charges, int(plan.robots)
        self._battery, self._reserve = battery and battery.usable, battery.reserve if battery else 0
        self._timeline, self._report = timeline, report
        self._passages: dict[int, Passage] = {}

    def note_block(self, index: int, tracks: Tracks) -> None:
        if self._battery is not None:
            block, robots = self._timeline.blocks[index], tracks.robots
            gain, cap, need = np.zeros(robots), np.ones(robots), np.zeros(robots)
            usage = _usage(block, tracks, self._battery)
            _compose(usage.track, usage.seconds * usage.rate, gain, cap, need)
            self._passages[index] = Passage(gain, cap, need, block.successor.astype(np.intp))

    def check(self) -> None:
        """Report each robot's first flat battery."""
        if flaw := self._flaw():
            self._report.add(Violation(Rule.START_CHARGE, flaw))
        elif self._battery is not None:
            charges = (np.array(self._charges, float) - self._reserve) / (1 - self._reserve)
            for run, (block, _) in enumerate(self._timeline.runs):
                if block not in self._passages:  # its motion is malformed
                    return
                charges = self._follow_run(run, charges, self._battery)

    def _flaw(self) -> str | None:
        if self._battery is None:
            return "the plan gives charges, but the robots have no battery." if len(self._charges) else None
        if len(self._charges) != self._robots:
            return f"the plan gives {len(self._charges)} charges for {self._robots} robots with batteries."
        for robot, charge in enumerate(self._charges):
            if not (isinstance(charge, Real) and self._reserve <= charge <= 1):
                starts = f"{robot_name(robot)} starts with a charge of {charge!r}"
                return f"{starts}; it must be from {self._reserve:g} to 1."
        return None

    def _follow_run(self, run: int, charges: Floats, battery: Battery) -> Floats:
        """Take the longest leap that flattens nobody. A flat battery's charge becomes NaN, and stays so."""
        block, repeats = self._timeline.runs[run]
        leaps, done = [self._passages[block]], 0
        while len(leaps) < repeats.bit_length():
            leaps.append(leaps[-1].twice())
        while done < repeats and self._report.has_room(Rule.BATTERY):
            size = (repeats - done).bit_length() - 1
            while size and leaps[size].flattens(charges).any():
                size -= 1
            if (flat := leaps[size].flattens(charges)).any():
                self._blame(Pass(run, done), flat, charges, battery)
            charges, done = leaps[size].carry(np.where(flat, math.nan, charges)), done + 2**size
        return charges

    def _blame(self, at: Pass, flat: Flags, charges: Floats, battery: Battery) -> None:
        block = self._timeline.block(at)
        tracks = split_tracks(block.motion.whole(), float(block.duration), self._robots)
        usage, guilty = _usage(block, tracks, battery), np.flatnonzero(flat)
        times = np.array([_when_flat(usage, track, charges[track]) for track in guilty.tolist()])
        pieces, _ = cut(tracks, guilty, times, times)
        for time, track, x, y in sorted(
            zip(times, guilty.tolist(), *pieces.position(pieces.since), strict=True)
        ):
            deed = "uses its battery's reserve" if self._reserve else "runs its battery flat"
            self._report.blame(Rule.BATTERY, deed, at, [track], time, (x, y))


def _usage(block: Block, tracks: Tracks, battery: Battery) -> Usage:
    """Count the reasons to drain, and to charge, that are in force between one event and the next."""
    pieces, stretches = uncut(tracks), tracks.stretches
    moving = (pieces.top_speed() > TOLERANCE) | (abs(stretches["steer_rate"]) > TOLERANCE)
    switch = np.diff(moving.astype(int), prepend=0)
    marks = np.flatnonzero((switch != 0) | (stretches["start"] == 0))
    events: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
        (moments(stretches["track"][marks], stretches["start"][marks]), switch[marks], 0),
        (moments(np.arange(tracks.robots), np.full(tracks.robots, tracks.duration)), 0, 0),
    ]
    for edge, step in (("start", 1), ("end", -1)):
        events.append((moments(block.handlings["track"], block.handlings[edge]), step, 0))
        events.append((moments(block.chargings["track"], block.chargings[edge]), 0, step))
    columns = zip(*(np.broadcast_arrays(*event) for event in events), strict=True)
    when, drains, gains = map(np.concatenate, columns)
    order = np.argsort(when, kind="stable")
    track, start = when[order].real.astype(np.intp), when[order].imag
    rate = (gains[order].cumsum() > 0) / battery.charge_time - (drains[order].cumsum() > 0) / battery.run_time
    kept = np.flatnonzero((np.diff(track) == 0) & (rate[:-1] != 0))
    return Usage(track[kept], start[kept], np.diff(start)[kept], rate[kept])


@kernel
def _compose(tracks: Indices, changes: Floats, gain: Floats, cap: Floats, need: Floats) -> None:
    for index in range(len(tracks)):
        track = tracks[index]
        gain[track] += changes[index]
        cap[track] = min(1.0, cap[track] + changes[index])
        need[track] = math.inf if cap[track] < -TOLERANCE else max(need[track], -gain[track])


def _when_flat(usage: Usage, track: int, charge: float) -> float:
    """The time at which the charge passes zero on the way to running flat."""
    when = 0.0
    for start, seconds, rate in zip(*(column[usage.track == track] for column in usage[1:]), strict=True):
        if rate < 0:
            when = start + min(max(charge, 0.0) / -rate, seconds)
        if (charge := min(1.0, charge + rate * seconds)) < -TOLERANCE:
            break
    return when
