"""The books balance: manifests against handlings, lots against stock, and deliveries against the workload."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from ccmp.model import Lot, Mode, Plan
from ccmp.verify.report import Report
from ccmp.verify.timeline import Pass, Timeline
from ccmp.verify.verdict import Rule, Violation

Selection = Mapping[int, list[range]]
"""Some of the plan's units: for each manifest, their positions in it."""


class Ledger:
    """The units that a plan moves, counted by arithmetic on its runs."""

    def __init__(self, plan: Plan, timeline: Timeline, report: Report) -> None:
        self._plan, self._timeline, self._report = plan, timeline, report
        self._uses_per_pass: dict[int, Counter[int]] = {}
        self._uses: Counter[int] = Counter()
        for block, plays in timeline.plays.items():
            played = timeline.blocks[block]
            self._uses_per_pass[block] = Counter(played.handlings["place"][played.on_manifest].tolist())
            for manifest, uses in self._uses_per_pass[block].items():
                self._uses[manifest] += uses * plays

    def check(self) -> None:
        """Report whatever does not balance. With orders, stock and workload are left to the `Orderbook`."""
        self._check_manifests()
        if self._plan.service is not None:
            return
        handled: Counter[tuple[str, str]] = Counter()
        delivered: Counter[str] = Counter()
        for _, lot, positions in self._moved_lots():
            handled[lot.shelf, lot.product] += positions.stop - positions.start
            delivered[lot.product] += positions.stop - positions.start
        self._check_stock(handled)
        self._check_workload(delivered)

    def _moved_lots(self) -> Iterator[tuple[int, Lot, range]]:
        """Each lot with its manifest, and the positions of those of its units that are really handled."""
        for index, manifest in enumerate(self._plan.manifests):
            position, uses = 0, self._uses[index]
            for lot in manifest:
                stop = min(position + int(lot.units), uses)
                if stop > position:
                    yield index, lot, range(position, stop)
                position = stop

    def _check_manifests(self) -> None:
        for index, manifest in enumerate(self._plan.manifests):
            units, uses = sum(int(lot.units) for lot in manifest), self._uses[index]
            counts = f"it lists {units} units and is used {uses} times"
            if uses < units:
                self._report.add(Violation(Rule.MANIFEST, f"manifest {index} is not finished: {counts}."))
            elif uses > units and self._report.has_room(Rule.MANIFEST):
                at, handling = self._locate({index: [range(uses)]}, units)
                deed = f"finds manifest {index} used up: {counts}"
                self._report.blame_handling(Rule.MANIFEST, deed, at, handling)

    def _check_stock(self, handled: Counter[tuple[str, str]]) -> None:
        site = self._plan.site
        for (shelf, product), units in handled.items():
            stock = site.shelves[shelf].stock.get(product, 0)
            if not units <= stock and self._report.has_room(Rule.STOCK):
                allowed = int(stock) if stock > 0 else 0
                deed = out_of_stock(shelf, product, allowed, site.mode == Mode.PICK)
                at, handling = self._locate(self._select(product, shelf), allowed)
                self._report.blame_handling(Rule.STOCK, f"{deed}; the plan needs {units}", at, handling)

    def _check_workload(self, delivered: Counter[str]) -> None:
        demand = self._plan.workload.demand
        for product in {**demand, **delivered}:
            units, wanted = delivered[product], demand.get(product, 0)
            if units == wanted or not self._report.has_room(Rule.WORKLOAD):
                continue
            counts = f"the plan moves {units} and the workload asks for {wanted}"
            if units < wanted:
                self._report.add(Violation(Rule.WORKLOAD, f"too little {product} is delivered: {counts}."))
            else:
                at, handling = self._locate(self._select(product), wanted)
                deed = f"handles one {product} too many: {counts}"
                self._report.blame_handling(Rule.WORKLOAD, deed, at, handling)

    def _select(self, product: str, shelf: str | None = None) -> Selection:
        selection = defaultdict(list)
        for manifest, lot, positions in self._moved_lots():
            if lot.product == product and shelf in (None, lot.shelf):
                selection[manifest].append(positions)
        return selection

    def _locate(self, selection: Selection, allowed: int) -> tuple[Pass, int]:
        """The pass and the handling that first take more than `allowed` of the selected units."""
        used = dict.fromkeys(selection, 0)
        for run, (block, repeats) in enumerate(self._timeline.runs):
            per_pass = self._uses_per_pass[block]
            taken_after = partial(_taken_after, selection, used, per_pass)
            if taken_after(repeats) > allowed:
                at = Pass(run, bisect_right(range(repeats), allowed, key=taken_after) - 1)
                return at, self._locate_in_pass(at, selection, _after(used, per_pass, at.repeat), allowed)
            used = _after(used, per_pass, repeats)
        raise AssertionError("the selection has no more units than are allowed")

    def _locate_in_pass(self, at: Pass, selection: Selection, used: dict[int, int], allowed: int) -> int:
        block, taken = self._timeline.block(at), _taken(selection, used)
        handlings = block.handlings
        for index in np.flatnonzero(block.on_manifest & np.isin(handlings["place"], list(selection))):
            manifest = int(handlings["place"][index])
            taken += any(used[manifest] in positions for positions in selection[manifest])
            used[manifest] += 1
            if taken > allowed:
                return int(index)
        raise AssertionError("the pass takes no more units than are allowed")


def out_of_stock(shelf: str, product: str, stock: int, picks: bool) -> str:
    """What to say of the robot that comes for one unit more than the stock."""
    if picks:
        return f"finds no {product} left on shelf {shelf}, which holds {stock}"
    return f"finds no room for {product} on shelf {shelf}, which takes {stock}"


def _after(used: Mapping[int, int], per_pass: Counter[int], passes: int) -> dict[int, int]:
    return {manifest: uses + passes * per_pass[manifest] for manifest, uses in used.items()}


def _taken(selection: Selection, used: Mapping[int, int]) -> int:
    """How many of the selected units have gone, once each manifest has been used so many times."""
    return sum(
        max(0, min(used[manifest], positions.stop) - positions.start)
        for manifest, ranges in selection.items()
        for positions in ranges
    )


def _taken_after(selection: Selection, used: Mapping[int, int], per_pass: Counter[int], passes: int) -> int:
    return _taken(selection, _after(used, per_pass, passes))
