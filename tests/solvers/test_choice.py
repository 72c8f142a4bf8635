"""Which solver takes a model, and what is said when one cannot."""

import subprocess
import sys

import pytest

from ccmp.contracts import Var, compile_model, total
from ccmp.model import InputError
from ccmp.solvers import Status, choose_solver
from ccmp.solvers.highs import INTERIOR_POINT_WIDTH
from tests.solvers.models import model_of, pipeline

x = Var("x")
SMALL = model_of(2 * x >= 3, minimize=x)


@pytest.fixture
def gurobipy():
    return pytest.importorskip("gurobipy")


@pytest.fixture
def limited_licence(gurobipy):
    with gurobipy.Env(params={"OutputFlag": 0}) as environment, gurobipy.Model(env=environment) as model:
        model.addVars(2001)
        try:
            model.optimize()
        except gurobipy.GurobiError:
            return
    pytest.skip("needs the size-limited licence that comes with gurobipy")


def test_unknown_solver_lists_the_choices():
    with pytest.raises(InputError, match=r"'cplex'.*auto, gurobi, cbc, highs"):
        choose_solver("cplex")


def test_auto_chooses_for_each_model(limited_licence):
    wide = model_of(total(Var(f"x{index}") for index in range(2001)) >= 1)
    tall = model_of(*(x >= bound for bound in range(2001)))
    auto = choose_solver("auto")
    used = [auto.solve(model).solver for model in (SMALL, wide, tall, SMALL)]
    assert used == ["gurobi", "highs", "highs", "gurobi"]
    with pytest.raises(InputError, match=r"licence.*2,001 variables.*--solver highs"):
        choose_solver("gurobi").solve(wide)


def test_without_gurobi_auto_takes_highs_and_gurobi_says_how_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    auto = choose_solver("auto")
    assert [auto.solve(model).solver for model in (SMALL, model_of(minimize=x))] == ["highs", "highs"]
    with pytest.raises(InputError, match="pip install gurobipy"):
        choose_solver("gurobi").solve(SMALL)


def test_with_an_expired_licence_auto_takes_highs_and_gurobi_says_why(gurobipy, monkeypatch):
    def expired(**_):
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(gurobipy, "Env", expired)
    assert choose_solver("auto").solve(SMALL).solver == "highs"
    with pytest.raises(InputError, match=r"License expired.*--solver highs"):
        choose_solver("gurobi").solve(SMALL)


def test_highs_gives_statuses_and_duals_for_wide_linear_programmes():
    highs, size = choose_solver("highs"), INTERIOR_POINT_WIDTH + 1
    cost = 2 * Var("flow 0") + total(Var(f"spare {k}") for k in range(10))  # so that columns outnumber rows
    solution = highs.solve(compile_model(pipeline(size, supply=5, demand=3), minimize=cost).relaxed())
    assert (solution.objective, solution.duals[-1]) == pytest.approx((6, 2))
    short = compile_model(pipeline(size, supply=2, demand=3), minimize=cost)
    assert highs.solve(short.relaxed()).status is Status.INFEASIBLE


def run(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout


def test_choosing_a_solver_imports_none():
    script = """
import sys
from ccmp.solvers import choose_solver
choose_solver("auto")
print({"gurobipy", "highspy", "pulp"} & set(sys.modules))
"""
    assert run(script) == "set()\n"


def test_highs_works_in_a_program_that_has_used_it_with_more_threads():
    script = """
import highspy
from ccmp.contracts import Contract, Var, compile_model, total
from ccmp.solvers import choose_solver
theirs = highspy.Highs()
theirs.silent()
theirs.setOptionValue("threads", 2)
theirs.minimize(theirs.addVariable())
print(choose_solver("highs").solve(compile_model(Contract("c", [2 * Var("x") == 4]))).value(Var("x")))
"""
    assert run(script) == "2.0\n"
