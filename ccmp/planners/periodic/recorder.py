"""Turn periods into the plan's blocks and runs, simulating each distinct period once."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ccmp.model import Block, Run
from ccmp.planners.periodic.blocks import TrackStore, join
from ccmp.planners.periodic.flow.cycle_time import CycleTime, PeriodTraffic
from ccmp.planners.periodic.flow.network import RoadMovement
from ccmp.planners.periodic.motion.instructions import RoadStop, Way
from ccmp.planners.periodic.motion.period import Period, simulate
from ccmp.planners.periodic.motion.state_machine import Errand
from ccmp.planners.periodic.riders import Move

Errands = tuple[Errand, ...]


class Recorder:
    """The plan so far. A period may be rehearsed and then never played."""

    def __init__(self, timing: CycleTime) -> None:
        self.timing, self.network = timing, timing.network
        self.ways = [
            Way(
                lane.origin,
                lane.direction,
                lane.heading,
                lane.length,
                lane.entry,
                lane.stop_line,
                lane.road.outlet,
            )
            for lane in self.network.lanes
        ]
        self.blocks: list[Block] = []
        self.runs: list[Run] = []
        self.periods = 0
        self.cycle_times: dict[Block, float] = {}
        """The derived bound on each distinct period that has been played."""
        self._tracks = TrackStore()
        self._known: dict[Errand, Errand] = {}
        self._rehearsed: dict[Errands, Period] = {}
        self._errands: dict[Block, Errands] = {}
        self._numbers: dict[tuple[Block, ...], int] = {}

    def rehearse(self, moves: Sequence[Move]) -> Period:
        """The period that these moves make."""
        errands = tuple(move.errand for move in moves)
        if (period := self._rehearsed.get(errands)) is None:
            errands = tuple(self._known.setdefault(errand, errand) for errand in errands)
            block, stops_left = simulate(errands, self.ways, self.network.site.robot)
            block = replace(block, motion=self._tracks.share(block.motion.whole()))
            period = self._rehearsed[errands] = Period(block, stops_left)
            self._errands[block] = errands
        return period

    def play(self, periods: Sequence[Period], repeats: int = 1) -> None:
        """Add these periods to the plan as one block, `repeats` times."""
        parts = tuple(period.block for period in periods)
        if parts not in self._numbers:
            self._numbers[parts] = len(self.blocks)
            self.blocks.append(parts[0] if len(parts) == 1 else join(parts))
            for period in periods:
                if period.block not in self.cycle_times:
                    self.cycle_times[period.block] = self.timing.bound(self._traffic(period))
        number = self._numbers[parts]
        self.periods += len(parts) * repeats
        if self.runs and self.runs[-1].block == number:
            repeats += self.runs.pop().repeats
        self.runs.append(Run(number, repeats))

    def _traffic(self, period: Period) -> PeriodTraffic[float]:
        crossings: dict[RoadMovement, float] = defaultdict(float)
        handlings: dict[int, float] = defaultdict(float)
        entered: dict[int, float] = defaultdict(float)
        queued: dict[int, float] = defaultdict(float)
        for errand, left in zip(self._errands[period.block], period.stops_left, strict=True):
            end = errand.road if errand.onto is None else errand.onto
            made = Counter([(errand.road, s) for s in errand.stops] + [(end, s) for s in errand.next_stops])
            for road, stop in (made - Counter((end, stop) for stop in left)).elements():
                handlings[self._post(road, stop)] += 1
            queued[end] += 1
            if errand.onto is not None:
                crossings[RoadMovement(errand.road, end)] += 1
                entered[end] = 1
        return PeriodTraffic(0.0, crossings, handlings, entered, queued)

    def _post(self, road: int, stop: RoadStop) -> int:
        """A post that takes as long as this stop. A road's bays all do."""
        station = None if stop.at_shelf else stop.place
        return next(
            post for post in self.network.posts_on[road] if self.network.posts[post].station == station
        )
