"""A job: a share of the work, for a fleet that starts at rest on its homes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.old.prices import Prices
from ccmp.flow.old.timing import Timing
from ccmp.model import Mode
from ccmp.planners.rolling.bookings import STEP, WAIT, empty_bookings
from ccmp.planners.rolling.market import Bin, open_market, reprice
from ccmp.planners.rolling.network import TO_SHELF, TO_STATION, Network
from ccmp.planners.rolling.roadmap import Roadmap
from ccmp.planners.rolling.search import make_scratch
from ccmp.planners.rolling.state import COURSE, MOVER, ROBOT, Traffic
from ccmp.planners.rolling.traffic import CRAMPED, FINISHED, PAUSED, book_trips
from ccmp.planners.rolling.trips import rebook

_MARGIN, _MEMORY, _TOLERABLE, _LEAD = 0.125, 0.5, 0.05, 0.3
"""The `COURSE` fields of these names, as shares of a trip's time."""
_MOVERS = 6
_TRIPS_AT_A_TIME = 250
"""Between these batches Python reports progress and notices Ctrl-C."""
_STEPS_A_TRIP, _INTERVALS_A_RESOURCE, _LABELS_A_NODE = 40, 32, 4
"""The room to begin with. It grows when it runs out."""


@dataclass(frozen=True, eq=False)
class Floor:
    """All that planning needs and that depends on the site alone."""

    roadmap: Roadmap
    network: Network
    timing: Timing


@dataclass(frozen=True, eq=False)
class Job:
    """So many `units` from each of the `bins`. If it `returns`, the fleet ends on its homes again."""

    bins: list[Bin]
    units: NDArray[np.int64]
    prices: Prices
    homes: list[int]
    returns: bool
    effort: float
    """What exchanges may spend on each unit."""
    charge: float = 0.0
    chargers: Sequence[int] = ()
    """Each robot spends `charge` seconds on one of these nodes."""


def start_traffic(floor: Floor, job: Job) -> Traffic:
    """The fleet on its homes, with nothing booked."""
    network, fleet, units = floor.network, len(job.homes), int(job.units.sum())
    scratch = make_scratch(network, math.ceil(_LABELS_A_NODE * len(network.nodes)))
    bookings = empty_bookings(
        floor.roadmap.resources, _STEPS_A_TRIP * units + 4 * len(scratch.labels), _INTERVALS_A_RESOURCE
    )
    market = open_market(floor.roadmap, job.prices, job.bins, job.units)
    at_rest = network.nodes["at_rest"]
    market.berth_cost[at_rest] = np.where(network.nodes["clear"][at_rest], 0.0, job.prices.trip_time / 2)
    reprice(network, market, scratch.heap)

    sorts = floor.roadmap.layout.site.mode == Mode.SORT
    robots = np.zeros(fleet, ROBOT)
    robots["node"] = sorted(
        job.homes, key=lambda node: market.cost_to_go[TO_STATION, node]
    )  # front ones first
    robots["leg"], robots["last"] = TO_STATION if sorts else TO_SHELF, np.arange(fleet)
    first = bookings.steps[:fleet]
    first["kind"], first["previous"], first["node"], first["leg"] = WAIT, -1, robots["node"], robots["leg"]
    first["trip"] = robots["last"]
    bookings.ledger["steps"] = bookings.ledger["trips"] = fleet

    course, trip_time = np.zeros(1, COURSE), job.prices.trip_time
    course["sorts"], course["station_visits_left"], course["least_left"] = sorts, units, 2 * units
    course["units"], course["success"] = units, 1.0
    course["margin"], course["memory"] = trip_time * _MARGIN, trip_time * _MEMORY
    course["reprice_every"] = 8 + len(network.nodes) // 200
    course["stuck"], course["patience"], course["seed"] = -1, 200 + 15 * fleet, 1
    course["effort_a_unit"], course["tolerable"], course["lead"] = (
        job.effort,
        _TOLERABLE * trip_time,
        _LEAD * trip_time,
    )
    traffic = Traffic(bookings, market, scratch, robots, np.zeros(_MOVERS, MOVER), course)
    rebook(network, traffic, 0.0)
    return traffic


def book_all(
    floor: Floor,
    traffic: Traffic,
    report: Callable[[int], None],
    attend: Callable[[Network, Traffic], int] | None = None,
) -> Traffic | None:
    """Book until every robot is parked, reporting the units left. `None` if the fleet jams.

    `attend` may make bookings of its own between batches, and says how many trips the next batch has.
    """
    while True:
        trips = attend(floor.network, traffic) if attend else _TRIPS_AT_A_TIME
        status = book_trips(floor.network, traffic, trips)
        if status == CRAMPED:
            traffic = enlarged(floor.network, traffic)
        elif status == PAUSED:
            report(int(traffic.market.tally["left"][0]))
        else:
            return traffic if status == FINISHED else None


def enlarged(network: Network, traffic: Traffic) -> Traffic:
    """The same traffic, with more of whichever room ran out."""
    bookings, labels = traffic.bookings, len(traffic.scratch.labels)
    ledger = bookings.ledger[0]
    if ledger["overflowed"]:
        resources, depth = bookings.blocked.shape
        blocked = np.zeros((resources, depth + depth // 2 + 1), bookings.blocked.dtype)
        traffic = traffic._replace(bookings=bookings._replace(blocked=blocked))
        rebook(network, traffic, float(ledger["horizon"]))
        return traffic
    if max(ledger["steps"], ledger["trips"]) + 2 * labels > len(bookings.steps):
        more = len(bookings.steps) // 2 + 2 * labels
        steps = np.concatenate([bookings.steps, np.zeros(more, STEP)], dtype=STEP)
        valid_until = np.concatenate([bookings.valid_until, np.zeros(more)])
        return traffic._replace(bookings=bookings._replace(steps=steps, valid_until=valid_until))
    return traffic._replace(scratch=make_scratch(network, 2 * labels))
