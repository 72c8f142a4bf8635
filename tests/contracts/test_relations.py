"""Cases small enough to check by hand, and systems too large to enumerate."""

import math
import random
from fractions import Fraction

import pytest

from ccmp.contracts import (
    And,
    Contract,
    ContractError,
    Not,
    Or,
    UndecidedError,
    Var,
    compose,
    find_behaviour,
    irreducible,
    is_compatible,
    is_consistent,
    refines,
    total,
)
from ccmp.solvers import choose_solver

x, y = Var("x"), Var("y")
u, v = Var("u", integer=False), Var("v", integer=False)


class CountingOracle:
    calls = 0

    def find_point(self, model):
        self.calls += 1
        return choose_solver("highs").find_point(model)


@pytest.fixture
def oracle():
    return CountingOracle()


def promise(*guarantees):
    return Contract("promise", guarantees=guarantees)


def test_a_wider_road_stands_in_for_a_narrower_but_not_the_reverse(oracle):
    wide, narrow = Contract("wide", [x <= 5], [y == x]), Contract("narrow", [x <= 4], [y == x])
    assert refines(wide, narrow, oracle)
    decision = refines(narrow, wide, oracle)
    assert (bool(decision), decision.role, decision.behaviour[x]) == (False, "assumes", 5)


def test_one_part_discharges_the_assumption_of_another(oracle):
    source, road = promise(x <= 3), Contract("road", [x <= 4], [y == x])
    assert refines(compose(source, road), promise(y <= 3), oracle)
    assert not refines(road, promise(y <= 3), oracle)


def test_compatibility_needs_a_behaviour_that_satisfies_the_assumption(oracle):
    assert not is_compatible(Contract("road", [3 * x + 5 * y == 7]), oracle)
    decision = is_compatible(compose(promise(x >= 5), Contract("road", [x <= 4])), oracle)
    assert decision.behaviour[x] <= 4  # only an environment that overrides the source is left


def test_impossible_guarantees_are_inconsistent_only_if_they_are_always_owed(oracle):
    assert not is_consistent(promise(2 * x == 2 * y + 1), oracle)
    assert is_consistent(Contract("c", [x <= 3], [total([]) >= 1]), oracle).behaviour[x] >= 4


def test_a_variable_with_no_value_leaves_no_behaviour(oracle):
    assert not is_compatible(Contract("c", [Var("between", 0.2, 0.8) <= 1]), oracle)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (0.1 * x + 0.2 * x <= 0.9, x <= 3),
        ((x + 1) / 3 >= 1, x >= 2),
        (0.5 * x + 0.5 * y <= 1.4, x + y <= 2),
        (math.pi * x <= 10, x <= 3),
        (math.pi * x + math.e * y <= 4, x + y <= 1),
        (x + y <= 10**9 + 0.5, x + y <= 10**9),
        (x <= math.inf, total([]) == 0),
        (2 * u <= 1, u <= 0.5),
    ],
)
def test_constraints_that_admit_the_same_values_refine_each_other(oracle, first, second):
    assert refines(promise(first), promise(second), oracle)
    assert refines(promise(second), promise(first), oracle)


def test_an_equality_can_fail_on_either_side(oracle):
    assert refines(promise(x >= 2, x <= 3), promise(x == 2), oracle).behaviour == {x: 3}
    assert refines(promise(x >= 1, x <= 2), promise(x == 2), oracle).behaviour == {x: 1}


def test_one_unit_in_a_billion_is_a_counterexample(oracle):
    decision = refines(promise(x <= 10**9, y <= 1), promise(x + y <= 10**9), oracle)
    assert decision.behaviour == {x: 10**9, y: 1}


def test_a_continuous_variable_has_values_between_the_integers(oracle):
    decision = refines(promise(u <= 3.5), promise(u <= 3), oracle)
    assert 3 < decision.behaviour[u] <= Fraction(7, 2)


def test_a_question_that_turns_on_a_continuous_boundary_is_refused(oracle):
    with pytest.raises(UndecidedError, match=r"boundary.*u.*v"):
        refines(promise(u <= 1, v <= 1), promise(u + v <= 2), oracle)
    assert refines(promise(u <= 1, v <= 1), promise(u + v <= 2, x <= 1), oracle).behaviour[x] >= 2


def test_numbers_too_far_apart_are_refused(oracle):
    with pytest.raises(UndecidedError, match="too far apart"):
        is_consistent(promise(1e-12 * x - y >= 1), oracle)


def test_a_wrong_point_from_the_oracle_is_never_a_witness():
    class Careless:
        def find_point(self, model):
            return dict.fromkeys(model.variables, 1.0)

    with pytest.raises(UndecidedError):
        is_consistent(promise(x + y >= 3), Careless())


def test_one_name_with_two_domains_is_refused(oracle):
    with pytest.raises(ContractError, match="named x"):
        refines(promise(x <= 1), promise(Var("x", upper=9) <= 1), oracle)


def roads(count, narrow=None):
    flow = [Var(f"flow {index}") for index in range(count + 1)]
    return [
        Contract(f"road {k}", [flow[k] <= (4 if k == narrow else 5)], [flow[k + 1] == flow[k]])
        for k in range(count)
    ]


def test_thousands_of_parts_take_few_questions(oracle):
    system = compose(*roads(2000), promise(Var("flow 0") >= 1))
    assert is_consistent(system, oracle).behaviour[Var("flow 2000")] >= 1
    assert refines(compose(*roads(2000)), compose(*roads(2000, narrow=7)), oracle)
    assert oracle.calls < 20


def test_a_chain_of_roads_keeps_its_promise_from_end_to_end(oracle):
    first, last = Var("flow 0"), Var("flow 12")
    whole = Contract("route", [first <= 5], [last == first])
    assert refines(compose(*roads(12)), whole, oracle)
    assert refines(compose(*roads(12, narrow=7)), whole, oracle).behaviour[first] == 5


def test_unrelated_choices_do_not_multiply_the_search(oracle):
    unrelated = [Or((Var(f"a{index}") >= 1, Var(f"b{index}") >= 1)) for index in range(30)]
    impossible = [Or((x >= 5, y >= 5)), Not(x + y >= 4)]
    assert find_behaviour(And((*impossible, *unrelated)), oracle) is None
    assert oracle.calls < 200


def test_irreducible_set_fails_and_needs_every_member():
    rng = random.Random(0)
    for _ in range(200):
        clashes = [set(rng.sample(range(20), rng.randint(1, 5))) for _ in range(3)]

        def fails(items, clashes=clashes):
            return any(clash <= set(items) for clash in clashes)

        found = irreducible(range(20), fails)
        assert found == sorted(found)
        assert fails(found)
        assert not any(fails(set(found) - {item}) for item in found)
