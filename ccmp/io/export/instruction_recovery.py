"""WAIT, ORIENT and MV, recovered from a plan's stretches, whichever planner made them.

Each track is cut into *pieces* in which the robot does one thing, and neighbouring pieces that do the same
thing are joined. An MV runs from rest to rest, so a stop ends it however brief the stop is.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from ccmp.model import Records, Site
from ccmp.playback.cargo import NO_LOT, Cargo
from ccmp.playback.passes import Indices, Pass, Playback, malformed
from ccmp.playback.sampling import Floats, advanced, in_force, track_keys
from ccmp.playback.window import RESOLUTION


class Opcode(IntEnum):
    WAIT, ORIENT, MV = range(3)


class Activity(IntEnum):
    NONE, PICK, DROP, CHARGE = range(4)


INSTRUCTION = np.dtype(
    [
        *((name, np.intp) for name in ("robot", "step", "kind", "action")),
        ("lot", np.intp),  # what is picked or dropped
        ("place", np.intp),  # an index into `place_list`
        *((name, float) for name in ("start", "end", "distance", "turn")),
        *((name, float) for name in ("x", "y", "theta")),  # the pose at the end
        ("from_rest", bool),
        ("opens_task", bool),  # it parts one pick from the next, where a robot can carry several units
    ]
)

_ACTION_FIELDS = ("action", "lot", "place")
_TASK = np.dtype(
    [*((name, np.intp) for name in ("track", *_ACTION_FIELDS)), ("start", float), ("end", float)]
)
"""A pick, a drop or a charging interval."""

SPAN_ROBOT_SECONDS = 2.0**16
"""How much motion is worked on at once."""

_STILL = 1e-6  # a wheel's speed below this is rounding
_SLIVER = RESOLUTION / 2  # and so is a piece shorter than this


def place_list(site: Site) -> list[str]:
    """No place, the stations, the shelves and the chargers."""
    return ["", *site.stations, *site.shelves, *site.chargers]


class Recovery:
    """The instructions of a plan's robots."""

    def __init__(self, playback: Playback) -> None:
        self.playback, self.cargo = playback, Cargo(playback)
        self._latest_tasks: tuple[Pass, Records] | None = None

    def between(self, start: float, end: float) -> Iterator[Records]:
        """Batches of instructions, in order of their end. Those that cross the window's edges are cut there.

        Each robot's step 0 is a WAIT of no length, which gives the pose that it starts from.
        """
        unfinished = None
        for at, early, late, closing in self._spans(start, end) if self.playback.plan.robots else ():
            if unfinished is None:
                unfinished = self._standing(at, early)
                yield unfinished
            joined = _joined(np.concatenate([unfinished, self._pieces(at, early, late, closing)]))
            latest = np.diff(joined["robot"], append=-1) != 0
            unfinished = joined[latest]
            yield _by_end(joined[~latest])
        if unfinished is not None:
            yield _by_end(unfinished)

    def _spans(self, start: float, end: float) -> Iterator[tuple[Pass, float, float, bool]]:
        """The window in short spans of a block's time, and whether each is the last one in its pass."""
        playback, length = self.playback, SPAN_ROBOT_SECONDS / self.playback.plan.robots
        at: Pass | None = playback.pass_at(start) if start else Pass(0, 0)
        while at and (origin := playback.start(at)) <= end:
            duration = playback.reels[at.run].block.duration
            stop = duration if origin + duration <= end else end - origin
            early = min(max(start - origin, 0.0), stop)
            while early + length < stop:
                yield at, early, (early := early + length), False
            yield at, early, stop, True
            at = playback.following(at)

    def _standing(self, at: Pass, time: float) -> Records:
        tracks = self.playback.drivers(at).argsort()
        times = np.full(len(tracks), time)
        stretches = self.playback.reels[at.run].block.motion.between(time, time)
        return self._moving(at, in_force(stretches, tracks, times), times, times)

    def _pieces(self, at: Pass, early: float, late: float, closing: bool) -> Records:
        """What each robot does in a span, in order of track and then of time."""
        stretches, tasks = self.playback.reels[at.run].block.motion.between(early, late), self._tasks(at)
        tasks = tasks[(tasks["end"] >= early) & (tasks["start"] <= late)]
        brief = tasks["end"] - tasks["start"] < 4 * _SLIVER
        lasting = tasks[~brief]
        instant = tasks[brief & (tasks["start"] >= early) & (closing | (tasks["start"] < late))]
        tracks, begins, finishes = _cut(stretches, tasks, self.playback.plan.robots, early, late)
        doing = np.concatenate([instant, _covering(lasting, tracks, (begins + finishes) / 2)])

        tracks = np.concatenate([instant["track"], tracks])
        begins, finishes = (np.concatenate([instant["start"], times]) for times in (begins, finishes))
        order = np.lexsort(((begins + finishes) / 2, tracks))
        now = in_force(stretches, tracks[order], begins[order])
        pieces = self._moving(at, now, begins[order], finishes[order])
        for name in _ACTION_FIELDS:
            pieces[name] = doing[name][order]
        busy = pieces["action"] != Activity.NONE
        pieces["kind"][busy] = Opcode.WAIT
        pieces["opens_task"] = busy & (begins - doing["start"] < _SLIVER)[order]
        return pieces

    def _moving(self, at: Pass, now: Records, begins: Floats, finishes: Floats) -> Records:
        """The pieces that follow these stretches from each begin to its finish."""
        wheelbase, origin = self.playback.plan.site.robot.wheelbase, self.playback.start(at)
        after = advanced(now, finishes, wheelbase)
        speed = now["speed"] + now["accel"] * (begins - now["start"])
        rolled = (speed + after.wheel_speed) / 2 * (finishes - begins)
        rolls = (np.maximum(np.abs(speed), np.abs(after.wheel_speed)) > _STILL) & (finishes > begins)
        drives = rolls & (np.abs(np.cos(now["steer"])) > np.abs(np.sin(now["steer"])))
        turns = (rolls & ~drives) | ((now["steer_rate"] != 0) & (finishes > begins))

        pieces = np.zeros(len(now), INSTRUCTION)
        pieces["robot"], pieces["lot"] = self.playback.drivers(at)[now["track"]], NO_LOT
        pieces["kind"] = np.where(drives, Opcode.MV, np.where(turns, Opcode.ORIENT, Opcode.WAIT))
        pieces["start"], pieces["end"] = origin + begins, origin + finishes
        pieces["x"], pieces["y"], pieces["theta"] = after.x, after.y, after.theta
        pieces["distance"] = np.where(drives, rolled * np.cos(now["steer"]), 0.0)
        pieces["turn"] = np.where(rolls & ~drives, rolled * np.sin(now["steer"]) / wheelbase, 0.0)
        pieces["from_rest"] = np.abs(speed) <= _STILL
        return pieces

    def _tasks(self, at: Pass) -> Records:
        """Those of a whole pass, which its spans share."""
        if self._latest_tasks is None or self._latest_tasks[0] != at:
            reel, site = self.playback.reels[at.run], self.playback.plan.site
            handlings, chargings = reel.handlings, reel.block.chargings
            if not np.isin(chargings["charger"], range(len(site.chargers))).all():
                raise malformed("a robot uses a charger that the site lacks")
            tasks = np.zeros(len(handlings) + len(chargings), _TASK)
            for name in ("track", "start", "end"):
                tasks[name] = np.concatenate([handlings[name], chargings[name]])
            goods, charges = tasks[: len(handlings)], tasks[len(handlings) :]
            goods["action"] = np.where(handlings["pick"], Activity.PICK, Activity.DROP)
            goods["lot"] = self.cargo.moved(at, self.playback.drivers(at)[np.newaxis])[0]
            goods["place"] = 1 + self.cargo.places(at.run, goods["lot"])
            charges["action"], charges["lot"] = Activity.CHARGE, NO_LOT
            charges["place"] = 1 + len(site.stations) + len(site.shelves) + chargings["charger"]
            self._latest_tasks = at, tasks
        return self._latest_tasks[1]


def _cut(
    stretches: Records, tasks: Records, robots: int, early: float, late: float
) -> tuple[Indices, Floats, Floats]:
    """The tracks, begins and finishes of pieces: cut at every stretch, reversal and edge of a task."""
    track, start = stretches["track"], stretches["start"]
    until = np.where(np.diff(track, append=-1) == 0, np.roll(start, -1), late)
    with np.errstate(all="ignore"):
        stops = start - stretches["speed"] / stretches["accel"]
    reverses = (stops > start + _SLIVER) & (stops < until - _SLIVER)
    tracks = np.concatenate([track, track[reverses], tasks["track"], tasks["track"]])
    times = np.concatenate([start, stops[reverses], tasks["start"], tasks["end"]])
    inside = (times > early) & (times < late)
    firsts = track_keys(np.arange(robots), np.full(robots, early))
    keys = np.sort(np.concatenate([firsts, track_keys(tracks[inside], times[inside])]), kind="stable")
    tracks, begins = keys.real.astype(np.intp), keys.imag
    finishes = np.where(np.diff(tracks, append=-1) == 0, np.roll(begins, -1), late)
    kept = finishes - begins >= _SLIVER
    return tracks[kept], begins[kept], finishes[kept]


def _covering(tasks: Records, tracks: Indices, times: Floats) -> Records:
    """The task that each track is busy with at the matching time, or one of no action."""
    idle = np.zeros(1, _TASK)
    idle["track"], idle["lot"] = -1, NO_LOT
    tasks = np.concatenate([idle, tasks[np.lexsort((tasks["start"], tasks["track"]))]])
    latest = np.searchsorted(track_keys(tasks["track"], tasks["start"]), track_keys(tracks, times)) - 1
    busy = (tasks["track"][latest] == tracks) & (times < tasks["end"][latest])
    return tasks.take(np.where(busy, latest, 0))


def _joined(pieces: Records) -> Records:
    """The instructions of these pieces, by robot. A robot's first piece is its latest instruction."""
    pieces = pieces.take(pieces["robot"].argsort(kind="stable"))
    leads = np.diff(pieces["robot"], prepend=-1) != 0
    changes = (np.diff(pieces["kind"], prepend=-1) != 0) | (np.diff(pieces["action"], prepend=-1) != 0)
    changes |= pieces["opens_task"]
    sets_off = (pieces["kind"] == Opcode.MV) & pieces["from_rest"]
    firsts = np.flatnonzero(leads | changes | sets_off | np.roll(leads & (pieces["step"] == 0), 1))
    joined, leads = pieces.take(firsts), leads[firsts]
    for name in ("end", "x", "y", "theta"):
        joined[name] = pieces[name][np.append(firsts[1:], len(pieces)) - 1]
    for name in ("distance", "turn"):
        joined[name] = np.add.reduceat(pieces[name], firsts)
    joined["start"] = np.where(leads, joined["start"], np.roll(joined["end"], 1))
    lead = np.flatnonzero(leads)[joined["robot"]]
    joined["step"] = joined["step"][lead] + np.arange(len(joined)) - lead
    return joined


def _by_end(instructions: Records) -> Records:
    """All but the steps 0, which are given first."""
    later = instructions[instructions["step"] > 0]
    return later.take(later["end"].argsort(kind="stable"))
