"""What the optimistic rule keeps besides the fleet's schedule."""

from typing import Any, NamedTuple

import numpy as np

from ccmp.engine.itineraries import Schedule
from ccmp.jit import inline_kernel
from ccmp.model import Records
from ccmp.planners.rolling.offers import Offers

COURSE = np.dtype(
    [
        ("parking", "?"),
        ("passes", "?"),  # the robot that is being booked takes no unit
        ("units", "i8"),
        ("idle_stage", "i8"),  # where a robot with no work begins its trip
        ("loaded_stage", "i8"),  # of the commonest stream: from there a trip only leads to an end
        ("work_ends", "f8"),
        ("reprice_every", "i8"),
        ("stuck", "i8"),  # the robot that found no way and tries again at once, or -1
        ("preemptions", "i8"),
        ("least_left", "i8"),
        ("setbacks", "i8"),  # attempts since `least_left` last fell, or the fleet was restarted
        ("restarts", "i8"),  # since `least_left` last fell
        ("effort_a_unit", "f8"),  # what replanning may spend
        ("credit", "f8"),  # the effort granted and not yet spent
        ("success", "f8"),  # the share of recent replannings that were kept
        ("seed", "i8"),
        *((name, "f8") for name in ("margin", "memory", "tolerable", "lead", "outbid")),  # in seconds
        *((name, "i8") for name in ("patience", "most_restarts", "kick", "crowded")),
    ],
    align=True,
)

MOVER = np.dtype([("robot", "i8"), ("kept", "i8"), ("last", "i8"), ("cost", "f8")], align=True)
"""A robot that is being replanned, the steps that it puts at stake, and what they cost."""


class Booking(NamedTuple):
    """`course` has one record."""

    schedule: Schedule
    offers: Offers
    movers: Records
    course: Records


@inline_kernel
def draw(course: Any) -> float:
    """Uniform on [0, 1), from a generator that belongs to the job, so that plans repeat."""
    course.seed = (course.seed * 48_271) % 2_147_483_647
    return course.seed / 2_147_483_647
