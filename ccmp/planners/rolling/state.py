"""All that changes while trips are booked."""

from typing import Any, NamedTuple

import numpy as np

from ccmp.jit import inline_kernel
from ccmp.model import Records
from ccmp.planners.rolling.bookings import Bookings
from ccmp.planners.rolling.market import Market
from ccmp.planners.rolling.search import Scratch

ROBOT = np.dtype([("time", "f8"), ("node", "i8"), ("leg", "i8"), ("last", "i8"), ("parked", "?")], align=True)
"""Where and when a robot's bookings end, and its last step."""

COURSE = np.dtype(
    [
        ("sorts", "?"),
        ("parking", "?"),
        ("units", "i8"),
        ("station_visits_left", "i8"),
        ("work_ends", "f8"),
        ("margin", "f8"),  # seconds after the work ends for which idle robots keep moving
        ("memory", "f8"),  # seconds of the past for which bookings are kept
        ("reprice_every", "i8"),
        ("stuck", "i8"),  # the robot that found no way and tries again at once, or -1
        ("call_backs", "i8"),
        ("least_left", "i8"),
        ("setbacks", "i8"),  # attempts since `least_left` last fell, or the fleet was shaken
        ("patience", "i8"),  # the setbacks after which the fleet is shaken
        ("shakes", "i8"),  # since `least_left` last fell
        ("effort_a_unit", "f8"),  # what exchanges may spend
        ("credit", "f8"),  # the effort granted and not yet spent
        ("success", "f8"),  # the share of recent exchanges that were kept
        ("tolerable", "f8"),  # a loss to traffic that is not worth an exchange
        ("lead", "f8"),  # how long before a meeting a robot that gives way may change its plan
        ("seed", "i8"),
    ],
    align=True,
)

MOVER = np.dtype([("robot", "i8"), ("kept", "i8"), ("last", "i8"), ("cost", "f8")], align=True)
"""A robot in an exchange, the steps that it puts at stake, and what they cost."""


class Traffic(NamedTuple):
    """`course` has one record."""

    bookings: Bookings
    market: Market
    scratch: Scratch
    robots: Records
    movers: Records
    course: Records


@inline_kernel
def draw(course: Any) -> float:
    """Uniform on [0, 1), from a generator that belongs to the job, so that plans repeat."""
    course.seed = (course.seed * 48_271) % 2_147_483_647
    return course.seed / 2_147_483_647
