"""Write a file so that it appears whole or not at all.

On Linux the new contents have no name until they are whole, so not even a kill leaves anything behind.
Elsewhere they are in a hidden file beside the target, which a watcher removes if ccmp dies.
"""

import errno
import os
import re
import shutil
import stat
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ccmp.model import InputError

_STANDARD_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}
_OPEN_FILES = Path("/proc/self/fd")
_CHOOSE_ANOTHER = "Choose another path."
_FREE_SPACE = "Free some space, or choose another disk."
_EXPLANATIONS = {
    errno.ENOENT: "its folder does not exist. Create the folder, or choose another path.",
    errno.ENOTDIR: f"part of its path is a file, not a folder. {_CHOOSE_ANOTHER}",
    errno.EISDIR: "it is a folder. Name a file.",
    errno.EACCES: "it or its folder is read-only. Change the permissions, or choose another path.",
    errno.EROFS: f"its disk is read-only. {_CHOOSE_ANOTHER}",
    errno.ENOSPC: f"the disk is full. {_FREE_SPACE}",
    errno.EDQUOT: f"your share of the disk is used up. {_FREE_SPACE}",
    errno.EFBIG: "it is larger than the disk, or your account, allows a file to be. Choose another disk.",
    errno.EPIPE: "the program that was reading it has stopped.",
}


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file, with no useful `name`, that takes the place of `path` if the block ends without error.

    A symbolic link keeps pointing at the new contents. A device, a pipe or an open descriptor such as
    `/dev/stdout` is written through. Any `OSError` is raised as an `InputError` about `path`.
    """
    with replacing_all([path]) as (file,):
        yield file


@contextmanager
def replacing_all(paths: Sequence[str | os.PathLike[str]]) -> Iterator[list[BinaryIO]]:
    """The same, for files that belong together: none is replaced until all are whole on the disk."""
    with ExitStack() as endings:
        outputs: list[_Stream] = []
        for path in map(Path, paths):
            with explaining(path):
                outputs.append(_Stream(path, endings) if _is_stream(path) else _Draft(path, endings))
        with explaining(" and ".join(str(output.path) for output in outputs)):
            yield [output.file for output in outputs]
            for output in outputs:
                output.finish()
            _publish([output for output in outputs if isinstance(output, _Draft)])


def require_writable(path: Path) -> None:
    """Raise now what `replacing` would raise on starting. Nothing is changed, and a pipe is not opened."""
    with explaining(path), ExitStack() as endings:
        if not _is_stream(path):
            _Draft(path, endings)


@contextmanager
def explaining(name: object) -> Iterator[None]:
    """Raise an `OSError` as an `InputError` that says why the named output cannot be written."""
    try:
        yield
    except OSError as error:
        why = _EXPLANATIONS.get(error.errno or 0, f"{error.strerror or error}. {_CHOOSE_ANOTHER}")
        raise InputError(f"{name}: cannot be written: {why}") from error


class _Stream:
    """An output that is written where it stands."""

    def __init__(self, path: Path, endings: ExitStack) -> None:
        self.path = path
        self.file = self._open(endings)
        endings.callback(self._discard)

    def finish(self) -> None:
        self.file.close()

    def _open(self, endings: ExitStack) -> BinaryIO:
        if (number := _descriptor(self.path)) is None:
            return self.path.open("wb")
        return os.fdopen(os.dup(number), "wb")  # it may lead to a file that is being appended to

    def _discard(self) -> None:
        with suppress(OSError):  # what could not be written is tried again on closing
            self.file.close()


class _Draft(_Stream):
    """New contents for an ordinary file."""

    def _open(self, endings: ExitStack) -> BinaryIO:
        self.target = Path(os.path.realpath(self.path))
        self._hidden = self.target.with_name(f".{self.target.name[:40]}.{os.urandom(6).hex()}.tmp")
        if self.target.exists() and not os.access(self.target, os.W_OK):
            raise PermissionError(errno.EACCES, "read-only")
        file = _nameless_in(self.target.parent)
        self._nameless = file is not None
        if file is None:
            from ccmp.scratch import watching

            endings.enter_context(watching(self._hidden))
        endings.callback(self._remove_hidden)
        file = file or self._hidden.open("xb")
        _inherit_access(file, self.target)
        return file

    def finish(self) -> None:
        self.file.flush()
        os.fsync(self.file.fileno())

    def take_hidden_name(self) -> None:
        if self._nameless:
            own = _OPEN_FILES / str(self.file.fileno())
            try:  # naming any descriptor makes Python follow the link; the paths are absolute
                os.link(own, self._hidden, src_dir_fd=self.file.fileno())
            except OSError:
                shutil.copy(own, self._hidden)
        self.file.close()

    def take_true_name(self) -> None:
        self._hidden.replace(self.target)

    def _remove_hidden(self) -> None:
        with suppress(OSError):
            self._hidden.unlink()


def _publish(drafts: Sequence[_Draft]) -> None:
    for draft in drafts:
        draft.take_hidden_name()
    try:
        for draft in drafts:
            draft.take_true_name()
    except (KeyboardInterrupt, SystemExit):  # too late to keep the old files, so do not mix old and new
        for draft in drafts:
            with suppress(FileNotFoundError):
                draft.take_true_name()
        raise
    for folder in {draft.target.parent for draft in drafts}:
        _sync_folder(folder)


def _descriptor(path: Path) -> int | None:
    name = _STANDARD_STREAMS.get(path.as_posix(), path.as_posix())
    match = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", name)
    return int(match[1]) if match else None


def _is_stream(path: Path) -> bool:
    with suppress(FileNotFoundError):
        return _descriptor(path) is not None or not stat.S_ISREG(path.stat().st_mode)
    return False


def _nameless_in(folder: Path) -> BinaryIO | None:
    """None if the system or the disk has no such files, or for a fault that a named file will meet too."""
    if hasattr(os, "O_TMPFILE") and _OPEN_FILES.is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _inherit_access(file: BinaryIO, target: Path) -> None:
    """Take on the permissions and the owner of the file to be replaced, if there is one and they may be."""
    with suppress(OSError, AttributeError):  # Windows has neither
        old = target.stat()
        os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
        os.fchown(file.fileno(), -1, old.st_gid)
        os.fchown(file.fileno(), old.st_uid, -1)


def _sync_folder(folder: Path) -> None:
    """Make the renaming survive a power cut, on systems that let a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
