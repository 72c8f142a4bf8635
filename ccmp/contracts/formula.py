"""Boolean combinations of constraints. A formula shares its parts, so building one copies nothing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from ccmp.contracts.linear import Constraint


@dataclass(frozen=True, slots=True, eq=False)
class And:
    """True where every part is, and so everywhere if there is none."""

    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Or:
    """True where some part is, and so nowhere if there is none."""

    parts: tuple[Formula, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Not:
    """True where its part is false."""

    part: Formula


Formula: TypeAlias = Constraint | And | Or | Not
