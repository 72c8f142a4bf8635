"""A run with late robots, which goes through a plan one section after another."""

import math

import numpy as np

from ccmp.execution.driving import PUSH, drive, time_step
from ccmp.execution.lateness import Lateness, add_halt, draw_efforts
from ccmp.execution.order import Section
from ccmp.execution.paths import HANDLE
from ccmp.execution.recording import record
from ccmp.model import Block, InputError, Plan, PlanningError, Records, Robot, robot_name
from ccmp.verify import TOLERANCE

MOST_PUSHES = 10_000_000
"""The changes of acceleration that a run may make and still be written down."""


def steps_in(plan: Plan, span: float) -> float:
    """About how many decisions the robots make in one run of the plan's first `span` seconds."""
    return plan.robots * span / time_step(plan.site.robot)


class LateRun:
    """One seed's run of a plan's first `span` seconds. If `recorded`, it keeps its motion in `blocks`."""

    def __init__(
        self, robot: Robot, lateness: Lateness, seed: int, span: float, recorded: bool = False
    ) -> None:
        self.seed, self.makespan, self.least = seed, 0.0, math.inf
        self.blocks: list[Block] = []
        self._robot, self._lateness, self._random = robot, lateness, np.random.default_rng(seed)
        self._halt_time = self._random.uniform(0, span)
        self._clock, self._recorded, self._pushes_left = 0.0, recorded, MOST_PUSHES

    def play(self, section: Section, best: Records) -> None:
        """Go through the next section, whose jobs at the robot's limits are `best`."""
        efforts = draw_efforts(section, best, self._lateness, self._random)
        due = self._halt_time <= section.excerpt.end
        if due and add_halt(section, efforts, self._lateness.halt, self._random):
            self._halt_time = math.inf
        jobs = section.paths.jobs
        efforts["start"] = jobs["release"] - self._clock
        pushes = np.empty(self._pushes_left if self._recorded else 0, PUSH)
        outcome = drive(section, self._robot, efforts, self.least, pushes)
        if not outcome.finished:
            stuck = robot_name(int(jobs["robot"][efforts["end"] == math.inf][0]))
            raise self._fault(f"{stuck} is in a deadlock at {self._clock + outcome.duration:.1f} s")
        if outcome.least < self._robot.separation - TOLERANCE:
            raise self._fault(f"two robots come within {outcome.least:.6f} m")
        if self._recorded:
            if outcome.pushes > len(pushes):
                raise InputError(
                    f"The run changes acceleration more than {MOST_PUSHES:,} times: too many to write. "
                    "Leave out the output, or plan a smaller workload."
                )
            self._pushes_left -= outcome.pushes
            self.blocks.append(
                record(section, self._robot, efforts, pushes[: outcome.pushes], outcome.duration)
            )
        handles = jobs["kind"] == HANDLE
        drops = efforts["end"][handles][~section.excerpt.handlings["pick"][jobs["handling"][handles]]]
        if len(drops):
            self.makespan = self._clock + float(drops.max())
        self._clock, self.least = self._clock + outcome.duration, outcome.least

    def _fault(self, what: str) -> PlanningError:
        return PlanningError(
            f"In the run with seed {self.seed}, {what}. The order of passage should prevent that: "
            "please report it, with the plan."
        )
