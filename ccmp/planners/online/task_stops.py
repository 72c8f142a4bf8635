"""A task's pick and drop, as stops for the router."""

from dataclasses import dataclass

from ccmp.engine.problem import Action
from ccmp.engine.stops import Stop, Turn, Visit
from ccmp.model import Location, Site
from ccmp.model.task import Task
from ccmp.planners.online.stock import Stock


@dataclass(eq=False, kw_only=True)
class TaskStop(Stop):
    """It can be made only at a shelf that has stock left, and claims that stock while it is booked."""

    task: Task
    stock: Stock

    def choices(self) -> tuple[Location, ...]:
        return self.stock.open(self.task, self.locations)

    def book(self, visit: Visit) -> None:
        super().book(visit)
        self._claim(1)

    def give_up(self) -> None:
        self._claim(-1)
        super().give_up()

    def _claim(self, units: int) -> None:
        if self.visit and self.visit.location.at_shelf:
            self.stock.claim(self.task, self.visit.location, self.visit.location, units)


def task_stop(
    site: Site,
    task: Task,
    stock: Stock,
    *,
    pick: bool,
    at: tuple[Location, ...] = (),
    turn: Turn | None = None,
) -> TaskStop:
    """The pick or the drop, `at` some of the task's locations or else at any."""
    places = at or (task.origins if pick else task.destinations)
    action, dwell = Action.PICK if pick else Action.DROP, places[0].handling_time(site, pick=pick)
    return TaskStop(action=action, locations=places, dwell=dwell, task=task, stock=stock, turn=turn)
