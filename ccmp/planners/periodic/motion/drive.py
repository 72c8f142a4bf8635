"""What a robot does along a road under the cascaded controller, step by step."""

from functools import lru_cache
from typing import NamedTuple

from ccmp.kinematics.pid import NEAR, Cascade
from ccmp.model import Robot


class Push(NamedTuple):
    """An acceleration that is held from this step on, with the distance covered and the speed by then."""

    step: int
    distance: float
    speed: float
    accel: float


class ControlledDrive:
    """A drive in progress. Consecutive steps with one acceleration make one push."""

    def __init__(self, controller: Cascade, speed: float = 0.0) -> None:
        self._controller = controller
        self.speed = speed
        self.distances = [0.0]
        """The distance covered after each whole number of steps."""
        self.pushes: list[Push] = []

    def has_reached(self, distance: float) -> bool:
        """Whether the robot is at rest this far from where it began."""
        return self.speed == 0 and distance - self.distances[-1] <= 2 * NEAR

    def advance(self, target: float) -> None:
        """Take one step towards the point `target` metres from where the drive began."""
        controller, covered, steps = self._controller, self.distances[-1], len(self.distances) - 1
        accel = 0.0 if self.has_reached(target) else controller.acceleration(target - covered, self.speed)
        if not self.pushes or self.pushes[-1].accel != accel:
            self.pushes.append(Push(steps, covered, self.speed, accel))
        push = self.pushes[-1]
        elapsed = (steps + 1 - push.step) * controller.step
        speed = push.speed + accel * elapsed
        self.distances.append(push.distance + (push.speed + speed) / 2 * elapsed)
        self.speed = 0.0 if accel < 0 and speed * controller.step < NEAR else speed


@lru_cache(maxsize=2048)
def free_drive(robot: Robot, distance: float, speed: float) -> ControlledDrive:
    """The whole drive to rest with nobody in the way. The same few come up in every period."""
    drive = ControlledDrive(Cascade(robot), speed)
    while not drive.has_reached(distance):
        drive.advance(distance)
    return drive
