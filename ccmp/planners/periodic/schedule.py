"""Run phase after phase until the workload is served."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from ccmp.model import Lot, PlanningError, Progress
from ccmp.planners.periodic.changeover import Shift, first_places, plan_shifts, rehearse
from ccmp.planners.periodic.flow.traffic import PeriodSolver
from ccmp.planners.periodic.ledger import Ledger
from ccmp.planners.periodic.motion.period import Period
from ccmp.planners.periodic.phases import Phase, PhaseChooser
from ccmp.planners.periodic.recorder import Recorder
from ccmp.planners.periodic.riders import CycleDispatcher, Fleet, after
from ccmp.planners.periodic.timetable import Timetable

_IDLE_SHARE = 0.1
"""Fewer idle legs than this share never end a phase, which keeps the phases of a large site few."""
_CHANGEOVER_LAPS = 0.5
"""About how much work a changeover loses."""
_NEGLIGIBLE = 0.002
"""The share of all periods that is not worth a new phase."""
_QUEUE_DRAG = 0.02
"""What a spare robot in a moving queue costs in each period that is left, in moves of a changeover."""


class PeriodicSchedule:
    """The periods that serve the allocated `lots`, with at least `least_robots` robots. `run` makes them."""

    def __init__(
        self,
        planner: PeriodSolver,
        lots: Mapping[int, Sequence[Lot]],
        least_robots: int,
        progress: Progress,
    ) -> None:
        self.planner, self.progress = planner, progress
        self.ledger = Ledger(planner.timing.network, lots)
        self.recorder = Recorder(planner.timing)
        self._dispatcher = CycleDispatcher(planner.timing.network, self.ledger)
        self._chooser = PhaseChooser(list(lots))
        phase, self.fleet = self._first_phase(least_robots)
        self.phases = [phase]
        self.planner = replace(planner, robots=len(self.fleet))

    def run(self) -> None:
        """Work each phase until the demand has shifted, change over, and at last bring every load home."""
        self._work(self.phases[-1])
        while self.ledger.demand():
            self._change_over(self.phases[-1].timetable, *self._next_phase())
            self._work(self.phases[-1])
        while any(rider.is_busy for rider in self.fleet):
            self._step(self.phases[-1].timetable)

    def _first_phase(self, least_robots: int) -> tuple[Phase, Fleet]:
        """The fleet must do for this phase, for the average one, and for the farthest bay."""
        for phase in self._chooser.options(self.planner, self.ledger.demand()):
            robots = max(len(phase.timetable.slots), least_robots, int(phase.outlook.robots + 0.01))
            if fleet := first_places(self.planner, phase.timetable, robots):
                return phase, fleet
        raise _no_room(least_robots)

    def _next_phase(self) -> tuple[Phase, list[Shift]]:
        for phase in self._chooser.options(self.planner, self.ledger.demand(), self.phases[-1].timetable):
            queue_cost = min(_QUEUE_DRAG * phase.outlook.periods, len(self.planner.timing.network.lanes))
            if (shifts := plan_shifts(self.planner, self.fleet, phase.timetable, queue_cost)) is not None:
                return phase, shifts
        raise _no_room(len(self.fleet))

    def _work(self, phase: Phase) -> None:
        """Once the fleet comes back to a state it has been in, skip ahead until something runs out."""
        ledger, recorder = self.ledger, self.recorder
        served, end = ledger.served, recorder.periods + phase.periods
        seen: dict[Fleet, int] = {}
        history: list[tuple[Period, Counter[int]]] = []
        exhausted = ledger.exhausted
        while not self._is_over(phase.timetable, recorder.periods >= end, ledger.served > served):
            if ledger.exhausted != exhausted:
                seen, history, exhausted = {}, [], ledger.exhausted
            if (start := seen.setdefault(self.fleet, len(history))) == len(history):
                history.append(self._step(phase.timetable))
                continue
            periods = [period for period, _ in history[start:]]
            work = sum((work for _, work in history[start:]), Counter[int]())
            if times := ledger.repeat(work, max(end - recorder.periods, 0) // len(periods)):
                recorder.play(periods, times)
            seen, history = {}, []

    def _is_over(self, timetable: Timetable, is_due: bool, has_served: bool) -> bool:
        """A phase ends when its prices are old, or idle legs would cost more than a changeover."""
        unbooked, legs = self.ledger.unbooked, timetable.legs
        idle = sum(not any(unbooked[bay] for bay in leg.bays) for leg in legs) / len(legs)
        if not has_served:  # every phase serves something if it can, so the run ends
            return idle == 1 and all(rider.booking is None for rider in self.fleet)
        periods_lost = idle * sum(unbooked.values()) / len(legs)
        worth_it = max(_CHANGEOVER_LAPS * timetable.lap, _NEGLIGIBLE * self.phases[0].outlook.periods)
        return is_due or idle == 1 or (idle >= _IDLE_SHARE and periods_lost >= worth_it)

    def _change_over(self, old: Timetable, phase: Phase, shifts: list[Shift]) -> None:
        """Keep to the old cycles, taking on less and less, until the changeover can carry every load."""
        ledger, new = self.ledger, phase.timetable
        compatible, draining = old.within(new.on_road), old.within(())
        for waited in count():
            if handover := rehearse(self.recorder, self.fleet, shifts, new, ledger.unbooked):
                for period in handover.periods:
                    self.recorder.play([period])
                self.fleet, ledger.unbooked = handover.fleet, handover.unbooked
                self.phases.append(phase)
                return
            self._step(compatible if waited < old.lap else draining)
            if not ledger.demand():
                return

    def _step(self, timetable: Timetable) -> tuple[Period, Counter[int]]:
        moves, served = self._dispatcher.moves(self.fleet, timetable)
        period = self.recorder.rehearse(moves)
        self.recorder.play([period])
        self.fleet = after(moves, period)
        self.progress("Scheduling periods", self.ledger.served / self.ledger.units)
        return period, served


def _no_room(robots: int) -> PlanningError:
    return PlanningError(
        f"The periodic schedule found no places for the spare robots of a fleet of {robots}. "
        "Ask for fewer with --robots, or use --schedule rolling."
    )
