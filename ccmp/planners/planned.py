"""What a planner hands back."""

from collections.abc import Mapping
from dataclasses import dataclass

from ccmp.model import Plan


@dataclass(frozen=True)
class Planned:
    """A plan that is yet to be verified, the solver that was used, and figures peculiar to the schedule."""

    plan: Plan
    solver: str
    details: Mapping[str, float]
