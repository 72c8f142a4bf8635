"""One run of a section: every robot does its jobs under the PID, and goes as far as its gates allow."""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ccmp.execution.gates import is_clear, tangent
from ccmp.execution.order import Section
from ccmp.execution.paths import DRIVE, NONE, SAME, Indices, firsts_of, record_type
from ccmp.execution.watch import LOOKS_AHEAD, list_neighbours, measure
from ccmp.jit import bare_kernel, inline_kernel
from ccmp.kinematics import pid
from ccmp.kinematics.pid import NEAR, POSITION_GAINS, SPEED_GAINS, Tuning, cascade
from ccmp.model import Records, Robot
from ccmp.verify.faults import Record

for _function in (pid.cascade, pid.pid, pid.braking_speed, pid.denoised):
    register_jitable(error_model="numpy", forceinline=True, _nrt=False)(_function)

EFFORT = record_type("factor seconds max_speed max_accel halt_at halt start end rolling", "")
"""How a job goes in one run. It takes `factor` times as long as it could.

A drive has its own limits, and halts for `halt` seconds on passing the distance `halt_at`. Any other job
takes `seconds`. The run fills in `start` and `end`, and the seconds that a drive spends `rolling`.
"""

BODY = record_type(
    "x y dx dy distance speed accel target ready position_integral speed_integral change noted_accel",
    "job stop_job leg gate stop_gate driving",
)
"""A robot during a run. It may come to rest anywhere up to `target`, and do nothing until it is `ready`."""

PUSH = record_type("time distance speed accel", "leg")
"""An acceleration along a leg, which is held from `time` until the robot's next push or turn."""


class RunOutcome(NamedTuple):
    """How a run went. If it is not `finished`, it stalled at `duration`."""

    finished: bool
    duration: float
    least: float
    pushes: int


class _Course(NamedTuple):
    legs: Records
    jobs: Records
    gates: Records
    efforts: Records
    apart: float
    step: float
    max_speed: float
    max_accel: float


def time_step(robot: Robot) -> float:
    """Seconds between decisions. Each start and stop loses about one, so it is finer than a planner's."""
    return pid.control_step(robot) / 4


def drive(section: Section, robot: Robot, efforts: Records, least: float, pushes: Records) -> RunOutcome:
    """Run the section, and see whether any two robots come nearer than `least`.

    `pushes` takes the first of the run's pushes, as many as it holds.
    """
    paths, robots = section.paths, len(section.paths.opening)
    bodies = np.zeros(robots, BODY)
    bodies["x"], bodies["y"] = paths.opening["x"], paths.opening["y"]
    bodies["job"], bodies["stop_job"] = paths.first_job[:-1], paths.first_job[1:]
    bodies["gate"], bodies["stop_gate"] = section.first_gate[:-1], section.first_gate[1:]
    bodies["leg"] = firsts_of(paths.legs["robot"], robots)[:-1]
    efforts["end"] = math.inf
    figures = section.apart, time_step(robot), robot.max_speed, robot.max_accel
    course = _Course(paths.legs, paths.jobs, section.gates, efforts, *map(float, figures))
    neighbours = np.empty((robots * (robots - 1) // 2, 2), np.intp)
    return RunOutcome(*_run(course, bodies, neighbours, float(least), pushes))


@bare_kernel
def _run(
    course: _Course, bodies: Records, neighbours: Indices, least: float, pushes: Records
) -> tuple[bool, float, float, int]:
    """All robots decide on what they see at the start of a step, and then all move."""
    step, tick, looks, pairs, pushed = course.step, 0, 0, 0, 0
    while True:
        now, active, working, wakes = tick * step, False, False, math.inf
        for index in range(len(bodies)):
            body = bodies[index]
            if not body.driving and body.job < body.stop_job:
                active |= _take_jobs(course, body, now)
            if body.driving:
                body.accel = _decide(course, bodies, body, now)
                active |= body.speed > 0 or body.accel > 0 or not body.driving
            working |= body.job < body.stop_job
            if body.ready > now:
                wakes = min(wakes, body.ready)
        if looks % LOOKS_AHEAD == 0:
            pairs = list_neighbours(bodies, least + 2 * course.max_speed * step * LOOKS_AHEAD, neighbours)
        least, looks = measure(bodies, neighbours, pairs, step, least), looks + 1
        for index in range(len(bodies)):
            body = bodies[index]
            if body.accel != body.noted_accel:
                pushed = _note(pushes, pushed, body, now, body.distance, body.speed)
            if body.speed > 0 or body.accel > 0:
                pushed = _roll(course, body, now, pushes, pushed)
        if not active and wakes == math.inf:
            return not working, now, least, pushed
        tick = tick + 1 if active else max(tick + 1, math.ceil(wakes / step))


@inline_kernel
def _take_jobs(course: _Course, body: Record, now: float) -> bool:
    """Book the robot's jobs up to its next drive, and begin that. Returns whether any was."""
    first = body.job
    while body.job < body.stop_job:
        job, effort = course.jobs[body.job], course.efforts[body.job]
        if job.kind == DRIVE:
            if body.ready > now:
                break
            body.driving, body.leg, effort.start = True, job.leg, now
            body.position_integral = body.speed_integral = body.change = 0.0
            _place(body, course.legs[job.leg])
            return True
        start = max(body.ready, effort.start)
        if job.after != NONE:
            start = max(start, course.efforts[job.after].end)
        if start == math.inf:
            break
        effort.start, effort.end = start, start + effort.seconds
        body.ready, body.job = effort.end, body.job + 1
    booked: bool = body.job > first
    return booked


@inline_kernel
def _decide(course: _Course, bodies: Records, body: Record, now: float) -> float:
    """The acceleration for this step. A robot at rest on its goal ends its drive."""
    effort, goal, step = course.efforts[body.job], course.jobs[body.job].goal, course.step
    if body.distance >= effort.halt_at:
        body.ready, effort.halt_at = now + effort.halt, math.inf
    if body.speed == 0 and goal - body.distance <= 2 * NEAR:
        body.distance, effort.end, body.ready = goal, now, max(body.ready, now)
        body.driving, body.job = False, body.job + 1
        return 0.0
    sight = effort.max_speed * (effort.max_speed / (2 * effort.max_accel) + 3 * step)
    if body.target < min(goal, body.distance + sight):
        body.target = max(body.target, _target(course, bodies, body, min(goal, body.distance + 4 * sight)))
    gap = 0.0 if body.ready > now else body.target - body.distance
    if (body.speed == 0 and gap <= 2 * NEAR) or (gap >= sight and body.speed == effort.max_speed):
        return 0.0  # what the cascade would say, standing or cruising
    tuning = Tuning(step, effort.max_speed, effort.max_accel, POSITION_GAINS, SPEED_GAINS)
    accel, memory = cascade(
        tuning, (body.position_integral, body.speed_integral, body.change), gap, body.speed
    )
    body.position_integral, body.speed_integral, body.change = memory
    return accel


@inline_kernel
def _target(course: _Course, bodies: Records, body: Record, target: float) -> float:
    """How far the robot may go, up to `target`, whatever the others do from now on."""
    for index in range(body.gate, body.stop_gate):
        gate = course.gates[index]
        if gate.entry >= target:
            break
        if not is_clear(gate, bodies[gate.other].distance):
            target = min(target, _allowance(course, gate, body, bodies[gate.other], target))
        elif index == body.gate:
            body.gate += 1
    return target


@inline_kernel
def _allowance(course: _Course, gate: Record, body: Record, other: Record, wanted: float) -> float:
    """Where the robot may stop, given that the other cannot stop at once either.

    Each tangent to the limit lies below it. So it stands for a leader on the robot's own line, which is never
    beyond the limit however hard the other brakes. A robot that is behind that leader, and stops behind where
    the leader stops, is behind it throughout.
    """
    best, slope = tangent(gate, other.distance, course.apart)
    if best >= wanted or other.speed == 0:
        return best
    braking = other.speed * other.speed / (2 * course.max_accel)
    best += min(slope, slope * slope) * braking
    first, last = max(other.distance, gate.opens), min(other.distance + braking, gate.clears - SAME)
    if first < last:
        for share in (0.25, 0.5, 0.75, 1.0):
            touch = first + share * (last - first)
            limit, slope = tangent(gate, touch, course.apart)
            leader = limit - slope * (touch - other.distance)
            if leader >= body.distance:
                best = max(best, leader + min(slope, slope * slope) * braking)
    return float(best)


@inline_kernel
def _roll(course: _Course, body: Record, now: float, pushes: Records, pushed: int) -> int:
    """Move on by one step, which may pass from leg to leg at bends too slight to stop for."""
    step, start, speed = course.step, body.distance, body.speed
    course.efforts[body.job].rolling += step
    body.speed = speed + body.accel * step
    body.distance = start + (speed + body.speed) / 2 * step
    if body.accel < 0 and body.speed * step < NEAR:
        body.speed = 0.0
    reached = min(body.distance, course.jobs[body.job].goal)
    while course.legs[body.leg].end < reached:
        bend = course.legs[body.leg].end
        there = math.sqrt(max(speed * speed + 2 * body.accel * (bend - start), 0.0))
        elapsed = min(2 * (bend - start) / (speed + there), step) if bend > start and there > 0 else 0.0
        body.leg += 1
        pushed = _note(pushes, pushed, body, now + elapsed, bend, there)
    _place(body, course.legs[body.leg])
    return pushed


@inline_kernel
def _place(body: Record, leg: Record) -> None:
    along = body.distance - leg.start
    body.x, body.y, body.dx, body.dy = leg.x + along * leg.dx, leg.y + along * leg.dy, leg.dx, leg.dy


@inline_kernel
def _note(pushes: Records, pushed: int, body: Record, time: float, distance: float, speed: float) -> int:
    body.noted_accel = body.accel
    if pushed < len(pushes):
        push = pushes[pushed]
        push.time, push.distance, push.speed, push.accel, push.leg = (
            time,
            distance,
            speed,
            body.accel,
            body.leg,
        )
    return pushed + 1
