"""In a plan that serves orders, each unit goes where its line says, no earlier than the order's release."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ccmp.model import Lot, Manifest, Mode, Order, OrderLine, Plan, Service, Site, workload_of
from ccmp.verify.goods import out_of_stock
from ccmp.verify.pieces import Flags
from ccmp.verify.report import Report
from ccmp.verify.timeline import Pass
from ccmp.verify.verdict import TOLERANCE, Rule, Violation


class End(NamedTuple):
    """One end of a unit's journey. Without a name, it is any place of its kind."""

    at_shelf: bool
    name: str | None

    def __str__(self) -> str:
        kind = "shelf" if self.at_shelf else "station"
        return f"a {kind}" if self.name is None else f"{kind} {self.name}"


class Line(NamedTuple):
    """An order line, with the number of its order and its two ends."""

    order: Order
    order_number: int
    product: str
    quantity: int
    origin: End
    destination: End

    def __str__(self) -> str:
        return f"{self.product} for order {self.order.name}"


class Orderbook:
    """Follows the handlings of a plan that is one block played once, and whose service is well formed."""

    def __init__(self, plan: Plan, service: Service, report: Report) -> None:
        self._plan, self._site, self._service, self._report = plan, plan.site, service, report
        self._lines = [
            Line(order, number, line.product, line.quantity, *_ends(line, plan.site))
            for number, order in enumerate(service.orders)
            for line in order.lines
        ]
        self._picks, self._drops = [0] * len(self._lines), [0] * len(self._lines)
        self._aboard: list[list[int]] = [[] for _ in range(plan.robots)]
        self._drawn: Counter[tuple[str, str]] = Counter()
        self._chosen_station: dict[int, str] = {}
        self._serving: dict[str, Line] = {}
        self._begun: set[tuple[str, int]] = set()
        self._index, self._verb = 0, ""

    def check(self) -> Flags:
        """Report whatever breaks a rule. Returns which tracks end loaded."""
        stations, units = list(self._site.stations), [_units(each) for each in self._plan.manifests]
        handlings = self._plan.blocks[0].handlings
        columns = [handlings[name].tolist() for name in ("track", "place", "start", "pick", "at_shelf")]
        rows = zip(self._service.lines.tolist(), *columns, strict=True)
        for index, (number, track, place, start, pick, at_shelf) in enumerate(rows):
            self._index, self._verb, line = index, "picks" if pick else "drops", self._lines[number]
            wanted = line.origin if pick else line.destination
            if pick:
                self._check_pick(number, self._aboard[track], start)
            else:
                self._check_drop(number, self._aboard[track])
            if not at_shelf:
                self._check_station(line, wanted, stations[place])
            elif lot := next(units[place], None):  # the ledger reports a manifest that runs out
                self._check_shelf(line, wanted, lot, pick)
        self._check_totals()
        return np.array([bool(load) for load in self._aboard], bool)

    def _check_pick(self, number: int, aboard: list[int], start: float) -> None:
        line, capacity = self._lines[number], self._site.robot.capacity
        if start < line.order.release - TOLERANCE:
            self._blame(Rule.RELEASE, f"{line}, which is released {line.order.release - start:.3g} s later")
        if len(aboard) >= capacity:
            self._blame(Rule.CAPACITY, f"{line} with {len(aboard)} aboard; its capacity is {capacity}")
        aboard.append(number)
        self._picks[number] += 1
        if self._picks[number] == line.quantity + 1:
            self._blame(Rule.ORDER_QUANTITY, f"one more {line} than the {line.quantity} on its line")

    def _check_drop(self, number: int, aboard: list[int]) -> None:
        if number in aboard:
            aboard.remove(number)
            self._drops[number] += 1
        else:
            self._blame(Rule.LOAD, f"{self._lines[number]}, which it does not carry")

    def _check_place(self, line: Line, wanted: End, at_shelf: bool, name: str) -> None:
        if wanted.at_shelf != at_shelf or wanted.name not in (None, name):
            self._blame(Rule.ORDER_PLACE, f"{line} at {End(at_shelf, name)}; its line says {wanted}")

    def _check_shelf(self, line: Line, wanted: End, lot: Lot, pick: bool) -> None:
        self._check_place(line, wanted, True, lot.shelf)
        if lot.product != line.product:
            self._blame(Rule.ORDER_PRODUCT, f"{line}, but the manifest says {lot.product}")
        elif wanted.at_shelf and wanted.name is None:
            stock = self._site.shelves[lot.shelf].stock.get(lot.product, 0)
            drawn = self._drawn[lot.shelf, lot.product] = self._drawn[lot.shelf, lot.product] + 1
            if not drawn <= stock and (drawn == 1 or drawn - 1 <= stock):
                deed = out_of_stock(lot.shelf, lot.product, drawn - 1, pick)
                self._report.blame_handling(Rule.STOCK, deed, Pass(0), self._index)

    def _check_station(self, line: Line, wanted: End, station: str) -> None:
        self._check_place(line, wanted, False, station)
        if not self._service.one_at_a_time:
            return
        if wanted.name is None:
            chosen = self._chosen_station.setdefault(line.order_number, station)
            if chosen != station:
                self._blame(Rule.ORDER_SPLIT, f"{line} at station {station}, but the order began at {chosen}")
        serving = self._serving.get(station, line)
        if serving.order_number != line.order_number and (station, line.order_number) in self._begun:
            deed = f"{line} at station {station}, which has gone on to order {serving.order.name}"
            self._blame(Rule.ORDER_MIXED, deed)
        self._serving[station] = line
        self._begun.add((station, line.order_number))

    def _check_totals(self) -> None:
        for line, drops in zip(self._lines, self._drops, strict=True):
            if drops < line.quantity:
                message = f"too little {line} is delivered: {drops} of the {line.quantity} on its line."
                self._report.add(Violation(Rule.ORDER_QUANTITY, message))
        demand, ordered = self._plan.workload.demand, workload_of(self._service.orders).demand
        for product in {**demand, **ordered}:
            if (listed := demand.get(product, 0)) != (units := ordered.get(product, 0)):
                message = f"the workload asks for {listed} of {product}, and the orders for {units}."
                self._report.add(Violation(Rule.WORKLOAD, message))

    def _blame(self, rule: Rule, what: str) -> None:
        self._report.blame_handling(rule, f"{self._verb} {what}", Pass(0), self._index)


def _ends(line: OrderLine, site: Site) -> tuple[End, End]:
    """An end that is not named is of the other kind than its opposite."""
    from_shelf, to_shelf = line.origin in site.shelves, line.destination in site.shelves
    if line.origin is None:
        from_shelf = site.mode == Mode.PICK if line.destination is None else not to_shelf
    if line.destination is None:
        to_shelf = not from_shelf
    return End(from_shelf, line.origin), End(to_shelf, line.destination)


def _units(manifest: Manifest) -> Iterator[Lot]:
    return (lot for lot in manifest for _ in range(lot.units))
