"""Plans and estimates by fleet size, for robots that must charge."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ccmp.engine.holding import HoldingPoints
from ccmp.engine.problem import DRIVE, DROP
from ccmp.engine.reserve import Reserve
from ccmp.engine.router import fleet_room
from ccmp.engine.stages import CostModel
from ccmp.model import CcmpError, Progress, Workload
from ccmp.model.durations import format_duration
from ccmp.planners.rolling.allocation import Allocation, Allocations
from ccmp.planners.rolling.assembly import Draft, book_jobs
from ccmp.planners.rolling.endurance import Endurance
from ccmp.planners.rolling.job import Booked, Job
from ccmp.planners.rolling.parameters import RollingParameters
from ccmp.planners.rolling.trials import FleetTrials, Start
from ccmp.planners.rolling.work import Share


class ChargedTrials(FleetTrials):
    """A fleet that charges meets the traffic of a smaller one, and takes longer by its hours on chargers."""

    def __init__(
        self, allocations: Allocations, workload: Workload, parameters: RollingParameters, progress: Progress
    ) -> None:
        super().__init__(allocations, workload, parameters, progress)
        world, lone = self._floor.world, allocations.of(1).prices
        self._times = CostModel(self._floor)
        drain = lone.trip_time * (1 - lone.waiting) * world.drain
        self._roughly = Endurance(Reserve(self._times), parameters.charging, drain, world.drain / world.gain)
        self._endurances: dict[int, Endurance] = {}
        self._short: set[int] = set()

    def most_useful(self, allowed: int) -> int:
        roughly, working = self._roughly, super().most_useful(allowed)
        room = self._room_for(min(allowed, self._floor.stands, math.ceil(working * (1 + roughly.ratio))))
        useful = [
            n for n in range(1, room + 1) if self._working(n) <= working and roughly.can_feed(self._units, n)
        ]
        if useful:
            return useful[-1]
        enough = (
            n
            for n in range(working, min(allowed, self._floor.stands) + 1)
            if roughly.suffices(self._units, n)
        )
        return self._room_for(next(enough, room))

    def failure(self) -> CcmpError:
        roughly = self._roughly
        work = format_duration(self._units * roughly.drain / self._floor.world.drain)
        return roughly.reserve.too_small(f"do this workload, about {work} of one robot's running,")

    def at_best(self, robots: int) -> float:
        seconds, lasts = super().at_best(robots), 1 / self._floor.world.drain
        return seconds + max(seconds - lasts, 0.0) * self._roughly.ratio

    def estimates(self, sizes: Sequence[int]) -> list[float]:
        working = [self._working(robots) for robots in sizes]
        found = dict(zip(distinct := sorted(set(working)), super().estimates(distinct), strict=True))
        return [
            found[w] * w / robots / (1 - self._roughly.charging_share(self._units, robots))
            if self._roughly.can_feed(self._units, robots)
            else math.inf
            for robots, w in zip(sizes, working, strict=True)
        ]

    def _working(self, robots: int) -> int:
        """About how many of a fleet are not charging."""
        return max(round(robots * (1 - self._roughly.charging_share(self._units, robots))), 1)

    def _allocation(self, robots: int) -> Allocation:
        return self._allocations.of(self._working(robots))

    def _holding(self, robots: int) -> HoldingPoints:
        if self._roughly.suffices(self._units, robots):
            return super()._holding(robots)
        return fleet_room(self._times, robots, self._survey)

    def _jobs(self, robots: int, start: Start, shares: list[Share]) -> list[Job]:
        endurance = self._endurances[robots]
        if not (endurance.suffices(self._units, robots) or endurance.can_charge):
            return []
        jobs = zip(super()._jobs(robots, start, shares), endurance.chargings(shares, robots), strict=True)
        return [replace(job, charging=charging) for job, charging in jobs]

    def _build(self, starts: dict[int, Start]) -> None:
        """Plan again, allowing for more drain, for as long as some robot ends with too little."""
        starts = {
            robots: start for robots, start in starts.items() if self._roughly.can_feed(self._units, robots)
        }
        self._endurances |= {robots: self._measure(robots, start) for robots, start in starts.items()}
        for _ in range(self._parameters.charging.attempts):
            self._short.clear()
            super()._build(starts)
            short = self._short - self._plans.keys()
            if not (starts := {robots: start for robots, start in starts.items() if robots in short}):
                return

    def _accepts(self, robots: int, drafts: list[Draft]) -> bool:
        if (shortfall := max(draft.shortfall for draft in drafts)) > 0:
            endurance = self._endurances[robots]
            caution = 1.5 * endurance.caution + 1.2 * shortfall + endurance.drain / 2
            self._endurances[robots] = replace(endurance, caution=caution)
            self._short.add(robots)
        return shortfall <= 0

    def _measure(self, robots: int, start: Start) -> Endurance:
        """Find what a unit takes from a battery, by a short trial of the fleet's traffic."""
        allocation, working, parameters = (
            self._allocation(robots),
            self._working(robots),
            self._parameters.charging,
        )
        units = min(parameters.pilot_units_a_robot * working, self._units)
        share, fewer = Share(allocation.work.sample(units), 1), start._replace(homes=start.homes[:working])
        job = self._job(allocation, fewer, share, allocation.prices, 0.0)
        (seconds,) = book_jobs([job], _seconds_of_work, lambda _: None)
        if not seconds:
            return self._roughly
        return replace(
            self._roughly, drain=parameters.drain_margin * seconds / units * self._floor.world.drain
        )


def _seconds_of_work(job: Job, booked: Booked) -> float:
    """The fleet's moving and handling, without the idle trips after the work is given out."""
    steps = np.concatenate([booked.fleet.history(robot) for robot in range(len(booked.fleet))])
    steps = steps[(steps["kind"] >= DRIVE) & (steps["kind"] <= DROP) & ~steps["idle"]]
    return float((steps["end"] - steps["start"]).sum())
