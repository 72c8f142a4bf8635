"""Run every check: each block once, each pair of blocks that meet once, and then the loads and the books."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np

from ccmp.model import Plan, Progress, Records, Traffic
from ccmp.model.support import unsupported
from ccmp.verify import handling, kinematics, roads, separation, sweeps
from ccmp.verify.batteries import Batteries
from ccmp.verify.charging import check_chargings
from ccmp.verify.footprints import bodies_of
from ccmp.verify.goods import Ledger
from ccmp.verify.headings import Headings
from ccmp.verify.kinematics import Ends
from ccmp.verify.laden import Laden
from ccmp.verify.loads import follow_loads
from ccmp.verify.pieces import Flags
from ccmp.verify.reach import check_reach
from ccmp.verify.report import MOST_PER_RULE, Report
from ccmp.verify.service import Orderbook
from ccmp.verify.stops import at_stops
from ccmp.verify.structure import motion_flaw, outline_flaws
from ccmp.verify.timeline import Pass, Timeline
from ccmp.verify.tracks import Tracks, split_tracks
from ccmp.verify.transports import check_transports
from ccmp.verify.verdict import TOLERANCE, Rule, Verdict, Violation

STAGE = "Verifying"

_WORTH_A_THREAD = 50_000  # stretches in a block


def judge(plan: Plan, progress: Progress) -> Verdict:
    """The verdict on a plan. One that is malformed, or has unsupported keys, is judged no further."""
    progress(STAGE, 0.0)
    robots = plan.robots if isinstance(plan.robots, int) else 0
    if keys := [finding for finding in unsupported(plan) if finding.severity == "error"]:
        return Verdict(0, robots, 0.0, tuple(Violation(Rule.UNSUPPORTED, f.place + f.message) for f in keys))
    if flaws := list(islice(outline_flaws(plan), MOST_PER_RULE)):
        return Verdict(0, robots, 0.0, tuple(Violation(Rule.MALFORMED, f"{flaw}.") for flaw in flaws))
    trial = Trial(plan)
    blocks = list(dict.fromkeys([*trial.timeline.first_pass, *range(len(plan.blocks))]))
    for done, block in enumerate(blocks, start=1):
        trial.check_block(block)
        progress(STAGE, done / (len(blocks) + 1))
    trial.check_joins()
    trial.check_start_and_end()
    trial.batteries.check()
    check_reach(plan, trial.timeline, trial.report)
    Ledger(plan, trial.timeline, trial.report).check()
    check_transports(plan, trial.timeline, trial.report)
    progress(STAGE, 1.0)
    return Verdict(_drops(trial.timeline), int(plan.robots), float(plan.makespan), trial.report.violations())


class Trial:
    """The checks on motion. Only the ends of a block's tracks are kept once it has been checked."""

    def __init__(self, plan: Plan) -> None:
        self.timeline = Timeline(plan)
        self.report = Report(self.timeline, plan.site.robot)
        self.batteries = Batteries(plan, self.timeline, self.report)
        self._plan, self._site, self._robots = plan, plan.site, int(plan.robots)
        self._kinematics = kinematics.Kinematics(plan.site)
        roams = plan.site.traffic == Traffic.FREE
        self._roads = None if roams else roads.Roads(plan.site)
        self._sweeps = sweeps.Sweeps(plan.site) if roams or plan.site.robot.footprint else None
        self._headings, self._laden = Headings(plan), Laden(plan.site.robot, self.report)
        self._ends: dict[int, Ends] = {}

    def check_block(self, index: int) -> None:
        """A fault in a block is there in every pass, and is reported for the first."""
        block, at = self.timeline.blocks[index], self.timeline.first_pass.get(index)
        records, duration = block.motion.whole(), float(block.duration)
        if flaw := motion_flaw(records, duration, self._robots):
            self.report.add(Violation(Rule.MALFORMED, f"block {index}: {flaw}."))
        elif at is not None:
            tracks, least = split_tracks(records, duration, self._robots), self._site.robot.separation
            bodies = bodies_of(self._site.robot, tracks.stretches)
            if len(records) < _WORTH_A_THREAD:
                self._check_each_track(index, tracks, at)
                faults = separation.check_separation(tracks, least, bodies)
            else:
                with ThreadPoolExecutor(1) as pool:
                    pending = pool.submit(separation.check_separation, tracks, least, bodies)
                    self._check_each_track(index, tracks, at)
                    faults = pending.result()
            self.report.read(separation.SHEET, faults, at)

    def _check_each_track(self, index: int, tracks: Tracks, at: Pass) -> None:
        faults, self._ends[index] = self._kinematics.check_block(tracks)
        self.report.read(kinematics.SHEET, faults, at)
        if self._roads is not None:
            self.report.read(roads.SHEET, self._roads.check_block(tracks), at)
        if self._sweeps is not None:
            self.report.read(sweeps.SHEET, self._sweeps.check_block(tracks), at)
        block, by_order = self.timeline.blocks[index], self._plan.service is not None
        faults = handling.check_handlings(block, tracks, self._site, by_order=by_order)
        self.report.read(handling.SHEET, faults, at)
        self._headings.check_block(tracks, at_stops(block, self._plan), at, self.report)
        self._laden.check_block(index, tracks, block.handlings, at)
        check_chargings(block, tracks, self._site, at, self.report)
        self.batteries.note_block(index, tracks)

    def check_joins(self) -> None:
        for (before, after), at in self.timeline.joins().items():
            if before in self._ends and after in self._ends:
                successor = self.timeline.blocks[before].successor
                faults = self._kinematics.check_join(self._ends[before], successor, self._ends[after])
                self.report.read(kinematics.SHEET, faults, at)

    def check_start_and_end(self) -> None:
        """The fleet starts at rest and empty, and ends so."""
        runs = self.timeline.runs
        if self._plan.service is None:
            loaded = follow_loads(self._plan, self.timeline, self._laden, self.report)
        else:
            loaded = Orderbook(self._plan, self._plan.service, self.report).check()
        if runs and (ends := self._ends.get(runs[0][0])):
            moving = abs(ends.opening["speed"]) > TOLERANCE
            self._blame(Rule.START_MOVING, "starts the plan in motion", Pass(0), ends.opening, moving)
        if runs and (ends := self._ends.get(runs[-1][0])):
            at, moving = self.timeline.last_pass(len(runs) - 1), abs(ends.closing["speed"]) > TOLERANCE
            self._blame(Rule.END_MOVING, "ends the plan in motion", at, ends.closing, moving)
            self._blame(Rule.END_LOADED, "ends the plan carrying a unit", at, ends.closing, loaded)

    def _blame(self, rule: Rule, deed: str, at: Pass, states: Records, guilty: Flags) -> None:
        for track in np.flatnonzero(guilty).tolist():
            state = states[track]
            self.report.blame(rule, deed, at, [track], state["start"], (state["x"], state["y"]))


def _drops(timeline: Timeline) -> int:
    return sum(
        plays * int(np.count_nonzero(~timeline.blocks[block].handlings["pick"]))
        for block, plays in timeline.plays.items()
    )
