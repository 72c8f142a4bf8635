from ccmp.contracts import Contract, Var, compile_model, compose, total
from ccmp.solvers import conflict
from tests.solvers.models import pipeline

x, y = Var("x"), Var("y")


def test_conflict_names_the_whole_chain_and_no_bystander(solver):
    bystanders = [Contract(f"limit {index}", [Var(f"flow {index}") <= 50]) for index in range(4)]
    model = compile_model(compose(*bystanders, pipeline(3, supply=2, demand=3)), minimize=-x)
    assert conflict(solver, model) == ("pipe 0", "pipe 1", "pipe 2", "source", "sink")


def test_a_model_with_a_solution_has_no_conflict(solver):
    assert conflict(solver, compile_model(pipeline(3, supply=3, demand=3), minimize=-x)) == ()


def test_conflict_may_come_from_integrality_alone(solver):
    parts = Contract("equal", [x == y]), Contract("small", [x <= 9]), Contract("odd", [x + y == 3])
    model = compile_model(compose(*parts))
    assert conflict(solver, model) == ("equal", "odd")
    assert conflict(solver, model.relaxed()) == ()


def test_conflict_is_irreducible_over_the_integers(solver):
    model = compile_model(compose(Contract("large", [x >= 2]), Contract("half", [2 * x == 1])))
    assert conflict(solver, model) == ("half",)
    assert conflict(solver, model.relaxed()) == ("large", "half")


def test_a_false_constant_is_a_conflict_by_itself(solver):
    model = compile_model(compose(Contract("fine", [x <= 1]), Contract("no road", [total([]) >= 1])))
    assert conflict(solver, model) == ("no road",)
