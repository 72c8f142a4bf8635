"""However a command is stopped, it leaves the old file, no other, and no solver."""

import signal
import sys

import psutil
import pytest

from tests.analysis.sweep.processes import ended, eventually
from tests.faults.children import ending, posix, start

pytestmark = posix

WRITING = """\
import contextlib, hashlib, os, sys, time, typer
from ccmp.cli import signals
from ccmp.cli.terminal import reporting_errors
from ccmp.io.atomic import replacing

def ready():
    os.write(1, b"ready\\n")

def wait():
    ready()
    for _ in range(20_000):
        time.sleep(0.05)

def work():
    with reporting_errors(False), replacing("out") as file:
        file.write(b"half" * 10**5)
        {work}

{before}
typer.run(work)
"""
HASTY = "signals._SECONDS_TO_NOTICE = signals._SECONDS_TO_TIDY = 0.1"
NO_NAMELESS_FILES = "vars(os).pop('O_TMPFILE', None)"


@pytest.fixture
def stop(tmp_path):
    """Signal a command while it writes. Gives its status."""

    def stop(*numbers, work="wait()", before=""):
        (tmp_path / "out").write_text("old")
        child = start(WRITING.format(work=work, before=before), cwd=tmp_path)
        assert child.stdout.readline() == "ready\n"
        for number in numbers:
            child.send_signal(number)
        status, errors = ending(child)
        assert not errors.strip() and (tmp_path / "out").read_text() == "old"
        assert eventually(lambda: len(list(tmp_path.iterdir())) == 1)
        return status

    return stop


@pytest.mark.parametrize(
    ("name", "status", "before"),
    [("SIGINT", 130, NO_NAMELESS_FILES), ("SIGKILL", -9, NO_NAMELESS_FILES), ("SIGKILL", -9, "")],
)
def test_a_signal_leaves_the_old_file_and_no_other(stop, name, status, before):
    assert stop(getattr(signal, name), before=before) == status


def test_ctrl_c_does_not_wait_for_compiled_code_to_return(stop):
    assert (
        stop(signal.SIGINT, work="ready(); hashlib.pbkdf2_hmac('sha1', b'', b'', 2**31 - 1)", before=HASTY)
        == 130
    )


def test_ctrl_c_stops_a_library_that_swallows_it(stop):
    work = "with contextlib.suppress(KeyboardInterrupt): wait()\n        time.sleep(1000)"
    assert stop(signal.SIGINT, work=work, before=HASTY) == 130


def test_ctrl_c_is_not_reported_as_the_error_that_a_library_makes_of_it(stop):
    work = "try: wait()\n        finally: raise SystemError"
    assert stop(signal.SIGINT, work=work) == 130


def test_sigterm_stops_a_command_and_a_hang_up_that_nohup_ignores_does_not(stop):
    assert stop(signal.SIGHUP, signal.SIGTERM, before="signal.signal(signal.SIGHUP, signal.SIG_IGN)") == 143


SOLVING = """\
import typer
from ccmp.cli.terminal import reporting_errors
from ccmp.contracts import Var
from ccmp.solvers import cbc, choose_solver
from tests.solvers.models import model_of

def work():
    with reporting_errors(False):
        choose_solver("cbc").solve(model_of(Var("x") >= 1))

cbc._program = lambda: {python!r}
cbc._write = lambda matrix, path: path.write_text({solver!r})
typer.run(work)
"""
STUBBORN_SOLVER = (
    "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); open('busy', 'w'); time.sleep(1000)"
)


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_solver_and_none_of_its_files_outlive_the_command(tmp_path, name):
    child = start(
        SOLVING.format(python=sys.executable, solver=STUBBORN_SOLVER), env={"TMPDIR": str(tmp_path)}
    )
    eventually(lambda: list(tmp_path.glob("*/busy")))
    family = psutil.Process(child.pid).children(recursive=True)
    child.send_signal(getattr(signal, name))
    assert not ending(child)[1].strip()
    assert family and eventually(lambda: all(map(ended, family)) and not list(tmp_path.iterdir()))
