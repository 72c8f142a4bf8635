"""Send each robot to a charger once, while a job's trips are being booked.

A spell is booked as a row of short waits, so that a robot that is called back loses little of it.
"""

import math
from dataclasses import dataclass

import networkx as nx
import numpy as np

from ccmp.model import UnservableError
from ccmp.planners.rolling.bookings import AT_STATION, WAIT, book_trip
from ccmp.planners.rolling.homes import nodes_in_conflict
from ccmp.planners.rolling.job import Floor, Job
from ccmp.planners.rolling.market import aim_at_berths
from ccmp.planners.rolling.network import TO_BERTH, Network
from ccmp.planners.rolling.state import Traffic
from ccmp.planners.rolling.trips import call_back, plan_trip, rebook

_FARTHEST = 3
"""In trips: a way to a charger that takes longer than so many is held up by a robot on another."""
_SPARE = 0.5
"""In trips: added to each spell, since a robot that gives way to another may leave a little early."""
_INSTANT = 1e-6
_WAITS = 200
"""The most that a spell is cut into."""


@dataclass(frozen=True)
class _Spell:
    robot: int
    node: int
    trip: int
    sent: float
    start: float
    end: float


def usable_chargers(floor: Floor) -> list[int]:
    """The nodes of the chargers that can all be in use at once, those in front first.

    Raises `UnservableError` if robots on them would cut a station or a shelf off.
    """
    roadmap, network, site = floor.roadmap, floor.network, floor.roadmap.layout.site
    chosen: dict[int, str] = {}
    for name, node in roadmap.chargers.items():
        if chosen.keys().isdisjoint(nodes_in_conflict(network, node)):
            chosen[node] = name
    if chosen and not _is_open(floor, list(chosen)):
        name = next(
            chosen[node] for k, node in enumerate(chosen) if not _is_open(floor, list(chosen)[: k + 1])
        )
        raise UnservableError(
            f"{site.source.locate('charger', name)}a robot on charger {name} would cut a station or a shelf "
            "off for as long as it charges.\n  Put chargers on a side road that no other traffic needs."
        )
    return sorted(chosen, reverse=True)


def _is_open(floor: Floor, occupied: list[int]) -> bool:
    """Whether all stations and shelves can still be reached from each other."""
    network, roadmap = floor.network, floor.roadmap
    first, rows = network.conflicts
    blocked = np.zeros(roadmap.resources, bool)
    for node in occupied:
        blocked[rows["resource"][first[node] : first[node + 1]]] = True
    moves = network.moves[~blocked[network.first_move_resource :]]
    parts = nx.strongly_connected_components(nx.DiGraph(moves[["source", "target"]].tolist()))
    stations = {node for node, _ in roadmap.station_stops}
    main: set[int] = next((part for part in parts if stations <= part), set())
    shelves = ({node for _, node in stops} for stops in roadmap.shelf_stops.values() if stops)
    return bool(main) and not any(map(main.isdisjoint, shelves))


class Rota:
    """The job's chargers are filled in their order, again and again, until every robot has had its spell."""

    def __init__(self, job: Job) -> None:
        self._trip_time, self._chargers = job.prices.trip_time, job.chargers
        self._owed = dict.fromkeys(range(len(job.homes)), job.charge + _SPARE * self._trip_time)
        self._spells: list[_Spell] = []
        """Those that might yet be called back."""
        self._free = dict.fromkeys(job.chargers, 0.0)
        self._waves = dict.fromkeys(job.chargers, 0)
        self._bound: dict[int, int] = {}
        """By charger, the robot that was called back from it. It may be in the lane already."""

    def attend(self, network: Network, traffic: Traffic) -> int:
        """Send robots to the chargers that are coming free. Returns the trips to book before asking again."""
        robots, course = traffic.robots, traffic.course[0]
        self._review(network, traffic)
        front = float(robots["time"].min())
        while self._owed and course["stuck"] in (-1, *self._bound.values()) and not course["parking"]:
            node = min(self._chargers, key=lambda node: (self._waves[node], -node))
            if node not in self._bound and self._free[node] > front + self._trip_time / 2:
                break
            if not self._send(network, traffic, node):
                course["stuck"] = self._bound.get(node, course["stuck"])  # its way is cleared next
                break
        self._spells = [spell for spell in self._spells if spell.end > front - _FARTHEST * self._trip_time]
        if self._owed:  # nobody parks yet
            course["work_ends"] = max(course["work_ends"], front + self._trip_time)
        if self._bound or any(spell.start > front - self._trip_time for spell in self._spells):
            return 1
        due = min(self._free.values()) - self._trip_time / 2 if self._owed else math.inf
        return int(min(max((due - front) / self._trip_time / 4, 0), 4) * len(robots)) + 1

    def _review(self, network: Network, traffic: Traffic) -> None:
        """A robot that was called back from its spell is owed the rest, unless that is next to nothing.

        Those that were to stand behind it on the same road go back as far, or they would get in first.
        """
        valid_until, lines = traffic.bookings.valid_until, network.nodes["line"]
        halted: dict[int, float] = {}
        for spell in sorted(self._spells, key=lambda spell: -spell.node):
            line = int(lines[spell.node])
            if line in halted and spell.start > halted[line]:
                before = max(halted[line], spell.sent) + _INSTANT
                if traffic.robots["time"][spell.robot] > before:
                    call_back(network, traffic, spell.robot, before)
            until = float(valid_until[spell.trip])
            if until <= spell.start or until < spell.end - _FARTHEST * self._trip_time:
                self._owed[spell.robot] = spell.end - max(until, spell.start)
                self._free[spell.node] = min(self._free[spell.node], max(until, spell.sent))
                self._waves[spell.node] -= 1
                self._bound[spell.node] = spell.robot
                self._spells.remove(spell)
                if until <= spell.start:
                    halted.setdefault(line, float(traffic.robots["time"][spell.robot]))

    def _send(self, network: Network, traffic: Traffic, node: int) -> bool:
        """Book the spell of the robot that can be there first, of those that are between trips."""
        robots, market, bookings, course = traffic.robots, traffic.market, traffic.bookings, traffic.course[0]
        ledger, last = bookings.ledger[0], bookings.steps[robots["last"]]
        between = (last["kind"] == AT_STATION) | (last["previous"] < 0)
        others = [robot for robot in self._owed if between[robot] and robot not in self._bound.values()]
        ready = [self._bound[node]] if node in self._bound else others
        if not ready or ledger["steps"] + 2 * len(traffic.scratch.labels) + _WAITS >= len(bookings.steps):
            return False
        berths = market.berth_cost.copy()
        market.berth_cost[:], market.berth_cost[node] = math.inf, 0.0
        aim_at_berths(network, market, traffic.scratch.heap)
        way = market.cost_to_go[TO_BERTH, robots["node"]]
        index = min(ready, key=lambda robot: robots["time"][robot] + way[robot])
        leg, first = robots["leg"][index], int(ledger["steps"])
        most = way[index] + max(self._free[node] - robots["time"][index], 0) + _FARTHEST * self._trip_time
        course["parking"] = True
        if robots["time"][index] < ledger["horizon"]:
            rebook(network, traffic, float(robots["time"][index]))
        found = plan_trip(network, traffic, index, float(most), False)
        course["parking"], market.berth_cost[:] = False, berths
        if found >= 0:
            self._stay(network, traffic, index, first, leg)
        return found >= 0

    def _stay(self, network: Network, traffic: Traffic, index: int, park: int, leg: int) -> None:
        """Turn the parking in this row of the log into a spell, and book it with the way there."""
        bookings, robot = traffic.bookings, traffic.robots[index]
        steps, ledger, seconds = bookings.steps, bookings.ledger[0], self._owed.pop(index)
        free, start = int(ledger["steps"]), float(steps["start"][park])
        sent = float(steps["start"][free - 1])
        count = min(math.ceil(2 * seconds / self._trip_time), _WAITS)
        steps["leg"][park:free] = leg
        steps["kind"][park], steps["end"][park] = WAIT, start
        waits, times = steps[free : free + count], np.linspace(start, start + seconds, count + 1)
        waits[:] = steps[park]
        waits["start"], waits["end"] = times[:-1], times[1:]
        waits["previous"] = [park, *range(free, free + count - 1)]
        ledger["steps"], end = free + count, float(times[-1])
        robot["last"], robot["time"], robot["leg"], robot["parked"] = free + count - 1, end, leg, False
        book_trip(network, bookings, index, free + count - 1)
        self._spells.append(_Spell(index, int(robot["node"]), int(steps["trip"][park]), sent, start, end))
        self._free[int(robot["node"])] = end
        self._waves[int(robot["node"])] += 1
        self._bound.pop(int(robot["node"]), None)
        traffic.course["stuck"] = -1 if traffic.course["stuck"][0] == index else traffic.course["stuck"]
        traffic.course["work_ends"] = max(traffic.course["work_ends"][0], end)
