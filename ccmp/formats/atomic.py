"""Write a file so that it appears whole or not at all."""

import errno
import os
import re
import stat
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ccmp.model import InputError

_STANDARD_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}
_CHOOSE_ANOTHER = "Choose another path."
_EXPLANATIONS = {
    errno.ENOENT: "its folder does not exist. Create the folder, or choose another path.",
    errno.ENOTDIR: f"part of its path is a file, not a folder. {_CHOOSE_ANOTHER}",
    errno.EISDIR: "it is a folder. Name a file.",
    errno.EACCES: "it or its folder is read-only. Change the permissions, or choose another path.",
    errno.EROFS: f"its disk is read-only. {_CHOOSE_ANOTHER}",
    errno.ENOSPC: "the disk is full. Free some space, or choose another disk.",
    errno.EPIPE: "the program that was reading it has stopped.",
}


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` when the block ends without an error.

    A symbolic link keeps pointing at the new contents. A device, a pipe or an open descriptor such as
    `/dev/stdout` is written through. Any `OSError` is raised as an `InputError` about `path`.
    """
    target = Path(path)
    try:
        with _open(target) as file:
            yield file
    except OSError as error:
        why = _EXPLANATIONS.get(error.errno or 0, f"{error.strerror or error}. {_CHOOSE_ANOTHER}")
        raise InputError(f"{target}: cannot be written: {why}") from error


def _open(path: Path) -> AbstractContextManager[BinaryIO]:
    name = _STANDARD_STREAMS.get(path.as_posix(), path.as_posix())
    if descriptor := re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", name):
        return os.fdopen(os.dup(int(descriptor[1])), "wb")  # it may lead to a file that is being appended to
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(path.stat().st_mode):
            return path.open("wb")
    return _staged(Path(os.path.realpath(path)))


@contextmanager
def _staged(target: Path) -> Iterator[BinaryIO]:
    exists = target.exists()
    if exists and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "read-only")
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    file = temporary.open("xb")
    try:
        with file:
            if exists:
                with suppress(OSError):  # some file systems have no permissions
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    """Make the renaming survive a power cut, on systems that let a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
