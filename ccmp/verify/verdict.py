"""The rules, how exactly they are held, and what the verifier answers."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Point

TOLERANCE = 1e-6
"""The rounding error allowed in any one comparison, in metres, seconds, radians or their rates."""

Seconds = TypeVar("Seconds", float, NDArray[np.float64])

_CLOCK_ROUNDING = 1e-12


def time_tolerance(length: Seconds, clock: float) -> Seconds:
    """The seconds by which a spell of this length may be out, at times as late as `clock`.

    Under a second it shrinks with the spell, so that many short spells gain no more than one long one.
    """
    tolerance: Seconds = np.minimum(TOLERANCE, TOLERANCE * length + _CLOCK_ROUNDING * clock)
    return tolerance


class Rule(StrEnum):
    """What a plan can get wrong. The values are stable."""

    MALFORMED = "malformed"
    UNSUPPORTED = "unsupported"
    SPEED = "speed"
    ACCELERATION = "acceleration"
    STEERING_RATE = "steering-rate"
    STEERING_ANGLE = "steering-angle"
    CONTINUITY = "continuity"
    DRIFT = "drift"
    START_MOVING = "start-moving"
    END_MOVING = "end-moving"
    OFF_ROAD = "off-road"
    WRONG_WAY = "wrong-way"
    OPEN_SPACE = "open-space"
    SEPARATION = "separation"
    HANDLING_REST = "handling-rest"
    HANDLING_TIME = "handling-time"
    HANDLING_PLACE = "handling-place"
    HANDLING_MODE = "handling-mode"
    HANDLING_OVERLAP = "handling-overlap"
    STATION_BUSY = "station-busy"
    LOAD = "load"
    END_LOADED = "end-loaded"
    MANIFEST = "manifest"
    STOCK = "stock"
    WORKLOAD = "workload"
    TRANSPORT_PLACE = "transport-place"
    CURVE = "curve"
    CLEARANCE = "clearance"
    HANDLING_HEADING = "handling-heading"
    LOADED_SPEED = "loaded-speed"
    LOADED_ACCELERATION = "loaded-acceleration"
    CAPACITY = "capacity"
    RELEASE = "release"
    ORDER_QUANTITY = "order-quantity"
    ORDER_PRODUCT = "order-product"
    ORDER_PLACE = "order-place"
    ORDER_SPLIT = "order-split"
    ORDER_MIXED = "order-mixed"
    START_CHARGE = "start-charge"
    BATTERY = "battery"
    CHARGING_REST = "charging-rest"
    CHARGING_PLACE = "charging-place"
    CHARGING_OVERLAP = "charging-overlap"
    CHARGER_BUSY = "charger-busy"


@dataclass(frozen=True)
class Violation:
    """One breach of a rule. `time` counts from the plan's start.

    A breach that nobody commits at any one moment, such as a unit never fetched, has no robots, time or
    point.
    """

    rule: Rule
    message: str
    robots: tuple[str, ...] = ()
    time: float | None = None
    point: Point | None = None

    def __str__(self) -> str:
        when = "" if self.time is None else f" at {self.time:.4f} s"
        where = "" if self.point is None else f" at ({self.point[0]:z.3f}, {self.point[1]:z.3f})"
        return f"{self.rule}{when}{where}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """What a plan achieves, and its violations in time order. `units` counts its drops."""

    units: int
    robots: int
    makespan: float
    violations: tuple[Violation, ...]

    @property
    def ok(self) -> bool:
        """Whether the plan keeps every rule."""
        return not self.violations
