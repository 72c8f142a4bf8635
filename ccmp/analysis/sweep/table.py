"""The table of a sweep. It is also the record from which an interrupted sweep resumes."""

import csv
import io
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Literal

from ccmp.analysis.sweep.cases import Result, digest
from ccmp.io.atomic import replacing
from ccmp.io.formula_guard import guarded, unguarded
from ccmp.model import InputError


@dataclass(frozen=True, kw_only=True)
class SweepRow:
    """One case of a sweep. `site` and `workload` are paths as given. Times are in seconds."""

    site: str
    workload: str
    units: int
    robots: int
    """The most robots that the plan was allowed."""
    status: Literal["ok", "failed", "pending"]
    """The figures are None unless this is `"ok"`. Only an unfinished table has `"pending"` rows."""
    robots_used: int | None = None
    makespan: float | None = None
    lower_bound: float | None = None
    binding: str = ""
    """The contracts that set the lower bound, the weightiest first, with semicolons between."""
    knee: bool = False
    """Whether this is the fleet past which more robots do not pay their way, for its site and workload."""
    cause: str = ""
    """Why the case failed."""
    reused: bool = field(default=False, compare=False)
    """Whether the result came from an earlier run's table."""


_COLUMNS = tuple(column.name for column in fields(SweepRow) if column.compare)


def write_table(rows: Iterable[tuple[SweepRow, str]], path: Path) -> None:
    """Write rows, each given with the fingerprint of its inputs."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_COLUMNS, "key"])
    for row, inputs in rows:
        cells = {name: _cell(getattr(row, name)) for name in _COLUMNS}
        writer.writerow([*cells.values(), f"{inputs}-{_seal(inputs, cells)}" if row.status == "ok" else ""])
    with replacing(path) as file:
        file.write(text.getvalue().encode(errors="backslashreplace"))


def read_results(path: Path) -> dict[str, Result]:
    """The results in an earlier table, by the fingerprint of their inputs. Edited rows are left out."""
    results = {}
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace") if path.is_file() else ""
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Choose another output.") from error
    with suppress(csv.Error):
        for cells in csv.DictReader(io.StringIO(text), restval=""):
            inputs, _, seal = cells.get("key", "").partition("-")
            if seal == _seal(inputs, cells):
                results[inputs] = Result(
                    robots_used=int(cells["robots_used"]),
                    makespan=float(cells["makespan"]),
                    lower_bound=float(cells["lower_bound"]),
                    binding=unguarded(cells["binding"]),
                )
    return results


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    return "" if value is None else guarded(str(value))


def _seal(inputs: str, cells: dict[str, str]) -> str:
    return digest(inputs, *(cells.get(figure.name) for figure in fields(Result)))[:8]
