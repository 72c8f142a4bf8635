"""The robot: by default a disc on a tricycle base."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from ccmp.model.checks import (
    as_choice,
    as_kind,
    as_shape,
    is_number,
    refusal,
    require_amount,
    require_count,
    settle,
)
from ccmp.model.errors import InputError
from ccmp.model.shapes import Shape, is_convex_round_origin, reach

STRAIGHT = 1e-4
"""A bend of less than this many radians counts as straight."""

FIGURES = (
    *("radius", "clearance", "max_speed", "max_accel"),
    *("wheelbase", "steer_rate", "pick_time", "drop_time"),
)
"""The numbers that every robot has."""

_MAY_BE_ZERO = ("clearance", "pick_time", "drop_time", "reverse_speed", "deviation", "piece_time")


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
    reserve: float = 0.0
    """The share of a full charge below which it may never fall."""

    def __post_init__(self) -> None:
        require_amount("robot battery run_time", self.run_time)
        require_amount("robot battery charge_time", self.charge_time)
        if not (is_number(self.reserve) and 0 <= self.reserve < 1):
            raise refusal("robot battery reserve", self.reserve, "from 0 to under 1; write 0.2 for 20%")

    @property
    def usable(self) -> "Battery":
        """The part above the reserve, as a battery of its own."""
        return Battery(self.run_time * (1 - self.reserve), self.charge_time * (1 - self.reserve))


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
    reverse_speed: float | None = None
    """The wheel's limit in reverse. By default a tricycle cannot reverse, and a differential drive can."""
    lateral_accel: float | None = None
    """The limit on speed times turn rate. By default it is `max_accel`."""
    deviation: float = 0.0
    """How far the centre may leave the roads, so as to round a corner."""
    piece_time: float = 0.0
    """Seconds that each piece of a load adds to its pick and to its drop."""

    def __post_init__(self) -> None:
        for name in (*FIGURES, "deviation", "piece_time"):
            require_amount(f"robot {name}", getattr(self, name), may_be_zero=name in _MAY_BE_ZERO)
        for name in ("loaded_speed", "loaded_accel", "reverse_speed", "lateral_accel"):
            require_amount(
                f"robot {name}", getattr(self, name), may_be_zero=name in _MAY_BE_ZERO, optional=True
            )
        require_count("robot capacity", self.capacity)
        if self.battery is not None:
            as_kind("robot battery", self.battery, Battery)
        footprint = as_shape("robot footprint", self.footprint)
        drive = as_choice("robot drive", self.drive, Drive)
        settle(self, footprint=footprint, drive=drive, capacity=int(self.capacity))
        for kind in ("speed", "accel"):
            loaded, most = getattr(self, f"loaded_{kind}"), getattr(self, f"max_{kind}")
            if loaded is not None and not 0 < loaded <= most:
                raise InputError(
                    f"robot loaded_{kind} is {loaded:g}; it must be above zero, "
                    f"and at most max_{kind}, {most:g}."
                )
        if self.footprint and not is_convex_round_origin(self.footprint):
            raise InputError("robot footprint must be a convex outline round the robot's centre, (0, 0).")
        if self.footprint and reach(self.footprint) > self.radius:
            enough = math.ceil(1000 * reach(self.footprint)) / 1000
            raise InputError(
                f"robot footprint reaches {reach(self.footprint):.6g} m from the centre, beyond the radius "
                f"of {self.radius:g} m; make the radius {enough:g} or more "
                "or, in a site file, leave the radius out."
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


@dataclass(frozen=True)
class RobotState:
    """Where a named robot stands as a plan starts, and its `charge` from 0 to 1 if that is known.

    If it has a `breakdown`, it stops for good at that many seconds.
    """

    name: str
    x: float
    y: float
    heading: float
    charge: float | None = None
    breakdown: float | None = None

    def __post_init__(self) -> None:
        as_kind("a robot's name", self.name, str)
        for key in ("x", "y", "heading"):
            if not (is_number(value := getattr(self, key)) and math.isfinite(value)):
                raise refusal(f"the {key} of robot {self.name}", value, "a finite number")
        if self.charge is not None and not (is_number(self.charge) and 0 <= self.charge <= 1):
            raise refusal(f"the charge of robot {self.name}", self.charge, "from 0 to 1")
        require_amount(f"the breakdown of robot {self.name}", self.breakdown, may_be_zero=True, optional=True)
