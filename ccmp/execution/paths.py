"""Where each robot goes in a part of a plan, and what it does on the way, with the waiting taken out.

A robot's *distance* is the metres that it has driven since the part began, so it never falls.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import STRAIGHT, Records
from ccmp.motion.pid import NEAR
from ccmp.verify import TOLERANCE

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

NONE = -1
SAME = 1e-9
"""Metres that only rounding puts between two places."""

DRIVE, TURN, HANDLE = range(3)


def record_type(floats: str, integers: str) -> np.dtype[np.void]:
    """The type of a record with these fields, each list separated by spaces."""
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


MOVE = record_type("time distance speed accel", "")
"""A stretch of the plan in which the centre moves. `speed` is along the way, so it is never negative."""

LEG = record_type("x y dx dy heading start end", "robot backward first_move stop_move")
"""A straight line from (x, y) along the unit vector (dx, dy), between two of its robot's distances."""

JOB = record_type("x y heading angle goal release", "robot kind leg handling after load")
"""What a robot does from rest to rest, beginning in the pose given and carrying `load` units.

A `DRIVE` starts on `leg` and stops at the distance `goal`. A `TURN` is by `angle`. A `HANDLE` carries out a
`handling`, no sooner than `release` and than the end of the job `after`, which used its station last.
"""

STANCE = record_type("x y heading", "load")
"""How a robot stands between two parts of a plan."""


class Excerpt(NamedTuple):
    """A plan from `start` to `end`. Its tracks are robots, and its records' times count from `start`.

    Stretches are sorted by robot and time, and last for their `spans`. Handlings are those that start in it.
    Each may not start before its entry in `releases`, which counts from the start of the plan.
    """

    start: float
    end: float
    stretches: Records
    spans: Floats
    handlings: Records
    releases: Floats


class Paths(NamedTuple):
    """An excerpt's moves, legs and jobs, each sorted by robot and then in order."""

    moves: Records
    legs: Records
    jobs: Records
    first_job: Indices
    opening: Records
    closing: Records


def trace_paths(excerpt: Excerpt, robots: int, opening: Records | None) -> Paths:
    """The paths of robots that start in the `opening` stances, or else empty and as the excerpt has them."""
    if opening is None:
        opening = np.zeros(robots, STANCE)
        firsts = excerpt.stretches[firsts_of(excerpt.stretches["track"], robots)[:-1]]
        for name in ("x", "y", "heading"):
            opening[name] = firsts[name]
    rolls, spans = _rolls(excerpt)
    handlings = excerpt.handlings
    middles = handlings["track"] + 0.5j * (handlings["start"] + handlings["end"])
    next_move = np.searchsorted(rolls["track"] + 1j * (rolls["start"] + spans / 2), middles)
    moves, legs = _join(rolls, spans, next_move, robots)

    stops = np.zeros(len(handlings), JOB)
    in_force = np.searchsorted(excerpt.stretches["track"] + 1j * excerpt.stretches["start"], middles, "right")
    stops["heading"] = excerpt.stretches["heading"][in_force - 1]
    stops["x"], stops["y"], stops["robot"] = handlings["x"], handlings["y"], handlings["track"]
    stops["kind"], stops["handling"], stops["release"] = HANDLE, np.arange(len(stops)), excerpt.releases
    stops["leg"] = np.searchsorted(legs["first_move"], next_move)
    jobs, closing = _jobs(legs, stops, handlings, opening)
    _queue_at_stations(jobs, handlings)
    return Paths(moves, legs, jobs, firsts_of(jobs["robot"], robots), opening, closing)


def firsts_of(owners: NDArray[np.integer], robots: int) -> Indices:
    """Where each robot's rows begin in a sorted column, and where the last one's end."""
    return np.searchsorted(owners, np.arange(robots + 1))


def _rolls(excerpt: Excerpt) -> tuple[Records, Floats]:
    """The stretches that move a centre, cut in two where they change direction, and their spans."""
    stretches, spans = excerpt.stretches, excerpt.spans
    chosen = (abs(stretches["steer"]) < math.pi / 4) & ((stretches["speed"] != 0) | (stretches["accel"] != 0))
    rolls, spans = stretches[chosen], spans[chosen]
    final = rolls["speed"] + rolls["accel"] * spans
    turning = np.flatnonzero((rolls["speed"] * final < 0) & (abs(final) > TOLERANCE))
    back, until = rolls[turning], -rolls["speed"][turning] / rolls["accel"][turning]
    back["x"] += back["speed"] * until / 2 * np.cos(back["heading"])
    back["y"] += back["speed"] * until / 2 * np.sin(back["heading"])
    back["start"], back["speed"] = back["start"] + until, 0.0
    rest, spans[turning] = spans[turning] - until, until
    rolls, spans = np.insert(rolls, turning + 1, back), np.insert(spans, turning + 1, rest)
    real = abs(rolls["speed"] + rolls["accel"] * spans / 2) * spans > NEAR
    return rolls[real], spans[real]


def _join(rolls: Records, spans: Floats, next_move: Indices, robots: int) -> tuple[Records, Records]:
    """Moves, and the legs that they make. A leg ends where the way bends or the robot handles a unit."""
    metres = (rolls["speed"] + rolls["accel"] * spans / 2) * spans
    sign, lengths = np.sign(metres), abs(metres)
    way, place = sign * np.exp(1j * rolls["heading"]), rolls["x"] + 1j * rolls["y"]
    ends = np.concatenate([part.cumsum() for part in np.split(lengths, firsts_of(rolls["track"], robots))])
    fresh = np.diff(rolls["track"], prepend=NONE) != 0
    moves = np.zeros(len(rolls), MOVE)
    moves["time"], moves["distance"] = rolls["start"], np.where(fresh, 0.0, np.roll(ends, 1))
    moves["speed"], moves["accel"] = sign * rolls["speed"], sign * rolls["accel"]

    fresh[1:] |= (abs(np.diff(way)) > 1e-12) | (np.diff(sign) != 0)
    fresh[1:] |= abs(place[1:] - (place + way * lengths)[:-1]) > SAME
    fresh[next_move[next_move < len(fresh)]] = True
    first = np.flatnonzero(fresh)
    legs = np.zeros(len(first), LEG)
    legs["first_move"], legs["stop_move"] = first, np.append(first, len(rolls))[1:]
    for name in ("x", "y", "heading"):
        legs[name] = rolls[name][first]
    legs["dx"], legs["dy"], legs["backward"] = way.real[first], way.imag[first], sign[first] < 0
    legs["robot"], legs["start"] = rolls["track"][first], moves["distance"][first]
    legs["end"] = ends[legs["stop_move"] - 1]
    return moves, legs


def _jobs(legs: Records, stops: Records, handlings: Records, opening: Records) -> tuple[Records, Records]:
    """Interleave drives and stops, and put turns between them. Also returns the closing stances."""
    drives = np.zeros(len(legs), JOB)
    for name in ("x", "y", "heading", "robot"):
        drives[name] = legs[name]
    drives["kind"], drives["leg"], drives["goal"] = DRIVE, np.arange(len(legs)), legs["end"]
    steps = np.concatenate([stops, drives])
    order = np.lexsort((steps["leg"], steps["robot"]))
    steps, firsts = steps[order], firsts_of(steps["robot"][order], len(opening))
    fresh = np.diff(steps["robot"], prepend=NONE) != 0

    gained = np.append(np.where(handlings["pick"], 1, -1), np.zeros(len(legs), int))[order]
    before = np.append(0, gained.cumsum())
    steps["load"] = (opening["load"] - before[firsts[:-1]])[steps["robot"]] + before[:-1]
    closing, busy = opening.copy(), np.diff(firsts) > 0
    closing["load"] += np.diff(before[firsts])
    closing["heading"][busy] = steps["heading"][firsts[1:][busy] - 1]
    last = legs[np.diff(legs["robot"], append=NONE) != 0]
    for name in ("x", "y"):
        closing[name][last["robot"]] = last[name] + last[f"d{name}"] * (last["end"] - last["start"])

    facing = np.where(fresh, opening["heading"][steps["robot"]], np.roll(steps["heading"], 1))
    angles = (steps["heading"] - facing + math.pi) % math.tau - math.pi
    turning = abs(angles) >= STRAIGHT
    turns = steps[turning]
    turns["kind"], turns["heading"], turns["angle"] = TURN, facing[turning], angles[turning]

    gear = np.append(np.full(len(stops), NONE), legs["backward"])[order]
    rolls_on = (gear != NONE) & (gear == np.roll(gear, 1)) & ~turning & ~fresh
    kept = np.flatnonzero(~rolls_on)
    jobs = steps[kept]
    jobs["goal"] = steps["goal"][np.append(kept, len(steps))[1:] - 1]
    return np.insert(jobs, np.flatnonzero(turning[kept]), turns), closing


def _queue_at_stations(jobs: Records, handlings: Records) -> None:
    """Make each handling at a station wait for the one before it there."""
    jobs["after"] = NONE
    rows = np.flatnonzero(jobs["kind"] == HANDLE)
    rows = rows[~handlings["at_shelf"][jobs["handling"][rows]]]
    served = handlings[jobs["handling"][rows]]
    order = np.lexsort((served["start"] + served["end"], served["place"]))
    rows, served = rows[order], served[order]
    follows = (np.diff(served["place"]) == 0) & (served["end"][:-1] <= served["start"][1:] + TOLERANCE)
    jobs["after"][rows[1:][follows]] = rows[:-1][follows]
