"""The terminal: results on standard output; progress, warnings and errors on standard error."""

import io
import json
import os
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

import typer

from ccmp.cli.signals import stoppable
from ccmp.io.atomic import explaining
from ccmp.model import CcmpError, InputError, Progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""What a terminal would obey: control codes, line separators, and marks that reorder the rest of a line."""
_QUIET_SECONDS = 2.0
"""Work that ends sooner than this writes no progress to a log."""
_NO_READER = 141
"""The status of any program whose output pipe has closed, as after `| head`."""


def tolerate_any_encoding() -> None:
    """Escape what the terminal cannot show, such as the arrow in a road's name, rather than fail."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell; an output file must not take its descriptor
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: object, *, aside: bool = False) -> None:
    """Print plain text. Control characters in users' names are shown, not obeyed."""
    if aside:
        with suppress(OSError):  # the work is worth more than its log
            _print(_spelled_out(str(text)), sys.stderr)
    else:
        _print_result(_spelled_out(str(text)))


def _spelled_out(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say_json(result: Mapping[str, object]) -> None:
    """Print one JSON object."""
    _print_result(json.dumps(result))


def _print_result(text: str) -> None:
    try:
        with explaining("standard output"):
            _print(text, sys.stdout)
    except InputError as error:
        _fail(error, as_json=False)


def _print(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except OSError:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())  # or Python would try again as it exits, and complain
        raise


@contextmanager
def reporting_errors(as_json: bool) -> Iterator[None]:
    """Turn the library's errors, the system's errors and signals into a message and an exit status."""
    try:
        with stoppable():
            yield
    except CcmpError as error:
        _fail(error, as_json)
    except MemoryError:
        _fail(CcmpError("Out of memory. Try a smaller job or machine load."), as_json)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        fix = "Check the free space and permissions there, and in the temporary folder (TMPDIR)."
        _fail(CcmpError(f"{place}{error.strerror or error}. {fix}"), as_json)


def _fail(error: CcmpError, as_json: bool) -> NoReturn:
    if isinstance(error, InputError) and isinstance(error.__cause__, BrokenPipeError):
        raise typer.Exit(_NO_READER) from None
    say(error, aside=True)
    if as_json:
        say_json({"ok": False, "error": str(error)})
    raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A bar that vanishes on a terminal; elsewhere, a line now and then."""
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TaskProgressColumn()
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        stages: dict[str, bars.TaskID] = {}

        def show(stage: str, done: float | None) -> None:
            if stage not in stages:
                while stages:
                    display.remove_task(stages.popitem()[1])
                stages[stage] = display.add_task(_spelled_out(stage), total=None)
            if done is not None:
                display.update(stages[stage], total=1.0, completed=done)

        yield show


class _Log:
    def __init__(self) -> None:
        self._next = time.monotonic() + _QUIET_SECONDS
        self._stage = ""

    def __call__(self, stage: str, done: float | None) -> None:
        now = time.monotonic()
        if now >= self._next + (2 * _QUIET_SECONDS if stage == self._stage else 0):
            say(f"{stage}..." if done is None else f"{stage}: {done:.0%}", aside=True)
            self._stage, self._next = stage, now + _QUIET_SECONDS / 2
