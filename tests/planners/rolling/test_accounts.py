"""The accounts of work left say what the itineraries say, whatever is pre-empted or planned again."""

from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from ccmp.engine.problem import DROP, PICK
from ccmp.model import Mode, Road, Route, Station, Transport, Workload, box
from ccmp.planners.pipeline import compile_traffic
from ccmp.planners.rolling import assembly, booking
from ccmp.planners.rolling.homes import one_way_homes
from ccmp.planners.rolling.optimistic import CRAMPED, FINISHED, PAUSED, book_trips
from ccmp.solvers import choose_solver
from tests.sites import loop

STOCK = {"bolt": 25, "nut": 15}
WORK = {
    "pick": (Mode.PICK, Workload(STOCK)),
    "sort": (Mode.SORT, Workload(STOCK)),
    "sort and transports": (Mode.SORT, Workload(STOCK, (Transport("T", Route("side", "pack"), 8),))),
}


class Intercepted(Exception):
    """It carries a job."""


def crowded_job(mode, workload, robots):
    """The planner's job on a ring with a short cut, for a fleet that gets in its own way."""
    ring = loop(mode=mode)
    site = replace(
        ring,
        junctions={**ring.junctions, "E": (7.5, 0), "F": (7.5, 6)},
        roads=tuple(Road(*pair) for pair in ("AE", "EB", "BC", "CF", "FD", "DA", "EF")),
        stations={**ring.stations, "side": Station(box(9.5, 2.5, 10.5, 3.5))},
    )

    def intercept(job, report):
        raise Intercepted(job)

    with patch.object(assembly, "book_optimistically", intercept), pytest.raises(Intercepted) as caught:
        compile_traffic(site, workload, schedule="rolling", solver=choose_solver("highs"), robots=robots)
    job = caught.value.args[0]
    homes = one_way_homes(job.floor, np.flatnonzero(job.floor.graph.nodes["clear"]).tolist())
    return replace(job, homes=homes[:: len(homes) // robots][:robots], effort=5000.0)


def check_accounts(fleet, offers, units, sorted_units):
    steps = [fleet.history(robot) for robot in range(len(fleet))]
    handlings = [own[np.isin(own["kind"], (PICK, DROP))] for own in steps]
    assert all((own["kind"][::2] == PICK).all() and (own["kind"][1::2] == DROP).all() for own in handlings)
    made = np.concatenate(handlings)
    bins, picks, total = offers.offers["bin"][made["item"]], made["kind"] == PICK, units.sum()
    in_bins = bins >= 0
    left = units - np.bincount(bins[in_bins], minlength=len(units))
    sorting = [sorted_units - (picks & ~in_bins).sum(), sorted_units - (~picks & in_bins).sum()]
    assert offers.left.tolist() == [*left, *sorting] and offers.left.min() >= 0
    to_book = total - in_bins.sum(), total - (~in_bins).sum(), total - picks.sum()
    assert offers.tally[["in_bins", "at_ends", "picks"]].item() == to_book


@pytest.mark.parametrize("name", WORK)
def test_the_units_left_are_those_that_no_itinerary_handles(name):
    mode, workload = WORK[name]
    job, seen, status = crowded_job(mode, workload, robots=10), Counter(), PAUSED
    fleet, state = booking._start(job)
    course, sorted_units = state.course[0], sum(STOCK.values()) * (mode == Mode.SORT)
    while status in (PAUSED, CRAMPED):
        if status == CRAMPED:
            fleet.make_room()
        success, left = course["success"], state.offers.left.sum()
        status = book_trips(fleet.world, state._replace(schedule=fleet.schedule), 1)
        check_accounts(fleet, state.offers, job.units, sorted_units)
        seen["replanning kept"] += course["success"] > success
        seen["replanning undone"] += course["success"] < success
        seen["work put back"] += state.offers.left.sum() > left
    assert status == FINISHED and not state.offers.left.any()
    assert all(seen.values()), seen
