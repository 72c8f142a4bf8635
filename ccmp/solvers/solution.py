"""What a solver answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from ccmp.contracts import Constraint, ContractError, Linear, LinearModel, Var, total
from ccmp.model import PlanningError


class Status(Enum):
    """How a solve ended."""

    OPTIMAL = "optimal"  # to within the gap that was asked for
    FEASIBLE = "feasible"  # a limit struck after a solution was found
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"  # a limit struck first, which says nothing about the model


@dataclass(frozen=True, eq=False)
class Solution:
    """A status and, if `found`, values that have been checked against the model."""

    status: Status
    solver: str
    model: LinearModel = field(repr=False)
    values: Mapping[Var, float] = field(default_factory=dict, repr=False)
    row_duals: tuple[float, ...] | None = field(default=None, repr=False)

    @property
    def found(self) -> bool:
        """Whether there are values to read."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def objective(self) -> float:
        """The value of what was minimised."""
        return self.value(self.model.objective)

    def value(self, of: Linear | float) -> float:
        """The value of a variable or an expression. That of an integer variable is exactly whole."""
        if not self.found:
            raise PlanningError(f"There are no values to read: {self.solver} ended as {self.status.value}.")
        expr = total([of])
        try:
            return expr.constant + sum(weight * self.values[var] for var, weight in expr.terms.items())
        except KeyError as error:
            raise ContractError(f"{error} is in no row of the model, nor in its objective.") from None

    @property
    def duals(self) -> tuple[float, ...]:
        """For each row, how fast the objective grows with its constant. Only an optimal LP has them."""
        if self.row_duals is None:
            raise PlanningError("Only the optimum of a model without integers has duals: use relaxed().")
        return self.row_duals

    def dual(self, constraint: Constraint) -> float:
        """The dual of this very object, summed over its rows if several contracts state it."""
        if constraint not in self._dual_of:
            raise ContractError(f"`{constraint}` is not one of the objects that the contracts were given.")
        return self._dual_of[constraint]

    @cached_property
    def _dual_of(self) -> dict[Constraint, float]:
        duals: dict[Constraint, float] = {}
        for row, dual in zip(self.model.rows, self.duals, strict=True):
            duals[row.constraint] = duals.get(row.constraint, 0.0) + dual
        return duals
