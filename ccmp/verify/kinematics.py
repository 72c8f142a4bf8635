"""Each robot moves within its limits, with no jump between stretches or between passes.

A differential drive moves as a tricycle does, but may also reverse, and steer freely while at rest.

Errors within the tolerance must not add up, so each track runs up a *debt*. Every error adds to it, and it is
forgiven at `DRIFT_RATE`. A pass starts owing `TOLERANCE`, may never owe twice that, and may owe no more than
it started with once it is joined to the next. So over any span of the plan, however many passes it has, a
robot's errors total at most twice the tolerance plus `DRIFT_RATE` for each second.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import kernel
from ccmp.model import STRAIGHT, STRETCH, Drive, Records, Site, Traffic
from ccmp.verify.faults import Charge, Record, Sheet, note
from ccmp.verify.tracks import CREEP, Tracks, points_ahead, position, rolled
from ccmp.verify.verdict import TOLERANCE, Rule

DRIFT_RATE = 1e-6
"""The error forgiven each second."""

_LEAST_BEND = 1e-9  # anything less is rounding, and cheap enough to count as debt

BEND = np.dtype([("x", "<f8"), ("y", "<f8"), ("heading", "<f8"), ("angle", "<f8")], align=True)
"""A junction where a road arriving with `heading` goes on at an `angle` that counts as straight."""

_CURVES = "curves, rolling with its wheel {value:.3g} rad from straight ahead or from a right angle"

SHEET = Sheet(
    speed=Charge(Rule.SPEED, "reaches a wheel speed of {value:.7g} m/s; the limit is {robot.max_speed:g}"),
    accel=Charge(Rule.ACCELERATION, "accelerates at {value:.7g} m/s²; the limit is {robot.max_accel:g}"),
    steer_rate=Charge(Rule.STEERING_RATE, "steers at {value:.7g} rad/s; the limit is {robot.steer_rate:g}"),
    steer=Charge(Rule.STEERING_ANGLE, "steers to {value:.7g} rad; the limit is a right angle"),
    curve=Charge(Rule.OFF_ROAD, _CURVES),
    free_curve=Charge(Rule.CURVE, _CURVES),
    reverse=Charge(Rule.WRONG_WAY, "reverses by {value:.3g} m"),
    position_jump=Charge(Rule.CONTINUITY, "jumps by {value:.3g} m"),
    heading_jump=Charge(Rule.CONTINUITY, "changes heading by {value:.3g} rad in no time"),
    steer_jump=Charge(Rule.CONTINUITY, "changes steering angle by {value:.3g} rad in no time"),
    speed_jump=Charge(Rule.CONTINUITY, "changes wheel speed by {value:.3g} m/s in no time"),
    drift=Charge(Rule.DRIFT, "makes small errors in its motion that add up to more than rounding explains"),
)


class Limits(NamedTuple):
    """The robot's figures that bound its motion."""

    speed: float
    accel: float
    steer_rate: float
    wheelbase: float
    differential: bool
    roams: bool


class Ends(NamedTuple):
    """Each track's state at the start and at the end of a block, and its debt at the end."""

    opening: Records
    closing: Records
    debts: NDArray[np.float64]


class Kinematics:
    """The motion that a site's robot can make."""

    def __init__(self, site: Site) -> None:
        robot = site.robot
        self._limits = Limits(
            speed=float(robot.max_speed),
            accel=float(robot.max_accel),
            steer_rate=float(robot.steer_rate),
            wheelbase=float(robot.wheelbase),
            differential=robot.drive == Drive.DIFFERENTIAL,
            roams=site.traffic == Traffic.FREE,
        )
        self._bends = _slight_bends(site)

    def check_block(self, tracks: Tracks) -> tuple[Records, Ends]:
        """The faults within a block, and what its joins will need."""
        faults = SHEET.blank(tracks.robots)
        opening = tracks.stretches[tracks.first[:-1]]
        ends = Ends(opening, np.zeros(tracks.robots, STRETCH), np.zeros(tracks.robots))
        _check_tracks(*tracks, self._limits, self._bends, ends.closing, ends.debts, faults)
        return faults, ends

    def check_join(self, before: Ends, successor: NDArray[np.int32], after: Ends) -> Records:
        """The faults where one pass meets the next, by the tracks and times of the earlier."""
        faults = SHEET.blank(len(successor))
        _check_join(before.closing, before.debts, after.opening[successor], self._limits, self._bends, faults)
        return faults


def _slight_bends(site: Site) -> Records:
    """Every `BEND` of the site, sorted by x."""
    arriving, leaving = defaultdict(set), defaultdict(set)
    for road in site.roads:
        (x0, y0), (x1, y1) = site.junctions[road.inlet], site.junctions[road.outlet]
        leaving[x0, y0].add(math.atan2(y1 - y0, x1 - x0))
        arriving[x1, y1].add(math.atan2(y1 - y0, x1 - x0))
    bends = [
        (*junction, heading + facing, angle)
        for junction, headings in arriving.items()
        for heading in headings
        for onward in leaving[junction]
        if _LEAST_BEND < abs(angle := math.remainder(onward - heading, math.tau)) < STRAIGHT
        for facing in ((0.0, math.pi) if site.robot.drive == Drive.DIFFERENTIAL else (0.0,))
    ]
    return np.array(sorted(bends), BEND)


@kernel
def _check_tracks(
    stretches: Records,
    first: NDArray[np.intp],
    duration: float,
    limits: Limits,
    bends: Records,
    closing: Records,
    debts: NDArray[np.float64],
    sheet: Records,
) -> None:
    for track in range(len(closing)):
        end, faults, debt, last = closing[track], sheet[track], TOLERANCE, first[track + 1] - 1
        for index in range(first[track], last + 1):
            stretch = stretches[index]
            _advance(stretch, stretches[index + 1].start if index < last else duration, limits, end)
            _check_limits(stretch, end, limits, faults)
            debt += _check_kind(stretch, end, limits, faults)
            debt = max(0.0, debt - DRIFT_RATE * (end.start - stretch.start))
            if index < last:
                debt += _check_jump(end, stretches[index + 1], limits, bends, faults)
            if debt > 2 * TOLERANCE:
                note(faults.drift, end.start, end.x, end.y, debt)
                debt = 0.0
        debts[track] = debt


@kernel
def _check_join(
    closing: Records,
    debts: NDArray[np.float64],
    opening: Records,
    limits: Limits,
    bends: Records,
    sheet: Records,
) -> None:
    for track in range(len(closing)):
        end, faults = closing[track], sheet[track]
        debt = debts[track] + _check_jump(end, opening[track], limits, bends, faults)
        if debt > TOLERANCE:
            note(faults.drift, end.start, end.x, end.y, debt)


@kernel
def _advance(stretch: Record, until: float, limits: Limits, end: Record) -> None:
    """Set `end` to the state that the stretch reaches at `until`."""
    elapsed = until - stretch.start
    end.start = until
    end.x, end.y = position(stretch, elapsed)
    end.heading = stretch.heading + rolled(stretch, elapsed) * math.sin(stretch.steer) / limits.wheelbase
    end.steer = stretch.steer + stretch.steer_rate * elapsed
    end.speed = stretch.speed + stretch.accel * elapsed


@kernel
def _check_limits(stretch: Record, end: Record, limits: Limits, faults: Record) -> None:
    """Speed and steering angle are linear in time, so their extremes are at the ends."""
    if abs(stretch.accel) > limits.accel + TOLERANCE:
        note(faults.accel, stretch.start, stretch.x, stretch.y, stretch.accel)
    if abs(stretch.steer_rate) > limits.steer_rate + TOLERANCE and not _steers_freely(stretch, end, limits):
        note(faults.steer_rate, stretch.start, stretch.x, stretch.y, stretch.steer_rate)
    for state in (stretch, end):
        if abs(state.speed) > limits.speed + TOLERANCE:
            note(faults.speed, state.start, state.x, state.y, state.speed)
        if abs(state.steer) > math.pi / 2 + TOLERANCE:
            note(faults.steer, state.start, state.x, state.y, state.steer)


@kernel
def _steers_freely(before: Record, after: Record, limits: Limits) -> bool:
    free: bool = limits.differential and max(abs(before.speed), abs(after.speed)) <= TOLERANCE
    return free


@kernel
def _check_kind(stretch: Record, end: Record, limits: Limits, faults: Record) -> float:
    """A stretch drives straight ahead, spins on the spot, or keeps its wheel still. Returns its error."""
    elapsed = end.start - stretch.start
    net = rolled(stretch, elapsed)
    if stretch.speed * end.speed < 0:
        travel = (stretch.speed * stretch.speed + end.speed * end.speed) / (2 * abs(stretch.accel))
    else:
        travel = abs(net)
    if points_ahead(stretch):
        askew = max(abs(stretch.steer), abs(end.steer))
        curve = travel * askew / limits.wheelbase * (1 + travel)  # bounds the turn and the sideways shift
        backward = (travel - net) / 2
        creep = travel - backward if net <= CREEP else 0.0
        if limits.differential:
            forward = travel - backward
            backward, creep = 0.0, forward * (forward <= CREEP) + backward * (backward <= CREEP)
    else:
        square = math.copysign(math.pi / 2, stretch.steer)
        askew = max(abs(stretch.steer - square), abs(end.steer - square))
        curve = travel * askew * (1 + 1 / limits.wheelbase)  # bounds the shift and the turn that is lost
        backward = creep = 0.0
    if curve > TOLERANCE:
        note(faults.free_curve if limits.roams else faults.curve, stretch.start, stretch.x, stretch.y, askew)
    if backward > TOLERANCE:
        note(faults.reverse, stretch.start, stretch.x, stretch.y, backward)
    return _as_debt(max(curve, backward)) + _as_debt(creep)


@kernel
def _check_jump(end: Record, following: Record, limits: Limits, bends: Records, faults: Record) -> float:
    """The next stretch starts in the state that the last one reached. Returns the error."""
    shift = math.hypot(following.x - end.x, following.y - end.y)
    turn = _wrap(following.heading - end.heading)
    steer, speed = following.steer - end.steer, following.speed - end.speed
    if _steers_freely(end, following, limits):
        steer = 0.0
    if _LEAST_BEND < abs(turn) < STRAIGHT + TOLERANCE:
        turn = _beyond_bend(end, turn, bends)
    if shift > TOLERANCE:
        note(faults.position_jump, end.start, end.x, end.y, shift)
    if abs(turn) > TOLERANCE:
        note(faults.heading_jump, end.start, end.x, end.y, turn)
    if abs(steer) > TOLERANCE:
        note(faults.steer_jump, end.start, end.x, end.y, steer)
    if abs(speed) > TOLERANCE:
        note(faults.speed_jump, end.start, end.x, end.y, speed)
    return _as_debt(max(max(shift, abs(turn)), max(abs(steer), abs(speed))))


@kernel
def _beyond_bend(end: Record, turn: float, bends: Records) -> float:
    """The part of a jump in heading that no slight bend of the road under the robot explains."""
    low, high = 0, len(bends)
    while low < high:
        middle = (low + high) // 2
        if bends[middle].x < end.x - TOLERANCE:
            low = middle + 1
        else:
            high = middle
    least = turn
    for index in range(low, len(bends)):
        bend = bends[index]
        if bend.x > end.x + TOLERANCE:
            break
        arrives = abs(bend.y - end.y) <= TOLERANCE and abs(_wrap(end.heading - bend.heading)) <= TOLERANCE
        if arrives and abs(turn - bend.angle) < abs(least):
            least = turn - bend.angle
    return least


@kernel
def _wrap(angle: float) -> float:
    return angle - 2 * math.pi * float(np.rint(angle / (2 * math.pi)))


@kernel
def _as_debt(error: float) -> float:
    """An error beyond the tolerance is a violation of its own, and is not reported again as drift."""
    return error if error <= TOLERANCE else 0.0
