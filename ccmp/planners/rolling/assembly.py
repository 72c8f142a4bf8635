"""Book jobs side by side, and put their blocks together as a plan."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ccmp.engine.plan_builder import PlanBuilder
from ccmp.engine.problem import DROP
from ccmp.flow.supply import take_units
from ccmp.model import Block, Manifest, Plan, Records, Run, Workload
from ccmp.planners.rolling.booking import book_optimistically
from ccmp.planners.rolling.job import Booked, Job
from ccmp.planners.rolling.routed import book_routed
from ccmp.planners.rolling.work import Share, Work

Result = TypeVar("Result")

_THREADS = 2


class Draft(NamedTuple):
    """A job's itineraries, with the offers they name. `shortfall` is what the emptiest battery lacks."""

    job: Job
    histories: list[Records]
    offers: Records
    last_drop: float
    shortfall: float


def book_jobs(
    jobs: Sequence[Job], finish: Callable[[Job, Booked], Result], report: Callable[[float], None]
) -> list[Result | None]:
    """What `finish` makes of each job's itineraries, or None where it jams. Reports the share booked."""
    left = [int(job.units.sum()) for job in jobs]
    whole, abandoned = sum(left), threading.Event()

    def book(k: int) -> Result | None:
        def heartbeat(units: int) -> None:
            if abandoned.is_set():
                raise InterruptedError
            if units != left[k]:
                left[k] = units
                report(1 - sum(left) / whole)

        booked = (book_routed if jobs[k].holding else book_optimistically)(jobs[k], heartbeat)
        return None if booked is None else finish(jobs[k], booked)

    with ThreadPoolExecutor(_THREADS) as pool:
        try:
            return list(pool.map(book, range(len(jobs))))
        finally:
            abandoned.set()  # after Ctrl-C or an error, the other thread stops at its next heartbeat


def to_draft(job: Job, booked: Booked) -> Draft:
    histories = [booked.fleet.history(robot) for robot in range(len(booked.fleet))]
    last_drop = max(float(steps["end"][steps["kind"] == DROP].max(initial=0.0)) for steps in histories)
    return Draft(
        job, histories, booked.offers, last_drop, job.charging.end - float(booked.fleet.charges.min())
    )


def _to_block(draft: Draft) -> Block:
    """Tracks are in the order of the homes that they start on, so that blocks can follow one another."""
    job, homes = draft.job, sorted(draft.job.homes)
    builder, successor = PlanBuilder(job.floor.site, len(homes)), np.arange(len(homes), dtype=np.int32)
    for steps in draft.histories:
        builder.follow(job.floor, track := homes.index(steps["node"][0]), steps)
        if job.returns:
            successor[track] = homes.index(steps["node"][-1])
    return builder.to_block(successor)


def assemble(workload: Workload, work: Work, shares: list[Share], drafts: list[Draft]) -> Plan:
    """Play each share's block in turn, dealing out each bin's lots to the places where it is handled."""
    lots, blocks = [list(held) for held in work.lots], []
    manifests: list[Manifest] = []
    route_of = np.array([*(own.route for own in work.bins), -1], np.int32)
    for share, draft in zip(shares, drafts, strict=True):
        block = _to_block(draft)
        handlings, taken = block.handlings, draft.offers[block.handlings["place"]]
        bins = taken["bin"]
        stocked = (bins >= 0) & (route_of[bins] < 0)
        stops = np.column_stack([bins, handlings["x"], handlings["y"]])[stocked]
        places, which, uses = np.unique(stops, axis=0, return_inverse=True, return_counts=True)
        handlings["at_shelf"][stocked], handlings["place"][stocked] = True, len(manifests) + which.ravel()
        for number, count in zip(places[:, 0].tolist(), uses.tolist(), strict=True):
            manifests.append(tuple(take_units(lots[int(number)], count * share.repeats)))
        _name_places(draft.job, handlings, taken, ~stocked)
        routes = _routes(handlings, route_of[bins]) if workload.transports else None
        blocks.append(replace(block, routes=routes))
    return Plan(
        site=drafts[0].job.floor.site,
        workload=workload,
        planner="rolling",
        robots=len(blocks[0].successor),
        blocks=blocks,
        runs=tuple(Run(k, share.repeats) for k, share in enumerate(shares)),
        manifests=tuple(manifests),
    )


def _name_places(job: Job, handlings: Records, taken: Records, named: np.ndarray) -> None:
    """Number the stations and shelves of the handlings that draw on no stock."""
    site, streams = job.floor.site, job.prices.network.streams
    numbers = {
        True: {name: k for k, name in enumerate(site.shelves)},
        False: {name: k for k, name in enumerate(site.stations)},
    }
    keys = np.column_stack([taken[name] for name in ("bin", "stream", "place")])[named]
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    places = [
        job.bins[own].zone.location if own >= 0 else streams[stream].ends[end]
        for own, stream, end in distinct.tolist()
    ]
    found = np.array(
        [(place.at_shelf, numbers[place.at_shelf][place.name]) for place in places if place]
    ).reshape(-1, 2)
    handlings["at_shelf"][named], handlings["place"][named] = found[which.ravel()].T


def _routes(handlings: Records, picked: np.ndarray) -> np.ndarray:
    """A robot carries one unit, so each drop is on the route of its track's pick before."""
    order = np.argsort(handlings["track"], kind="stable")
    routes = np.empty(len(order), np.int32)
    routes[order] = np.repeat(picked[order[::2]], 2)
    return routes
