"""`ccmp replay`."""

import threading
from contextlib import ExitStack
from typing import TYPE_CHECKING, Self

from ccmp.api.paths import PathLike
from ccmp.model import Plan, Progress, silent

if TYPE_CHECKING:
    from ccmp.views.viewer.server import Server

_POLL_SECONDS = 0.1


class Replay:
    """A plan that a background thread serves at `url`, until `close` or the end of a `with` block."""

    def __init__(self, server: "Server") -> None:
        self.url = server.url
        self._server = server
        self._thread = threading.Thread(target=server.serve_forever, args=(_POLL_SECONDS,), daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Block until Ctrl-C, or until another thread calls `close`."""
        while self._thread.is_alive():
            self._thread.join(_POLL_SECONDS)

    def close(self) -> None:
        """Stop serving, and free the port."""
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()


def replay_plan(
    plan: PathLike | Plan, *, port: int = 0, browser: bool = True, progress: Progress = silent
) -> Replay:
    """Start serving the viewer for the plan or its file, to this machine alone, and open it in a `browser`.

    Port 0 is any free one. Raises `InputError` if the file is not a sound plan or the port cannot be had.
    """
    import webbrowser

    from ccmp.io.plan.file import read_plan
    from ccmp.views.viewer.server import Pages, Server
    from ccmp.views.viewer.show import Show

    with ExitStack() as on_failure:
        server = on_failure.enter_context(Server(port))
        server.pages = Pages(Show(read_plan(plan), 0.0, None, progress))
        on_failure.pop_all()
    replay = Replay(server)
    if browser:  # in a thread, because some browsers return only when they are closed
        threading.Thread(target=webbrowser.open, args=(replay.url,), daemon=True).start()
    return replay
