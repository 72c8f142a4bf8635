"""Checks on the paths that callers give."""

import os
from collections.abc import Iterable
from pathlib import Path

from ccmp.model import InputError

PathLike = str | os.PathLike[str]


def require_output(output: PathLike, inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    path = Path(output)
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist. Create the folder, or choose another path.")
        if path.is_file() and any(
            given and Path(given).exists() and path.samefile(given) for given in inputs
        ):
            raise InputError(f"{path}: is an input too, and would be overwritten. Choose another output.")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another path.") from error
