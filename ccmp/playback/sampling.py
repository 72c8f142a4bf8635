"""The state of every robot at even steps of time, a batch at a time."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import InputError, Plan, Progress, Records
from ccmp.playback.cargo import Cargo
from ccmp.playback.passes import BATCH_ROWS, Indices, Pass, Playback, grouped, malformed
from ccmp.playback.window import RESOLUTION, check_window

_LONGEST_BATCH = 120.0  # seconds, so that a coarse step does not load a whole block at once

Floats = NDArray[np.float64]


class States(NamedTuple):
    """Each has a row for each time and a column for each robot."""

    x: Floats
    y: Floats
    theta: Floats
    steer: Floats
    wheel_speed: Floats


class Samples(NamedTuple):
    """The fleet at some times. `lots` is what each robot carries; `delivered` counts the drops so far."""

    times: Floats
    states: States
    lots: Indices
    delivered: Indices


class Sampling:
    """Every robot at `start + k·dt`, up to and including `end`, which by default is the makespan."""

    def __init__(self, plan: Plan, start: float, end: float | None, dt: float) -> None:
        self.plan, self._playback = plan, Playback(plan)
        check_window(start, end, self._playback.run_starts[-1])
        self.start, self.end, self.dt = start, default_end(plan, start) if end is None else end, dt
        self.steps = _count_steps(start, self.end, dt)
        self.cargo = Cargo(self._playback)

    def __iter__(self) -> Iterator[Samples]:
        playback, loads = self._playback, None
        drops = (
            int(np.count_nonzero(~reel.block.handlings["pick"])) * repeats
            for reel, repeats in zip(playback.reels, playback.repeats, strict=True)
        )
        before_run = list(accumulate(drops, initial=0))
        for at, times in self._batches() if self.plan.robots else ():
            if loads is None or loads.at != at:
                loads = Loads(playback, self.cargo, at)
            block, tracks = playback.reels[at.run].block, playback.drivers(at).argsort()
            clock = np.minimum(times - playback.start(at), block.duration)
            stretches = block.motion.between(float(clock[0]), float(clock[-1]))
            states = states_at(stretches, tracks, clock, self.plan.site.robot.wheelbase)
            states.wheel_speed[times > playback.run_starts[-1]] = 0.0
            yield Samples(times, states, loads.lots(tracks, clock), before_run[at.run] + loads.drops(clock))

    def reporting(self, stage: str, progress: Progress) -> Iterator[Samples]:
        """The batches, with a report of progress before each and after the last."""
        done = 0
        for samples in self:
            progress(stage, done / self.steps)
            yield samples
            done += len(samples.times)
        progress(stage, 1.0)

    def _batches(self) -> Iterator[tuple[Pass, Floats]]:
        """The times in groups that each lie in one pass."""
        playback, done = self._playback, 0
        size = max(1, min(BATCH_ROWS // self.plan.robots, int(_LONGEST_BATCH / self.dt)))
        while done < self.steps:
            times = self.start + np.arange(done, min(done + size, self.steps), dtype=np.float64) * self.dt
            at = playback.pass_at(float(times[0]))
            if following := playback.following(at):
                times = times[times < playback.start(following)]
            yield at, times
            done += len(times)


def default_end(plan: Plan, start: float) -> float:
    """The makespan, where a window ends unless it is told otherwise. With no units, the motion's end."""
    makespan = plan.makespan if plan.workload.units else plan.duration
    if not math.isfinite(makespan):
        raise malformed("its last drop never ends")
    if start > makespan + RESOLUTION:
        raise InputError(
            f"start ({start} s) is after the last drop, at {makespan:.6f} s, where the export would end. "
            "Give an end as well."
        )
    return max(makespan, start)


def _count_steps(start: float, end: float, dt: float) -> int:
    if not RESOLUTION <= dt < math.inf:
        raise InputError(f"dt is {dt}; it must be a finite number of seconds, at least {RESOLUTION:.6f}.")
    rounding = 4 * math.ulp(end)
    if dt <= 2 * rounding:
        raise InputError(f"times near {end} s cannot be told apart at a dt of {dt} s. Give a larger dt.")
    return math.floor((end - start + max(rounding, 1e-9)) / dt) + 1


class Loads:
    """What each track carries through one pass: from the start, and from the end of each handling."""

    def __init__(self, playback: Playback, cargo: Cargo, at: Pass) -> None:
        self.at = at
        reel, drivers = playback.reels[at.run], playback.drivers(at)
        after = cargo.aboard(at, drivers)
        tracks = np.concatenate([np.arange(len(drivers)), reel.tracks])
        keys = track_keys(tracks, np.concatenate([np.zeros(len(drivers)), reel.handlings["end"]]))
        order = grouped(tracks)
        self._keys, self._lots = keys[order], np.concatenate([cargo.carried(at, drivers), after])[order]
        self._drops = np.sort(reel.handlings["end"][~reel.handlings["pick"]])

    def lots(self, tracks: Indices, clock: Floats) -> Indices:
        """A handling that ends at one of the times, as far as six decimals can tell, is over."""
        sought = track_keys(tracks, clock[:, np.newaxis] + RESOLUTION / 2)
        return self._lots[np.searchsorted(self._keys, sought, side="right") - 1]

    def drops(self, clock: Floats) -> Indices:
        """How many drops are over at each time, counting from the start of the pass's run."""
        over = np.searchsorted(self._drops, clock + RESOLUTION / 2, side="right")
        return self.at.repeat * len(self._drops) + over


def states_at(stretches: Records, tracks: Indices, clock: Floats, wheelbase: float) -> States:
    """The state of each of these tracks at each of these times of their block."""
    times = clock[:, np.newaxis]
    return advanced(in_force(stretches, tracks, times), times, wheelbase)


def in_force(stretches: Records, tracks: Indices, times: Floats) -> Records:
    """The stretch that each track is on at the matching time."""
    keys = track_keys(stretches["track"], stretches["start"])
    rows = np.searchsorted(keys, track_keys(tracks, times), side="right") - 1
    if (rows < 0).any() or ((now := stretches.take(rows))["track"] != tracks).any():
        raise malformed("a robot has no motion")
    return now


def advanced(now: Records, times: Floats, wheelbase: float) -> States:
    """Where each stretch has brought its robot at the matching time."""
    with np.errstate(all="ignore"):
        elapsed = times - now["start"]
        rolled = (now["speed"] + now["accel"] * elapsed / 2) * elapsed
        ahead = rolled * np.cos(now["steer"])
        states = States(
            x=now["x"] + ahead * np.cos(now["heading"]),
            y=now["y"] + ahead * np.sin(now["heading"]),
            theta=_wrapped(now["heading"] + rolled * np.sin(now["steer"]) / wheelbase),
            steer=now["steer"] + now["steer_rate"] * elapsed,
            wheel_speed=now["speed"] + now["accel"] * elapsed,
        )
    if not all(np.isfinite(column).all() for column in states):
        raise malformed("its motion holds a number that is not finite")
    return states


def _wrapped(angle: Floats) -> Floats:
    """The angle in (-π, π], with those that would be printed as -π given as π."""
    wrapped = math.pi - (math.pi - angle) % math.tau
    return np.where(wrapped.round(6) == round(-math.pi, 6), math.pi, wrapped)


def track_keys(tracks: Indices, times: Floats) -> NDArray[np.complex128]:
    """Pairs that numpy orders by track and then by time, as it does complex numbers."""
    keys = np.empty(np.broadcast(tracks, times).shape, np.complex128)
    keys.real, keys.imag = tracks, times
    return keys
