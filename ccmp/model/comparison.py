"""A row of a comparison."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Standing:
    """What one planner, or one plan file, achieves. The figures are those of `Dispatched`."""

    planner: str
    """The planner with its options, or the file's path as given."""
    status: Literal["ok", "refused", "failed"]
    """`refused` if it does not take this site, fleet or these orders. Only `ok` rows have figures."""
    robots: int | None = None
    makespan: float | None = None
    throughput: float | None = None
    mean_latency: float | None = None
    worst_latency: float | None = None
    late_orders: int | None = None
    tardiness: float | None = None
    peak_backlog: int | None = None
    distance: float | None = None
    computing_time: float | None = None
    """Setting up and planning, without compiling kernels or verifying. A file has none."""
    plan: str | None = None
    """The file that holds the plan, if any."""
    cause: str = ""
    """Why there are no figures."""
