"""A run with late robots, which goes through a plan one section after another."""

import math

import numpy as np

from ccmp.execution.charge import follow_charges
from ccmp.execution.driving import PUSH, RunOutcome, drive, time_step
from ccmp.execution.lateness import Lateness, add_halt, draw_efforts
from ccmp.execution.order import Section
from ccmp.execution.paths import HANDLE
from ccmp.execution.recording import record
from ccmp.execution.watch import kept_distance, least_gap
from ccmp.model import Block, InputError, Plan, PlanningError, Records, robot_name
from ccmp.verify import TOLERANCE

MOST_PUSHES = 10_000_000
"""The changes of acceleration that a run may make and still be written down."""


def steps_in(plan: Plan, span: float) -> float:
    """About how many decisions the robots make in one run of the plan's first `span` seconds."""
    return plan.robots * span / time_step(plan.site.robot)


class LateRun:
    """One seed's run of a plan's first `span` seconds. If `recorded`, it keeps its motion in `blocks`.

    `least` is the least distance between centres, or between footprints if the robots have them.
    """

    def __init__(
        self, plan: Plan, lateness: Lateness, seed: int, span: float, recorded: bool = False
    ) -> None:
        self.seed, self.makespan, self.least, self.lowest_charge = seed, 0.0, math.inf, math.inf
        self.blocks: list[Block] = []
        self._robot, self._lateness, self._random = plan.site.robot, lateness, np.random.default_rng(seed)
        self._charges = np.array(plan.charges, float)
        self._halt_time = self._random.uniform(0, span)
        self._clock, self._recorded, self._pushes_left = 0.0, recorded, MOST_PUSHES

    @property
    def runs_flat(self) -> bool:
        """Whether a battery has run flat, or into its reserve."""
        return self.lowest_charge < (self._robot.battery.reserve if self._robot.battery else 0) - TOLERANCE

    def play(self, section: Section, best: Records) -> None:
        """Go through the next section, whose jobs at the robot's limits are `best`."""
        efforts = draw_efforts(section, best, self._lateness, self._random)
        due = self._halt_time <= section.excerpt.end
        if due and add_halt(section, efforts, self._lateness.halt, self._random):
            self._halt_time = math.inf
        jobs, robot = section.paths.jobs, self._robot
        efforts["start"] = jobs["release"] - self._clock
        pushes = np.empty(self._pushes_left if self._recorded or robot.footprint else 0, PUSH)
        outcome = drive(
            section, robot, efforts, self.least + 2 * robot.radius * bool(robot.footprint), pushes
        )
        if not outcome.finished:
            stuck = robot_name(int(jobs["robot"][efforts["end"] == math.inf][0]))
            raise self._fault(f"{stuck} is in a deadlock at {self._clock + outcome.duration:.1f} s")
        self.least = min(self.least, outcome.least)
        if self._recorded or robot.footprint:
            block = self._record(section, efforts, pushes, outcome)
            if robot.footprint:
                self.least = least_gap(block, robot, self.least)
        if self.least < kept_distance(robot) - TOLERANCE:
            raise self._fault(
                f"two robots come within {robot.clearance if robot.footprint else self.least:.6f} m"
            )
        if robot.battery:
            lowest = follow_charges(section.paths, efforts, robot.battery, self._charges)
            self.lowest_charge = min(self.lowest_charge, lowest)
        handles = jobs["kind"] == HANDLE
        drops = efforts["end"][handles][~section.excerpt.handlings["pick"][jobs["row"][handles]]]
        if len(drops):
            self.makespan = self._clock + float(drops.max())
        self._clock += outcome.duration

    def _record(self, section: Section, efforts: Records, pushes: Records, outcome: RunOutcome) -> Block:
        if outcome.pushes > len(pushes):
            remedy = "Leave out the output, or plan" if self._recorded else "Plan"
            raise InputError(
                f"The run changes acceleration more than {MOST_PUSHES:,} times: too many to write. "
                f"{remedy} a smaller workload."
            )
        block = record(section, self._robot, efforts, pushes[: outcome.pushes], outcome.duration)
        if self._recorded:
            self._pushes_left -= outcome.pushes
            self.blocks.append(block)
        return block

    def _fault(self, what: str) -> PlanningError:
        return PlanningError(
            f"In the run with seed {self.seed}, {what}. The order of passage should prevent that: "
            "please report it, with the plan."
        )
