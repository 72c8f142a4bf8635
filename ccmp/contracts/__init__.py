"""An assume-guarantee algebra over linear integer constraints. It knows no warehouses and no solvers."""

from ccmp.contracts.compilation import LinearModel, Row, compile_model
from ccmp.contracts.contract import Contract, compose, conjoin, saturate
from ccmp.contracts.errors import ContractError, UndecidedError
from ccmp.contracts.formula import And, Formula, Not, Or
from ccmp.contracts.linear import Constraint, Expr, Linear, Var, total

__all__ = [
    "And",
    "Constraint",
    "Contract",
    "ContractError",
    "Expr",
    "Formula",
    "Linear",
    "LinearModel",
    "Not",
    "Or",
    "Row",
    "UndecidedError",
    "Var",
    "compile_model",
    "compose",
    "conjoin",
    "saturate",
    "total",
]
