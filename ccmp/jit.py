"""Compile hot loops with numba, and cache the machine code wherever a folder is writable."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It releases the interpreter lock, so threads run it in parallel.

    The cache notices changes to the function's own file only. After editing a kernel that is called from
    another file, delete the `__pycache__` folder beside the caller.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast(Function, compiled)
