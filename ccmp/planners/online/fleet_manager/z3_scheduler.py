"""The same schedule as an optimisation problem for Z3, to check the tailor-made scheduler against."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ccmp.model import InputError, PlanningError
from ccmp.planners.online.fleet_manager.scheduler import Scheduler
from ccmp.planners.online.fleet_manager.timetable import StepTimetable, Trip


def z3_scheduler() -> Scheduler:
    """Raises `InputError` if Z3 is not installed."""
    try:
        import z3
    except ImportError as error:
        raise InputError(
            f"--scheduler z3 needs z3-solver, which cannot be imported: {error}. Run: pip install 'ccmp[z3]'"
        ) from error

    def schedule(timetable: StepTimetable, trip: Trip) -> list[int] | None:
        """The least sum of arrivals. It has the paper's least last arrival too, and leaves no ties."""
        arrivals = z3.IntVector("arrive", len(trip.path))
        problem = z3.Optimize()
        problem.add([z3.Or(choices) for choices in _clauses(timetable, trip, arrivals)])
        problem.minimize(z3.Sum(arrivals))
        if (outcome := problem.check()) == z3.unsat:
            return None
        if outcome != z3.sat:
            raise PlanningError(f"Z3 answered {outcome} for a schedule. Use --scheduler tailor-made.")
        model = problem.model()
        return [model[arrival].as_long() for arrival in arrivals]

    return schedule


def _clauses(timetable: StepTimetable, trip: Trip, arrivals: list[Any]) -> Iterator[list[Any]]:
    """Lists of conditions, of which one in each must hold."""
    others = [
        [stay for stay in timetable.stays[node] if stay.robot != trip.origin.robot] for node in trip.path
    ]
    yield [arrivals[0] == trip.start]
    for k, (source, target) in enumerate(pairwise(trip.path)):
        leave = arrivals[k + 1] - 1
        yield [leave >= arrivals[k] + trip.holds[k]]
        for stay in others[k]:
            yield [leave < stay.arrive, arrivals[k] > stay.leave]
        for stay in others[k + 1]:
            if timetable.closes_ring(source, target, stay.leave, trip.origin.robot):
                yield [leave != stay.leave]
    for stay in others[-1]:
        yield [arrivals[-1] > stay.leave]
