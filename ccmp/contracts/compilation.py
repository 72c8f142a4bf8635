"""From a contract to the integer linear programme whose solutions honour it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Literal, NamedTuple

from ccmp.contracts.contract import Contract
from ccmp.contracts.linear import Constraint, Expr, Linear, Var, require_distinct_names, total


class Row(NamedTuple):
    """A constraint, the name of the leaf contract that states it, and the part it plays there."""

    constraint: Constraint
    contract: str
    role: Literal["assumes", "guarantees"]

    def __str__(self) -> str:
        return f"{self.contract} {self.role} {self.constraint}"


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Minimise `objective` subject to `rows`. Unless `integral`, integer variables may take fractions."""

    rows: tuple[Row, ...] = field(repr=False)
    variables: tuple[Var, ...] = field(repr=False)
    objective: Expr = field(repr=False)
    integral: bool = True

    @classmethod
    def of(cls, rows: Iterable[Row], minimize: Linear | float = 0) -> LinearModel:
        """The model of these rows, with its variables in order of first mention."""
        rows, objective = tuple(rows), total([minimize])
        mentioned = chain(*(row.constraint.terms for row in rows), objective.terms)
        variables = tuple(dict.fromkeys(mentioned))
        require_distinct_names(variables)
        return cls(rows, variables, objective)

    def relaxed(self) -> LinearModel:
        """The same rows and variables, with integrality dropped."""
        return replace(self, integral=False)


def compile_model(contract: Contract, *, minimize: Linear | float = 0) -> LinearModel:
    """The behaviours in which every leaf's assumptions and guarantees hold. To maximise, negate.

    Each of them satisfies the contract's own A and G, whatever operations built it. A ∧ G may hold elsewhere
    too, but only where some leaf is released from its promise because its assumption is broken.
    """
    rows: list[Row] = []
    for leaf in contract.leaves():
        rows += [Row(constraint, leaf.name, "assumes") for constraint in leaf.assumes]
        rows += [Row(constraint, leaf.name, "guarantees") for constraint in leaf.guarantees]
    return LinearModel.of(rows, minimize)
