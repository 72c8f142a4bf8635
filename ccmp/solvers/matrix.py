"""A linear model as arrays: what every backend is given, and what its answer is checked against."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.contracts import LinearModel

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]

TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-9


class SparseRow(NamedTuple):
    """One row, for a backend that takes them one at a time."""

    columns: list[int]
    weights: list[float]
    sense: str
    bound: float


@dataclass(frozen=True, eq=False)
class Matrix:
    """Minimise `cost · x` with `lower <= x <= upper` and `row_lower <= A x <= row_upper`.

    Entry k of A is `weight[k]`, in `row[k]` and `column[k]`; entries are sorted by row. Solvers disagree over
    rows that no value can affect (no variable, or an infinite constant) and over empty domains. So those are
    settled here: such rows are left out, and `contradictory` says whether any of it rules the model out.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row: Indices
    column: Indices
    weight: Floats
    row_lower: Floats
    row_upper: Floats
    model_row: Indices
    contradictory: bool

    @classmethod
    def of(cls, model: LinearModel) -> Matrix:
        """The arrays of a model, with a column for each variable, in order."""
        row, column, weight = _entries(model)
        row_lower, row_upper = _row_bounds(model)
        lower, upper, integer = _domains(model)
        live = np.bincount(row, minlength=len(model.rows)) > 0
        live &= np.isfinite(row_lower) | np.isfinite(row_upper)
        false = ~live & ((row_lower > TOLERANCE) | (row_upper < -TOLERANCE))
        kept = live[row]
        return cls(
            cost=np.array([model.objective.terms.get(var, 0.0) for var in model.variables], float),
            lower=lower,
            upper=upper,
            integer=integer,
            row=(np.cumsum(live) - 1).astype(np.int32)[row[kept]],
            column=column[kept],
            weight=weight[kept],
            row_lower=row_lower[live],
            row_upper=row_upper[live],
            model_row=np.flatnonzero(live).astype(np.int32),
            contradictory=bool(false.any() or (lower > upper).any()),
        )

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.row_lower)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.cost)

    def with_loose_columns_fixed(self) -> Matrix | None:
        """Fix each column that is in no row at its best value; `None` if one improves without end."""
        loose = np.bincount(self.column, minlength=self.width) == 0
        plainest = np.clip(0.0, self.lower, self.upper)
        best = np.where(self.cost == 0, plainest, np.where(self.cost > 0, self.lower, self.upper))
        if np.isinf(best[loose]).any():
            return None
        return replace(self, lower=np.where(loose, best, self.lower), upper=np.where(loose, best, self.upper))

    def row_starts(self) -> Indices:
        """Where each row's entries begin, and then where the last one's end."""
        return np.searchsorted(self.row, np.arange(self.height + 1)).astype(np.int32)

    def sparse_rows(self) -> Iterator[SparseRow]:
        """The rows in order, as plain Python values."""
        starts, columns, weights = self.row_starts().tolist(), self.column.tolist(), self.weight.tolist()
        for index, (low, high) in enumerate(
            zip(self.row_lower.tolist(), self.row_upper.tolist(), strict=True)
        ):
            entries = slice(starts[index], starts[index + 1])
            sense = "==" if low == high else "<=" if low == -np.inf else ">="
            yield SparseRow(columns[entries], weights[entries], sense, high if sense == "<=" else low)

    def rounded(self, values: Floats) -> Floats:
        """A solver's values with the integers made whole and everything moved inside its bounds."""
        inside: Floats = np.clip(np.where(self.integer, np.rint(values), values), self.lower, self.upper)
        return inside + 0.0  # no negative zeros

    def broken_rows(self, values: Floats) -> Indices:
        """The model's rows that rounded values miss by more than floating point explains.

        A whole multiple of an integer has no error, so it earns no allowance: a count that is one off is
        caught however large it is. Other terms earn a share of their size, and a continuous variable may
        itself be off by the tolerance.
        """
        terms = self.weight * values[self.column]
        continuous = ~self.integer[self.column]
        inexact = continuous | (self.weight != np.rint(self.weight))
        steepest = np.zeros(self.height)
        np.maximum.at(steepest, self.row, np.abs(self.weight) * continuous)
        size = np.bincount(self.row, np.abs(terms) * inexact, self.height)
        allowance = TOLERANCE * (1 + steepest) + RELATIVE_TOLERANCE * size
        activity = np.bincount(self.row, terms, self.height)
        holds = (activity >= self.row_lower - allowance) & (activity <= self.row_upper + allowance)
        return self.model_row[~holds]


def _entries(model: LinearModel) -> tuple[Indices, Indices, Floats]:
    column_of = {var: column for column, var in enumerate(model.variables)}
    terms = [row.constraint.terms for row in model.rows]
    row = np.repeat(np.arange(len(terms), dtype=np.int32), np.fromiter(map(len, terms), np.intp))
    column = np.fromiter(map(column_of.__getitem__, chain.from_iterable(terms)), np.int32)
    weight = np.fromiter(chain.from_iterable(weights.values() for weights in terms), float)
    present = weight != 0
    return row[present], column[present], weight[present]


def _row_bounds(model: LinearModel) -> tuple[Floats, Floats]:
    constraints = [row.constraint for row in model.rows]
    lower = np.array([-np.inf if each.sense == "<=" else each.bound for each in constraints], float)
    upper = np.array([np.inf if each.sense == ">=" else each.bound for each in constraints], float)
    return lower, upper


def _domains(model: LinearModel) -> tuple[Floats, Floats, Flags]:
    integer = np.array([var.integer and model.integral for var in model.variables], bool)
    lower = np.array([var.lower for var in model.variables], float)
    upper = np.array([var.upper for var in model.variables], float)
    lower[integer] = np.ceil(lower[integer] - RELATIVE_TOLERANCE)
    upper[integer] = np.floor(upper[integer] + RELATIVE_TOLERANCE)
    return lower, upper, integer
