"""Compile hot loops with numba, and cache the machine code wherever a folder is writable.

The cache notices changes to a function's own file only. After editing a kernel that is called from another
file, delete the `__pycache__` folder beside the caller.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

wide = cast(Callable[[Any], int], np.int64)
"""Pass a kernel a 64-bit integer. It would be compiled again for each narrower type and each literal."""

flag = cast(Callable[[Any], bool], np.bool_)
"""Likewise for `True` and `False`."""


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It releases the interpreter lock, so threads run in parallel."""
    return _compile(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so may pass arrays around without counting references to them."""
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """A bare kernel that only kernels call. It is copied into them, which spares passing its many arrays."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    common = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        compiled = numba.njit(cache=True, **common)(function)
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        compiled = numba.njit(**common)(function)
    return cast(Function, compiled)
