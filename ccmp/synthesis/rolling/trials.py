"""Plans and estimates for one workload, by fleet size."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ccmp.flow.prices import Prices, price_traffic
from ccmp.model import Plan, Progress, Workload
from ccmp.solvers import Solver
from ccmp.synthesis.planned import Planned
from ccmp.synthesis.rolling.assembly import assemble, book_jobs, to_block
from ccmp.synthesis.rolling.homes import rank_homes
from ccmp.synthesis.rolling.job import Floor, Job
from ccmp.synthesis.rolling.state import Traffic
from ccmp.synthesis.rolling.work import Work

_CHEAP_UNITS = 1_000
_PILOT_UNITS, _PILOT_UNITS_A_ROBOT = 2_000, 20
_PRICE_RUNG = 1.15
"""Fleets within about this factor of each other share their prices."""
_SATURATED = 0.2
"""The flow model's fleet is large enough once x% more robots save less than this times x% of the time."""

# Effort is counted in search steps, not seconds, so that the same input gives the same plan on any machine.
_EFFORT_A_UNIT, _MOST_EFFORT_A_UNIT = 60_000, 8_000
"""For each share of the robots' time that the flow model expects them to wait, and at most."""
_EFFORT_A_JOB, _EFFORT_A_TRIAL = 90e6, 8e6
_EFFORT_WHEN_CHEAP = 0.4e6


class FleetTrials:
    """Books the work for any number of robots, and remembers what came of it."""

    def __init__(
        self, floor: Floor, workload: Workload, work: Work, solver: Solver, progress: Progress
    ) -> None:
        self._floor, self._workload, self._work = floor, workload, work
        self._solver, self._progress = solver, progress
        self._prices: dict[int, Prices] = {}
        self._homes: dict[int, list[int]] = {}
        self._estimates: dict[int, float] = {}
        self._plans: dict[int, Plan | None] = {}
        self.cheap = workload.units <= _CHEAP_UNITS

    def most_useful(self, allowed: int | None) -> int:
        """The largest fleet worth trying, given what is allowed, the units, the room and the flow's knee."""
        most = min(allowed or self._workload.units, self._workload.units, self._floor.roadmap.rest_nodes)
        rung = _rung(most)
        while rung > 2 and self._priced(rung).waiting > _SATURATED:
            lower = _rung(min(rung - 1, round(rung / _PRICE_RUNG)))
            saved = math.log(self._priced(lower).makespan / self._priced(rung).makespan)
            if saved >= _SATURATED * math.log(rung / lower):
                break
            most, rung = lower, lower
        return min(most, len(self._ranked_homes(most)))

    def at_best(self, robots: int) -> float:
        return max(self._workload.units / robots - 1, 0.0) * self._priced(1).trip_time

    def estimates(self, sizes: Sequence[int]) -> list[float]:
        untried = [robots for robots in sizes if robots not in self._estimates]
        jobs = []
        for robots in untried:
            size = min(max(_PILOT_UNITS, _PILOT_UNITS_A_ROBOT * robots), self._workload.units)
            jobs.append(self._job(self._work.sample(size), robots, self._priced(robots), _EFFORT_A_TRIAL))
        stage = f"Trying {_either(untried)} robots"
        found = book_jobs(self._floor, jobs, self._extrapolate, lambda done: self._progress(stage, done))
        self._estimates |= {robots: time or math.inf for robots, time in zip(untried, found, strict=True)}
        return [self._estimates[robots] for robots in sizes]

    def makespans(self, sizes: Sequence[int]) -> list[float]:
        if unplanned := [robots for robots in sizes if robots not in self._plans]:
            self._build(unplanned)
        return [math.inf if (plan := self._plans[robots]) is None else plan.makespan for robots in sizes]

    def planned(self, robots: int) -> Planned | None:
        """The plan for a size, unless it jams."""
        self.makespans([robots])
        if (plan := self._plans[robots]) is None:
            return None
        trips = sum(int(block.handlings["at_shelf"].sum()) for block in plan.blocks)
        return Planned(
            plan, self._priced(robots).solver, {"trips_planned": trips, "blocks": len(plan.blocks)}
        )

    def _extrapolate(self, floor: Floor, job: Job, traffic: Traffic) -> float:
        """Starting and stopping cost about half a trip however long the run; the rest is in proportion."""
        ends = job.prices.trip_time / 2
        steady = max(float(traffic.course["work_ends"][0]) - ends, 0.0)
        return ends + steady * self._workload.units / int(job.units.sum())

    def _priced(self, robots: int) -> Prices:
        rung = _rung(robots)
        if rung > 1 and rung <= self._priced(1).holds_until:
            return replace(self._priced(1), makespan=self._priced(1).makespan / rung)
        if rung not in self._prices:
            self._prices[rung] = self._price(self._work.units, rung)
        return self._prices[rung]

    def _price(self, units: NDArray[np.int64], robots: int) -> Prices:
        layout = self._floor.roadmap.layout
        return price_traffic(layout, self._floor.timing, self._work.by_zone(units), robots, self._solver)

    def _ranked_homes(self, robots: int) -> list[int]:
        rung = _rung(robots)
        if rung not in self._homes:
            self._homes[rung] = rank_homes(self._floor, self._work.bins, self._work.units, self._priced(rung))
        return self._homes[rung]

    def _job(
        self, units: NDArray[np.int64], robots: int, prices: Prices, budget: float, repeats: int = 1
    ) -> Job:
        effort = min(_EFFORT_A_UNIT * prices.waiting, _MOST_EFFORT_A_UNIT, budget / int(units.sum()))
        return Job(self._work.bins, units, prices, self._ranked_homes(robots)[:robots], repeats > 1, effort)

    def _build(self, sizes: list[int]) -> None:
        """Book every share for each size. Later shares are leftovers, with prices of their own."""
        shares = {robots: self._work.shares(robots) for robots in sizes}
        budget = _EFFORT_WHEN_CHEAP if self.cheap else _EFFORT_A_JOB
        jobs = []
        for robots in sizes:
            for k, (units, repeats) in enumerate(shares[robots]):
                prices = self._price(units, robots) if k else self._priced(robots)
                weight = int(units.sum()) * repeats / self._workload.units
                jobs.append(self._job(units, robots, prices, budget * math.sqrt(weight), repeats))
        stage = "Planning each fleet size" if self.cheap else f"Booking trips for {_either(sizes)} robots"
        booked = book_jobs(
            self._floor, jobs, to_block, lambda done: self._progress(stage, None if self.cheap else done)
        )
        for robots in sizes:
            own = [block for block in booked[: len(shares[robots])] if block is not None]
            booked = booked[len(shares[robots]) :]
            whole = len(own) == len(shares[robots])
            self._plans[robots] = (
                assemble(self._floor, self._workload, self._work, shares[robots], own) if whole else None
            )


def _either(sizes: Sequence[int]) -> str:
    return " and ".join(f"{robots:,}" for robots in sizes)


def _rung(robots: int) -> int:
    """The nearest size on a ladder that does not depend on what was asked for."""
    return round(_PRICE_RUNG ** round(math.log(robots, _PRICE_RUNG)))
