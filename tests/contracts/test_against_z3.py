"""Seeded random contracts, judged by z3."""

import random
from collections import Counter

import pytest
import z3

from ccmp.contracts import (
    And,
    Contract,
    Not,
    Or,
    UndecidedError,
    compile_model,
    compose,
    conjoin,
    find_behaviour,
    is_compatible,
    is_consistent,
    refines,
    saturate,
)
from ccmp.solvers import choose_solver
from tests.contracts.reference import (
    INTEGERS,
    MIXED,
    random_constraint,
    random_twin,
    satisfiable,
    translate,
    true_at,
)

ORACLE = choose_solver("highs")


def test_operations_give_the_textbook_formulas():
    for seed in range(100):
        contract, a, g = random_twin(random.Random(seed), depth=3)
        assert not satisfiable(translate(contract.assumption) != a), seed
        assert not satisfiable(translate(contract.saturated_guarantee) != g), seed


def test_every_solution_of_the_compiled_model_satisfies_the_composite():
    solvable = 0
    for seed in range(150):
        contract, a, g = random_twin(random.Random(seed), depth=1 + seed % 2)
        model = compile_model(contract)
        rows = [translate(row.constraint) for row in model.rows]
        assert not satisfiable(*rows, z3.Not(z3.And(a, g))), seed
        solution = ORACLE.solve(model)
        assert solution.found == satisfiable(*rows), seed
        assert not solution.found or true_at(z3.And(a, g), solution.values), seed
        solvable += solution.found
    assert solvable >= 25


def check_refinement(seed, oracle, variables):
    rng = random.Random(seed)
    concrete, abstract = (random_twin(rng, rng.randint(0, 2), variables) for _ in range(2))
    faults = {
        "assumes": z3.And(abstract.a, z3.Not(concrete.a)),
        "guarantees": z3.And(concrete.g, z3.Not(abstract.g)),
    }
    decision = refines(concrete.contract, abstract.contract, oracle)
    assert decision.holds != satisfiable(z3.Or(*faults.values()), variables=variables), seed
    assert decision or true_at(faults[decision.role], decision.behaviour, variables), seed
    return decision.role


@pytest.mark.parametrize(("name", "cases"), [("highs", 300), ("cbc", 40), ("auto", 80)])
def test_refinement_agrees_and_counterexamples_are_real(name, cases):
    outcomes = {check_refinement(seed, choose_solver(name), INTEGERS) for seed in range(cases)}
    assert outcomes == {None, "assumes", "guarantees"}


def test_with_continuous_variables_refinement_is_right_or_refused():
    outcomes = Counter()
    for seed in range(150):
        try:
            outcomes[check_refinement(seed, ORACLE, MIXED)] += 1
        except UndecidedError:
            outcomes["refused"] += 1
    assert outcomes["refused"] < min(outcomes[None], outcomes["assumes"], outcomes["guarantees"])


@pytest.mark.parametrize(("question", "side"), [(is_compatible, "a"), (is_consistent, "g")])
def test_compatibility_and_consistency_agree_and_witnesses_are_real(question, side):
    answers = set()
    for seed in range(150):
        twin = random_twin(random.Random(seed), depth=seed % 3)
        decision = question(twin.contract, ORACLE)
        assert decision.holds == satisfiable(getattr(twin, side)), seed
        assert not decision or true_at(getattr(twin, side), decision.behaviour), seed
        answers.add(decision.holds)
    assert answers == {True, False}


def check_clauses(seed):
    rng = random.Random(seed)
    pool = [random_constraint(rng, INTEGERS)[0] for _ in range(20)]
    pool += [And(tuple(rng.sample(pool, 2))) for _ in range(5)]
    pool += [Not(formula) for formula in pool]
    formula = And(tuple(Or(tuple(rng.sample(pool, 3))) for _ in range(25)))
    behaviour = find_behaviour(formula, ORACLE)
    assert (behaviour is not None) == satisfiable(translate(formula)), seed
    assert behaviour is None or true_at(translate(formula), behaviour), seed
    return behaviour is not None


def test_search_agrees_on_formulas_that_need_backtracking():
    assert {check_clauses(seed) for seed in range(40)} == {True, False}


def equivalent(first, second):
    return refines(first, second, ORACLE) and refines(second, first, ORACLE)


LAWS = {
    "composition commutes": lambda p, q, r: equivalent(compose(p, q), compose(q, p)),
    "conjunction commutes": lambda p, q, r: equivalent(conjoin(p, q), conjoin(q, p)),
    # Saturating keeps the brackets, which composition would otherwise remove.
    "composition associates": lambda p, q, r: equivalent(
        compose(saturate(compose(p, q)), r), compose(p, saturate(compose(q, r)))
    ),
    "the empty contract is composition's unit": lambda p, q, r: equivalent(compose(p, Contract("unit")), p),
    "saturation changes nothing": lambda p, q, r: equivalent(saturate(p), p),
    "a conjunction refines its parts": lambda p, q, r: refines(conjoin(p, q), q, ORACLE),
    "composition keeps refinement": lambda p, q, r: refines(compose(conjoin(p, q), r), compose(p, r), ORACLE),
    "composition subdistributes": lambda p, q, r: refines(
        compose(conjoin(p, q), r), conjoin(compose(p, r), compose(q, r)), ORACLE
    ),
}


@pytest.mark.parametrize("law", LAWS)
def test_algebraic_law_holds(law):
    for seed in range(25):
        rng = random.Random(seed)
        assert LAWS[law](*(random_twin(rng, depth=1).contract for _ in range(3))), seed
