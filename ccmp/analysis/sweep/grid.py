"""The cases of a sweep, and what is known of each so far."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby, product
from pathlib import Path

from ccmp.analysis.sweep.cases import Case, Failure, Outcome, Result, digest, installed_version
from ccmp.analysis.sweep.knee import find_knee
from ccmp.analysis.sweep.local import Deliver
from ccmp.analysis.sweep.table import SweepRow, read_results, write_table
from ccmp.model import Progress, Site, Workload

Runner = Callable[[Sequence[Case], Deliver, Progress], None]


@dataclass(frozen=True)
class _Cell:
    row: SweepRow
    inputs: str
    """The fingerprint of everything that the outcome depends on."""


class Grid:
    """Every site with every workload and fleet size. A faulty site is given as its failure."""

    def __init__(
        self,
        sites: Mapping[str, Site | Failure],
        workloads: Mapping[str, Workload],
        sizes: Sequence[int],
        *,
        schedule: str,
        solver: str,
    ) -> None:
        self._cells: list[_Cell] = []
        self._cases: dict[str, Case] = {}
        self._outcomes: dict[str, Outcome] = {}
        self._earlier: dict[str, Result] = {}
        options = {"schedule": schedule, "solver": solver, "version": installed_version()}
        for (site_name, site), (name, workload) in product(sites.items(), workloads.items()):
            shared = digest(site, workload, options)
            for robots in sizes:
                inputs = digest(shared, robots)
                row = SweepRow(
                    site=site_name, workload=name, units=workload.units, robots=robots, status="pending"
                )
                self._cells.append(_Cell(row, inputs))
                if isinstance(site, Failure):
                    self._outcomes[inputs] = site
                else:
                    self._cases[inputs] = Case(site=site, workload=workload, robots=robots, **options)

    def complete(self, run: Runner, table: Path | None, progress: Progress) -> list[SweepRow]:
        """Run the cases that `table` has no result for, and rewrite it as each one ends."""
        self._earlier = {} if table is None else read_results(table)
        self._outcomes |= self._earlier
        wanted = [inputs for inputs in self._cases if inputs not in self._outcomes]

        def save() -> None:
            if table is not None:
                write_table(zip(self._rows(), (cell.inputs for cell in self._cells), strict=True), table)

        def deliver(index: int, outcome: Outcome) -> None:
            self._outcomes[wanted[index]] = outcome
            save()

        if wanted:
            run([self._cases[inputs] for inputs in wanted], deliver, progress)
        else:
            save()
        return list(self._rows())

    def _rows(self) -> Iterator[SweepRow]:
        for _, group in groupby(map(self._row, self._cells), lambda row: (row.site, row.workload)):
            curve = list(group)
            finished = all(row.status != "pending" for row in curve)
            knee = (
                find_knee({row.robots: row.makespan for row in curve if row.makespan}) if finished else None
            )
            yield from (replace(row, knee=row.robots == knee) for row in curve)

    def _row(self, cell: _Cell) -> SweepRow:
        outcome = self._outcomes.get(cell.inputs)
        if isinstance(outcome, Result):
            return replace(cell.row, status="ok", reused=cell.inputs in self._earlier, **asdict(outcome))
        if isinstance(outcome, Failure):
            return replace(cell.row, status="failed", cause=" ".join(outcome.cause.split()))
        return cell.row
