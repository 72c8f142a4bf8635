"""Refinement, compatibility and consistency. Each is answered exactly, or raises `UndecidedError`."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from ccmp.contracts.arithmetic import Behaviour, Oracle
from ccmp.contracts.contract import Contract
from ccmp.contracts.errors import UndecidedError
from ccmp.contracts.formula import And, Formula, Not
from ccmp.contracts.search import find_behaviour


@dataclass(frozen=True)
class Decision:
    """An answer, true or false in an `if`, with the behaviour that proves it where one behaviour can.

    That is a witness of compatibility or consistency, or a counterexample to refinement. `role` says which
    side of the contract it concerns.
    """

    holds: bool
    behaviour: Behaviour | None = None
    role: Literal["assumes", "guarantees"] | None = None

    def __bool__(self) -> bool:
        return self.holds


def refines(concrete: Contract, abstract: Contract, oracle: Oracle) -> Decision:
    """Whether `concrete` can stand in for `abstract`: it assumes no more and, saturated, promises no less."""
    both = And((concrete.saturated_guarantee, abstract.saturated_guarantee))
    assumes_more = And((abstract.assumption, Not(concrete.assumption)))
    promises_less = And((concrete.saturated_guarantee, Not(abstract.saturated_guarantee)))
    doubt = None
    try:
        if (behaviour := find_behaviour(assumes_more, oracle, over=both)) is not None:
            return Decision(False, behaviour, "assumes")
    except UndecidedError as error:
        doubt = error
    if (behaviour := find_behaviour(promises_less, oracle)) is not None:
        return Decision(False, behaviour, "guarantees")
    if doubt is not None:
        raise doubt
    return Decision(True)


def is_compatible(contract: Contract, oracle: Oracle) -> Decision:
    """Whether the contract admits an environment: some behaviour satisfies A."""
    behaviour = _witness(contract, contract.assumption, oracle)
    return Decision(False) if behaviour is None else Decision(True, behaviour, "assumes")


def is_consistent(contract: Contract, oracle: Oracle) -> Decision:
    """Whether the contract admits an implementation: some behaviour satisfies G ∨ ¬A."""
    behaviour = _witness(contract, contract.saturated_guarantee, oracle)
    return Decision(False) if behaviour is None else Decision(True, behaviour, "guarantees")


def _witness(contract: Contract, formula: Formula, oracle: Oracle) -> Behaviour | None:
    """Try first for a behaviour that honours every leaf: it says the most, and takes no branching."""
    honoured = And(tuple(side for leaf in contract.leaves() for side in (leaf.assumption, leaf.guarantee)))
    with suppress(UndecidedError):
        if (behaviour := find_behaviour(honoured, oracle)) is not None:
            return behaviour
    return find_behaviour(formula, oracle, over=honoured)
