"""Serve the viewer and one plan's clips on loopback. No request is ever turned into a path on disk."""

import errno
import hashlib
import os
import re
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any, NamedTuple

from ccmp.model import CcmpError, InputError
from ccmp.views.viewer.page import frame
from ccmp.views.viewer.show import Show

LOOPBACK = "127.0.0.1"

_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?", re.IGNORECASE)  # a tunnel may move the port
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Reply(NamedTuple):
    status: HTTPStatus
    body: bytes
    kind: str = "text/plain; charset=utf-8"


class Pages:
    """The answer to each address. Those of clips name the plan, so an old tab cannot play a newer one."""

    def __init__(self, show: Show) -> None:
        self._show, self._lock = show, threading.Lock()
        folder = f"clips/{hashlib.sha256(show.overview).hexdigest()[:16]}/"
        head, tail = frame(served=True)
        self._page = head + show.overview + show.contents(show.window.end, folder) + tail
        self._clip = re.compile(f"/{folder}([0-9]{{1,18}})")

    def answer(self, address: str) -> Reply:
        if address.partition("?")[0] == "/":
            return Reply(HTTPStatus.OK, self._page, "text/html; charset=utf-8")
        match = self._clip.fullmatch(address)
        if not match or int(match[1]) >= self._show.window.clips:
            return Reply(HTTPStatus.NOT_FOUND, b"That is no part of the plan served here. Reload the page.")
        try:
            with self._lock:
                return Reply(HTTPStatus.OK, self._show.clip(int(match[1])), "application/octet-stream")
        except CcmpError as error:
            return Reply(HTTPStatus.INTERNAL_SERVER_ERROR, str(error).encode(errors="replace"))


class Server(ThreadingTCPServer):
    """Takes its port at once, so that a busy one is reported before any long work. Port 0 is any free one."""

    allow_reuse_address = os.name == "posix"  # on Windows it would share a port that is in use
    daemon_threads = True
    request_queue_size = 32
    pages: Pages

    def __init__(self, port: int) -> None:
        if not 0 <= port < 2**16:
            raise InputError(f"port is {port}; it must be from 1 to 65535, or 0 for any free one.")
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            why = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
            raise InputError(
                f"Port {port} cannot be opened: {why}. Give another --port, or none for a free one."
            ) from error

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.server_address[1]}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that hangs up is no error."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 60

    def do_GET(self) -> None:
        self.wfile.write(self._begin().body)

    def do_HEAD(self) -> None:
        self._begin()

    def _begin(self) -> Reply:
        """Another Host is a web page whose name has been pointed at this machine, and it gets nothing."""
        if _OWN_HOST.fullmatch(self.headers.get("Host", "")):
            reply = self.server.pages.answer(self.path)
        else:
            reply = Reply(HTTPStatus.FORBIDDEN, f"This plan is served only as {self.server.url}".encode())
        self.send_response(reply.status)
        for name, value in {
            **_HEADERS,
            "Content-Type": reply.kind,
            "Content-Length": len(reply.body),
        }.items():
            self.send_header(name, str(value))
        self.end_headers()
        return reply

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not worth a line on the terminal."""
