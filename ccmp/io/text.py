"""The one place where sites and layouts are read and decoded."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from ccmp import limits
from ccmp.io.oversize import SPLIT_IT, require_few
from ccmp.layout.wording import nearest
from ccmp.model import InputError

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a spreadsheet workbook (xlsx, ods) or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (xls)",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF document",
}
_SAMPLE, _BLOCK = 1024, 2**20
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)[\"']")
_NUMBER = re.compile(r"[+-]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][+-]?[0-9]++)?")


def read_text(path: Path, what: str, form: str) -> str:
    """All of the `what` ("site file"), which should be in this `form` ("YAML"), with its own line ends.

    The encoding is UTF-8 unless the file shows itself to be UTF-16 or UTF-32, or is XML that declares one.
    Code pages cannot be told apart, so they are refused, as is all else that is unreadable: `InputError`.
    """
    return decoded(read_bytes(path, what), path, form)


def read_bytes(path: Path, what: str) -> bytes:
    """All of a file or a pipe, unless it is too long to be the `what`."""
    parts: list[bytes] = []
    try:
        with path.open("rb") as file:
            while len(parts) * _BLOCK <= limits.TEXT_BYTES and (part := file.read(_BLOCK)):
                parts.append(part)
    except OSError as error:
        raise InputError(unreadable(path, what, error)) from None
    fix = f"Check that this is the {what}. {SPLIT_IT}"
    require_few(path, sum(map(len, parts)), "bytes in the file", limits.TEXT_BYTES, fix)
    return b"".join(parts)


def decoded(data: bytes, path: Path, form: str) -> str:
    """The second half of `read_text`."""
    encoding = _encoding(data[:_SAMPLE], path, form)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if declared := _DECLARED.match(data):
            with suppress(LookupError, UnicodeError):
                return data.decode(declared[1].decode())
        raise InputError(_undecodable(data, error.start, path, encoding, form)) from None


def line_at(text: str, position: int) -> int:
    """The line that holds this position, counted from 1, whichever way lines end."""
    return sum(text.count(end, 0, position) for end in "\r\n") - text.count("\r\n", 0, position) + 1


def is_number(text: str) -> bool:
    """Whether this is a finite number in decimal, as opposed to all else that `float` takes."""
    return _NUMBER.fullmatch(text) is not None


def composed(text: str) -> str:
    """The text with each accented letter stored one way, so that names that read alike are alike."""
    return unicodedata.normalize("NFC", text)


def quoted(value: str) -> str:
    """A value from a file, as a message shows it: on one line, and not too long."""
    return repr(value if len(value) <= 60 else value[:57] + "...")


def _encoding(head: bytes, path: Path, form: str) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            raise InputError(f"{path}: this is {kind}, not text.\n  Save or unpack it as {form} in UTF-8.")
    if head.count(0) < 4:  # a stray NUL is reported later, with its line
        return "utf-8"
    if re.match(rb"([\t\n\r -~]\0){4}", head):
        return "utf-16-le"
    if re.match(rb"(\0[\t\n\r -~]){4}", head):
        return "utf-16-be"
    raise InputError(f"{path}: this is not a text file.\n  Give a {form} file, in UTF-8.")


def _undecodable(data: bytes, offset: int, path: Path, encoding: str, form: str) -> str:
    position = len(data[:offset].decode(encoding, "replace"))
    text = data[: offset + 200].decode(encoding, "replace")
    before, after = text[max(position - 25, 0) : position], text[position : position + 25]
    near = quoted((re.split("[\r\n]", before)[-1] + re.split("[\r\n]", after)[0]).strip())
    place = f"{path}:{line_at(text, position)}"
    return f"{place}: {near} is not {encoding.upper()} text.\n  Save the file as {form} in UTF-8."


def unreadable(path: Path, what: str, error: OSError) -> str:
    """The message for a file that cannot be opened or read."""
    if isinstance(error, IsADirectoryError):
        return f"{path}: this is a folder, not a {what}.\n  Give the path of the file itself."
    if not isinstance(error, FileNotFoundError):
        return f"{path}: the {what} cannot be read: {error.strerror}.\n  Check its path and permissions."
    match = nearest(path.stem, [other.stem for other in path.parent.glob("*") if other.suffix == path.suffix])
    fix = f"Did you mean {path.with_stem(match)}?" if match else "Check the path."
    return f"{path}: there is no such {what}.\n  {fix}"
