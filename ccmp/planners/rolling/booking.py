"""Run the optimistic rule on a job, from the fleet on its homes to the fleet parked."""

from collections.abc import Callable

import numpy as np

from ccmp.engine.fleet import Fleet
from ccmp.engine.heuristic import heap_for
from ccmp.engine.stages import Rest, Via
from ccmp.planners.rolling.charging import ChargingSchedule
from ccmp.planners.rolling.homes import bring_home
from ccmp.planners.rolling.job import Booked, Job
from ccmp.planners.rolling.listing import list_offers
from ccmp.planners.rolling.offers import EXIT_COSTS, reprice
from ccmp.planners.rolling.optimistic import CRAMPED, JAMMED, PAUSED, book_trips, clear_the_way, earliest
from ccmp.planners.rolling.state import COURSE, MOVER, Booking
from ccmp.planners.rolling.trips import remember

_TRIPS_AT_A_TIME = 250
"""Between these batches Python reports progress and notices Ctrl-C."""
STEPS_A_TRIP = 40
"""The room to begin with. It grows when it runs out."""


def book_optimistically(job: Job, report: Callable[[int], None]) -> Booked | None:
    """Book a job, reporting the units left. None if the fleet jams."""
    fleet, booking = _start(job)
    chargers = _Chargers(job, fleet, booking) if job.charging.owed else None
    status = PAUSED
    while status in (PAUSED, CRAMPED):
        if status == CRAMPED:
            fleet.make_room()
        else:
            report(int(booking.offers.tally["in_bins"][0]))
        if chargers and not chargers.attend():
            return None
        booking = booking._replace(schedule=fleet.schedule)
        status = book_trips(fleet.world, booking, 1 if chargers else _TRIPS_AT_A_TIME)
    if status == JAMMED or (job.returns and not bring_home(fleet, booking, job.homes)):
        return None
    return Booked(fleet, booking.offers.offers, float(booking.course["work_ends"][0]))


def _start(job: Job) -> tuple[Fleet, Booking]:
    floor, parameters, units = job.floor, job.parameters.booking, int(job.units.sum())
    offers = list_offers(floor, job.prices, job.bins, job.units, job.parameters.accounts, exits=True)
    stages, sorts = len(offers.problem.stages), bool(offers.tally["sorts"][0])
    reprice(floor.world, offers, heap_for(floor.world))
    loaded_stage = 1 + job.bins[int(job.units.argmax())].zone.stream
    to_an_end = offers.problem.tables[0 if sorts else loaded_stage]
    starts, charges = sorted(job.homes, key=to_an_end.__getitem__), [job.charging.start] * len(job.homes)
    fleet = Fleet(floor, starts, charges, stages=stages, steps=STEPS_A_TRIP * units + 1)

    course, trip_time = np.zeros(1, COURSE), job.prices.trip_time
    course["units"], course["least_left"], course["effort_a_unit"] = units, 2 * units, job.effort
    course["idle_stage"], course["loaded_stage"] = offers.left[-1] == units, loaded_stage
    course["stuck"], course["seed"], course["success"] = -1, job.seed, 1.0
    course["reprice_every"] = (8 + len(floor.graph.nodes) // 200) * max((stages - 3) // 8, 1)
    course["patience"] = parameters.patience + parameters.patience_a_robot * len(fleet)
    for name in ("margin", "memory", "tolerable", "lead", "outbid"):
        course[name] = getattr(parameters, name) * trip_time
    for name in ("most_restarts", "kick", "crowded"):
        course[name] = getattr(parameters, name)
    return fleet, Booking(fleet.schedule, offers, np.zeros(parameters.neighbourhood, MOVER), course)


class _Chargers:
    """Books each spell of a charging schedule as a trip of its own, when its robot's turn comes."""

    def __init__(self, job: Job, fleet: Fleet, booking: Booking) -> None:
        self._job, self._fleet, self._booking = job, fleet, booking
        self._schedule = ChargingSchedule(job, fleet)
        self._exit = Rest(booking.offers.problem.tables[EXIT_COSTS], "exit", for_good=False)

    def attend(self) -> bool:
        """Send robots to charge for as long as the one whose turn it is should go. False if that jams."""
        fleet, course, tally = self._fleet, self._booking.course[0], self._booking.offers.tally[0]
        for _ in range(course["patience"]):
            robot = int(course["stuck"]) if course["stuck"] >= 0 else earliest(fleet.ends)
            if course["parking"] or robot < 0:
                return True
            kept = fleet.last(robot)
            while fleet.step(kept)["tail"]:
                kept = int(fleet.step(kept)["previous"])
            if not (spell := self._schedule.spell_for(robot, kept, working=bool(tally["picks"]))):
                return True
            if self._send(robot, kept, spell.via, spell.patience):
                course["stuck"], course["setbacks"] = -1, course["setbacks"] // 2
                if spell.owed:
                    course["work_ends"] = max(course["work_ends"], fleet.ends["time"][robot])
            elif spell.patience < np.inf:
                return True
            else:
                course["stuck"] = robot
                clear_the_way(fleet.world, self._booking._replace(schedule=fleet.schedule), robot)
        return False

    def _send(self, robot: int, kept: int, via: Via, patience: float) -> bool:
        fleet, last = self._fleet, self._fleet.step(kept).copy()
        remember(fleet.world, self._booking._replace(schedule=fleet.schedule), float(last["end"]))
        before = fleet.checkpoint()
        lost = len(fleet.cut(robot, kept))
        problem = self._schedule.times.problem([via], int(last["load"]), self._exit, lazily=True)
        problem = problem._replace(standing=self._booking.offers.problem.standing)
        most = (
            problem.tables[problem.stages["table"][0], last["node"]] + problem.stages["beyond"][0] + patience
        )
        steps = fleet.extend(robot, problem, most=float(most), exact=True)
        if steps is None:
            if lost:
                fleet.roll_back(before)
            return False
        fleet.schedule.steps["idle"][rows := fleet.rows(robot, after=kept)] = True
        self._schedule.note(robot, rows)
        return True
