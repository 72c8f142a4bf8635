"""The settings of the method. Only tests and benchmarks change them, to measure what each part is worth."""

from dataclasses import dataclass, field

from ccmp.engine.agendas import SearchParameters


@dataclass(frozen=True, kw_only=True)
class InterleavedParameters:
    search: SearchParameters = field(default_factory=lambda: SearchParameters(via_penalty=1000.0))
    """VP*: the penalty for each via point ahead drives the search deep."""
    grid_haste: float = 0.8
    """The search's haste on a floor without roads, where many ways are equally good."""
    crews: bool = True
    """Whether an order is limited to its share of the fleet."""
    shortlist: int = 5
    """How many of the first robots to be free are tried for a task. The paper takes the first."""
    obstruction: float = 2.0
    """A robot that is held up stands in others' way, so each second of delay counts as this many more."""
    least_gain: float = 1.0
    """Another robot is tried only if it might do better by so many seconds."""
    lead: float = 1.0
    """Where robots rest on the roads, an order is planned so many usual trips before a station is free."""
