"""A job: a share of the work, for a fleet that starts at rest on its homes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.prices import Prices
from ccmp.flow.timing import Timing
from ccmp.jit import bare_kernel
from ccmp.model import Mode
from ccmp.synthesis.rolling.bookings import AT_SHELF, WAIT, empty_bookings
from ccmp.synthesis.rolling.market import Bin, aim_at_ends, open_market
from ccmp.synthesis.rolling.network import TO_BERTH, TO_SHELF, TO_STATION, Network
from ccmp.synthesis.rolling.roadmap import Roadmap
from ccmp.synthesis.rolling.search import make_scratch
from ccmp.synthesis.rolling.traffic import (
    COURSE,
    CRAMPED,
    FINISHED,
    PAUSED,
    ROBOT,
    Traffic,
    book_trips,
    rebook,
)

_TRIPS_AT_A_TIME = 250
"""Between these batches Python reports progress and notices Ctrl-C."""
_STEPS_A_TRIP = 40


@dataclass(frozen=True, eq=False)
class Floor:
    """All that planning needs and that depends on the site alone."""

    roadmap: Roadmap
    network: Network
    timing: Timing


@dataclass(frozen=True, eq=False)
class Job:
    """So many `units` from each of the `bins`. If it `returns`, the fleet ends on the homes where it began."""

    bins: list[Bin]
    units: NDArray[np.int64]
    prices: Prices
    homes: list[int]
    returns: bool

    @property
    def trip_time(self) -> float:
        """The time scale of the job: what a unit is expected to take one robot, or at least a standing start."""
        return max(self.prices.trip_time, 1.0)


def start_traffic(floor: Floor, job: Job) -> Traffic:
    """The fleet on its homes, with nothing booked."""
    network, fleet, units = floor.network, len(job.homes), int(job.units.sum())
    sorts = floor.roadmap.layout.site.mode == Mode.SORT
    scratch = make_scratch(network, 4 * len(network.nodes))
    bookings = empty_bookings(
        floor.roadmap.resources, _STEPS_A_TRIP * units + 4 * len(scratch.labels), depth=24
    )
    market = open_market(floor.roadmap, floor.timing, job.prices, job.bins, job.units.tolist(), job.trip_time)
    berth_cost = market.end_cost[TO_BERTH, : floor.roadmap.rest_nodes]
    berth_cost[:] = np.where(network.nodes["clear"][: len(berth_cost)], 0.0, job.trip_time / 2)
    for leg in (TO_STATION, TO_BERTH):
        aim_at_ends(network, market, leg, scratch.heap)

    robots = np.zeros(fleet, ROBOT)
    robots["node"] = sorted(
        job.homes, key=lambda node: market.cost_to_go[TO_STATION, node]
    )  # front ones first
    robots["leg"], robots["last"] = TO_STATION if sorts else TO_SHELF, np.arange(fleet)
    first = bookings.steps[:fleet]
    first["kind"], first["previous"], first["node"], first["leg"] = WAIT, -1, robots["node"], robots["leg"]
    bookings.ledger["steps"] = fleet
    course = np.zeros(1, COURSE)
    course["sorts"], course["station_visits_left"], course["least_left"] = (
        sorts,
        units,
        np.iinfo(np.int64).max,
    )
    course["memory"], course["reprice_every"] = job.trip_time / 4, 4 + len(network.nodes) // 200
    course["margin"] = job.trip_time / 8
    course["stuck"], course["patience"] = -1, 1000 + 40 * fleet
    traffic = Traffic(bookings, market, scratch, robots, course)
    rebook(network, traffic, 0.0)
    return traffic


def book_all(floor: Floor, traffic: Traffic, report: Callable[[int], None]) -> Traffic | None:
    """Book until every robot is parked, reporting the units left. `None` if the fleet is too large to manage."""
    while True:
        status = book_trips(floor.network, traffic, _TRIPS_AT_A_TIME)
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
        blocked = np.zeros((resources, depth * 3 // 2), bookings.blocked.dtype)
        traffic = traffic._replace(bookings=bookings._replace(blocked=blocked))
        rebook(network, traffic, float(ledger["horizon"]))
        return traffic
    if ledger["steps"] + 2 * labels > len(bookings.steps):
        steps = np.zeros(len(bookings.steps) * 3 // 2 + 2 * labels, bookings.steps.dtype)
        steps[: len(bookings.steps)] = bookings.steps
        return traffic._replace(bookings=bookings._replace(steps=steps))
    return traffic._replace(scratch=make_scratch(network, 2 * labels))


def robot_logs(traffic: Traffic) -> list[NDArray[np.int32]]:
    """The indices of each robot's steps, in order, without those that were called back."""
    order, counts = np.empty(len(traffic.bookings.steps), np.int32), np.empty(len(traffic.robots), np.int64)
    _walk_back(traffic.bookings.steps, traffic.robots, order, counts)
    return [log[::-1] for log in np.split(order[: counts.sum()], np.cumsum(counts)[:-1])]


def work_times(traffic: Traffic) -> list[float]:
    """The end of each shelf visit, in order."""
    steps = traffic.bookings.steps[np.concatenate(robot_logs(traffic))]
    return sorted(steps["end"][steps["kind"] == AT_SHELF].tolist())


@bare_kernel
def _walk_back(steps: Any, robots: Any, order: Any, counts: Any) -> None:
    size = 0
    for robot in range(len(robots)):
        index, before = robots[robot].last, size
        while index >= 0:
            order[size], index = index, steps[index].previous
            size += 1
        counts[robot] = size - before
