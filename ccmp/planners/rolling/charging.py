"""The charging schedule of one job: who goes to which charger, when, and for how long.

Each robot is owed some charge in the job. It takes that in spells, as early as a charger is free and its
battery has room, the emptiest robot first. Spells are short enough that the last in line is served before it
runs low. One that does run low goes at once, however long it must then wait.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ccmp.engine.fleet import Fleet
from ccmp.engine.graph import Indices
from ccmp.engine.problem import CHARGE, Action
from ccmp.engine.reserve import Reserve
from ccmp.engine.stages import CostModel, Via
from ccmp.model import Location
from ccmp.planners.rolling.job import Job

_HEADROOM = 0.8


class Spell(NamedTuple):
    """A stay at any of some `chargers`, which is not worth more than `patience` seconds of delay."""

    chargers: tuple[Location, ...]
    via: Via
    patience: float
    owed: bool
    """Whether the job needs it, and not only the robot's idle driving afterwards."""


class _Stay(NamedTuple):
    robot: int
    charger: Location
    start: float
    end: float
    trip: int


def lowest_charge(reserve: Reserve, trip: float) -> float:
    """With less, a robot makes no further trip. `trip` is what a usual one takes."""
    return reserve.least + 1.5 * trip


class ChargingSchedule:
    """It reads what has been booked from the fleet, so a spell that is pre-empted is simply owed again."""

    def __init__(self, job: Job, fleet: Fleet, times: CostModel | None = None) -> None:
        floor = job.floor
        self._fleet, self._charging, self._trip_time = fleet, job.charging, job.prices.trip_time
        self.times = times or CostModel(floor)
        reserve = Reserve(self.times)
        self._low = lowest_charge(reserve, job.charging.trip)
        self._by_cell = {floor.attention[charger]: charger for charger in reserve.chargers}
        self._ways = {charger: self.times.to((charger,), loaded=True).copy() for charger in reserve.chargers}
        self._files = _files(fleet, reserve.chargers)
        waves, ratio = math.ceil(len(fleet) / len(reserve.chargers)), floor.world.drain / floor.world.gain
        longest = _HEADROOM * (job.charging.start - self._low) / max(ratio * (waves - 1), _HEADROOM)
        longest = min(max(longest, 2 * job.charging.trip), 1 - self._low)
        self._size = job.charging.owed / math.ceil(job.charging.owed / longest)
        self._recent: list[_Stay] = []
        self._gained = np.zeros(len(fleet))
        self._free, self._uses = dict.fromkeys(reserve.chargers, 0.0), dict.fromkeys(reserve.chargers, 0)

    def spell_for(self, robot: int, row: int, *, working: bool) -> Spell | None:
        """The robot's spell after the step in this row, if it should charge. `working` if picks are left."""
        step, charging, world = self._fleet.step(row), self._charging, self._fleet.world
        level, time, node = float(step["charge"]), float(step["end"]), int(step["node"])
        gained, free, uses = self._state(time)
        owed = charging.owed - gained
        must = level < self._low and step["kind"] != CHARGE
        wanted = min(self._size, float(owed[robot])) if working or charging.end else 0.0
        if not must:
            levels = self._fleet.charges[owed > charging.trip / 2]
            between = step["closes"] or step["previous"] < 0 or step["idle"]
            if not between or wanted <= charging.trip / 2 or level + wanted > 1:
                return None
            if (levels < level - 2 * charging.trip).sum() >= len(free):
                return None
        opens = dict(_next_in(file, free, uses) for file in self._files)
        chargers = tuple(
            c for c in opens if must or opens[c] <= time + self._ways[c][node] + self._trip_time / 4
        )
        if not chargers:
            return None
        way = min(float(self._ways[charger][node]) for charger in chargers) * world.drain
        amount = min(max(wanted, 3 * charging.trip) if must else wanted, 1 - level) + way
        via = Via(self.times.goals(chargers), Action.CHARGE, amount / world.gain)
        return Spell(chargers, via, math.inf if must else self._trip_time, wanted > 0)

    def note(self, robot: int, rows: Indices) -> None:
        """Take note of the spell among these newly booked steps."""
        steps = self._fleet.schedule.steps[rows]
        for start, end, cell, trip in steps[steps["kind"] == CHARGE][
            ["start", "end", "cell", "trip"]
        ].tolist():
            self._recent.append(_Stay(robot, self._by_cell[cell], start, end, trip))

    def note_for_good(self, robot: int, charger: Location, start: float, end: float) -> None:
        """Take note of a spell that will not be given up."""
        self._count(_Stay(robot, charger, start, end, -1), end, self._gained, self._free, self._uses)

    def _state(self, now: float) -> tuple[np.ndarray, dict[Location, float], dict[Location, int]]:
        """What each robot has gained, and when each charger is free and how often it has been used."""
        valid_until, recent = self._fleet.schedule.table.valid_until, []
        for stay in self._recent:
            until = min(float(valid_until[stay.trip]), stay.end)
            if stay.end < now - 20 * self._trip_time:
                self._count(stay, until, self._gained, self._free, self._uses)
            else:
                recent.append((stay, until))
        self._recent = [stay for stay, _ in recent]
        state = self._gained.copy(), dict(self._free), dict(self._uses)
        for stay, until in recent:
            self._count(stay, until, *state)
        return state

    def _count(
        self,
        stay: _Stay,
        until: float,
        gained: np.ndarray,
        free: dict[Location, float],
        uses: dict[Location, int],
    ) -> None:
        """The way to a charger and back costs about a trip, which the spell must make up for first."""
        if until > stay.start:
            gain = (until - stay.start) * self._fleet.world.gain
            gained[stay.robot] += max(gain - self._charging.trip, gain / 4)
            free[stay.charger], uses[stay.charger] = max(free[stay.charger], until), uses[stay.charger] + 1


def _files(fleet: Fleet, chargers: tuple[Location, ...]) -> list[list[Location]]:
    """Chargers that stand one behind another on a one-way road, the foremost first. Others stand alone."""
    graph, files = fleet.floor.graph, defaultdict(list)
    nodes = {charger: graph.nodes[graph.poses[charger][0]] for charger in chargers}
    for charger, node in sorted(nodes.items(), key=lambda item: -item[1]["offset"]):
        files[int(node["road"]) if node["one_way"] else charger].append(charger)
    return list(files.values())


def _next_in(
    file: list[Location], free: dict[Location, float], uses: dict[Location, int]
) -> tuple[Location, float]:
    """A file is filled from the front, and a charger can be reached once those behind it are free."""
    first = min(range(len(file)), key=lambda k: uses[file[k]])
    return file[first], max(free[charger] for charger in file[first:])
