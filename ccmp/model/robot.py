"""The robot: a disc on a tricycle base."""

import math
from dataclasses import dataclass, fields

from ccmp.model.errors import InputError

STRAIGHT = 1e-4
"""A bend of less than this many radians counts as straight."""

_MAY_BE_ZERO = ("clearance", "pick_time", "drop_time")


@dataclass(frozen=True)
class Robot:
    """A disc centred on the rear axle, with one steered drive wheel `wheelbase` ahead.

    `max_speed` and `max_accel` bound the drive wheel. Units are metres, seconds and radians.
    """

    radius: float = 0.35
    clearance: float = 0.1
    max_speed: float = 1.0
    max_accel: float = 1.0
    wheelbase: float = 0.3
    steer_rate: float = 3.0
    pick_time: float = 2.0
    drop_time: float = 2.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value, may_be_zero = getattr(self, field.name), field.name in _MAY_BE_ZERO
            if not math.isfinite(value) or value < 0 or (value == 0 and not may_be_zero):
                wanted = "zero or more" if may_be_zero else "more than zero"
                raise InputError(f"robot {field.name} is {value}; it must be a finite number, {wanted}.")

    @property
    def separation(self) -> float:
        """The least distance between two robots' centres: the paper's d_sep."""
        return 2 * self.radius + self.clearance
