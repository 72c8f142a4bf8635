"""Write down one robot's motion as the plan's stretches."""

import math
from typing import NamedTuple

from ccmp.kinematics.profile import turn_phases
from ccmp.model import Point, Robot
from ccmp.planners.periodic.motion.instructions import Way


class Stretch(NamedTuple):
    """One record of `ccmp.model.STRETCH`."""

    track: int
    start: float
    x: float
    y: float
    heading: float
    steer: float
    speed: float
    accel: float
    steer_rate: float


def point_on(way: Way, position: float) -> Point:
    """The point this far along a road."""
    return way.origin[0] + position * way.direction[0], way.origin[1] + position * way.direction[1]


class Trace:
    """One track's stretches, in order."""

    def __init__(self, track: int) -> None:
        self.track = track
        self.stretches: list[Stretch] = []

    def roll(self, start: float, way: Way, position: float, speed: float = 0.0, accel: float = 0.0) -> None:
        """From `start`, accelerate along a road, or by default stand on it."""
        x, y = point_on(way, position)
        self._add(Stretch(self.track, start, x, y, way.heading, 0.0, speed, accel, 0.0))

    def turn(self, start: float, onto: Way, angle: float, robot: Robot) -> float:
        """At a road's inlet, turn by `angle` to face along it. Returns the seconds that this takes."""
        (x, y), heading, steer, speed, elapsed = onto.origin, onto.heading - angle, 0.0, 0.0, 0.0
        for duration, accel, rate in turn_phases(angle, robot):
            self._add(Stretch(self.track, start + elapsed, x, y, heading, steer, speed, accel, rate))
            heading += (speed + accel * duration / 2) * duration * math.sin(steer) / robot.wheelbase
            steer, speed, elapsed = steer + rate * duration, speed + accel * duration, elapsed + duration
        self.roll(start + elapsed, onto, 0.0)
        return elapsed

    def _add(self, stretch: Stretch) -> None:
        stretches = self.stretches
        if stretches and stretches[-1].start >= stretch.start:
            stretches.pop()
        if stretches:
            last = stretches[-1]
            if (last.accel, last.steer_rate, last.heading) == (
                stretch.accel,
                stretch.steer_rate,
                stretch.heading,
            ):
                return
        stretches.append(stretch)
