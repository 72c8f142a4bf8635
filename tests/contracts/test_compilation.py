from functools import reduce

import pytest

from ccmp.contracts import Contract, ContractError, Var, compile_model, compose, conjoin, saturate

x, y, z = Var("x"), Var("y"), Var("z")
ROAD = Contract("road", assumes=[y <= 4], guarantees=[x == y])
WORKLOAD = Contract("workload", guarantees=(x >= least for least in [2]))


def test_each_row_names_its_leaf_and_role():
    model = compile_model(conjoin(compose(saturate(ROAD), name="system"), WORKLOAD), minimize=z + x)
    assert [str(row) for row in model.rows] == [
        "road assumes y <= 4",
        "road guarantees x - y == 0",
        "workload guarantees x >= 2",
    ]
    assert model.rows[0].constraint is ROAD.assumes[0]
    assert [var.name for var in model.variables] == ["y", "x", "z"]


def test_a_leaf_used_twice_gives_its_rows_once():
    assert len(compile_model(conjoin(compose(ROAD, WORKLOAD), ROAD)).rows) == 3


def test_relaxing_leaves_the_original_integral():
    model = compile_model(ROAD)
    relaxed = model.relaxed()
    assert (model.integral, relaxed.integral, relaxed.rows) == (True, False, model.rows)


def test_one_name_with_two_domains_is_refused():
    with pytest.raises(ContractError, match=r"named x.*integer=True.*integer=False"):
        compile_model(ROAD, minimize=Var("x", integer=False))


def test_folding_over_thousands_of_contracts_nests_nothing():
    system = reduce(compose, (Contract(f"part {index}", [x <= index]) for index in range(5000)))
    assert [row.constraint.bound for row in compile_model(system).rows] == list(range(5000))
    assert len(system.guarantee.parts) == 5000


def test_operations_refuse_a_list_and_conjunction_refuses_nothing():
    with pytest.raises(TypeError, match="Unpack"):
        compose([ROAD, WORKLOAD])
    with pytest.raises(ContractError, match="at least one"):
        conjoin()
    assert compile_model(compose()).rows == ()
