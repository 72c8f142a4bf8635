"""Stopping a command: promptly, quietly, and with the status that shells expect.

A signal is raised as an exception, so that the command tidies up. But Python acts on a signal only between
its own instructions, and a solver or a kernel may not return for minutes. So a thread also hears of it, and
ends the process if the exception does not. That is as safe as a kill: see `formats.atomic` and `scratch`.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NoReturn

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_DEFAULTS = (signal.SIG_DFL, signal.default_int_handler)
_SECONDS_TO_NOTICE, _SECONDS_TO_TIDY = 2.0, 5.0
_SHOW_CURSOR = b"\x1b[?25h\n"


@contextmanager
def stoppable() -> Iterator[None]:
    """Within the block, Ctrl-C raises `KeyboardInterrupt`, and SIGTERM and SIGHUP `SystemExit`.

    A signal that is ignored, as under `nohup`, or that has a handler already, is left as it is.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    stop = _Stop([number for number in _SIGNALS if signal.getsignal(number) in _DEFAULTS])
    with ExitStack() as endings:
        stop.listen(endings)
        try:
            yield
        except Exception:
            if stop.cause is None:
                raise
    if stop.cause is not None:  # a library turned the exception into another, or swallowed it
        raise _exception(stop.cause) from None


class _Stop:
    def __init__(self, signals: list[int]) -> None:
        self.cause: int | None = None
        self._signals = signals
        self._over = threading.Event()

    def listen(self, endings: ExitStack) -> None:
        """Python writes each signal's number to the wake-up socket at once, whatever it is busy with."""
        ear, mouth = socket.socketpair()
        endings.enter_context(mouth).setblocking(False)
        endings.callback(self._over.set)
        threading.Thread(target=self._enforce, args=(ear,), daemon=True).start()
        endings.callback(
            signal.set_wakeup_fd, signal.set_wakeup_fd(mouth.fileno(), warn_on_full_buffer=False)
        )
        endings.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
        for number in self._signals:
            endings.callback(signal.signal, number, signal.signal(number, self._raise))

    def _raise(self, number: int, frame: object) -> None:
        """Only once: a second exception would cut short the tidying after the first."""
        if self.cause is None:
            self.cause = number
            sys.unraisablehook = lambda _: None  # it may surface in a finaliser or in a call from C
            raise _exception(number)

    def _enforce(self, ear: socket.socket) -> None:
        with ear:
            while (heard := ear.recv(1)) and heard[0] not in self._signals:
                pass
            if not heard or self._over.wait(_SECONDS_TO_NOTICE):
                return
            if self.cause is None or not self._over.wait(_SECONDS_TO_TIDY):
                _abandon(heard[0])


def _exception(number: int) -> BaseException:
    return KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)


def _abandon(number: int) -> NoReturn:
    with suppress(OSError):
        if os.isatty(2):
            os.write(2, _SHOW_CURSOR)  # the progress bar hides it
    os._exit(128 + number)
