"""The file to import: its text, read once, as lines, JSON or YAML."""

import json
import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import NoReturn

from ccmp import limits
from ccmp.io.maps.values import Value
from ccmp.io.oversize import collector_paused, require_few, require_few_values, require_shallow, too_deep
from ccmp.io.text import decoded, line_at, quoted, read_bytes
from ccmp.io.yaml_tree import parse_yaml
from ccmp.model import InputError

_CHECK_JSON = "Check the commas, brackets and quotes, and remove any comments."
_GIVE_THE_MAP = "Import the ROS map's YAML file, which names the image and gives its resolution."
_IMAGE = re.compile(rb"P[1-6]\s|\x89PNG|\xff\xd8\xff|BM....\0\0\0\0", re.DOTALL)


class Document:
    """A text file in a format that may not be known yet. If it may be an image, and is, it has no text."""

    def __init__(self, path: Path, *, may_be_image: bool = False) -> None:
        data = read_bytes(path, "layout file")
        self.path, self.is_image = path, bool(_IMAGE.match(data))
        if self.is_image and not may_be_image:
            self.refuse(None, "this is an image, which has no scale", _GIVE_THE_MAP)
        self.text = "" if self.is_image else decoded(data, path, "text")
        if not (self.is_image or self.text.strip()):
            self.refuse(None, "the file is empty", "Give a layout that another tool saved.")

    def refuse(self, line: int | None, problem: str, fix: str) -> NoReturn:
        """Raise an `InputError` about a line, or about the whole file."""
        raise InputError(f"{self.path}{f':{line}' if line else ''}: {problem}.\n  {fix}")

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, numbered and trimmed."""
        text = re.sub(r"\r++(\n?)", lambda ends: ends[1] or "\n" * len(ends[0]), self._few_lines())
        numbered = enumerate(text.split("\n"), 1)
        return [(number, line.strip()) for number, line in numbered if line.strip()]

    @property
    def is_json(self) -> bool:
        """Whether it begins as JSON does, or with a comment, which the parser will point out."""
        return self.text.lstrip().startswith(("{", "[", "//", "/*"))

    @cached_property
    def root(self) -> Value:
        """The whole document, as JSON or else as YAML."""
        return Value(self._json() if self.is_json else self._yaml(), self.path)

    def _few_lines(self) -> str:
        require_few(self.path, line_at(self.text, len(self.text)) - 1, "lines", limits.GRID_LINES)
        return self.text.rstrip("\x1a")

    @collector_paused()
    def _json(self) -> object:
        require_few_values(self.path, self.text)
        try:
            root = json.loads(
                self.text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=self._fields
            )
        except json.JSONDecodeError as error:
            cut = error.pos >= len(self.text.rstrip()) or error.msg.startswith("Unterminated")
            fix = "The file stops early; copy it again." if cut else _CHECK_JSON
            problem = f"this is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
            self.refuse(error.lineno, problem, fix)
        except RecursionError:
            raise too_deep(self.path) from None
        require_shallow(self.path, root, _inside)
        return root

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


def _inside(value: object) -> Iterable[object]:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
