"""An assume-guarantee algebra over linear integer constraints. It knows no warehouses and no solvers."""

from ccmp.contracts.arithmetic import Behaviour, Oracle
from ccmp.contracts.compilation import LinearModel, Row, compile_model
from ccmp.contracts.contract import Contract, compose, conjoin, saturate
from ccmp.contracts.errors import ContractError, UndecidedError
from ccmp.contracts.formula import And, Formula, Not, Or
from ccmp.contracts.irreducible import irreducible
from ccmp.contracts.linear import Constraint, Expr, Linear, Var, total
from ccmp.contracts.relations import Decision, is_compatible, is_consistent, refines
from ccmp.contracts.search import find_behaviour

__all__ = [
    "And",
    "Behaviour",
    "Constraint",
    "Contract",
    "ContractError",
    "Decision",
    "Expr",
    "Formula",
    "Linear",
    "LinearModel",
    "Not",
    "Or",
    "Oracle",
    "Row",
    "UndecidedError",
    "Var",
    "compile_model",
    "compose",
    "conjoin",
    "find_behaviour",
    "irreducible",
    "is_compatible",
    "is_consistent",
    "refines",
    "saturate",
    "total",
]
