"""The little that a solver's adapter has to do. `Solver` does the rest, the same way for all."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ccmp.model import InputError
from ccmp.solvers.matrix import Floats, Matrix

STRICT_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Settings:
    """When to stop. `strict` asks for the tightest tolerances, after an answer has failed its check."""

    gap: float = 0.0
    time_limit: float | None = None
    node_limit: int | None = None
    strict: bool = False

    def __post_init__(self) -> None:
        limits = {"gap": self.gap, "time limit": self.time_limit, "node limit": self.node_limit}
        for name, limit in limits.items():
            if limit is not None and not limit >= 0:
                raise InputError(f"A solver's {name} must be zero or more, not {limit}.")


class Ending(Enum):
    """Why a solver returned. Each backend has a table from its own statuses to these."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    NO_OPTIMUM = auto()  # unbounded if it has a solution at all, which solvers do not always find out
    LIMIT = auto()


class Answer(NamedTuple):
    """An ending, with a value for each column and a dual for each row where the solver has them."""

    ending: Ending
    values: Floats | None = None
    duals: Floats | None = None


Backend = Callable[[Matrix, Settings], Answer]
"""Solves a matrix that has at least one row, in silence."""


class UnavailableError(InputError):
    """The solver is not installed, or its licence refuses the model."""
