"""Assume-guarantee contracts and their operations, after Benveniste et al., Contracts for System Design.

A behaviour gives each variable a value in its domain. A contract (A, G) promises G wherever A holds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from ccmp.contracts.errors import ContractError
from ccmp.contracts.formula import And, Formula, Not, Or
from ccmp.contracts.linear import Constraint


class Contract:
    """A named promise: where all of `assumes` hold, all of `guarantees` do.

    The result of an operation has `parts` and no constraints of its own. Any other contract is a leaf.
    """

    parts: tuple[Contract, ...] = ()

    def __init__(
        self, name: str, assumes: Iterable[Constraint] = (), guarantees: Iterable[Constraint] = ()
    ) -> None:
        self.name = name
        self.assumes = _constraints(name, assumes)
        self.guarantees = _constraints(name, guarantees)

    @cached_property
    def assumption(self) -> Formula:
        """A: the behaviours that an environment may show."""
        return And(self.assumes)

    @cached_property
    def guarantee(self) -> Formula:
        """G, as it was stated."""
        return And(self.guarantees)

    @cached_property
    def saturated_guarantee(self) -> Formula:
        """G ∨ ¬A: the behaviours that an implementation may show."""
        return Or((self.guarantee, Not(self.assumption)))

    def leaves(self) -> Iterator[Contract]:
        """The stated contracts that this one is built from, in order and once each."""
        return _operands(self, lambda contract: isinstance(contract, _Operation))

    def __repr__(self) -> str:
        return f"<Contract {self.name}>"


class _Operation(Contract):
    """The result of an associative operation. It is saturated, and builds its formulas when asked."""

    def __init__(self, name: str, parts: tuple[Contract, ...]) -> None:
        super().__init__(name)
        self.parts = parts

    @cached_property
    def operands(self) -> tuple[Contract, ...]:
        """The parts with brackets removed, so that folding over thousands of contracts nests nothing."""
        return tuple(_operands(self, lambda contract: type(contract) is type(self)))

    @cached_property
    def guarantee(self) -> Formula:
        return And(tuple(part.saturated_guarantee for part in self.operands))

    @cached_property
    def saturated_guarantee(self) -> Formula:
        return self.guarantee


class _Composition(_Operation):
    @cached_property
    def assumption(self) -> Formula:
        return Or((And(tuple(part.assumption for part in self.operands)), Not(self.guarantee)))


class _Conjunction(_Operation):
    @cached_property
    def assumption(self) -> Formula:
        return Or(tuple(part.assumption for part in self.operands))


def compose(*contracts: Contract, name: str | None = None) -> Contract:
    """C₁ ⊗ C₂ ⊗ …, the contract of components that work together: G = ⋀(Gᵢ ∨ ¬Aᵢ) and A = ⋀Aᵢ ∨ ¬G."""
    _require_contracts(contracts)
    return _Composition(name or f"composition of {len(contracts)} contracts", contracts)


def conjoin(*contracts: Contract, name: str | None = None) -> Contract:
    """C₁ ∧ C₂ ∧ …, several demands on one component: G = ⋀(Gᵢ ∨ ¬Aᵢ) and A = ⋁Aᵢ."""
    _require_contracts(contracts)
    if not contracts:
        raise ContractError("A conjunction of no contracts admits no environment. Give it at least one.")
    return _Conjunction(name or f"conjunction of {len(contracts)} contracts", contracts)


def saturate(contract: Contract) -> Contract:
    """(A, G ∨ ¬A), which has the same environments and implementations as (A, G)."""
    return conjoin(contract, name=contract.name)


def _operands(root: Contract, opens: Callable[[Contract], bool]) -> Iterator[Contract]:
    """Replace each contract that `opens` by its parts, to any depth, and drop repeats."""
    seen: set[Contract] = set()
    stack = [root]
    while stack:
        contract = stack.pop()
        if contract in seen:
            continue
        seen.add(contract)
        if opens(contract):
            stack.extend(reversed(contract.parts))
        else:
            yield contract


def _constraints(name: str, given: Iterable[Constraint]) -> tuple[Constraint, ...]:
    constraints = tuple(given)
    for constraint in constraints:
        if not isinstance(constraint, Constraint):
            raise TypeError(
                f"Contract {name} was given {constraint!r}, which is not a constraint. "
                "If both sides can be plain numbers, build one of them with total()."
            )
    return constraints


def _require_contracts(contracts: tuple[Contract, ...]) -> None:
    for contract in contracts:
        if not isinstance(contract, Contract):
            raise TypeError(f"Expected a contract, not a {type(contract).__name__}. Unpack a list with *.")
