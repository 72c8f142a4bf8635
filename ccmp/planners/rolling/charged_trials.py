"""Plans and estimates by fleet size, for robots that must charge."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ccmp.flow.old.prices import Prices
from ccmp.model import CcmpError, Progress, UnservableError, Workload
from ccmp.model.durations import format_duration
from ccmp.planners.rolling.assembly import book_jobs, to_block
from ccmp.planners.rolling.endurance import Endurance, overdraft, running_time
from ccmp.planners.rolling.job import Job
from ccmp.planners.rolling.outlook import Outlook, Outlooks
from ccmp.planners.rolling.rota import usable_chargers
from ccmp.planners.rolling.trials import FleetTrials
from ccmp.planners.rolling.work import Share

_PILOT_UNITS_A_ROBOT = 50
_MARGIN = 1.02
"""On the drain that a short trial shows: some robots wait less than others, and so run longer."""
_ATTEMPTS = 4


class ChargedTrials(FleetTrials):
    """A fleet that charges meets the traffic of a smaller one, and takes longer by its hours on chargers."""

    def __init__(self, outlooks: Outlooks, workload: Workload, progress: Progress) -> None:
        super().__init__(outlooks, workload, progress)
        battery, lone = outlooks.floor.roadmap.layout.site.robot.battery, outlooks.of(1).prices
        assert battery is not None
        self._chargers = usable_chargers(outlooks.floor)
        self._roughly = Endurance(battery, len(self._chargers), lone.trip_time, lone.trip_time)
        self._endurances: dict[int, Endurance] = {}

    def most_useful(self, allowed: int) -> int:
        roughly, most = self._roughly, super().most_useful(allowed)
        if roughly.suffices(self._units, most):
            return most
        room = min(allowed, len(self._outlooks.of(most).homes))
        if roughly.most_robots():
            return min(room, round(most * (1 + roughly.ratio)), roughly.most_robots())
        return next((size for size in range(most, room) if roughly.suffices(self._units, size)), room)

    def failure(self) -> CcmpError:
        site, battery = self._outlooks.floor.roadmap.layout.site, self._roughly.battery
        if self._roughly.most_robots():
            return super().failure()
        work = format_duration(self._units * self._roughly.drain)
        if self._chargers:
            cause = f"a trip takes about {self._roughly.trip_time:.0f} s, too much of a charge to plan round"
            fix = "Check the battery's `run_time`, which is in seconds"
        else:
            cause, fix = "the site has no charger on a road", "Add chargers, or allow more --robots"
        return UnservableError(
            f"{site.source.locate('key', 'robot')}the workload takes about {work} of one robot's running, a "
            f"charge lasts {format_duration(battery.run_time)}, and {cause}.\n  {fix}."
        )

    def at_best(self, robots: int) -> float:
        return self._with_charging(super().at_best(robots))

    def estimates(self, sizes: Sequence[int]) -> list[float]:
        working = [self._working(robots) for robots in sizes]
        found = dict(zip(distinct := sorted(set(working)), super().estimates(distinct), strict=True))
        return [self._with_charging(found[w] * w / robots) for robots, w in zip(sizes, working, strict=True)]

    def _with_charging(self, seconds: float) -> float:
        return seconds + max(seconds - self._roughly.battery.run_time, 0.0) * self._roughly.ratio

    def _working(self, robots: int) -> int:
        return robots if self._roughly.suffices(self._units, robots) else self._roughly.working(robots)

    def _outlook(self, robots: int) -> Outlook:
        return self._outlooks.of(self._working(robots))

    def _shares(self, robots: int) -> list[Share] | None:
        return self._endurances[robots].shares(self._outlook(robots).work, robots)

    def _job(self, robots: int, share: Share, prices: Prices, budget: float, *, last: bool = True) -> Job:
        """As few chargers as have the time, since those in use take robots out of the traffic together."""
        job = super()._job(robots, share, prices, budget, last=last)
        if not share.charge:
            return job
        endurance = self._endurances[robots]
        waves = max(
            endurance.most_robots(share.charge / endurance.battery.charge_time) // endurance.chargers, 1
        )
        return replace(job, charge=share.charge, chargers=self._chargers[: math.ceil(robots / waves)])

    def _build(self, sizes: list[int]) -> None:
        """Plan again, allowing for more drain, for as long as some robot would use more than it gets."""
        self._measure(sizes)
        for _ in range(_ATTEMPTS):
            super()._build(sizes)
            short = []
            for robots in sizes:
                plan, shares, endurance = self._plans[robots], self._shares(robots), self._endurances[robots]
                if plan and shares and (factor := overdraft(plan, endurance.battery, shares)) > 1:
                    more = _MARGIN * factor
                    self._plans[robots] = None
                    self._endurances[robots] = replace(
                        endurance, drain=more * endurance.drain, trip_time=more * endurance.trip_time
                    )
                    short.append(robots)
            if not (sizes := short):
                return

    def _measure(self, sizes: list[int]) -> None:
        """Find what a unit takes from a battery, by a short trial of each fleet's traffic."""
        for robots in sizes:
            outlook, working = self._outlook(robots), self._working(robots)
            units = min(_PILOT_UNITS_A_ROBOT * working, self._units)
            job = Job(
                outlook.work.bins,
                outlook.work.sample(units),
                outlook.prices,
                outlook.homes[:working],
                False,
                0.0,
            )
            (booked,) = book_jobs(self._outlooks.floor, [job], to_block, lambda _: None)
            trip_time = outlook.prices.trip_time
            seconds = float(running_time(booked.block).sum()) if booked else units * trip_time
            drain = _MARGIN * max(seconds - working * trip_time / 2, seconds / 2) / units
            self._endurances[robots] = replace(self._roughly, drain=drain, trip_time=trip_time)
