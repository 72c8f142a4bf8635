"""Temporary files and child programs that end with ccmp, however it ends.

A killed process cannot tidy up. So a small shell waits on a pipe, which closes when ccmp dies, and tidies up
for it. Where there is no POSIX shell, only the ordinary endings tidy up.
"""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_WATCH = 'trap "" HUP INT TERM; read _; kill -s TERM 0; rm -rf -- "$1" || rm -rf -- "$1"; kill -s KILL 0'


@dataclass(frozen=True)
class Scratch:
    """A temporary folder, and a way to start programs that must not outlive it."""

    folder: Path
    _group: int | None
    _endings: ExitStack

    def start(self, command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        """Start a program, with the options of `subprocess.Popen`. It must not use the terminal."""
        child = subprocess.Popen(command, process_group=self._group, **options)
        self._endings.callback(_end, child)
        return child


@contextmanager
def scratch() -> Iterator[Scratch]:
    """When the block ends, the programs are killed and the folder is removed."""
    folder = Path(tempfile.gettempdir(), f"ccmp-{os.urandom(8).hex()}")
    with watching(folder) as group, ExitStack() as endings:
        endings.callback(shutil.rmtree, folder, ignore_errors=True)
        folder.mkdir(mode=0o700)
        yield Scratch(folder, group, endings)


@contextmanager
def watching(path: Path) -> Iterator[int | None]:
    """Should ccmp die within the block, `path` is removed and the process group that this gives is killed."""
    watcher = _start_watcher(path)
    try:
        yield watcher.pid if watcher else None
    finally:
        if watcher:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(watcher.pid, signal.SIGKILL)
            _end(watcher)


def _start_watcher(path: Path) -> "subprocess.Popen[bytes] | None":
    if os.name == "posix":
        with suppress(FileNotFoundError):
            return subprocess.Popen(
                ["/bin/sh", "-c", _WATCH, "ccmp-watcher", path.absolute()],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={"PATH": os.defpath},
                process_group=0,
            )
    return None


def _end(child: "subprocess.Popen[bytes]") -> None:
    child.kill()
    with suppress(OSError), child:  # closes its pipes, which may be broken
        pass
    child.wait()
