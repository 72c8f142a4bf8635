"""What `explain` finds. Times are in seconds."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ContractLoad:
    """How hard the fleet, the chargers or a place works in the expected flow."""

    name: str
    """Such as `fleet`, `chargers`, `station pack`, `dock pack`, `junction J4`, `road A→B` or `lane A–B`."""
    binds: bool
    """Whether it sets the lower bound, where it is busy all the time."""
    utilisation: float
    """The share of the run for which it is busy."""
    waiting: float
    """The mean number of robots that queue for it; for the fleet, that queue anywhere."""


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """The figures after one change."""

    change: Literal["robot", "stations", "shelves"]
    """One more robot, or a quarter less handling time at every station or at every shelf."""
    lower_bound: float
    makespan: float


@dataclass(frozen=True, kw_only=True)
class Deadline:
    """What a time limit asks of the site."""

    limit: float
    verdict: Literal["expected", "doubtful", "impossible"]
    """`doubtful` if the bound allows the limit, but queues are expected to miss it."""
    conflict: tuple[str, ...]
    """If impossible, contracts that cannot all hold, but can without any one of them."""
    shortest_possible: float
    """The lower bound with the robots allowed or, given no number, with any fleet."""
    fewest_possible: int | None
    """The bound rules out any smaller fleet. `None` if it rules out every fleet."""
    fewest_expected: int | None
    """The smallest fleet that is expected to finish in time, if there is one."""


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """What a site can do with a workload, and what limits it."""

    site: str
    products: int
    units: int
    robots: int
    """The fleet that the figures are for: as given, else the fewest expected to be in time, else `knee`."""
    knee: int | None
    """The fleet beyond which robots add little. `None` if the robots given are fewer."""
    lower_bound: float
    """No plan on these roads is shorter with these robots."""
    makespan: float
    """What a plan is expected to take, queues included."""
    contracts: tuple[ContractLoad, ...]
    """Those that bind, the weightiest first, and then the busiest of the others."""
    what_if: tuple[WhatIf, ...]
    deadline: Deadline | None

    @property
    def ok(self) -> bool:
        """False if the time limit is impossible."""
        return self.deadline is None or self.deadline.verdict != "impossible"
