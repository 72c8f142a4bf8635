"""The settings of the method. Only tests and benchmarks change them, to measure what each part is worth."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tuning:
    penalty: float = 1000.0
    """Seconds added to a state's score for each via point ahead, which drives VP* deep."""
    tick: float = 1.0
    """Scores within one tick of so many seconds count as equal."""
    least_motion: bool = True
    """Whether, of two states with equal scores, the one that moves for less time comes first."""
    direct: bool = True
    """Whether a robot may drop its reserved path to parking, and go straight on to its next task."""
    crews: bool = True
    """Whether an order is limited to its share of the fleet."""
    shortlist: int = 5
    """How many of the first robots to be free are tried for a task. The paper takes the first."""
    obstruction: float = 2.0
    """A robot that is held up stands in others' way, so each second of delay counts as this many more."""
