"""Bytes to blocks of whole lines, in one pass, so that a pipe reads like a file."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from ccmp import limits
from ccmp.io.tables.delimited import count_lines, too_long
from ccmp.io.tables.report import Report
from ccmp.io.text import quoted

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE = 1024
_UNDECODED = re.compile("[\ud800-\udfff]")
_NOT_ASCII = re.compile("[^\0-\x7f]")
_FOREIGN_LINE = re.compile("(?<![^\r\n])[\0-\t\v\f\x0e-\x7f]*+[^\0-\x7f][^\r\n]*")
_HOW = "the file's encoding with --encoding, such as cp1250 or shift_jis, or save it as UTF-8."
_ASK = f"Name {_HOW}"

# Unlike `replace`, this leaves a mark that no sound text can hold.
codecs.register_error("ccmp.mark", lambda error: ("\udcff", getattr(error, "end", 0)))


def decode(chunks: Iterator[bytes], encoding: str | None, report: Report) -> Iterator[tuple[int, str]]:
    """Each block of text, with the number of lines up to its end.

    What the file shows of its encoding comes first, then `encoding`, then UTF-8, then Windows-1252.
    """
    head = next(chunks, b"")
    mark = next((mark for mark in _MARKS if head.startswith(mark)), b"")
    known = _MARKS.get(mark) or _unmarked_utf16(head) or encoding
    if not known and head[:_SAMPLE].count(0) >= 4:  # a stray NUL is reported later, with its line
        raise report.error(None, "this is not a text file", "Give a CSV, TSV or xlsx file.")
    decoder = codecs.getincrementaldecoder(known or "utf-8")("ccmp.mark" if known else "surrogateescape")
    fallback, lines, rest = _Fallback(report), 0, ""
    for chunk in chain([head[len(mark) :]], chunks, [None]):
        try:
            text = rest + decoder.decode(chunk or b"", final=chunk is None)
        except UnicodeError:
            raise report.error(None, f"this is not {known} text", _ASK) from None
        if len(text) > limits.ROW_LENGTH and not re.search("[\r\n]", text[: limits.ROW_LENGTH + 1]):
            raise too_long(lines + 1)
        end = len(text) if chunk is None else max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
        block, rest = text[:end], text[end:]
        if not block.isascii():
            block = _checked(block, lines, known, report) if known else fallback.mend(block, lines)
        lines += count_lines(block)
        yield lines, block


class _Fallback:
    """Reads as Windows-1252 a file that is not UTF-8, however late that shows. A mix of both is refused."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._utf8_line = 0
        self._legacy: tuple[int, str] | None = None

    def mend(self, block: str, before: int) -> str:
        """The true text of a block that was decoded as UTF-8, with its stray bytes escaped."""
        stray = _undecoded(block)
        if not self._utf8_line and not block.encode("utf-8", "ignore").isascii():
            sound = (line for line in _FOREIGN_LINE.finditer(block) if _shows_utf8(line[0]))
            if first := next(sound, None):
                self._utf8_line = _place(block, first.start(), before)[0]
        is_news = stray and not self._legacy
        if stray and is_news:
            self._legacy = _place(block, stray.start(), before)
        if self._legacy and self._utf8_line:
            line, near = self._legacy
            other = "the rest of the line" if line == self._utf8_line else f"line {self._utf8_line}"
            problem = f"{near} is not UTF-8 text, but {other} is"
            raise self._report.error(line, problem, f"If two files were joined, save both alike. {_ASK}")
        if not stray:
            return block
        text = block.encode("utf-8", "surrogateescape").decode("cp1252", "ccmp.mark")
        _checked(text, before, "UTF-8 or Windows-1252", self._report)
        if is_news and (letter := _NOT_ASCII.search(text)):
            line, near = _place(text, letter.start(), before)
            message = f"the file is not UTF-8, so it was read as Windows-1252, which gives {near}."
            self._report.warn("table-encoding", line, message, f"If that is wrong, name {_HOW}")
        return text


def _unmarked_utf16(head: bytes) -> str | None:
    if re.match(rb"([\t\n\r -~]\0){4}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t\n\r -~]){4}", head) else None


def _shows_utf8(line: str) -> bool:
    """Two bytes of Windows-1252 may pass for UTF-8 by chance, but hardly for a Western letter."""
    return not _UNDECODED.search(line) or bool(re.search("[À-ÿ]", line))


def _undecoded(block: str) -> re.Match[str] | None:
    """The first mark of a stray byte. Encoding finds it several times sooner than a search."""
    try:
        block.encode()
    except UnicodeEncodeError as error:
        return _UNDECODED.match(block, error.start)
    return None


def _checked(block: str, before: int, encoding: str, report: Report) -> str:
    if stray := _undecoded(block):
        line, near = _place(block, stray.start(), before)
        name = encoding.upper() if encoding.startswith("utf") else encoding
        raise report.error(line, f"{near} is not {name} text", _ASK)
    return block


def _place(block: str, index: int, before: int) -> tuple[int, str]:
    """The line of a character, and the text round it."""
    left = re.split("[\r\n]", block[max(index - 25, 0) : index])[-1]
    right = re.split("[\r\n]", block[index : index + 25])[0]
    return before + count_lines(block[:index]) + 1, quoted(_UNDECODED.sub("\ufffd", left + right))
