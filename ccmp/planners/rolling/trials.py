"""Plans and estimates for one workload, by fleet size."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from ccmp.engine.holding import HoldingPoints, Survey
from ccmp.engine.router import start_poses
from ccmp.engine.stages import CostModel
from ccmp.flow.prices import Prices
from ccmp.model import CcmpError, Plan, PlanningError, Progress, Workload
from ccmp.planners.planned import Planned
from ccmp.planners.pricing import up_to_the_knee
from ccmp.planners.rolling.allocation import Allocation, Allocations
from ccmp.planners.rolling.assembly import Draft, assemble, book_jobs, to_draft
from ccmp.planners.rolling.job import Booked, Job
from ccmp.planners.rolling.parameters import RollingParameters
from ccmp.planners.rolling.work import Share


class Start(NamedTuple):
    """A fleet's homes, and the holding points that they are on if it is to run under the router's rule."""

    homes: list[int]
    holding: HoldingPoints | None


class _Outcome(NamedTuple):
    """Most sizes are only compared, so a plan's motion is not worked out until it is wanted."""

    makespan: float
    plan: Callable[[], Plan] | None


_JAMMED = _Outcome(math.inf, None)


class FleetTrials:
    """Books the work for any number of robots, and remembers what came of it."""

    def __init__(
        self, allocations: Allocations, workload: Workload, parameters: RollingParameters, progress: Progress
    ) -> None:
        self._allocations, self._workload, self._progress = allocations, workload, progress
        self._floor, self._parameters, self._units = allocations.floor, parameters, workload.units
        self._estimates: dict[int, float] = {}
        self._plans: dict[int, _Outcome] = {}
        self._one_way = self._floor.one_way
        self.cheap = self._units <= parameters.effort.cheap_units

    def most_useful(self, allowed: int) -> int:
        """The largest fleet worth trying, given what is allowed, the room to stand and the flow's knee."""
        most = up_to_the_knee(
            min(allowed, self._floor.stands), lambda size: self._allocations.of(size).prices
        )
        return self._room_for(most)

    def failure(self) -> CcmpError:
        """Why no fleet has a plan."""
        return PlanningError("No plan was found even for a single robot. This is a fault in ccmp.")

    def at_best(self, robots: int) -> float:
        lone = self._allocations.of(1).prices
        return max(self._units / robots - 1, 0.0) * lone.trip_time * (1 - lone.waiting)

    def estimates(self, sizes: Sequence[int]) -> list[float]:
        effort = self._parameters.effort
        for starts in self._rounds(
            [robots for robots in sizes if robots not in self._estimates], self._estimates
        ):
            jobs = []
            for robots, start in starts.items():
                allocation, least = (
                    self._allocations.of(robots),
                    effort.routed_pilot_units if start.holding else effort.pilot_units,
                )
                units = allocation.work.sample(
                    min(max(least, effort.pilot_units_a_robot * robots), self._units)
                )
                jobs.append(self._job(allocation, start, Share(units, 1), allocation.prices, effort.a_trial))
            stage = f"Trying {_either(list(starts))} robots"
            found = book_jobs(jobs, self._extrapolate, lambda done, stage=stage: self._progress(stage, done))  # type: ignore[misc]
            self._estimates |= {robots: time for robots, time in zip(starts, found, strict=True) if time}
        return [self._estimates.setdefault(robots, math.inf) for robots in sizes]

    def makespans(self, sizes: Sequence[int]) -> list[float]:
        for starts in self._rounds([robots for robots in sizes if robots not in self._plans], self._plans):
            self._build(starts)
        return [self._plans.setdefault(robots, _JAMMED).makespan for robots in sizes]

    def planned(self, robots: int) -> Planned | None:
        """The plan for a size, unless it jams."""
        self.makespans([robots])
        if (assembled := self._plans[robots].plan) is None:
            return None
        plan = assembled()
        trips = sum(int(block.handlings["pick"].sum()) for block in plan.blocks)
        details = {"trips_planned": trips, "blocks": len(plan.blocks)}
        return Planned(plan, self._allocation(robots).prices.solver, details)

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self._floor)

    def _room_for(self, robots: int) -> int:
        """So many robots, or as many as can start under either rule."""
        room = len(self._optimistic_homes(robots))
        return (
            robots if room >= robots else room if self._one_way else max(room, self._holding(robots).robots)
        )

    def _holding(self, robots: int) -> HoldingPoints:
        return self._survey.holding_points(robots)

    def _optimistic_homes(self, robots: int) -> list[int]:
        allocation = self._allocation(robots)
        near = (
            self._one_way
            or allocation.exit_time <= self._parameters.booking.longest_exit * allocation.prices.trip_time
        )
        return allocation.homes[:robots] if near else []

    def _starts(self, robots: int) -> Iterator[Start]:
        """The optimistic rule if the roads allow it. Then the router's, unless all roads are one-way."""
        if len(homes := self._optimistic_homes(robots)) == robots:
            yield Start(homes, None)
        if (robots == 1 or not self._one_way) and (holding := self._holding(robots)).robots == robots:
            points = (holding.point_of.get(node) for node in self._allocation(robots).ranked)
            nearest = [point for point in dict.fromkeys(points) if point is not None][:robots]
            yield Start(start_poses(CostModel(self._floor), holding, nearest), holding)

    def _rounds(
        self, sizes: list[int], done: dict[int, float] | dict[int, _Outcome]
    ) -> Iterator[dict[int, Start]]:
        """Each size's first start, and then the next of those that are not `done`."""
        starts = {robots: self._starts(robots) for robots in sizes}
        while batch := {n: start for n in sizes if n not in done and (start := next(starts[n], None))}:
            yield batch

    def _extrapolate(self, job: Job, booked: Booked) -> float:
        """Starting and stopping cost about half a trip however long the run; the rest is in proportion."""
        ends = job.prices.trip_time / 2
        return ends + max(booked.work_ends - ends, 0.0) * self._units / int(job.units.sum())

    def _allocation(self, robots: int) -> Allocation:
        return self._allocations.of(robots)

    def _job(self, allocation: Allocation, start: Start, share: Share, prices: Prices, budget: float) -> Job:
        effort = self._parameters.effort
        return Job(
            floor=self._floor,
            parameters=self._parameters,
            bins=allocation.work.bins,
            units=share.units,
            prices=prices,
            homes=start.homes,
            holding=start.holding,
            effort=min(effort.a_unit * prices.waiting, effort.most_a_unit, budget / int(share.units.sum())),
        )

    def _shares(self, robots: int, start: Start) -> list[Share]:
        work, blocks = self._allocation(robots).work, self._parameters.blocks
        least = blocks.least_routed_units if start.holding else blocks.least_units
        return work.shares(max(least, blocks.units_a_robot * robots, blocks.units_a_bin * len(work.bins)))

    def _jobs(self, robots: int, start: Start, shares: list[Share]) -> list[Job]:
        """Later shares are leftovers, which have prices of their own and matter less."""
        allocation, effort, jobs = self._allocation(robots), self._parameters.effort, []
        budget = min(effort.when_cheap, effort.a_cheap_unit * self._units) if self.cheap else effort.a_job
        for k, share in enumerate(shares):
            prices = self._allocations.price(allocation.work, share.units, robots) if k else allocation.prices
            weight = int(share.units.sum()) * share.repeats / self._units
            job = self._job(allocation, start, share, prices, budget * math.sqrt(weight))
            jobs.append(replace(job, returns=share.repeats > 1 or k < len(shares) - 1))
        return jobs

    def _build(self, starts: dict[int, Start]) -> None:
        """Plan these sizes side by side. One that jams gets no plan."""

        def report(done: float) -> None:
            if self.cheap:
                self._progress("Planning each fleet size", None)
            else:
                self._progress(f"Booking trips for {_either(list(starts))} robots", done)

        shares = {robots: self._shares(robots, start) for robots, start in starts.items()}
        jobs = {robots: self._jobs(robots, starts[robots], own) for robots, own in shares.items()}
        attempts = [
            (robots, [replace(job, seed=seed) for job in own])
            for robots, own in jobs.items()
            for seed in range(1, 1 + self._attempts(own))
        ]
        booked = iter(book_jobs([job for _, own in attempts for job in own], to_draft, report))
        for robots, own in attempts:
            drafts = [draft for _ in own if (draft := next(booked)) is not None]
            if 0 < len(drafts) == len(own) and self._accepts(robots, drafts):
                plan = cache(
                    partial(assemble, self._workload, self._allocation(robots).work, shares[robots], drafts)
                )
                makespan = plan().makespan if own[0].returns else drafts[0].last_drop
                if makespan < self._plans.get(robots, _JAMMED).makespan:
                    self._plans[robots] = _Outcome(makespan, plan)

    def _attempts(self, jobs: list[Job]) -> int:
        """Only the optimistic rule draws lots. The more sizes rival this one, the fewer each needs."""
        if not (self.cheap and jobs) or jobs[0].holding or (robots := len(jobs[0].homes)) == 1:
            return 1
        effort, rivals = self._parameters.effort, robots * (jobs[0].prices.waiting + robots / self._units)
        return min(max(int(effort.draws / rivals), effort.drawn_units // self._units, 1), effort.attempts)

    def _accepts(self, robots: int, drafts: list[Draft]) -> bool:
        return True


def _either(sizes: Sequence[int]) -> str:
    return " and ".join(f"{robots:,}" for robots in sizes)
