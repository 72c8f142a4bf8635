"""One suite for every solver."""

import itertools
import math
import random
import subprocess
import sys
import tempfile

import pytest

from ccmp.contracts import Contract, ContractError, Var, compile_model, compose, total
from ccmp.model import InputError, PlanningError
from ccmp.solvers import Status
from tests.solvers.models import market_split, model_of

x, y = Var("x"), Var("y")
u, v = Var("u", integer=False), Var("v", integer=False)


def test_integer_optimum_differs_from_its_relaxation(solver):
    model = model_of(6 * x + 4 * y <= 24, x + 2 * y <= 6, minimize=7 - 5 * x - 4 * y)
    whole, relaxed = solver.solve(model), solver.solve(model.relaxed())
    assert (whole.status, whole.found, whole.solver) == (Status.OPTIMAL, True, solver.name)
    assert (whole.value(x), whole.value(y), whole.value(2 * x + 1), whole.objective) == (4, 0, 9, -13)
    assert (relaxed.value(x), relaxed.value(y), relaxed.objective) == pytest.approx((3, 1.5, -14))


def test_small_models_reach_the_optimum_that_enumeration_finds(solver):
    rng, statuses = random.Random(0), set()
    variables = [Var(f"v{index}", -2, 3) for index in range(3)]
    for _ in range(60):
        cost, *rows = ([rng.choice([-3, -1, -0.5, 0, 1, 1.5, 2]) for _ in variables] for _ in range(4))
        a, b, c = (rng.randint(-4, 4) for _ in rows)

        def dot(weights, values):
            return sum(weight * value for weight, value in zip(weights, values, strict=True))

        def conditions(values, rows=rows, a=a, b=b, c=c):
            return dot(rows[0], values) <= a, dot(rows[1], values) >= b, dot(rows[2], values) == c

        costs = [dot(cost, p) for p in itertools.product(range(-2, 4), repeat=3) if all(conditions(p))]
        solution = solver.solve(model_of(*conditions(variables), minimize=dot(cost, variables)))
        assert solution.status is (Status.OPTIMAL if costs else Status.INFEASIBLE)
        assert not costs or solution.objective == min(costs)
        statuses.add(solution.status)
    assert len(statuses) == 2


@pytest.mark.parametrize(
    "model",
    [
        model_of(u + v <= 1, u + v >= 2, minimize=u),
        model_of(2 * x == 7, minimize=x),
        model_of(3 * x + 5 * y == 7),
        model_of(x >= 0, total([]) >= 1),
        model_of(x - x == 1),
        model_of(x >= math.inf),
        model_of(minimize=Var("between", 0.2, 0.8)),
        model_of(x + y <= 1, x + y >= 2, minimize=-u),
        model_of(3 * x + 5 * y == 7, u - v <= x, minimize=-u),
    ],
)
def test_infeasible_models_are_infeasible_even_if_their_objective_has_no_floor(solver, model):
    solution = solver.solve(model)
    assert (solution.status, solution.found) == (Status.INFEASIBLE, False)
    with pytest.raises(PlanningError, match="infeasible"):
        solution.value(x)


@pytest.mark.parametrize(
    "model",
    [
        model_of(u - v <= 1, minimize=-u),
        model_of(x - y <= 1, minimize=-x),
        model_of(minimize=-x),
        model_of(3 * x >= 2, minimize=x - u),
    ],
)
def test_unbounded_models_are_unbounded(solver, model):
    solution = solver.solve(model)
    assert (solution.status, solution.found) == (Status.UNBOUNDED, False)


def test_models_without_rows_or_variables_are_solved(solver):
    assert solver.solve(model_of(minimize=3)).objective == 3
    assert solver.solve(model_of(total([]) <= 0)).duals == (0,)
    assert solver.solve(model_of(x <= math.inf, minimize=x - Var("z", 0, 4.5))).objective == -4


def test_negative_and_free_variables_keep_their_domains(solver):
    free, negative = Var("free", -math.inf), Var("negative", -math.inf, -2)
    solution = solver.solve(model_of(2 * free >= -7, negative + free <= 0, minimize=free - negative))
    assert (solution.value(free), solution.value(negative)) == (-3, -2)


def test_optimum_survives_presolve_with_a_free_integer(solver):
    free, few = Var("free", -math.inf), Var("few", 0, 4)
    model = model_of(free - 3 * x <= 10, few + 0.5 * x + 2 * free == 9, minimize=1.7 * free - few + x)
    assert solver.solve(model).objective == pytest.approx(1.4)


def test_names_that_differ_only_in_punctuation_stay_apart(solver):
    variables = [Var(name) for name in ("r-1", "r_1", "r 1", "r→1", "r" * 400, *map(str, range(12)))]
    solution = solver.solve(model_of(*(var == index for index, var in enumerate(variables))))
    assert [solution.value(var) for var in variables] == list(range(len(variables)))


def test_large_values_keep_every_digit(solver):
    solution = solver.solve(model_of(x + y == 1_234_567_891, y == 2, 3 * u == x))
    assert solution.value(x) == 1_234_567_889
    assert solution.value(u) == pytest.approx(1_234_567_889 / 3, rel=1e-12)


def test_large_coefficient_does_not_let_a_switch_stay_nearly_off(solver):
    switch = Var("switch", 0, 1)
    solution = solver.solve(model_of(u <= 1e7 * switch, u + v >= 1, minimize=switch + 5 * v))
    assert solution.objective == pytest.approx(1)


def test_duals_are_the_slope_of_the_objective_in_each_constant(solver):
    w = Var("w", integer=False)
    rows = [total([]) <= 1, u + v >= 10, u <= 4, w - v == 1, u <= 100]
    solution = solver.solve(model_of(*rows, minimize=u + 3 * v + 2 * w))
    assert solution.duals == pytest.approx((0, 5, -4, 2, 0))
    assert [solution.dual(row) for row in rows] == list(solution.duals)


def test_dual_takes_its_sign_from_the_side_on_which_variables_were_written(solver):
    for row, slope in [(u + 0 == v, 1), (v == u + 0, -1)]:
        assert solver.solve(model_of(row, v >= 2, minimize=u)).dual(row) == pytest.approx(slope)


def test_dual_of_a_shared_constraint_is_summed(solver):
    shared = u >= 2
    model = compile_model(compose(Contract("a", [shared]), Contract("b", [shared])), minimize=3 * u)
    assert solver.solve(model).dual(shared) == pytest.approx(3)


def test_asking_for_what_a_solution_lacks_is_an_error(solver):
    model = model_of(x >= 1, minimize=x)
    with pytest.raises(PlanningError, match="relaxed"):
        solver.solve(model).dual(model.rows[0].constraint)
    with pytest.raises(ContractError, match="x >= 1"):
        solver.solve(model.relaxed()).dual(x >= 1)
    with pytest.raises(ContractError, match="'y'"):
        solver.solve(model).value(y)


@pytest.mark.parametrize(
    "limit", [{"node_limit": 0}, {"node_limit": 5}, {"time_limit": 0}, {"time_limit": 0.05}]
)
def test_a_limit_is_never_reported_as_infeasible(solver, limit):
    solution = solver.solve(market_split(7, slack=False), **limit)
    assert (solution.status, solution.found) == (Status.STOPPED, False)


def test_limits_too_large_to_matter_change_nothing(solver):
    model = model_of(6 * x + 4 * y <= 25, minimize=-5 * x - 4 * y)
    assert solver.solve(model, time_limit=math.inf, node_limit=10**12).objective == -24


def test_a_linear_programme_out_of_time_is_neither_infeasible_nor_unbounded(solver):
    solution = solver.solve(market_split(20, slack=False).relaxed(), time_limit=0)
    assert solution.status in (Status.STOPPED, Status.FEASIBLE, Status.OPTIMAL)


def test_a_limit_after_a_solution_gives_it_as_feasible_and_the_same_each_time(solver):
    model = market_split(6, slack=True)
    first, second = (solver.solve(model, node_limit=50) for _ in range(2))
    assert (first.status, first.found) == (Status.FEASIBLE, True)
    assert all(
        sum(weight * first.value(var) for var, weight in row.constraint.terms.items()) == row.constraint.bound
        for row in model.rows
    )
    assert first.values == second.values


def test_a_wide_gap_ends_a_search_that_would_hit_the_node_limit(solver):
    hard = market_split(6, slack=True)
    fixed_cost = Var("fixed cost", 1000, 1000)
    model = model_of(*(row.constraint for row in hard.rows), minimize=hard.objective + fixed_cost)
    assert solver.solve(model, gap=0.5, node_limit=200).status is Status.OPTIMAL


@pytest.mark.parametrize("limit", [{"gap": -1}, {"time_limit": math.nan}, {"node_limit": -1}])
def test_senseless_limits_are_refused(solver, limit):
    with pytest.raises(InputError, match="zero or more"):
        solver.solve(model_of(x >= 1), **limit)


def test_no_file_is_left_even_in_a_folder_with_a_space(solver, tmp_path, monkeypatch):
    folder = tmp_path / "my files"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert solver.solve(model_of(2 * x >= 3, minimize=x)).objective == 2
    assert list(folder.iterdir()) == []


def test_a_fresh_process_prints_nothing_and_finds_the_same_solution(solver, request):
    model = market_split(4, slack=True)
    script = f"""
from ccmp.solvers import choose_solver
from tests.solvers.models import market_split
print(list(choose_solver({solver.name!r}).solve(market_split(4, slack=True), node_limit=5).values.values()))
"""
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=request.config.rootpath, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == (f"{list(solver.solve(model, node_limit=5).values.values())}\n", "")
