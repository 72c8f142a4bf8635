"""Exact linear arithmetic, with an oracle that works in floating point.

Every point that the oracle offers is checked in rational arithmetic. It is believed when it finds none,
because it is asked only about closed regions, in numbers of modest size, and its tolerances widen those.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, Protocol

from ccmp.contracts.compilation import LinearModel, Row
from ccmp.contracts.errors import UndecidedError
from ccmp.contracts.linear import Constraint, Expr, Var

Rational = int | Fraction
Behaviour = dict[Var, Rational]

WIDEST_RATIO = 10**6  # between the coefficients of one constraint
LARGEST_CONSTANT = 10**10
MARGINS = (1e-4, 1e-2)  # how far inside a constraint to look when the oracle's point just misses it
RETRIES = 8


class Oracle(Protocol):
    """Decides whether a linear model has a solution."""

    def find_point(self, model: LinearModel) -> Mapping[Var, float] | None:
        """A value for each variable, or `None` if there is no solution. May raise `UndecidedError`."""


@lru_cache(maxsize=4096)
def rational(number: float) -> Rational:
    """The number that a float stands for: 0.1 is 1/10, and 1 - 1/3 is 2/3.

    That is the fraction with a denominator up to a million which it equals to 14 digits, if there is one.
    """
    if number == int(number):
        return int(number)
    simple = Fraction(number).limit_denominator(10**6)
    return simple if math.isclose(simple, number, rel_tol=1e-14) else Fraction(number)


class Inequality(NamedTuple):
    """`terms <= bound`, or `<` if `strict`, with whole coefficients that have no common factor.

    Over integer variables the bound is whole too and nothing is strict, so negation loses nothing.
    """

    terms: tuple[tuple[Var, int], ...]
    bound: Rational
    strict: bool = False

    @classmethod
    def of(cls, terms: Mapping[Var, float], bound: float, sign: int) -> Inequality | bool:
        """`sign · terms <= sign · bound`, or its truth if no value can change that."""
        weights = [(var, sign * rational(terms[var])) for var in sorted(terms, key=str) if terms[var]]
        if not weights or math.isinf(bound):
            return sign * bound >= 0
        multiple = math.lcm(*(weight.denominator for _, weight in weights))
        divisor = math.gcd(*(int(weight * multiple) for _, weight in weights))
        whole = tuple((var, int(weight * multiple) // divisor) for var, weight in weights)
        limit = Fraction(sign * rational(bound) * multiple, divisor)
        return cls(whole, math.floor(limit) if all(var.integer for var, _ in whole) else limit)

    def negated(self) -> Inequality:
        """The inequality that holds exactly where this one fails."""
        terms = tuple((var, -weight) for var, weight in self.terms)
        if all(var.integer for var, _ in terms):
            return Inequality(terms, -self.bound - 1)
        return Inequality(terms, -self.bound, not self.strict)

    def holds(self, behaviour: Behaviour) -> bool:
        """Whether it is true there, exactly."""
        value = sum(weight * behaviour[var] for var, weight in self.terms)
        return value < self.bound if self.strict else value <= self.bound

    def closure(self, margin: float = 0.0) -> Constraint:
        """The same in floating point, with `<=` for `<`, and tightened by `margin`."""
        sizes = [abs(weight) for _, weight in self.terms]
        scale = 1 if max(sizes) <= WIDEST_RATIO else min(sizes)
        terms = {var: weight / scale for var, weight in self.terms}
        return Constraint(Expr(terms, margin - float(self.bound / scale)), "<=")


def plainest_value(var: Var) -> Rational | None:
    """The value nearest to zero in a variable's domain, or `None` if that holds no value."""
    value = _clipped(var, 0)
    return value if _in_domain(var, value) else None


def satisfy(inequalities: Collection[Inequality], oracle: Oracle) -> Behaviour | None:
    """Values for which all the inequalities hold exactly, or `None` if there are none."""
    closures = {each: each.closure() for each in inequalities}
    for closure in closures.values():
        _require_modest(closure)
    point = _ask(oracle, closures.values())
    if point is None:
        return None
    missed = [each for each in inequalities if not each.holds(point)]
    if not missed:
        return point
    for margin in MARGINS:
        if (inside := _look_inside(closures, missed, margin, oracle)) is not None:
            return inside
    raise UndecidedError(
        f"The answer turns on the boundary of `{closures[missed[0]]}`, which floating point cannot settle. "
        "Use integer variables, and coefficients that are simple fractions."
    )


def _look_inside(
    closures: Mapping[Inequality, Constraint], missed: list[Inequality], margin: float, oracle: Oracle
) -> Behaviour | None:
    """Tighten what the oracle's points miss until one misses nothing. Failing to find one proves nothing."""
    tightened = dict(closures)
    for _ in range(RETRIES):
        tightened.update({each: each.closure(margin) for each in missed})
        point = _ask(oracle, tightened.values())
        if point is None or not (missed := [each for each in closures if not each.holds(point)]):
            return point
    return None


def _ask(oracle: Oracle, constraints: Collection[Constraint]) -> Behaviour | None:
    model = LinearModel.of(Row(constraint, "the question", "assumes") for constraint in constraints)
    point = oracle.find_point(model)
    if point is None:
        return None
    return {var: _clipped(var, _snapped(var, point[var])) for var in model.variables}


def _snapped(var: Var, value: float) -> Rational:
    return round(value) if var.integer else Fraction(value).limit_denominator(10**6)


def _clipped(var: Var, value: Rational) -> Rational:
    if var.lower > -math.inf and value < (lower := rational(var.lower)):
        return math.ceil(lower) if var.integer else lower
    if var.upper < math.inf and value > (upper := rational(var.upper)):
        return math.floor(upper) if var.integer else upper
    return value


def _in_domain(var: Var, value: Rational) -> bool:
    return _clipped(var, value) == value


def _require_modest(closure: Constraint) -> None:
    sizes = [abs(weight) for weight in closure.terms.values()]
    if max(sizes) > WIDEST_RATIO * min(sizes) or abs(closure.bound) > LARGEST_CONSTANT * min(sizes):
        raise UndecidedError(
            f"The numbers in `{closure}` are too far apart to decide exactly: coefficients may be "
            f"{WIDEST_RATIO:,} times the smallest, and the constant {LARGEST_CONSTANT:,} times. Change units."
        )
