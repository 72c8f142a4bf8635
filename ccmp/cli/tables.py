"""What all commands that read tables share: the options, and the warnings."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import wraps
from typing import Annotated, Any

import typer

from ccmp.cli.terminal import say
from ccmp.io.tables import RETURNS, TableWarning
from ccmp.model import Finding

_OPTIONS = {
    "product_column": ("HEADING", "The products' column, by heading or number."),
    "quantity_column": ("HEADING", "The quantities' column, by heading or number."),
    "returns": ("|".join(RETURNS), "Leave negative quantities out, or take them off. Default: refuse."),
    "encoding": ("NAME", "Such as cp1250. Default: as marked, else UTF-8, else Windows-1252."),
    "sheet": ("NAME", "A workbook's sheet, by name or number. Default: the one with the columns."),
}
_heard: list[Finding] = []


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each of the `TableOptions`, and pass them to its parameter `options`."""

    @wraps(command)
    def gathering(**arguments: Any) -> None:
        options = {name: arguments.pop(name) for name in _OPTIONS}
        command(**arguments, options=options)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, typer.Option(metavar=metavar, help=text)],
        )
        for name, (metavar, text) in _OPTIONS.items()
    ]
    gathering.__dict__["__signature__"] = inspect.Signature([*own, *flags])
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *flags)}
    return gathering


@contextmanager
def showing_table_warnings() -> Iterator[None]:
    """Print each `TableWarning` once, as it comes: it may explain an error that follows."""
    show_other = warnings.showwarning

    def show(warning: Warning | str, *details: Any, **named: Any) -> None:
        if not isinstance(warning, TableWarning):
            show_other(warning, *details, **named)
        elif warning.finding not in _heard:
            _heard.append(warning.finding)
            say(warning.finding, aside=True)

    _heard.clear()
    with warnings.catch_warnings(action="always", category=TableWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def table_warnings() -> list[dict[str, Any]]:
    """The warnings of this command so far, for `--json`."""
    return [asdict(finding) for finding in _heard]
