"""The robot: by default a disc on a tricycle base."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from ccmp.model.errors import InputError
from ccmp.model.shapes import Shape, is_convex_round_origin, reach

STRAIGHT = 1e-4
"""A bend of less than this many radians counts as straight."""

FIGURES = (
    *("radius", "clearance", "max_speed", "max_accel"),
    *("wheelbase", "steer_rate", "pick_time", "drop_time"),
)
"""The numbers that every robot has."""

_MAY_BE_ZERO = ("clearance", "pick_time", "drop_time")


class Drive(StrEnum):
    """A tricycle steers before it spins, and goes only forward. A differential drive does neither."""

    TRICYCLE = "tricycle"
    DIFFERENTIAL = "differential"


@dataclass(frozen=True)
class Battery:
    """A full charge lasts `run_time` seconds of moving or handling, and takes `charge_time` from flat.

    Both are linear, and a robot that merely stands uses nothing.
    """

    run_time: float
    charge_time: float

    def __post_init__(self) -> None:
        _require_figure("battery run_time", self.run_time)
        _require_figure("battery charge_time", self.charge_time)


@dataclass(frozen=True)
class Robot:
    """A disc centred on the rear axle, with one steered drive wheel `wheelbase` ahead.

    `max_speed` and `max_accel` bound the drive wheel. Units are metres, seconds and radians.

    A differential drive has a wheel `wheelbase` to either side instead. It moves as a tricycle would that
    could reverse, and steer in no time while at rest.
    """

    radius: float = 0.35
    clearance: float = 0.1
    max_speed: float = 1.0
    max_accel: float = 1.0
    wheelbase: float = 0.3
    steer_rate: float = 3.0
    pick_time: float = 2.0
    drop_time: float = 2.0
    drive: Drive = Drive.TRICYCLE
    footprint: Shape = ()
    """A convex outline within the disc, with x ahead. If there is one, it is what must keep clear."""
    loaded_speed: float | None = None
    loaded_accel: float | None = None
    """Lower limits for a robot that carries anything."""
    capacity: int = 1
    """The units that it can carry at once."""
    battery: Battery | None = None

    def __post_init__(self) -> None:
        for name in FIGURES:
            _require_figure(name, getattr(self, name))
        for kind in ("speed", "accel"):
            loaded, most = getattr(self, f"loaded_{kind}"), getattr(self, f"max_{kind}")
            if loaded is not None and not 0 < loaded <= most:
                raise InputError(
                    f"robot loaded_{kind} is {loaded:g}; it must be above zero, "
                    f"and at most max_{kind}, {most:g}."
                )
        if type(self.capacity) is not int or self.capacity < 1:
            raise InputError(f"robot capacity is {self.capacity}; it must be a whole number, 1 or more.")
        if self.footprint and not is_convex_round_origin(self.footprint):
            raise InputError("robot footprint must be a convex outline round the robot's centre, (0, 0).")
        if self.footprint and reach(self.footprint) > self.radius:
            raise InputError(
                f"robot footprint reaches {reach(self.footprint):.6g} m from the centre, beyond the radius "
                f"of {self.radius:g} m; leave the radius out, or enlarge it."
            )

    @property
    def separation(self) -> float:
        """The least distance between two robots' centres: the paper's d_sep. Footprints may come closer."""
        return 2 * self.radius + self.clearance

    @property
    def laden(self) -> "Robot":
        """This robot with a load's limits, which are safe whether it carries one or not."""
        return replace(
            self,
            max_speed=self.loaded_speed or self.max_speed,
            max_accel=self.loaded_accel or self.max_accel,
        )

    @property
    def steering_time(self) -> float:
        """Seconds from straight ahead to a right angle."""
        return math.pi / 2 / self.steer_rate if self.drive == Drive.TRICYCLE else 0.0


def _require_figure(name: str, value: float) -> None:
    may_be_zero = name in _MAY_BE_ZERO
    if not math.isfinite(value) or value < 0 or (value == 0 and not may_be_zero):
        wanted = "zero or more" if may_be_zero else "more than zero"
        raise InputError(f"robot {name} is {value}; it must be a finite number, {wanted}.")
