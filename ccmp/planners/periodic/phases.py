"""Choose each phase's cycles for the demand that is left.

The relaxation prices the bays, and the ILP finds the period that earns the most at those prices for its
length. Worth is scaled so that a period of the relaxed plan earns 1. The weights below trade one loss against
another; none of them bears on whether a plan is valid.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from ccmp.planners.periodic.flow.cycles import traffic_cycles
from ccmp.planners.periodic.flow.traffic import Aim, Circulation, Outlook, PeriodSolver
from ccmp.planners.periodic.timetable import Timetable, lay_out

_ANY_BAY = 0.3
"""Added to every price, as a share of the mean: a bay that does not bind today must still be served."""
_FULLEST_BAY = 0.4
"""Added to the fullest bay's price, and to the others' in proportion, so that none is left to the end."""
_FLEET_COST = 0.02
_UPHEAVAL = 0.3
"""What it costs to move the whole fleet onto other roads, if the phase lasts only a lap."""
_REAL_SECONDS = 0.5
"""The cycle time assumes that nothing overlaps, so only part of a second added to it is really lost."""
_HORIZON_LAPS = 4
"""A phase should outlast its changeover several times over."""
_PRICE_LIFE = 0.4
"""The share of the remaining periods for which prices are trusted."""
_NEGLIGIBLE = 0.04
"""The share of all periods for which new prices are not worth a solve."""


class Phase(NamedTuple):
    """A timetable, the outlook that chose it, and the most periods for which that can be trusted."""

    timetable: Timetable
    outlook: Outlook
    periods: int


class PhaseChooser:
    """Chooses one run's phases in turn. `bays` are all that the run serves."""

    def __init__(self, bays: Collection[int]) -> None:
        self._bays = bays
        self._all_periods = 0.0
        self._rate = 0.0
        """The worth that the last phase earned in a second of its cycle time."""

    def options(
        self, planner: PeriodSolver, demand: Mapping[int, int], current: Timetable | None = None
    ) -> Iterator[Phase]:
        """The best phase, then single cycles in case it is not found or its spare robots do not fit."""
        network, outlook = planner.timing.network, planner.outlook(demand)
        self._all_periods = self._all_periods or outlook.periods
        life = max(_PRICE_LIFE * outlook.periods, _NEGLIGIBLE * self._all_periods)
        aim = _aim(demand, outlook, len(network.lanes), current)
        ranks = {bay: aim.worth.get(bay, 0.0) for bay in self._bays}
        for circulation in self._circulations(planner, aim):
            timetable = lay_out(network, traffic_cycles(network, circulation), ranks)
            yield Phase(timetable, outlook, max(round(life), 2 * _HORIZON_LAPS * timetable.lap))

    def _circulations(self, planner: PeriodSolver, aim: Aim) -> Iterator[Circulation]:
        if best := self._best(planner, aim):
            yield best
        for bay in sorted(aim.demand, key=lambda bay: -aim.worth[bay]):
            if smallest := planner.smallest(bay):
                yield smallest

    def _best(self, planner: PeriodSolver, aim: Aim) -> Circulation | None:
        """Dinkelbach's method for a ratio: charge for time at the rate last earned, until that settles."""
        best, best_rate = None, 0.0
        for _ in range(3):
            charged = self._rate
            if not (found := planner.circulation(replace(aim, second_cost=_REAL_SECONDS * charged))):
                break
            rate = sum(aim.worth.get(post, 0.0) * n for post, n in found.visits.items()) / found.cycle_time
            if rate > best_rate:
                best, best_rate = found, rate
            self._rate = best_rate
            if abs(best_rate - charged) <= best_rate / 3:
                break
        return best


def _aim(demand: Mapping[int, int], outlook: Outlook, roads: int, current: Timetable | None) -> Aim:
    units = sum(demand.values())
    lap = outlook.robots * outlook.periods / units
    worth = _worth(demand, outlook)
    if outlook.periods < _HORIZON_LAPS * lap:  # this could be the last phase, unless it leaves out a bay
        worth = {bay: value * (1 + lap / demand[bay]) for bay, value in worth.items()}
    robot_cost = [_FLEET_COST / outlook.robots] * roads
    if current:
        upheaval = _UPHEAVAL * min(1.0, current.lap * len(demand) / units) / outlook.robots
        robot_cost = [cost + upheaval * (road not in current.on_road) for road, cost in enumerate(robot_cost)]
    return Aim(demand, worth, 0.0, robot_cost, horizon=min(outlook.periods, _HORIZON_LAPS * lap))


def _worth(demand: Mapping[int, int], outlook: Outlook) -> dict[int, float]:
    units, most = sum(demand.values()), max(demand.values())
    mean = sum(outlook.prices[bay] * n for bay, n in demand.items()) / units
    worth = {
        bay: outlook.prices[bay] / mean + _ANY_BAY + _FULLEST_BAY * n / most for bay, n in demand.items()
    }
    in_a_period = sum(worth[bay] * n for bay, n in demand.items()) / outlook.periods
    return {bay: value / in_a_period for bay, value in worth.items()}
