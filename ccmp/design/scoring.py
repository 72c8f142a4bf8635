"""Judge a set of roads by the flow model, queues included."""

from dataclasses import replace
from typing import NamedTuple

from ccmp.flow.demand import demand_of
from ccmp.flow.network import flow_network
from ccmp.flow.shortage import holdings, require_stock
from ccmp.flow.steady import SteadyFlow
from ccmp.layout import Layout, build_layout
from ccmp.model import UNLIMITED, Site, UnservableError, Workload
from ccmp.solvers import Solver

_EVEN_UNITS = 100
"""Units from each shelf when demand is spread evenly. Only their proportions matter."""


class Score(NamedTuple):
    """`cost` is what the flow model minimises: the makespan, and a little for robots' time."""

    cost: float
    rate: float
    """Units an hour."""
    cramped: int
    """The places where the flow model is too hopeful, because it takes every stop to stand alone."""


class Judge:
    """Scores sites that differ only in their roads, and that serve the same places as `first` does."""

    def __init__(
        self, site: Site, first: Site, workload: Workload | None, robots: int, solver: Solver
    ) -> None:
        self._robots, self._solver = robots, solver
        self._shelves = {name: shelf for name, shelf in site.shelves.items() if name in first.shelves}
        held = holdings(site)
        self.even = workload is None or not (held or workload.transports)
        """Whether demand is taken to be spread evenly over the shelves."""
        if workload is None or self.even:
            self._shelves = {name: replace(s, stock={name: UNLIMITED}) for name, s in self._shelves.items()}
            self._workload = Workload(dict.fromkeys(self._shelves, _EVEN_UNITS))
            self.units_lost = 0
        else:
            require_stock(site, workload, held, site.shelves)
            demand = {
                product: int(
                    min(units, sum(n for shelf, n in held[product].items() if shelf in first.shelves))
                )
                for product, units in workload.demand.items()
            }
            served = {*first.shelves, *first.stations}
            transports = tuple(each for each in workload.transports if served.issuperset(each.route))
            self._workload = Workload(demand, transports)
            self.units_lost = workload.units - self._workload.units
            """Units of the workload that only the places left out could have served."""
        if not self._workload.units:
            raise UnservableError(
                f"{site.source.locate('key', 'shelves')}no shelf that the roads reach has any work, so there "
                "is no traffic to improve them for. Design without --robots to see what is left out, and why."
            )

    def lay_out(self, site: Site) -> Layout:
        """The site's layout, with the stock that it is judged on."""
        return build_layout(replace(site, shelves=self._shelves))

    def score(self, layout: Layout) -> Score:
        network = flow_network(layout, stocked=bool(self._workload.demand), routes=self._workload.routes)
        model = SteadyFlow(network, demand_of(network, self._workload), self._robots)
        solution = model.solve(self._solver)
        makespan = max(solution.value(model.flow.makespan), 1e-9)
        return Score(solution.objective, 3600 * self._workload.units / makespan, cramped_places(layout))


def cramped_places(layout: Layout) -> int:
    """Roads too short for two robots to wait on, and stations in a junction's zone or on a shelf's road."""
    lanes = layout.lanes
    aisles = {span.road for spans in layout.shelf_spans.values() for span in spans}
    crowded = (
        span.end < lanes[span.road].entry or span.start > lanes[span.road].stop_line or span.road in aisles
        for spans in layout.station_spans.values()
        for span in spans
    )
    return sum(lane.capacity < 2 for lane in lanes) + sum(crowded)
