"""An xlsx workbook as rows of cells."""

import copy
import io
import pickle
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ccmp import limits
from ccmp.formats.tables import sheet_server
from ccmp.formats.tables.cells import Row
from ccmp.formats.tables.report import Report

_PART_MARK = b"PK\x01\x02"
_ALWAYS_UNPACKED = 10_000_000
_FIX = "Copy the table alone into a new workbook, or save it as CSV."
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


class Workbook:
    """The near end of `sheet_server`. `sheets` says of each sheet's name whether it shows."""

    def __init__(self, server: "subprocess.Popen[bytes]", content: bytes, report: Report) -> None:
        self._server, self._report = server, report
        self._ask(content)
        self.sheets: dict[str, bool] = dict(self._answer())

    def rows(self, sheet: str, most: int | None = None) -> Iterator[Row]:
        """A sheet's rows, from row 1 and column A. Take them all before asking for others."""
        self._ask((sheet, most))
        while batch := self._answer():
            yield from batch

    def _ask(self, request: object) -> None:
        assert self._server.stdin is not None
        with suppress(OSError):  # the server has died, which the answer will show
            pickle.dump(request, self._server.stdin)
            self._server.stdin.flush()

    def _answer(self) -> Any:
        assert self._server.stdout is not None
        try:
            answer = pickle.load(self._server.stdout)
        except (EOFError, pickle.UnpicklingError):
            answer = (
                f"the workbook cannot be read within the limits of {limits.WORKBOOK_CELLS:,} cells and "
                f"{limits.WORKBOOK_MEMORY // 10**6:,} MB of memory; look for a stray cell far "
                "below or beside the table"
            )
        if isinstance(answer, str):
            raise self._report.error(None, answer, _FIX)
        return answer


@contextmanager
def open_workbook(content: bytes, report: Report) -> Iterator[Workbook]:
    """Check the archive, and start a process to read it."""
    if content.count(_PART_MARK) > limits.WORKBOOK_PARTS:  # listing them would take too long
        raise report.over_limit("the workbook has", limits.WORKBOOK_PARTS, "parts")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_claims(archive.infolist(), len(content), report)
            _check_sizes(archive)
    except _DAMAGE as error:
        raise report.error(None, f"the workbook is damaged or cut short ({error})", _FIX) from None
    caps = str(limits.WORKBOOK_CELLS), str(limits.WORKBOOK_MEMORY)
    command, pipe = [sys.executable, "-P", sheet_server.__file__, *caps], subprocess.PIPE
    server = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    try:
        yield Workbook(server, content, report)
    finally:
        server.kill()
        with suppress(OSError), server:  # closes the pipes, and waits
            pass


def _check_claims(parts: list[zipfile.ZipInfo], size: int, report: Report) -> None:
    if not any(part.filename.replace("\\", "/").lower() == "xl/workbook.xml" for part in parts):
        problem = "this is a zip archive, or a workbook of another kind than xlsx"
        raise report.error(None, problem, "Unpack it, or save it as xlsx or CSV.")
    unpacked = sum(part.file_size for part in parts)
    if unpacked > min(limits.UNPACKED_BYTES, max(limits.PACKING_RATIO * size, _ALWAYS_UNPACKED)):
        problem = (
            f"the workbook's {size:,} bytes unpack to {unpacked // 10**6:,} MB; the limit is "
            f"{limits.PACKING_RATIO} times its size, and {limits.UNPACKED_BYTES // 10**6} MB"
        )
        raise report.error(None, problem, _FIX)


def _check_sizes(archive: zipfile.ZipFile) -> None:
    """calamine unpacks a part to its true end, whatever size the archive claims for it."""
    for part in archive.infolist():
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile(f"{part.filename!r} is packed in a way that xlsx does not allow")
        roomy = copy.copy(part)
        roomy.file_size += 1
        with archive.open(roomy) as file:
            if sum(map(len, iter(lambda: file.read(10**6), b""))) != part.file_size:
                raise zipfile.BadZipFile(f"{part.filename!r} is not of the size that it claims")
