"""The line for each place. Robots keep their turn in it without standing in it.

One that would be early stays where it is, idle, so that others can move it aside. A queue on the floor would
bar the ways round a busy place, and shut in the robot that is leaving.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from ccmp.model.location import Location
from ccmp.planners.online.learning.control import Control, Errand
from ccmp.planners.online.learning.noise import Noise
from ccmp.planners.online.learning.ways import Ways

_EARLY = 20
"""A robot aims to be early by one turn of work and so many steps, so that the place never stands idle."""


class Lines:
    def __init__(self, ways: Ways, control: Control, noise: Noise) -> None:
        self._ways, self._control, self._noise = ways, control, noise
        self.waiting: dict[int, Errand] = {}
        """By robot, in order of joining: the errands that have no way booked."""
        self.next_call = math.inf
        """When another robot should set off."""

    def due(self, now: float) -> list[int]:
        """The robots that should set off now. Nobody is called before those ahead in its line."""
        self._control.forecast()
        lines: dict[Location, list[int]] = defaultdict(list)
        for robot, errand in self.waiting.items():
            lines[errand.place].append(robot)
        self.next_call, called = math.inf, []
        for place, line in lines.items():
            spare = list(self._time_to_spare(place, line))
            count = max((k + 1 for k, seconds in enumerate(spare) if seconds < self._control.step), default=0)
            called += line[:count]
            self.next_call = min([self.next_call, *(now + seconds for seconds in spare[count:])])
        return called

    def _time_to_spare(self, place: Location, line: list[int]) -> Iterator[float]:
        control, mean = self._control, self._noise.mean
        booked = [robot for robot, booking in control.bookings.items() if booking.errand.place == place]
        opens = max((control.begins(robot) + mean(control.work_left(robot)) for robot in booked), default=0.0)
        for robot in line:
            travel, work = self._ways.seconds(control.came_by[robot], place), self.waiting[robot].seconds
            yield opens - mean(travel + work) - _EARLY * control.step
            opens += mean(work)
