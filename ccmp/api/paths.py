"""Checks on the paths that callers give."""

import os
from collections.abc import Iterable
from pathlib import Path

from ccmp.io.atomic import explaining, require_writable
from ccmp.model import InputError, Plan, Site

PathLike = str | os.PathLike[str]
Input = PathLike | Site | Plan | None
"""What a command may be given, and must not overwrite the file of."""


def require_output(output: PathLike, inputs: Iterable[Input]) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input.

    Files are compared, not names, so links are seen through.
    """
    path = Path(output)
    with explaining(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist. Create the folder, or choose another path.")
        if path.is_file() and any(_is_same(path.stat(), given) for given in map(_file_of, inputs) if given):
            raise InputError(f"{path}: is an input too, and would be overwritten. Choose another output.")
    require_writable(path)


def _file_of(given: Input) -> PathLike | None:
    return given.source.file if isinstance(given, Site | Plan) else given


def _is_same(output: os.stat_result, given: PathLike) -> bool:
    try:
        return os.path.samestat(output, Path(given).stat())
    except OSError:  # its reader says what is wrong with it
        return False
