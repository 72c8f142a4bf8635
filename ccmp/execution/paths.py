"""Where each robot goes in a part of a plan, and what it does on the way, with the waiting taken out.

A robot's *distance* is the metres that it has driven since the part began, so it never falls. A disc's
turns are safe at any time, and are made afresh. A footprint's are not: they are kept as legs, in which the
wheel rolls and the centre stands.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.kinematics.pid import NEAR
from ccmp.model import STRAIGHT, Records, Robot
from ccmp.verify import TOLERANCE

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

NONE = -1
SAME = 1e-9
"""Metres that only rounding puts between two places."""

DRIVE, TURN, HANDLE, CHARGE, STEER = range(5)


def record_type(floats: str, integers: str) -> np.dtype[np.void]:
    """The type of a record with these fields, each list separated by spaces."""
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


MOVE = record_type("time distance speed accel", "")
"""A stretch of the plan that is part of a leg. `speed` is along the way, so it is never negative."""

LEG = record_type("x y dx dy heading curl start end", "robot backward first_move stop_move")
"""A straight line from (x, y) along the unit vector (dx, dy), between two of its robot's distances.

In a spin that vector is zero, and the heading grows by `curl` radians a metre.
"""

JOB = record_type("x y heading steer angle goal release time", "robot kind leg row after load")
"""What a robot does from rest to rest, beginning in the pose given and carrying `load` units.

A `DRIVE` starts on `leg` and stops at the distance `goal`. A `TURN` is by `angle`, and a `STEER` swings the
wheel by that. A `HANDLE` or a `CHARGE` is a `row` of the excerpt's handlings or chargings, which the plan
begins at `time`. It waits for its `release`, and for the end of the job `after`, which used its place last.
"""

STANCE = record_type("x y heading", "load")
"""How a robot stands between two parts of a plan."""


class Excerpt(NamedTuple):
    """A plan from `start` to `end`. Its tracks are robots, and its records' times count from `start`.

    Stretches are sorted by robot and time, and last for their `spans`. Handlings are those that start in it.
    Each may not start before its entry in `releases`, which counts from the start of the plan.
    Chargings are cut to it. `routes` are as in a block.
    """

    start: float
    end: float
    stretches: Records
    spans: Floats
    handlings: Records
    releases: Floats
    chargings: Records
    routes: NDArray[np.int32] | None


class Paths(NamedTuple):
    """An excerpt's moves, legs and jobs, each sorted by robot and then in order."""

    moves: Records
    legs: Records
    jobs: Records
    first_job: Indices
    opening: Records
    closing: Records


def trace_paths(excerpt: Excerpt, robot: Robot, robots: int, opening: Records | None) -> Paths:
    """The paths of robots that start in the `opening` stances, or else empty and as the excerpt has them."""
    if opening is None:
        opening = np.zeros(robots, STANCE)
        firsts = excerpt.stretches[firsts_of(excerpt.stretches["track"], robots)[:-1]]
        for name in ("x", "y", "heading"):
            opening[name] = firsts[name]
    rolls, spans = _rolls(excerpt, robot)
    stops, middles = _stops(excerpt)
    next_move = np.searchsorted(rolls["track"] + 1j * (rolls["start"] + spans / 2), middles)
    moves, legs = _join(rolls, spans, next_move, robots, robot.wheelbase)
    stops["leg"] = np.searchsorted(legs["first_move"], next_move)
    jobs, closing = _jobs(legs, stops, opening)
    if robot.footprint and robot.steering_time:
        jobs = _with_steering(jobs, legs)
    _queue(
        jobs,
        HANDLE,
        excerpt.handlings,
        np.where(excerpt.handlings["at_shelf"], NONE, excerpt.handlings["place"]),
    )
    _queue(jobs, CHARGE, excerpt.chargings, excerpt.chargings["charger"])
    return Paths(moves, legs, jobs, firsts_of(jobs["robot"], robots), opening, closing)


def poses_on(legs: Records, distances: Floats) -> tuple[Floats, Floats, Floats]:
    """The x, y and heading at a distance on each leg."""
    along = distances - legs["start"]
    return (
        legs["x"] + along * legs["dx"],
        legs["y"] + along * legs["dy"],
        legs["heading"] + along * legs["curl"],
    )


def firsts_of(owners: NDArray[np.integer], robots: int) -> Indices:
    """Where each robot's rows begin in a sorted column, and where the last one's end."""
    return np.searchsorted(owners, np.arange(robots + 1))


def _stops(excerpt: Excerpt) -> tuple[Records, NDArray[np.complex128]]:
    """A job for each handling and charging, in order of time, and its middle as robot + i·time.

    Its `load` is for now what the robot gains by it.
    """
    handlings, chargings, stretches = excerpt.handlings, excerpt.chargings, excerpt.stretches
    parts, middles = [], []
    for kind, spells in ((HANDLE, handlings), (CHARGE, chargings)):
        middles.append(spells["track"] + 0.5j * (spells["start"] + spells["end"]))
        in_force = np.searchsorted(stretches["track"] + 1j * stretches["start"], middles[-1], "right") - 1
        jobs, places = np.zeros(len(spells), JOB), spells if kind == HANDLE else stretches[in_force]
        jobs["x"], jobs["y"], jobs["heading"] = places["x"], places["y"], stretches["heading"][in_force]
        jobs["robot"], jobs["time"] = spells["track"], spells["start"]
        jobs["kind"], jobs["row"] = kind, np.arange(len(jobs))
        parts.append(jobs)
    handles, charges = parts
    handles["release"], handles["load"] = excerpt.releases, np.where(handlings["pick"], 1, -1)
    among = np.searchsorted(handlings["start"], middles[1].imag)
    return np.insert(handles, among, charges), np.insert(middles[0], among, middles[1])


def _spins(stretches: Records) -> Floats:
    """For each stretch, 1 or -1 if rolling forward would spin it left or right, else 0."""
    return np.where(abs(stretches["steer"]) < math.pi / 4, 0.0, np.sign(stretches["steer"]))


def _rolls(excerpt: Excerpt, robot: Robot) -> tuple[Records, Floats]:
    """The stretches that make legs, cut in two where they change direction, and their spans."""
    stretches, spans = excerpt.stretches, excerpt.spans
    chosen = (stretches["speed"] != 0) | (stretches["accel"] != 0)
    if not robot.footprint:
        chosen &= _spins(stretches) == 0
    rolls, spans = stretches[chosen], spans[chosen]
    final = rolls["speed"] + rolls["accel"] * spans
    turning = np.flatnonzero((rolls["speed"] * final < 0) & (abs(final) > TOLERANCE))
    back, until = rolls[turning], -rolls["speed"][turning] / rolls["accel"][turning]
    rolled, spins = back["speed"] * until / 2, _spins(back)
    back["x"] += rolled * (spins == 0) * np.cos(back["heading"])
    back["y"] += rolled * (spins == 0) * np.sin(back["heading"])
    back["heading"] += rolled * spins / robot.wheelbase
    back["start"], back["speed"] = back["start"] + until, 0.0
    rest, spans[turning] = spans[turning] - until, until
    rolls, spans = np.insert(rolls, turning + 1, back), np.insert(spans, turning + 1, rest)
    real = abs(rolls["speed"] + rolls["accel"] * spans / 2) * spans > NEAR
    return rolls[real], spans[real]


def _join(
    rolls: Records, spans: Floats, next_move: Indices, robots: int, wheelbase: float
) -> tuple[Records, Records]:
    """Moves, and the legs that they make. A leg ends where the way bends or the robot handles or charges."""
    metres = (rolls["speed"] + rolls["accel"] * spans / 2) * spans
    sign, lengths = np.sign(metres), abs(metres)
    curl, place = sign * _spins(rolls) / wheelbase, rolls["x"] + 1j * rolls["y"]
    way = np.where(curl == 0, sign * np.exp(1j * rolls["heading"]), 0)
    ends = np.concatenate([part.cumsum() for part in np.split(lengths, firsts_of(rolls["track"], robots))])
    fresh = np.diff(rolls["track"], prepend=NONE) != 0
    moves = np.zeros(len(rolls), MOVE)
    moves["time"], moves["distance"] = rolls["start"], np.where(fresh, 0.0, np.roll(ends, 1))
    moves["speed"], moves["accel"] = sign * rolls["speed"], sign * rolls["accel"]

    fresh[1:] |= (abs(np.diff(way)) > 1e-12) | (np.diff(sign) != 0)
    fresh[1:] |= abs(place[1:] - (place + way * lengths)[:-1]) > SAME
    fresh[1:] |= np.diff(curl) != 0
    fresh[1:] |= (curl[1:] != 0) & (abs(np.diff(rolls["heading"]) - (curl * lengths)[:-1]) > SAME)
    fresh[next_move[next_move < len(fresh)]] = True
    first = np.flatnonzero(fresh)
    legs = np.zeros(len(first), LEG)
    legs["first_move"], legs["stop_move"] = first, np.append(first, len(rolls))[1:]
    for name in ("x", "y", "heading"):
        legs[name] = rolls[name][first]
    legs["dx"], legs["dy"], legs["curl"] = way.real[first], way.imag[first], curl[first]
    legs["backward"] = (sign[first] < 0) & (curl[first] == 0)
    legs["robot"], legs["start"] = rolls["track"][first], moves["distance"][first]
    legs["end"] = ends[legs["stop_move"] - 1]
    return moves, legs


def _jobs(legs: Records, stops: Records, opening: Records) -> tuple[Records, Records]:
    """Interleave drives and stops, and put turns between them. Also returns the closing stances."""
    drives = np.zeros(len(legs), JOB)
    for name in ("x", "y", "heading", "robot"):
        drives[name] = legs[name]
    drives["kind"], drives["leg"], drives["goal"] = DRIVE, np.arange(len(legs)), legs["end"]
    steps = np.concatenate([stops, drives])
    steps["after"] = NONE
    order = np.lexsort((steps["leg"], steps["robot"]))
    steps, firsts = steps[order], firsts_of(steps["robot"][order], len(opening))
    fresh = np.diff(steps["robot"], prepend=NONE) != 0

    spun = np.append(np.zeros(len(stops)), legs["curl"] * (legs["end"] - legs["start"]))[order]
    before, headings = np.append(0, steps["load"].cumsum()), steps["heading"] + spun
    steps["load"] = (opening["load"] - before[firsts[:-1]])[steps["robot"]] + before[:-1]
    closing, busy = opening.copy(), np.diff(firsts) > 0
    closing["load"] += np.diff(before[firsts])
    closing["heading"][busy] = headings[firsts[1:][busy] - 1]
    last = legs[np.diff(legs["robot"], append=NONE) != 0]
    for name in ("x", "y"):
        closing[name][last["robot"]] = last[name] + last[f"d{name}"] * (last["end"] - last["start"])

    facing = np.where(fresh, opening["heading"][steps["robot"]], np.roll(headings, 1))
    angles = (steps["heading"] - facing + math.pi) % math.tau - math.pi
    turning = abs(angles) >= STRAIGHT
    turns = steps[turning]
    turns["kind"], turns["heading"], turns["angle"] = TURN, facing[turning], angles[turning]

    gear = np.append(np.full(len(stops), NONE), legs["backward"])[order]
    rolls_on = (gear != NONE) & (gear == np.roll(gear, 1)) & ~turning & ~fresh
    rolls_on &= np.sign(spun) == np.sign(np.roll(spun, 1))
    kept = np.flatnonzero(~rolls_on)
    jobs = steps[kept]
    jobs["goal"] = steps["goal"][np.append(kept, len(steps))[1:] - 1]
    return np.insert(jobs, np.flatnonzero(turning[kept]), turns), closing


def _with_steering(jobs: Records, legs: Records) -> Records:
    """Swing a tricycle's wheel out before each spin, and back after it."""
    drives = np.flatnonzero(jobs["kind"] == DRIVE)
    spins = drives[legs["curl"][jobs["leg"][drives]] != 0]
    out, back, first_legs = jobs[spins], jobs[spins], legs[jobs["leg"][spins]]
    out["kind"] = back["kind"] = STEER
    out["angle"] = back["steer"] = np.copysign(math.pi / 2, first_legs["curl"])
    last_legs = np.append(jobs["leg"][drives], len(legs))[np.searchsorted(drives, spins) + 1] - 1
    back["angle"], back["heading"] = -out["angle"], poses_on(legs[last_legs], back["goal"])[2]
    return np.insert(jobs, np.append(spins + 1, spins), np.concatenate([back, out]))


def _queue(jobs: Records, kind: int, spells: Records, places: NDArray[np.integer]) -> None:
    """Make each job of this kind wait for the one before it at its place, unless that is `NONE`."""
    rows = np.flatnonzero(jobs["kind"] == kind)
    rows = rows[jobs["row"][rows].argsort()]
    order = np.lexsort((spells["start"] + spells["end"], places))
    order = order[places[order] != NONE]
    rows, spells = rows[order], spells[order]
    follows = (np.diff(places[order]) == 0) & (spells["end"][:-1] <= spells["start"][1:] + TOLERANCE)
    jobs["after"][rows[1:][follows]] = rows[:-1][follows]
