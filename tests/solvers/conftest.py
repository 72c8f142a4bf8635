import pytest

from ccmp.solvers import choose_solver


@pytest.fixture(params=["gurobi", "cbc", "highs"])
def solver(request):
    if request.param == "gurobi":
        pytest.importorskip("gurobipy")
    return choose_solver(request.param)
