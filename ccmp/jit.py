"""Compile hot loops with numba, and cache the machine code wherever a folder is writable.

A kernel's code includes that of the kernels which it calls. So its cache is dropped when any kernel changes
in its own folder or, for a planner's, in the engine.
"""

import os
import pickle
import stat
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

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
    compiled = numba.njit(**common)(function)
    if found := _cache_for(function) or _temporary_cache_for(function):
        compiled._cache = found
    return cast(Function, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so a full disk or a damaged entry must not stop the work."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folder, package = Path(function.__code__.co_filename).parent, Path(__file__).parent
        callees = [folder, package / "engine"] if folder.is_relative_to(package / "planners") else [folder]
        self._cache_file._source_stamp = tuple(map(_fingerprint, callees))

    def load_overload(self, signature: object, context: object) -> object:
        """Cached code needs only numba's runtime. Its own method first imports the compiler, for a second."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._forget()
            return None

    def save_overload(self, signature: object, code: object) -> None:
        try:
            super().save_overload(signature, code)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._forget()  # the index is saved first, and may now point at an older release's code

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


@cache
def _fingerprint(folder: Path) -> int:
    """A checksum of the modules in a folder that have kernels."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"from ccmp.jit import" in source))


def _cache_for(function: Callable[..., Any]) -> _Cache | None:
    """In `NUMBA_CACHE_DIR`, beside the package or in the home folder, if one of them can be written."""
    with suppress(RuntimeError):
        return _Cache(function)
    return None


def _temporary_cache_for(function: Callable[..., Any]) -> _Cache | None:
    """A cache is code that will be run, so the folder must be one that nobody else can write in."""
    try:
        folder = Path(tempfile.gettempdir(), f"ccmp-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):  # Windows has no `getuid`
        return None
    if status.st_uid != os.getuid() or not stat.S_ISDIR(status.st_mode) or status.st_mode & 0o077:
        return None
    given, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return _cache_for(function)
    finally:
        numba.config.CACHE_DIR = given
