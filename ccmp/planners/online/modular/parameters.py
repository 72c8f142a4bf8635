"""The modular planner's constants. Times are seconds, and charges are shares of a full battery."""

from dataclasses import dataclass, field

from ccmp.engine.agendas import SearchParameters


@dataclass(frozen=True, kw_only=True)
class AssignmentParameters:
    """For the seven methods of assignment."""

    lateness: float = 2.0
    """The seconds of driving that the penalty auction would spend to save one of tardiness."""
    long_queue: int = 50
    short_queue: int = 10
    """The most orders that a robot holds: in auctions, and in trading one at a time."""
    bargain: float = 0.97
    """A buyer must need less than this share of the seller's time. So each trade saves some, and they end."""
    recent: float = 60.0
    """For so long SET-MASR offers a new order again."""
    round: float = 20.0
    """The least time between its rounds of trading."""
    batch_a_robot: int = 3
    largest_batch: int = 150
    """The orders that a routing solver is given."""
    span_weight: int = 100
    solutions: int = 20
    """OR-Tools weighs the longest route so much, and stops at so many solutions."""
    population: int = 4
    offspring: int = 12
    hindrance: float = 1.0
    """Where robots cannot pass, each second that one is delayed is taken to cost the others so many."""


@dataclass(frozen=True, kw_only=True)
class StrategyParameters:
    """For the three charging strategies."""

    least_at_start: float = 0.4
    most_top_ups: int = 3
    """Robots on their way to charge may drain those that they move on. Without work, that must end."""
    full_below: float = 0.3
    partial_below: float = 0.2
    partial_to: float = 0.5
    period: float = 10.0
    """Between the reviews of adaptive charging, to which the rest belong."""
    memory: float = 300.0
    """Arrivals are averaged over so long."""
    allowed: float = 300.0
    """The time that an order is taken to have, if none has a due time."""
    nearly_full: float = 0.85
    among_emptiest: float = 0.05
    nearly_low: float = 0.15
    enough: float = 0.3
    """The charge above low, before which nobody is called back."""
    handy: float = 0.25
    """A small detour, as a share of the longest drive to a charger."""


@dataclass(frozen=True, kw_only=True)
class CbsParameters:
    """The budget of conflict-based search for one order. When it is spent, the cooperative trips stand."""

    splits: int = 24
    rivals: int = 3
    """The most other robots whose trips are planned again."""
    least_gain: float = 0.5


@dataclass(frozen=True, kw_only=True)
class ModularParameters:
    """Searches on an open grid are hastier, as it has so many equally good ways."""

    assignment: AssignmentParameters = field(default_factory=AssignmentParameters)
    charging: StrategyParameters = field(default_factory=StrategyParameters)
    cbs: CbsParameters = field(default_factory=CbsParameters)
    on_roads: SearchParameters = field(default_factory=SearchParameters)
    on_a_grid: SearchParameters = field(default_factory=lambda: SearchParameters(haste=0.8, via_penalty=1000))
