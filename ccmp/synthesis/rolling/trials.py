"""Plans and estimates for one workload, by fleet size."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.prices import Prices, price_traffic
from ccmp.flow.supply import take_units
from ccmp.model import Block, Manifest, Plan, Progress, Run, Workload
from ccmp.solvers import Solver
from ccmp.synthesis.planned import Planned
from ccmp.synthesis.rolling.blocks import make_block
from ccmp.synthesis.rolling.homes import bring_home, rank_homes
from ccmp.synthesis.rolling.job import Floor, Job, book_all, start_traffic, work_times
from ccmp.synthesis.rolling.work import Share, Work

_PILOT_UNITS, _PILOT_UNITS_A_ROBOT = 3_000, 20
_CHEAP_UNITS = 1_000
_PRICE_RUNG = 1.25
"""Fleets within this factor of each other share their prices."""
_SATURATED = 0.15
"""The flow model's fleet is large enough once a step of x% more robots saves under this times x% of the time."""


class FleetTrials:
    """Books the work for any number of robots, and remembers what came of it."""

    def __init__(
        self, floor: Floor, workload: Workload, work: Work, solver: Solver, progress: Progress
    ) -> None:
        self._floor, self._workload, self._work = floor, workload, work
        self._solver, self._progress = solver, progress
        self._prices: dict[int, Prices] = {}
        self._estimates: dict[int, float] = {}
        self._makespans: dict[int, float] = {}
        self._plans: dict[int, Planned] = {}
        self.cheap = workload.units <= _CHEAP_UNITS

    def most_useful(self, allowed: int | None) -> int:
        """The largest fleet worth trying: within what is allowed, the room to stand, and the flow's knee."""
        most = min(allowed or self._workload.units, self._workload.units, len(self._homes(allowed or 1)))
        rung = _rung(most)
        while rung > 2:
            lower = _rung(math.floor(rung / _PRICE_RUNG))
            saved = math.log(self._priced(lower).makespan / self._priced(rung).makespan)
            if saved >= _SATURATED * math.log(rung / lower):
                break
            most, rung = min(most, rung), lower
        return most

    def at_best(self, robots: int) -> float:
        trips = max(self._workload.units / robots - 1, 0.0)
        return trips * self._priced(1).trip_time

    def estimate(self, robots: int) -> float:
        size, units = max(_PILOT_UNITS, _PILOT_UNITS_A_ROBOT * robots), self._workload.units
        if units <= 2 * size:
            return self.makespan(robots)
        if robots not in self._estimates:
            self._progress("Sizing the fleet", None)
            job = self._job(self._work.sample(size), robots, self._priced(robots), returns=False)
            traffic = book_all(self._floor, start_traffic(self._floor, job), lambda left: None)
            self._estimates[robots] = math.inf
            if traffic is not None:
                ends = work_times(traffic)
                first, last = size // 10, size - size // 10
                self._estimates[robots] = (ends[last] - ends[first]) / (last - first) * units + job.trip_time
        return self._estimates[robots]

    def makespan(self, robots: int) -> float:
        if robots not in self._makespans:
            self._plans.clear()
            planned = self._build(robots)
            self._makespans[robots] = math.inf if planned is None else planned.plan.makespan
            self._plans = {} if planned is None else {robots: planned}
        return self._makespans[robots]

    def planned(self, robots: int) -> Planned:
        """The plan of a size whose makespan is finite. Only the latest is kept; any other is made again."""
        if robots not in self._plans:
            del self._makespans[robots]
            self.makespan(robots)
        return self._plans[robots]

    def _priced(self, robots: int) -> Prices:
        rung = _rung(robots)
        if rung not in self._prices:
            self._prices[rung] = self._price(self._work.units, rung)
        return self._prices[rung]

    def _price(self, units: NDArray[np.int64], robots: int) -> Prices:
        layout = self._floor.roadmap.layout
        return price_traffic(layout, self._floor.timing, self._work.by_zone(units), robots, self._solver)

    def _homes(self, robots: int) -> list[int]:
        return rank_homes(self._floor, self._work.bins, self._work.units.tolist(), self._priced(robots))

    def _job(self, units: NDArray[np.int64], robots: int, prices: Prices, *, returns: bool) -> Job:
        return Job(self._work.bins, units, prices, self._homes(robots)[:robots], returns)

    def _build(self, robots: int) -> Planned | None:
        """Book every share, side by side. Later shares are leftovers, with a mix and so prices of their own."""
        shares = self._work.shares(robots)
        jobs = [
            self._job(
                share.units,
                robots,
                self._price(share.units, robots) if k else self._priced(robots),
                returns=share.repeats > 1,
            )
            for k, share in enumerate(shares)
        ]
        booked = self._book(jobs) if len(jobs[0].homes) == robots else [None]
        blocks = [block for block in booked if block is not None]
        if len(blocks) < len(booked):
            return None
        plan = Plan(
            site=self._floor.roadmap.layout.site,
            workload=self._workload,
            planner="rolling",
            robots=robots,
            blocks=[block for block, _ in blocks],
            runs=tuple(Run(k, share.repeats) for k, share in enumerate(shares)),
            manifests=self._manifests(shares, blocks),
        )
        details = {"trips_planned": sum(int(share.units.sum()) for share in shares), "blocks": len(blocks)}
        return Planned(plan, jobs[0].prices.solver, details)

    def _book(self, jobs: list[Job]) -> list[tuple[Block, NDArray[np.int64]] | None]:
        left = [int(job.units.sum()) for job in jobs]
        whole, abandoned = sum(left), threading.Event()
        stage = "Sizing the fleet" if self.cheap else f"Booking trips for {len(jobs[0].homes):,} robots"

        def book(k: int) -> tuple[Block, NDArray[np.int64]] | None:
            def report(units: int) -> None:
                if abandoned.is_set():
                    raise InterruptedError
                left[k] = units
                self._progress(stage, None if self.cheap else 1 - sum(left) / whole)

            job = jobs[k]
            traffic = book_all(self._floor, start_traffic(self._floor, job), report)
            if traffic is not None and job.returns:
                traffic = bring_home(self._floor, traffic, job.homes)
            if traffic is None:
                return None
            return make_block(self._floor.roadmap, traffic, job.homes if job.returns else None)

        with ThreadPoolExecutor(max_workers=2) as pool:
            try:
                return list(pool.map(book, range(len(jobs))))
            finally:
                abandoned.set()

    def _manifests(
        self, shares: list[Share], blocks: list[tuple[Block, NDArray[np.int64]]]
    ) -> tuple[Manifest, ...]:
        """Deal out each bin's lots to the places where it is handled, and number those through the plan."""
        lots = [list(held) for held in self._work.lots]
        manifests: list[Manifest] = []
        for share, (block, bins) in zip(shares, blocks, strict=True):
            at_shelf = block.handlings["at_shelf"]
            uses = np.bincount(block.handlings["place"][at_shelf]).tolist()
            block.handlings["place"][at_shelf] += len(manifests)
            for bin_index, count in zip(bins.tolist(), uses, strict=True):
                manifests.append(tuple(take_units(lots[bin_index], count * share.repeats)))
        return tuple(manifests)


def _rung(robots: int) -> int:
    """The nearest size on a ladder that does not depend on what was asked for."""
    return round(_PRICE_RUNG ** round(math.log(robots, _PRICE_RUNG)))
