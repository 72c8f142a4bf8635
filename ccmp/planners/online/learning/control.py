"""Traffic control beneath the learners: whatever the delays, robots pass each berth in the order booked.

Ways are booked in the Fleet Manager's timetable, which moves idle robots aside and admits no deadlock. Its
steps are only a forecast here, counted from now and redrawn before each booking. A robot moves on as soon as
it is ready and everyone booked before it has left the next berth.
"""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from operator import attrgetter
from typing import NamedTuple

from ccmp.execution.steps import Deed, Executor, Handling
from ccmp.layout.waypoints import usual_pitch
from ccmp.model.location import Location
from ccmp.planners.online.fleet_manager.berths import Stop
from ccmp.planners.online.fleet_manager.conflicts import ConflictManager
from ccmp.planners.online.fleet_manager.manager import FleetManager, Offer
from ccmp.planners.online.fleet_manager.network import Goal
from ccmp.planners.online.fleet_manager.scheduler import tailor_made
from ccmp.planners.online.fleet_manager.timetable import Stay
from ccmp.planners.online.learning.noise import Noise
from ccmp.planners.online.learning.ways import Ways

_STEPS_A_PITCH = 2


class Errand(NamedTuple):
    """What a robot is to handle at one place, and the least seconds that this takes."""

    place: Location
    handlings: Sequence[Handling]
    seconds: float


class Route(NamedTuple):
    """The berths from a robot's own to a stop's."""

    berths: list[int]
    stop: Stop


class Booking(NamedTuple):
    """An errand that is to be done during this stay."""

    errand: Errand
    stop: Stop
    stay: Stay


class Control:
    """It knows when a deed should end, and that it has ended, but never in advance when it will."""

    def __init__(self, ways: Ways, starts: Sequence[int], executor: Executor, noise: Noise) -> None:
        self._ways, self._executor, self._noise = ways, executor, noise
        self._manager = FleetManager(ways.berths.network, starts)
        self.timetable = self._manager.timetable
        self._conflicts = ConflictManager(ways.berths.network, self.timetable, tailor_made)
        self.step = usual_pitch(ways.site) / ways.site.robot.max_speed / _STEPS_A_PITCH
        """Seconds."""
        self.came_by = [ways.into[berth][0] for berth in starts]
        self.bookings: dict[int, Booking] = {}
        """By robot, until the errand is done."""
        self.working: set[int] = set()
        self._expected = [0.0] * len(starts)
        """When each robot's last deed should end."""
        self._ends: list[tuple[float, int]] = []
        self._standing = set(range(len(starts)))
        self._now, self._fresh = 0.0, False

    @property
    def next_event(self) -> float:
        return self._ends[0][0] if self._ends else math.inf

    def advance(self, now: float) -> list[int]:
        """Returns the robots whose deeds have ended by now."""
        self._now, self._fresh, ready = now, False, []
        while self.next_event <= now:
            ready.append(robot := heappop(self._ends)[1])
            self._standing.add(robot)
            self._expected[robot] = now
            if robot in self.working:
                self.working.remove(robot)
                del self.bookings[robot]
        return ready

    def proceed(self, robots: Sequence[int] | None = None) -> None:
        """Start the next deed of these robots, or of all, and of any that were waiting for them."""
        timetable, queue = self.timetable, sorted(self._standing) if robots is None else list(robots)
        for robot in queue:
            if robot not in self._standing:
                continue
            stay, booking = timetable.current[robot], self.bookings.get(robot)
            if booking and booking.stay is stay:
                self._work(robot, booking)
            elif stay.next and self._first_at(stay.next.node) is stay.next:
                self._move(robot, stay, stay.next)
                if timetable.stays[stay.node]:
                    queue.append(self._first_at(stay.node).robot)

    def forecast(self) -> None:
        """Give every stay its earliest steps from now, keeping the order of passage at each berth."""
        if self._fresh:
            return
        current, self._fresh = self.timetable.current, True
        passing = {stay.node for first in current for stay in _onward(first)}
        turns = {b: sorted(self.timetable.stays[b], key=attrgetter("arrive"), reverse=True) for b in passing}
        vacated = dict.fromkeys(passing, 0)
        stays, links, queue = list(current), list(self.came_by), list(range(len(current)))
        busy = [max(self._steps(end - self._now), 0) for end in self._expected]
        for stay in current:
            stay.arrive = 0
        for robot in queue:
            stay, booking = stays[robot], None if robot in self.working else self.bookings.get(robot)
            while True:
                work = self._work_steps(booking.errand) if booking and booking.stay is stay else 0
                stay.leave = stay.arrive + busy[robot] + work
                if not (following := stay.next) or turns[following.node][-1] is not following:
                    break
                links[robot], seconds = self._ways.moves[links[robot]][following.node]
                stay.leave = vacated[stay.node] = max(
                    stay.leave + self._hold(seconds), vacated[following.node]
                )
                turns[stay.node].pop()
                queue += [waiting.robot for waiting in turns[stay.node][-1:]]
                following.arrive, busy[robot] = stay.leave + 1, 0
                stay = stays[robot] = following

    def begins(self, robot: int) -> float:
        """In how many seconds a robot should begin its errand, by the last forecast."""
        return self.bookings[robot].stay.arrive * self.step

    def work_left(self, robot: int) -> float:
        """The least seconds of an errand, or of what should be left of it."""
        if robot in self.working:
            return max(self._expected[robot] - self._now, 0.0) / self._noise.mean(1.0)
        return self.bookings[robot].errand.seconds

    def book(self, robot: int, errand: Errand, route: Route) -> bool:
        """Book this route or, from a robot's rest, any way at all. If there is none, ask again later."""
        self.forecast()
        timetable = self.timetable
        if self._try(robot, errand, route) is None:
            timetable.cancel()
            if timetable.current[robot] is not timetable.rests[robot]:
                return False
            offer = Offer(robot, [Goal(route.stop.berth, self._work_steps(errand), route.stop.entry)])
            self._manager.stalled = False
            if not self._manager.assign(lambda _: [offer], [robot]):
                return False
        self._confirm(robot, errand, route.stop)
        return True

    def may_reroute(self, robot: int) -> bool:
        """Whether it is on its way, and would lose no turn at its stop by booking again."""
        stay = self.bookings[robot].stay
        return stay is self.timetable.rests[robot] and stay is not self.timetable.current[robot]

    def reroute(self, robot: int, route: Route) -> bool:
        """Put a robot on this route instead, if that gets it to its errand sooner."""
        self.forecast()
        errand, _, stay = self.bookings[robot]
        if (arrive := self._try(robot, errand, route)) is None or arrive >= stay.arrive:
            self.timetable.cancel()
            return False
        self._confirm(robot, errand, route.stop)
        return True

    def _try(self, robot: int, errand: Errand, route: Route) -> int | None:
        """Book provisionally. Returns the step of arrival."""
        link, holds = self.came_by[robot], []
        for berth in route.berths[1:]:
            link, seconds = self._ways.moves[link][berth]
            holds.append(self._hold(seconds))
        holds.append(self._work_steps(errand))
        arrivals = self._conflicts.book(
            self.timetable.trip(self.timetable.current[robot], route.berths, holds)
        )
        return arrivals[-1] if arrivals else None

    def _confirm(self, robot: int, errand: Errand, stop: Stop) -> None:
        self.timetable.confirm()
        self.bookings[robot], self._fresh = Booking(errand, stop, self.timetable.rests[robot]), False

    def _work(self, robot: int, booking: Booking) -> None:
        self.working.add(robot)
        deeds: list[Deed] = [*booking.stop.before, *booking.errand.handlings, *booking.stop.after]
        self._start(robot, deeds, booking.errand.seconds)

    def _move(self, robot: int, stay: Stay, following: Stay) -> None:
        self.timetable.stays[stay.node].remove(stay)
        self.timetable.current[robot] = following
        self.came_by[robot], seconds = self._ways.moves[self.came_by[robot]][following.node]
        booking = self.bookings.get(robot)
        if booking and booking.stay is following and booking.stop.entry is not None:
            self._work(robot, booking)
        else:
            self._start(robot, self._ways.berths.links[stay.node][following.node], seconds)

    def _start(self, robot: int, deeds: Sequence[Deed], seconds: float) -> None:
        self._executor.take({robot: deeds}, self._now)
        self._standing.remove(robot)
        self._expected[robot], self._fresh = self._now + self._noise.mean(seconds), False
        heappush(self._ends, (max(self._executor.ready(robot), self._now), robot))

    def _first_at(self, berth: int) -> Stay:
        return min(self.timetable.stays[berth], key=attrgetter("arrive"))

    def _steps(self, seconds: float) -> int:
        return round(seconds / self.step)

    def _hold(self, seconds: float) -> int:
        """A move takes one step, so the rest of its time is spent before it."""
        return max(self._steps(self._noise.mean(seconds)) - 1, 0)

    def _work_steps(self, errand: Errand) -> int:
        return self._steps(self._noise.mean(errand.seconds))


def _onward(stay: Stay | None) -> Iterator[Stay]:
    while stay:
        yield stay
        stay = stay.next
