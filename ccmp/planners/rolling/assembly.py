"""Book jobs side by side, and put their blocks together as a plan."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from ccmp.flow.supply import take_units
from ccmp.model import Manifest, Plan, Run, Workload
from ccmp.planners.rolling.blocks import Booked, make_block
from ccmp.planners.rolling.homes import bring_home
from ccmp.planners.rolling.job import Floor, Job, book_all, start_traffic
from ccmp.planners.rolling.rota import Rota
from ccmp.planners.rolling.state import Traffic
from ccmp.planners.rolling.work import Share, Work

Result = TypeVar("Result")

_THREADS = 2


def book_jobs(
    floor: Floor,
    jobs: Sequence[Job],
    finish: Callable[[Floor, Job, Traffic], Result | None],
    report: Callable[[float], None],
) -> list[Result | None]:
    """What `finish` makes of each job's traffic, or `None` where it jams. Reports the share booked."""
    left = [int(job.units.sum()) for job in jobs]
    whole, abandoned = sum(left), threading.Event()

    def book(k: int) -> Result | None:
        def heartbeat(units: int) -> None:
            if abandoned.is_set():
                raise InterruptedError
            left[k] = units
            report(1 - sum(left) / whole)

        attend = Rota(jobs[k]).attend if jobs[k].charge else None
        traffic = book_all(floor, start_traffic(floor, jobs[k]), heartbeat, attend)
        return None if traffic is None else finish(floor, jobs[k], traffic)

    with ThreadPoolExecutor(_THREADS) as pool:
        try:
            return list(pool.map(book, range(len(jobs))))
        finally:
            abandoned.set()  # after Ctrl-C or an error, the other thread stops at its next heartbeat


def to_block(floor: Floor, job: Job, traffic: Traffic) -> Booked | None:
    """A job's block, which ends on the homes if it is to repeat."""
    if not job.returns:
        return make_block(floor.roadmap, traffic, None)
    home = bring_home(floor, traffic, job.homes)
    return None if home is None else make_block(floor.roadmap, home, job.homes)


def assemble(floor: Floor, workload: Workload, work: Work, shares: list[Share], booked: list[Booked]) -> Plan:
    """Play each share's block in turn, dealing out each bin's lots to the places where it is handled."""
    lots = [list(held) for held in work.lots]
    manifests: list[Manifest] = []
    for share, (block, bins) in zip(shares, booked, strict=True):
        at_shelf = block.handlings["at_shelf"]
        uses = np.bincount(block.handlings["place"][at_shelf]).tolist()
        block.handlings["place"][at_shelf] += len(manifests)
        for bin_index, count in zip(bins.tolist(), uses, strict=True):
            manifests.append(tuple(take_units(lots[bin_index], count * share.repeats)))
    return Plan(
        site=floor.roadmap.layout.site,
        workload=workload,
        planner="rolling",
        robots=len(booked[0].block.successor),
        blocks=[block for block, _ in booked],
        runs=tuple(Run(k, share.repeats) for k, share in enumerate(shares)),
        manifests=tuple(manifests),
    )
