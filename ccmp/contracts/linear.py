"""Variables, linear expressions and constraints, written with Python's operators."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Literal, NoReturn
from weakref import WeakValueDictionary

from ccmp.contracts.errors import ContractError

Sense = Literal["<=", ">=", "=="]

_NUMBERS = (int, float, Real)  # the abstract class alone would do, but is slow to test for


class Linear:
    """The operators that `Var` and `Expr` share.

    Neither inherits from the other, because Python asks a subclass first: `expr == var` would become
    `var == expr`, and the row's dual would change sign.
    """

    __slots__ = ()
    __array_ufunc__ = None  # numpy's scalars then leave `number * var` and `number <= var` to us

    def __add__(self, other: Linear | float) -> Expr:
        return total((self, other))

    def __radd__(self, other: float) -> Expr:
        return total((other, self))

    def __sub__(self, other: Linear | float) -> Expr:
        return total((self, -other))

    def __rsub__(self, other: float) -> Expr:
        return total((other, -self))

    def __neg__(self) -> Expr:
        return self * -1.0

    def __mul__(self, factor: float) -> Expr:
        raise NotImplementedError

    def __rmul__(self, factor: float) -> Expr:
        return self * factor

    def __truediv__(self, divisor: float) -> Expr:
        return self * (1 / _factor(divisor))

    def __le__(self, other: Linear | float) -> Constraint:
        return Constraint(self - other, "<=")

    def __ge__(self, other: Linear | float) -> Constraint:
        return Constraint(self - other, ">=")

    def __eq__(self, other: Linear | float) -> Constraint:  # type: ignore[override]
        if not isinstance(other, (Linear, *_NUMBERS)):
            return NotImplemented
        return Constraint(self - other, "==")

    def __ne__(self, other: object) -> NoReturn:
        raise TypeError("!= is not a linear constraint. To tell two variables apart, use `is not`.")


class Var(Linear):
    """An unknown with its domain. Declaring the same name and domain twice gives the same object.

    So variables hash by identity, and a dictionary never needs `==`, which builds a constraint.
    """

    __slots__ = ("__weakref__", "integer", "lower", "name", "upper")
    __hash__ = object.__hash__

    name: str
    lower: float
    upper: float
    integer: bool

    def __new__(cls, name: str, lower: float = 0, upper: float = math.inf, integer: bool = True) -> Var:
        if not (lower <= upper and lower < math.inf and upper > -math.inf):
            raise ContractError(f"Variable {name} has no value between its bounds, {lower} and {upper}.")
        var, assign = object.__new__(cls), object.__setattr__
        assign(var, "name", name)
        assign(var, "lower", float(lower))
        assign(var, "upper", float(upper))
        assign(var, "integer", bool(integer))
        return _DECLARED.setdefault((name, var.lower, var.upper, var.integer), var)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"Variable {self.name} cannot be changed. Constrain it in a contract.")

    def __reduce__(self) -> tuple[type[Var], tuple[str, float, float, bool]]:
        return Var, (self.name, self.lower, self.upper, self.integer)

    def __mul__(self, factor: float) -> Expr:
        return Expr({self: _factor(factor)})

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Var({self.name!r}, {self.lower:.15g}, {self.upper:.15g}, integer={self.integer})"


_DECLARED: WeakValueDictionary[tuple[str, float, float, bool], Var] = WeakValueDictionary()


class Expr(Linear):
    """A constant plus a coefficient for each of some variables. No operator changes it in place."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: Mapping[Var, float], constant: float = 0.0) -> None:
        self.terms = terms
        self.constant = constant

    def __mul__(self, factor: float) -> Expr:
        scale = _factor(factor)
        return Expr({var: scale * weight for var, weight in self.terms.items()}, scale * self.constant)

    def __repr__(self) -> str:
        return _written(self.terms, self.constant)


class Constraint:
    """`terms sense bound`: the variables of both sides moved to the left, the constants to the right."""

    __slots__ = ("bound", "sense", "terms")

    def __init__(self, difference: Expr, sense: Sense) -> None:
        self.terms = difference.terms
        self.sense = sense
        self.bound = 0.0 - difference.constant
        if math.isnan(self.bound):
            raise ContractError(f"The constant in `{self}` is not a number.")

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"The constraint `{self}` has no truth value. Write `a <= x <= b` as two constraints, "
            "and compare variables with `is`."
        )

    def __repr__(self) -> str:
        return f"{_written(self.terms)} {self.sense} {self.bound:.15g}"


def total(items: Iterable[Linear | float]) -> Expr:
    """The sum, in time linear in its terms. Unlike `sum`, it gives an `Expr` even when there is no item."""
    terms: dict[Var, float] = {}
    constant = 0.0
    for item in items:
        if type(item) is Var:
            terms[item] = terms.get(item, 0.0) + 1.0
        elif isinstance(item, Expr):
            for var, weight in item.terms.items():
                terms[var] = terms.get(var, 0.0) + weight
            constant += item.constant
        elif isinstance(item, _NUMBERS):
            constant += float(item)
        else:
            raise TypeError(f"Only variables, expressions and numbers can be added, not {item!r}.")
    return Expr(terms, constant)


def require_distinct_names(variables: Iterable[Var]) -> None:
    """Refuse one name declared with two domains."""
    named: dict[str, Var] = {}
    for var in variables:
        if named.setdefault(var.name, var) is not var:
            raise ContractError(
                f"Two different variables are named {var.name}: {named[var.name]!r} and {var!r}. "
                "Rename one, or give both the same domain."
            )


def _factor(factor: float) -> float:
    if not isinstance(factor, _NUMBERS):
        raise TypeError(f"An expression stays linear only if it is scaled by a number, not by {factor!r}.")
    if not math.isfinite(factor):
        raise ContractError(f"A coefficient must be finite, not {factor}.")
    return float(factor)


def _written(terms: Mapping[Var, float], constant: float = 0.0) -> str:
    parts = [(weight, f"{abs(weight):.15g} {var}".removeprefix("1 ")) for var, weight in terms.items()]
    if constant or not parts:
        parts.append((constant, f"{abs(constant):.15g}"))
    text = " ".join(f"{'-' if weight < 0 else '+'} {part}" for weight, part in parts)
    return text[2:] if text.startswith("+") else "-" + text[2:]
