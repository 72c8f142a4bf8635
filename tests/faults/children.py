"""Python in a child process, which a test may signal, starve or lock out."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and files")

PATIENCE = 480
"""Seconds. This only keeps a broken test from hanging: a slow machine may first have to compile."""

_AS_IN_A_TERMINAL = """\
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, signal.SIG_DFL)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
"""
CCMP = "import ccmp.cli; ccmp.cli.main()"


def start(program, *arguments, before=(), env=(), **options):
    """By default its output and its errors are piped, as text."""
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [*before, sys.executable, "-c", _AS_IN_A_TERMINAL + program, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | dict(env)
    return subprocess.Popen(command, env=environment, encoding="utf-8", **options)


def ending(child):
    """Its status and its errors."""
    try:
        errors = child.communicate(timeout=PATIENCE)[1]
    finally:
        child.kill()
    return child.returncode, errors


def bound_by_permissions():
    """What to put before a command so that it may not write in read-only folders, even as root."""
    if os.geteuid():
        return []
    command = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if not shutil.which("setpriv") or subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip("this user may write anywhere")
    return command
