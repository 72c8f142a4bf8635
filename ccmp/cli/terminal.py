"""The terminal: results on standard output; progress, warnings and errors on standard error."""

import io
import json
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import typer

from ccmp.model import CcmpError, InputError, Progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""What a terminal would obey: control codes, line separators, and marks that reorder the rest of a line."""
_QUIET_SECONDS = 2.0
"""Work that ends sooner than this writes no progress to a log."""


def tolerate_any_encoding() -> None:
    """Escape what the terminal cannot show, such as the arrow in a road's name, rather than fail."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: object, *, aside: bool = False) -> None:
    """Print plain text. Control characters in users' names are shown, not obeyed."""
    print(_spelled_out(str(text)), file=sys.stderr if aside else sys.stdout, flush=True)


def _spelled_out(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say_json(result: Mapping[str, object]) -> None:
    """Print one JSON object."""
    print(json.dumps(result), flush=True)


@contextmanager
def reporting_errors(as_json: bool) -> Iterator[None]:
    """Turn the library's errors into a message and an exit status."""
    try:
        yield
    except (CcmpError, MemoryError) as error:
        message = (
            str(error)
            if isinstance(error, CcmpError)
            else "Out of memory. Try a smaller job or machine load."
        )
        say(message, aside=True)
        if as_json:
            say_json({"ok": False, "error": message})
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
