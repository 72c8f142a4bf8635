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
from ccmp.io.tables import sheet_server
from ccmp.io.tables.cells import Row
from ccmp.io.tables.report import Report

_PART_MARK = b"PK\x01\x02"
_NO_VALUE = (b' t="e"', b"</f></c>", b"</f><v/>", b"</f><v />", b"</f><v></v>")
"""An error such as #N/A, or a formula that was never worked out."""
_ALWAYS_UNPACKED = 10_000_000
_FIX = "Copy the table alone into a new workbook, or save it as CSV."
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


class Workbook:
    """The near end of `sheet_server`. `sheets` says of each sheet's name whether it shows.

    It `has_gaps` if any cell is not blank and yet has no value, for calamine gives those as blanks.
    """

    def __init__(
        self, server: "subprocess.Popen[bytes]", content: bytes, has_gaps: bool, report: Report
    ) -> None:
        self._server, self._report, self.has_gaps = server, report, has_gaps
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
            has_gaps = _scan(archive)
    except _DAMAGE as error:
        raise report.error(None, f"the workbook is damaged or cut short ({error})", _FIX) from None
    caps = str(limits.WORKBOOK_CELLS), str(limits.WORKBOOK_MEMORY)
    command, pipe = [sys.executable, "-P", sheet_server.__file__, *caps], subprocess.PIPE
    server = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    try:
        yield Workbook(server, content, has_gaps, report)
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


def _scan(archive: zipfile.ZipFile) -> bool:
    """Whether any cell lacks its value. Sizes are checked too: calamine unpacks a part past its claim."""
    has_gaps = False
    for part in archive.infolist():
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile(f"{part.filename!r} is packed in a way that xlsx does not allow")
        roomy = copy.copy(part)
        roomy.file_size += 1
        size, text = 0, b""
        with archive.open(roomy) as file:
            while chunk := file.read(10**6):
                size, text = size + len(chunk), text[-20:] + chunk
                has_gaps = has_gaps or any(mark in text for mark in _NO_VALUE)
        if size != part.file_size:
            raise zipfile.BadZipFile(f"{part.filename!r} is not of the size that it claims")
    return has_gaps
