"""Plans and estimates for one workload, by fleet size."""

import math
from collections.abc import Sequence

from ccmp.flow.old.prices import Prices
from ccmp.model import CcmpError, Plan, PlanningError, Progress, Workload
from ccmp.planners.planned import Planned
from ccmp.planners.rolling.assembly import assemble, book_jobs, to_block
from ccmp.planners.rolling.job import Floor, Job
from ccmp.planners.rolling.outlook import Outlook, Outlooks
from ccmp.planners.rolling.state import Traffic
from ccmp.planners.rolling.work import Share

_CHEAP_UNITS = 1_000
"""Up to this many, there is time to plan for every size of fleet."""
_PILOT_UNITS, _PILOT_UNITS_A_ROBOT = 2_000, 20

# Effort is counted in search steps, not seconds, so that the same input gives the same plan on any machine.
_EFFORT_A_UNIT, _MOST_EFFORT_A_UNIT = 60_000, 8_000
"""For each share of the robots' time that the flow model expects them to wait, and at most."""
_EFFORT_A_JOB, _EFFORT_A_TRIAL, _EFFORT_WHEN_CHEAP = 90e6, 8e6, 0.4e6


class FleetTrials:
    """Books the work for any number of robots, and remembers what came of it."""

    def __init__(self, outlooks: Outlooks, workload: Workload, progress: Progress) -> None:
        self._outlooks, self._workload, self._progress = outlooks, workload, progress
        self._units = workload.units
        self._estimates: dict[int, float] = {}
        self._plans: dict[int, Plan | None] = {}
        self.cheap = self._units <= _CHEAP_UNITS

    def most_useful(self, allowed: int) -> int:
        """The largest fleet worth trying."""
        return self._outlooks.most_useful(allowed)

    def failure(self) -> CcmpError:
        """Why no fleet has a plan."""
        return PlanningError("No plan was found even for a single robot. This is a fault in ccmp.")

    def at_best(self, robots: int) -> float:
        lone = self._outlooks.of(1).prices
        return max(self._units / robots - 1, 0.0) * lone.trip_time * (1 - lone.waiting)

    def estimates(self, sizes: Sequence[int]) -> list[float]:
        untried = [robots for robots in sizes if robots not in self._estimates]
        jobs = []
        for robots in untried:
            outlook = self._outlooks.of(robots)
            units = outlook.work.sample(min(max(_PILOT_UNITS, _PILOT_UNITS_A_ROBOT * robots), self._units))
            jobs.append(self._job(robots, Share(units, 1), outlook.prices, _EFFORT_A_TRIAL))
        stage = f"Trying {_either(untried)} robots"
        found = book_jobs(
            self._outlooks.floor, jobs, self._extrapolate, lambda done: self._progress(stage, done)
        )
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
        details = {"trips_planned": trips, "blocks": len(plan.blocks)}
        return Planned(plan, self._outlook(robots).prices.solver, details)

    def _extrapolate(self, floor: Floor, job: Job, traffic: Traffic) -> float:
        """Starting and stopping cost about half a trip however long the run; the rest is in proportion."""
        ends = job.prices.trip_time / 2
        steady = max(float(traffic.course["work_ends"][0]) - ends, 0.0)
        return ends + steady * self._units / int(job.units.sum())

    def _outlook(self, robots: int) -> Outlook:
        return self._outlooks.of(robots)

    def _shares(self, robots: int) -> list[Share] | None:
        """The blocks to plan, or None if a fleet of this size cannot do the work."""
        return self._outlook(robots).work.shares(robots)

    def _job(self, robots: int, share: Share, prices: Prices, budget: float, *, last: bool = True) -> Job:
        outlook = self._outlook(robots)
        effort = min(_EFFORT_A_UNIT * prices.waiting, _MOST_EFFORT_A_UNIT, budget / int(share.units.sum()))
        returns = share.repeats > 1 or not last
        return Job(outlook.work.bins, share.units, prices, outlook.homes[:robots], returns, effort)

    def _jobs(self, robots: int, shares: list[Share]) -> list[Job]:
        """Later shares are leftovers, which have prices of their own and matter less."""
        outlook, jobs = self._outlook(robots), []
        budget = _EFFORT_WHEN_CHEAP if self.cheap else _EFFORT_A_JOB
        for k, share in enumerate(shares):
            prices = self._outlooks.price(outlook.work, share.units, robots) if k else outlook.prices
            weight = int(share.units.sum()) * share.repeats / self._units
            jobs.append(
                self._job(robots, share, prices, budget * math.sqrt(weight), last=k == len(shares) - 1)
            )
        return jobs

    def _build(self, sizes: list[int]) -> None:
        def report(done: float) -> None:
            if self.cheap:
                self._progress("Planning each fleet size", None)
            else:
                self._progress(f"Booking trips for {_either(sizes)} robots", done)

        floor = self._outlooks.floor
        shares = {robots: self._shares(robots) or [] for robots in sizes}
        jobs = [job for robots in sizes for job in self._jobs(robots, shares[robots])]
        booked = iter(book_jobs(floor, jobs, to_block, report))
        for robots, own in shares.items():
            blocks = [block for _ in own if (block := next(booked)) is not None]
            work = self._outlook(robots).work
            self._plans[robots] = (
                assemble(floor, self._workload, work, own, blocks) if 0 < len(blocks) == len(own) else None
            )


def _either(sizes: Sequence[int]) -> str:
    return " and ".join(f"{robots:,}" for robots in sizes)
