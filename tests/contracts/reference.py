"""Random contracts, each beside its meaning in z3 as the textbook defines it, two operands at a time."""

import math
import operator
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import z3

from ccmp.contracts import And, Constraint, Contract, Not, Or, Var, compose, conjoin, saturate, total

INTEGERS = (Var("x", 0, 6), Var("y", -3, 4), Var("z"))
MIXED = (Var("x", 0, 6), Var("u", -3, 4, integer=False), Var("v", integer=False))
NUMBERS = [Fraction(text) for text in ("-3", "-2", "-1", "-1", "1", "1", "2", "1/2", "-1/3", "1/10", "7/10")]
SENSES = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


class Twin(NamedTuple):
    """`a` and `g` are z3's formulas for `contract`, with `g` saturated."""

    contract: Contract
    a: z3.BoolRef
    g: z3.BoolRef


def symbol(var):
    return z3.ToReal(z3.Int(var.name)) if var.integer else z3.Real(var.name)


def random_constraint(rng, variables):
    weights = {
        var: rng.choice(NUMBERS) for var in rng.sample(variables, rng.choice([0, 1, 1, 1, 2, 2, 2, 3]))
    }
    bound = Fraction(rng.randint(-4, 9), rng.choice([1, 1, 2, 3, 10]))
    sense = SENSES[rng.choice(["<=", "<=", "<=", ">=", "=="])]
    ours = total(float(weight) * var for var, weight in weights.items())
    theirs = z3.Sum([z3.RealVal(0), *(z3.RealVal(weight) * symbol(var) for var, weight in weights.items())])
    return sense(ours, float(bound)), sense(theirs, z3.RealVal(bound))


def random_twin(rng, depth, variables=INTEGERS):
    if depth == 0 or rng.random() < 0.2:
        assumes, guarantees = (
            [random_constraint(rng, variables) for _ in range(rng.randint(0, 2))] for _ in "AG"
        )
        contract = Contract("leaf", [ours for ours, _ in assumes], [ours for ours, _ in guarantees])
        a, g = (z3.And([theirs for _, theirs in side]) for side in (assumes, guarantees))
        return Twin(contract if rng.random() < 0.8 else saturate(contract), a, z3.Implies(a, g))
    parts = [random_twin(rng, depth - 1, variables) for _ in range(rng.randint(2, 3))]
    operation, meaning = rng.choice([(compose, _composed), (conjoin, _conjoined)])
    return reduce(meaning, parts)._replace(contract=operation(*(part.contract for part in parts)))


def _composed(first, second):
    g = z3.And(first.g, second.g)
    return Twin(None, z3.Or(z3.And(first.a, second.a), z3.Not(g)), g)


def _conjoined(first, second):
    return Twin(None, z3.Or(first.a, second.a), z3.And(first.g, second.g))


def translate(formula):
    match formula:
        case And(parts):
            return z3.And([translate(part) for part in parts])
        case Or(parts):
            return z3.Or([translate(part) for part in parts])
        case Not(part):
            return z3.Not(translate(part))
        case Constraint():
            terms = [_number(weight) * symbol(var) for var, weight in formula.terms.items()]
            return SENSES[formula.sense](z3.Sum([z3.RealVal(0), *terms]), _number(formula.bound))


def _number(value):
    return z3.RealVal(Fraction(value).limit_denominator(1000))


def satisfiable(*formulas, variables=INTEGERS):
    solver = z3.SimpleSolver()
    solver.add(*formulas)
    solver.add([symbol(var) >= var.lower for var in variables])
    solver.add([symbol(var) <= var.upper for var in variables if var.upper < math.inf])
    verdict = solver.check()
    assert verdict != z3.unknown
    return verdict == z3.sat


def true_at(formula, behaviour, variables=INTEGERS):
    """Whether the behaviour lies in the domains, and makes the formula true whatever it leaves open."""
    fixed = [symbol(var) == z3.RealVal(Fraction(value)) for var, value in behaviour.items()]
    return satisfiable(*fixed, variables=variables) and not satisfiable(
        *fixed, z3.Not(formula), variables=variables
    )
