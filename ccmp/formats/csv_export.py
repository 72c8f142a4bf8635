"""The `csv` export: the state of every robot at even steps of time."""

import math
import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.formats.atomic import replacing
from ccmp.formats.cargo import NO_LOT, Cargo
from ccmp.formats.csv_text import BATCH_ROWS, decimals, lines, names
from ccmp.formats.playback import Indices, Pass, Playback, grouped, malformed
from ccmp.formats.window import RESOLUTION, check_window
from ccmp.model import InputError, Plan, Progress, Records, robot_name, silent

HEADER = b"t,robot,x,y,theta,steer,wheel_speed,product\n"
STAGE = "Exporting motion"

_LONGEST_BATCH = 120.0  # seconds, so that a coarse step does not load a whole block at once

Floats = NDArray[np.float64]


class States(NamedTuple):
    """Each has a row for each time and a column for each robot."""

    x: Floats
    y: Floats
    theta: Floats
    steer: Floats
    wheel_speed: Floats


def write_csv(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    start: float = 0.0,
    end: float | None = None,
    dt: float = 0.1,
    progress: Progress = silent,
) -> None:
    """Write every robot at `start + k·dt`, up to and including `end`, which by default is the makespan."""
    playback = Playback(plan)
    check_window(start, end, playback.run_starts[-1])
    steps = _count_steps(start, _default_end(plan, start) if end is None else end, dt)
    sampler = _Sampler(playback)
    with replacing(path) as file:
        file.write(HEADER)
        for done, at, times in _batches(playback, start, dt, steps) if plan.robots else ():
            progress(STAGE, done / steps)
            file.write(sampler.rows(at, times))
    progress(STAGE, 1.0)


def _default_end(plan: Plan, start: float) -> float:
    makespan = plan.makespan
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


def _batches(playback: Playback, start: float, dt: float, steps: int) -> Iterator[tuple[int, Pass, Floats]]:
    """The times in groups that each lie in one pass, with the number of steps before the group."""
    size = max(1, min(BATCH_ROWS // playback.plan.robots, int(_LONGEST_BATCH / dt)))
    done = 0
    while done < steps:
        times = start + np.arange(done, min(done + size, steps), dtype=np.float64) * dt
        at = playback.pass_at(float(times[0]))
        if following := playback.following(at):
            times = times[times < playback.start(following)]
        yield done, at, times
        done += len(times)


class _Sampler:
    """Turns times within a pass into text."""

    def __init__(self, playback: Playback) -> None:
        self._playback, self._cargo = playback, Cargo(playback)
        self._names = names(np.arange(playback.plan.robots), robot_name)
        self._loads: _Loads | None = None

    def rows(self, at: Pass, times: Floats) -> bytes:
        playback = self._playback
        block, drivers = playback.reels[at.run].block, playback.drivers(at)
        if self._loads is None or self._loads.at != at:
            self._loads = _Loads(playback, self._cargo, at)
        tracks, clock = drivers.argsort(), np.minimum(times - playback.start(at), block.duration)
        stretches = block.motion.between(float(clock[0]), float(clock[-1]))
        states = _states(stretches, tracks, clock, playback.plan.site.robot.wheelbase)
        states.wheel_speed[times > playback.run_starts[-1]] = 0.0
        return lines(
            decimals(times).repeat(len(tracks), axis=0),
            np.tile(self._names, (len(times), 1)),
            *(decimals(column.ravel()) for column in states),
            names(self._loads.lots(tracks, clock).ravel(), self._cargo.product),
        )


class _Loads:
    """What each track carries through one pass: from the start, and from the end of each handling."""

    def __init__(self, playback: Playback, cargo: Cargo, at: Pass) -> None:
        self.at = at
        reel, drivers = playback.reels[at.run], playback.drivers(at)
        after = np.where(reel.handlings["pick"], cargo.moved(at, drivers[np.newaxis])[0], NO_LOT)
        tracks = np.concatenate([np.arange(len(drivers)), reel.tracks])
        keys = _keys(tracks, np.concatenate([np.zeros(len(drivers)), reel.handlings["end"]]))
        order = grouped(tracks)
        self._keys, self._lots = keys[order], np.concatenate([cargo.carried(at, drivers), after])[order]

    def lots(self, tracks: Indices, clock: Floats) -> Indices:
        """A handling that ends at one of the times, as far as six decimals can tell, is over."""
        return self._lots[_latest(self._keys, tracks, clock + RESOLUTION / 2)]


def _states(stretches: Records, tracks: Indices, clock: Floats, wheelbase: float) -> States:
    rows = _latest(_keys(stretches["track"], stretches["start"]), tracks, clock)
    if (rows < 0).any() or ((now := stretches.take(rows))["track"] != tracks).any():
        raise malformed("a robot has no motion")
    with np.errstate(all="ignore"):
        elapsed = clock[:, np.newaxis] - now["start"]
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


def _keys(tracks: Indices, times: Floats) -> NDArray[np.complex128]:
    """Pairs that numpy orders by track and then by time, as it does complex numbers."""
    keys = np.empty(np.broadcast(tracks, times).shape, np.complex128)
    keys.real, keys.imag = tracks, times
    return keys


def _latest(keys: NDArray[np.complex128], tracks: Indices, clock: Floats) -> Indices:
    """For each time and track, the index of the last key that is not later."""
    return np.searchsorted(keys, _keys(tracks, clock[:, np.newaxis]), side="right") - 1
