import copy
import math
import pickle

import numpy as np
import pytest

from ccmp.contracts import Constraint, Contract, ContractError, Var, total

x, y = Var("x"), Var("y")


@pytest.mark.parametrize(
    ("constraint", "text"),
    [
        (x + y == 3, "x + y == 3"),
        (2 * (x + 1) <= y - 4, "2 x - y <= -6"),
        (5 - x >= y / 2, "-x - 0.5 y >= -5"),
        (x + 1 == y, "x - y == -1"),
        (total([x, 2 * x, 1, y, 2.5]) <= 0, "3 x + y <= -3.5"),
        (np.float64(2) * x + np.int64(1) <= np.int32(5), "2 x <= 4"),
        (np.float64(2) <= x, "x >= 2"),
        (total([]) >= 1, "0 >= 1"),
    ],
)
def test_operators_move_variables_left_and_constants_right(constraint, text):
    assert isinstance(constraint, Constraint)
    assert str(constraint) == text


def test_augmented_assignment_leaves_the_original_alone():
    original = changed = x + 1
    changed += y
    changed *= 2
    assert (str(original), str(changed)) == ("x + 1", "2 x + 2 y + 2")


@pytest.mark.parametrize("mistake", [lambda: 0 <= x <= 3, lambda: bool(x == y), lambda: not total([]) <= 1])
def test_a_constraint_has_no_truth_value(mistake):
    with pytest.raises(TypeError, match="no truth value"):
        mistake()


@pytest.mark.parametrize(
    "mistake", [lambda: x * y, lambda: x / y, lambda: x < 3, lambda: x != y, lambda: x + "1"]
)
def test_what_is_not_linear_is_refused(mistake):
    with pytest.raises(TypeError):
        mistake()


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: math.inf * x,
        lambda: x <= math.nan,
        lambda: Var("z", 2, 1),
        lambda: Var("z", math.nan),
        lambda: Var("z", math.inf),
    ],
)
def test_senseless_numbers_are_refused(mistake):
    with pytest.raises(ContractError):
        mistake()


def test_variables_are_keys_however_they_were_obtained():
    table = {x: 1, y: 2, Var("x", upper=5): 3}
    assert [table[key] for key in (Var("x"), copy.deepcopy(y), pickle.loads(pickle.dumps(x)))] == [1, 2, 1]


def test_a_variable_cannot_be_changed():
    with pytest.raises(AttributeError, match="cannot be changed"):
        x.upper = 3


def test_a_comparison_of_plain_numbers_is_not_taken_for_a_constraint():
    with pytest.raises(TypeError, match=r"road 7.*True.*total\(\)"):
        Contract("road 7", [sum([]) <= 3])
