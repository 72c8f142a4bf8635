"""Collect violations, turning a track and a time within a block into a robot and a time within the plan."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from ccmp.model import Point, Records, Robot, robot_name
from ccmp.verify.faults import Sheet
from ccmp.verify.timeline import Pass, Timeline
from ccmp.verify.verdict import Rule, Violation

MOST_PER_RULE = 10


class Report:
    """The violations found so far, up to `MOST_PER_RULE` of each rule."""

    def __init__(self, timeline: Timeline, robot: Robot) -> None:
        self._timeline = timeline
        self._robot = robot
        self._violations: list[Violation] = []
        self._counts: Counter[Rule] = Counter()

    def violations(self) -> tuple[Violation, ...]:
        """In time order, ending with those that have no time."""
        return tuple(sorted(self._violations, key=lambda v: math.inf if v.time is None else v.time))

    def has_room(self, rule: Rule) -> bool:
        """Whether one more violation of this rule would be kept."""
        return self._counts[rule] < MOST_PER_RULE

    def add(self, violation: Violation) -> None:
        if self.has_room(violation.rule):
            self._counts[violation.rule] += 1
            self._violations.append(violation)

    def blame(
        self, rule: Rule, deed: str, at: Pass, tracks: Iterable[int], time: float, point: Point
    ) -> None:
        """Report what the robots on these tracks do, `time` seconds into a pass."""
        if self.has_room(rule):
            drivers = self._timeline.drivers(at)
            robots = tuple(robot_name(index) for index in sorted(int(drivers[track]) for track in tracks))
            when, where = self._timeline.start(at) + float(time), (float(point[0]), float(point[1]))
            self.add(Violation(rule, f"{' and '.join(robots)} {deed}.", robots, when, where))

    def blame_handling(self, rule: Rule, deed: str, at: Pass, index: int) -> None:
        """Report what a robot does in the handling with this index in the pass's block."""
        handling = self._timeline.block(at).handlings[index]
        self.blame(rule, deed, at, [handling["track"]], handling["start"], (handling["x"], handling["y"]))

    def read(self, sheet: Sheet, faults: Records, at: Pass) -> None:
        """Report what a kernel has noted about a pass."""
        if not np.count_nonzero(faults.view(np.uint8)):
            return
        for name, (rule, wording) in sheet.charges.items():
            column = faults[name]
            found = np.flatnonzero(column["found"])
            for track in found[np.argsort(column["time"][found], kind="stable")][:MOST_PER_RULE]:
                fault = column[track]
                tracks = [track, fault["other"]] if fault["shared"] else [track]
                deed = wording.format(value=fault["value"], robot=self._robot)
                self.blame(rule, deed, at, tracks, fault["time"], (fault["x"], fault["y"]))
