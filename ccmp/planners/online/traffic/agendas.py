"""Each robot's chores, and which of them are in the timetable."""

from typing import NamedTuple

from ccmp.engine.plan_builder import PlanBuilder
from ccmp.model.location import Location
from ccmp.model.task import handling_time
from ccmp.planners.online.stock import Stock
from ccmp.planners.online.traffic.backlog import Backlog
from ccmp.planners.online.traffic.chores import Chore, Places, chores_of
from ccmp.planners.online.traffic.tariff import Tariff
from ccmp.planners.online.traffic.timetable import Gate, Step, Timetable
from ccmp.planners.rolling.bookings import AT_SHELF, AT_STATION


class Booking(NamedTuple):
    """When and where a chore is to be done."""

    chore: Chore
    step: Step
    place: Location


class Agendas:
    """A robot does its chores in the order given: first those that are booked, then those that are `open`."""

    stock: Stock
    """The event loop's, which comes with each decision."""

    def __init__(self, timetable: Timetable, backlog: Backlog) -> None:
        self.timetable, self._backlog = timetable, backlog
        self.open: list[list[Chore]] = [[] for _ in timetable.steps]
        self.booked: list[list[Booking]] = [[] for _ in timetable.steps]
        site = timetable.floor.roadmap.layout.site
        self._site, self._stations = site, {name: k for k, name in enumerate(site.stations)}

    def is_ready(self, robot: int) -> bool:
        """Whether the robot has an open chore that waits for no other order."""
        return bool(self.open[robot]) and self.open[robot][0].may_start

    def ready(self) -> list[int]:
        return [robot for robot, chores in enumerate(self.open) if chores and chores[0].may_start]

    def steps_for_work(self, robot: int) -> int:
        """The fewest steps that the robot can keep without giving up a chore."""
        steps, booked = self.timetable.steps[robot], self.booked[robot]
        kept = self.timetable.first_stop(robot)
        if booked:
            kept = max(
                kept, next(k + 1 for k in range(len(steps) - 1, -1, -1) if steps[k] is booked[-1].step)
            )
        return kept

    def book(self, robot: int, tariff: Tariff) -> bool:
        """Book the next chore, with its drop if one search can find both. False if there is no way."""
        chore, menu = self.open[robot][0], None
        line, last = chore.line, chore
        destinations = self.places(Chore(line, pick=False))
        if not chore.pick:
            errand = tariff.deliver(destinations)
        elif chore.end.places[0].at_shelf and not destinations[0].at_shelf and self.open[robot][1].may_start:
            menu, last = self._backlog.menu(line, tariff, self.stock, firm=chore.firm), self.open[robot][1]
            errand = tariff.trip(menu.nodes, menu.costs, destinations)
        else:
            errand = tariff.fetch(self.places(chore), destinations)
        steps = self.timetable.extend(robot, errand, self._gate(last))
        if steps is None:
            return False
        works = [step for step in steps if step.kind in (AT_SHELF, AT_STATION)]
        if menu:
            self._backlog.swap(line, taken := menu.line_at(works[0].node))
            self.open[robot][:2] = chores_of(taken)
        for step in works:
            chore = self.open[robot][0]
            self._enter(robot, Booking(chore, step, tariff.place_at(step.node, self.places(chore))))
        return True

    def book_on_the_spot(self, robot: int, tariff: Tariff) -> None:
        """Book the next chore where the robot stands, which no other is booked to come near."""
        chore, node = self.open[robot][0], self.timetable.steps[robot][-1].node
        place = tariff.place_at(node, self.places(chore))
        seconds = handling_time(self._site, chore.pick)
        step = self.timetable.work(robot, seconds, at_shelf=place.at_shelf, gate=self._gate(chore))
        self._enter(robot, Booking(chore, step, place))

    def cut(self, robot: int, kept: int) -> list[Step]:
        """Cut the robot's steps, and reopen the chores in them. Later orders at those stations give way."""
        lost, booked, turns = self.timetable.cut(robot, kept), self.booked[robot], []
        while booked and any(step is booked[-1].step for step in lost):
            turns.append(self._strike(robot).chore.end.turn)
        for turn in filter(None, turns):
            for other, bookings in enumerate(self.booked):
                for chore, step, _ in bookings:
                    if (later := chore.end.turn) and later.station == turn.station and later.rank > turn.rank:
                        self.cut(
                            other, next(k for k, s in enumerate(self.timetable.steps[other]) if s is step)
                        )
                        break
        return lost

    def settle(self, builder: PlanBuilder, until: float) -> None:
        """Log the chores that start before a time. They can no longer be given up."""
        nodes = self.timetable.floor.network.nodes
        for robot, booked in enumerate(self.booked):
            while booked and booked[0].step.start < until:
                chore, step, place = booked.pop(0)
                at = (float(nodes["x"][step.node]), float(nodes["y"][step.node]))
                builder.handle(robot, step.start, chore.line.task, place, pick=chore.pick, at=at)

    def copy(self) -> tuple[list[list[Step]], list[list[Booking]]]:
        return self.timetable.copy(), [list(booked) for booked in self.booked]

    def restore(self, steps: list[list[Step]], bookings: list[list[Booking]]) -> None:
        """Go back to a copy. Chores that were given since then stay, and are open."""
        self.timetable.restore(steps)
        for robot, booked in enumerate(bookings):
            while self.booked[robot]:
                self._strike(robot)
            for booking in booked:
                self._enter(robot, booking)

    def _gate(self, chore: Chore) -> Gate | None:
        turn = chore.end.turn
        if turn is None or turn.previous is None:
            return None
        return Gate(self._stations[turn.station.name], max(turn.previous.ends))

    def places(self, chore: Chore) -> Places:
        return self.stock.open(chore.line.task, chore.end.places)

    def _enter(self, robot: int, booking: Booking) -> None:
        self.booked[robot].append(booking)
        del self.open[robot][0]
        self._count(booking, 1)

    def _strike(self, robot: int) -> Booking:
        booking = self.booked[robot].pop()
        self.open[robot].insert(0, booking.chore._replace(firm=True))
        self._count(booking, -1)
        return booking

    def _count(self, booking: Booking, units: int) -> None:
        chore, step, place = booking
        if place.at_shelf:
            self.stock.claim(chore.line.task, place, place, units)
        if turn := chore.end.turn:
            turn.unbooked -= units
            (turn.ends.append if units > 0 else turn.ends.remove)(step.end)
