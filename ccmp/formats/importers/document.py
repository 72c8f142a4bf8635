"""The file to import: its text, read once, as lines, JSON or YAML."""

import json
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NoReturn

from ccmp.formats.importers.values import Value
from ccmp.formats.text import open_text, quoted
from ccmp.formats.yaml_tree import parse_yaml
from ccmp.model import InputError

_LONGEST = 100_000_000
_CHECK_JSON = "Check the commas, brackets and quotes, and remove any comments."
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]+)[\"']")
_IMAGE = re.compile(rb"P[1-6]\s|\x89PNG|\xff\xd8\xff|BM....\0\0\0\0", re.DOTALL)


class Document:
    """A text file in a format that may not be known yet."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = _read(path)
        if not self.text.strip():
            self.refuse(None, "the file is empty", "Give a layout that another tool saved.")

    def refuse(self, line: int | None, problem: str, fix: str) -> NoReturn:
        """Raise an `InputError` about a line, or about the whole file."""
        raise InputError(f"{self.path}{f':{line}' if line else ''}: {problem}.\n  {fix}")

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, numbered and trimmed."""
        numbered = enumerate(re.split(r"\r*\n|\r", self.text.rstrip("\x1a")), 1)
        return [(number, line.strip()) for number, line in numbered if line.strip()]

    @property
    def is_json(self) -> bool:
        """Whether it begins as JSON does, or with a comment, which the parser will point out."""
        return self.text.lstrip().startswith(("{", "[", "//", "/*"))

    @cached_property
    def root(self) -> Value:
        """The whole document, as JSON or else as YAML."""
        return Value(self._json() if self.is_json else self._yaml(), self.path)

    def _json(self) -> object:
        try:
            return json.loads(
                self.text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=self._fields
            )
        except json.JSONDecodeError as error:
            cut = error.pos >= len(self.text.rstrip()) or error.msg.startswith("Unterminated")
            fix = "The file stops early; copy it again." if cut else _CHECK_JSON
            problem = f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
            self.refuse(error.lineno, problem, fix)
        except RecursionError:
            self.refuse(None, "values are nested too deeply", "Look for brackets that are left open.")

    def _fields(self, pairs: list[tuple[str, object]]) -> dict[str, object]:
        fields: dict[str, object] = {}
        for key, value in pairs:
            if fields.setdefault(key, value) != value:
                self.refuse(None, f"the key {quoted(key)} has two values in one object", "Remove one.")
        return fields

    def _yaml(self) -> object:
        tree = parse_yaml(self.text, self.path)
        for repeat in tree.repeats:
            problem = f"the key {quoted(repeat.key)} was given before, on line {repeat.first_line}"
            self.refuse(repeat.line, problem, "Remove one.")
        return tree.root


def _read(path: Path) -> str:
    head = _head(path)
    if _IMAGE.match(head):
        raise InputError(
            f"{path}: this is an image, which has no scale.\n"
            "  Import the ROS map's YAML file, which names the image and gives its resolution."
        )
    try:
        with open_text(path, "layout file", "text") as file:
            text = file.read(_LONGEST + 1)
    except InputError:
        if declared := _DECLARED.match(head):
            with suppress(LookupError, UnicodeError, OSError):
                return path.read_bytes().decode(declared[1].decode())
        raise
    if len(text) > _LONGEST:
        raise InputError(
            f"{path}: the file is over {_LONGEST // 10**6} MB.\n  Export one level or hall of it."
        )
    return text.lstrip("\ufeff")


def _head(path: Path) -> bytes:
    """The first bytes of an ordinary file. A pipe can be read only once, and faults are reported later."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(200)
    return b""
