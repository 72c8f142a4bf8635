"""The one place where text files are opened and decoded."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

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
_SAMPLE = 1024


@contextmanager
def open_text(path: Path, what: str, form: str) -> Iterator[TextIO]:
    """Open the `what` ("site file"), which should be in this `form` ("YAML"), leaving line ends as they are.

    The encoding is UTF-8 unless the file shows itself to be UTF-16 or UTF-32. Code pages cannot be told
    apart, so they are refused, as is everything else that stops the file being read, with an `InputError`.
    """
    try:
        with path.open("rb") as file:
            encoding = _encoding(file.peek(_SAMPLE)[:_SAMPLE], path, form)
            with io.TextIOWrapper(file, encoding, newline="") as text:
                try:
                    yield text
                except UnicodeError:
                    raise InputError(_undecodable(path, encoding, form)) from None
    except OSError as error:
        raise InputError(_unreadable(path, what, error)) from None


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
        return "utf-8-sig"
    if re.match(rb"([\t\n\r -~]\0){4}", head):
        return "utf-16-le"
    if re.match(rb"(\0[\t\n\r -~]){4}", head):
        return "utf-16-be"
    raise InputError(f"{path}: this is not a text file.\n  Give a {form} file, in UTF-8.")


def _undecodable(path: Path, encoding: str, form: str) -> str:
    """Read the file again to find the line: a decoder works on blocks, and knows no lines."""
    name = encoding.removesuffix("-sig").upper()
    fix = f"Save the file as {form} in UTF-8."
    if path.is_file():
        with path.open(encoding=encoding, errors="replace") as text:
            for number, line in enumerate(text, 1):
                if (column := line.find("\ufffd")) >= 0:
                    near = quoted(line[max(column - 25, 0) : column + 25].strip())
                    return f"{path}:{number}: {near} is not {name} text.\n  {fix}"
    return f"{path}: this is not {name} text.\n  {fix}"


def _unreadable(path: Path, what: str, error: OSError) -> str:
    if isinstance(error, IsADirectoryError):
        return f"{path}: this is a folder, not a {what}.\n  Give the path of the file itself."
    if not isinstance(error, FileNotFoundError):
        return f"{path}: the {what} cannot be read: {error.strerror}.\n  Check its path and permissions."
    match = nearest(path.stem, [other.stem for other in path.parent.glob("*") if other.suffix == path.suffix])
    fix = f"Did you mean {path.with_stem(match)}?" if match else "Check the path."
    return f"{path}: there is no such {what}.\n  {fix}"
