"""A backend's answer is not taken on trust."""

import os

import numpy as np
import pytest

from ccmp.contracts import UndecidedError, Var
from ccmp.model import PlanningError
from ccmp.solvers import Solver, Status, cbc, choose_solver
from ccmp.solvers.backend import Answer, Ending
from tests.solvers.models import model_of

x, y, u = Var("x"), Var("y"), Var("u", integer=False)


def scripted(*answers):
    """A solver whose backend gives these answers in turn, and then repeats the last."""
    left = list(answers)
    return Solver("scripted", {"scripted": lambda matrix, settings: left.pop(0) if left[1:] else left[0]})


def optimum(*values):
    return Answer(Ending.OPTIMAL, np.array(values, float))


def test_values_are_rounded_and_moved_inside_their_bounds():
    solution = scripted(optimum(2.9999999, -1e-9)).solve(model_of(x + u == 3))
    assert (solution.value(x), solution.value(u)) == (3, 0)


@pytest.mark.parametrize(
    ("constraint", "values"),
    [
        (x + y == 10**10, (10**10, 1)),
        (x + u <= 1e7, (1e7, 0.01)),
        (u - 1e7 * x <= 0, (1, 1e-7)),
        (0.5 * x + u >= 2, (3, 0.499)),
        (x + u >= 1, (1, np.nan)),
    ],
)
def test_a_solution_that_breaks_a_row_is_a_failure_that_names_the_row(constraint, values):
    with pytest.raises(PlanningError, match=r"scripted failed.*breaks the row `test guarantees"):
        scripted(optimum(*values)).solve(model_of(constraint))


def test_rounding_error_on_a_large_row_is_accepted():
    assert scripted(optimum(1e8 / 3 + 1e-4)).solve(model_of(3 * u == 1e8)).found


def test_a_broken_solution_gets_a_second_run_with_strict_tolerances():
    solver = Solver("s", {"s": lambda matrix, settings: optimum(2 if settings.strict else 1)})
    assert solver.solve(model_of(x >= 2)).value(x) == 2


def test_values_left_over_at_a_limit_are_no_solution():
    solver = scripted(Answer(Ending.LIMIT, np.array([0.5, 0.5])))
    assert solver.solve(model_of(x + y == 1)).status is Status.STOPPED
    with pytest.raises(UndecidedError, match="tighter bounds"):
        solver.find_point(model_of(x + y == 1))


@pytest.mark.parametrize(
    ("second", "status"),
    [
        (optimum(1), Status.UNBOUNDED),
        (Answer(Ending.INFEASIBLE), Status.INFEASIBLE),
        (Answer(Ending.NO_OPTIMUM), Status.INFEASIBLE),
        (Answer(Ending.LIMIT), Status.STOPPED),
    ],
)
def test_infeasible_or_unbounded_is_settled_by_a_second_run(second, status):
    assert scripted(Answer(Ending.NO_OPTIMUM), second).solve(model_of(x >= 1, minimize=-x)).status is status


def test_an_optimum_without_values_is_a_failure():
    with pytest.raises(PlanningError, match="no values"):
        scripted(Answer(Ending.OPTIMAL)).solve(model_of(x >= 1))


def test_a_crash_is_a_planning_error():
    def crash(matrix, settings):
        raise MemoryError

    with pytest.raises(PlanningError, match=r"MemoryError.*--solver"):
        Solver("s", {"s": crash}).solve(model_of(x >= 1))


@pytest.fixture
def fake_cbc(monkeypatch, tmp_path):
    """Put a shell script in CBC's place. It must leave nothing in the temporary folder."""
    if os.name != "posix":
        pytest.skip("needs a POSIX shell")
    program, temporary = tmp_path / "cbc", tmp_path / "temporäre Dateien"
    temporary.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    monkeypatch.setattr(cbc, "_program", lambda: "/bin/sh")
    monkeypatch.setattr(cbc, "MODEL", str(program))
    monkeypatch.setattr(cbc, "_write", lambda matrix, path: None)
    yield program.write_text
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ('case "$*" in *preprocess*) kill -9 $$;; esac; echo Infeasible >report.txt', "ended by signal 9"),
        ("exit 3", "status 3 and no answer"),
        ('case "$*" in *preprocess*) echo Infeasible >report.txt; exit 1;; esac', "status 0 and no answer"),
        ("echo Optimal >report.txt; echo >solution.bin", "solution is cut short"),
        (": >report.txt", "it ended with ''"),
    ],
)
def test_cbc_dying_is_a_planning_error_and_never_an_answer(fake_cbc, script, cause):
    fake_cbc(script)
    with pytest.raises(PlanningError, match=f"cbc failed.*{cause}"):
        choose_solver("cbc").solve(model_of(x >= 1))


def test_cbc_is_not_believed_when_it_says_infeasible_after_its_time_is_up(fake_cbc):
    fake_cbc("echo Integer infeasible - objective value 0 >report.txt")
    assert choose_solver("cbc").solve(model_of(x >= 1), time_limit=0).status is Status.STOPPED
