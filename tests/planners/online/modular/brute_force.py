"""The best way for robots to cross one junction, by trying every delay to their starts.

It takes nothing from the engine. Each robot drives from the end of one arm to the end of another, which it
faces along. Positions are sampled, so the result is exact only to about a step for each robot.
"""

from itertools import combinations, product

import numpy as np

from ccmp.kinematics.profile import bend, drive_phases, turn_time

STEP = 0.1
_FINE = 10
_LONGEST_DELAY, _HORIZON = 12.0, 40.0


def least_total(robot, crossings):
    """The least sum of the times at which they arrive. `crossings` are pairs of points; the junction is 0."""
    tracks, durations = zip(*(_track(robot, *crossing) for crossing in crossings), strict=True)
    most = round(_LONGEST_DELAY / STEP)
    apart = {
        (a, b): {
            lag: abs(_delayed(tracks[a], -lag) - _delayed(tracks[b], lag)).min() >= robot.separation
            for lag in range(-most, most + 1)
        }
        for a, b in combinations(range(len(tracks)), 2)
    }
    choices = (
        (*others[:first], 0, *others[first:])
        for first in range(len(tracks))
        for others in product(range(most + 1), repeat=len(tracks) - 1)
    )
    safe = (own for own in choices if all(lags[own[b] - own[a]] for (a, b), lags in apart.items()))
    return sum(durations) + STEP * min(map(sum, safe))


def _delayed(track, steps):
    return track[np.maximum(np.arange(len(track)) - _FINE * max(steps, 0), 0)]


def _track(robot, start, end):
    """Where it is at each instant, as a complex number, and when it arrives."""
    start, end = complex(*start), complex(*end)
    angle = bend(np.angle(-start), np.angle(end))
    legs = [(start, 0j), (0j, end)] if angle else [(start, end)]
    times, began = np.arange(0, _HORIZON, STEP / _FINE), -turn_time(angle, robot)
    track = np.full(len(times), start)
    for source, target in legs:
        began, speed = began + turn_time(angle, robot), 0.0
        for phase in drive_phases(abs(target - source), robot):
            seconds = np.clip(times - began, 0, phase.duration)
            track += (speed + phase.accel * seconds / 2) * seconds * (target - source) / abs(target - source)
            began, speed = began + phase.duration, speed + phase.accel * phase.duration
    return track, began
