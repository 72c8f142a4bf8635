"""A value in a JSON or YAML document that knows where it is, so that a wrong one is refused by its place."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from ccmp import limits
from ccmp.io.oversize import require_few
from ccmp.io.text import composed, is_number, quoted
from ccmp.io.yaml_tree import Fields, Items
from ccmp.model import InputError, Point

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_NOTHING = (None, "null", "~")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_FIX = "Correct it, or export the file again from the tool that made it."


@dataclass(frozen=True)
class Value:
    """Numbers are held as the text that was typed: an id may be either, and a coordinate may be quoted."""

    raw: object
    path: Path
    route: str = ""
    line: int | None = None

    @property
    def given(self) -> bool:
        """Whether the document has anything here."""
        return self.raw not in _NOTHING

    def refuse(self, problem: str, fix: str = _FIX) -> NoReturn:
        """Raise an `InputError` about this value."""
        raise InputError(f"{self._place}: {self.route or 'the document'} {problem}.\n  {fix}")

    def __getitem__(self, key: str) -> "Value":
        """A field of this mapping. One that is absent is not `given`."""
        if not isinstance(self.raw, dict) and self.given:
            self._expected("a mapping")
        fields = self.raw if isinstance(self.raw, dict) else {}
        line = fields.lines.get(key, self.line) if isinstance(fields, Fields) else self.line
        return Value(fields.get(key), self.path, f"{self.route}.{key}" if self.route else key, line)

    def fields(self) -> dict[str, "Value"]:
        """The fields of this mapping; none if it is absent."""
        if isinstance(self.raw, dict):
            self.require_few()
            return {key: self[key] for key in self.raw}
        return self._expected("a mapping") if self.given else {}

    def items(self, least: int = 0, most: int = 0) -> list["Value"]:
        """The items of this list. It may be absent unless it must have some."""
        if not self.given and not least:
            return []
        if not isinstance(self.raw, list) or len(self.raw) < least:
            self._expected(f"a list of at least {least}" if least else "a list")
        self.require_few(most)
        lines = self.raw.lines if isinstance(self.raw, Items) else [self.line] * len(self.raw)
        return [Value(item, self.path, f"{self.route}[{i}]", lines[i]) for i, item in enumerate(self.raw)]

    def require_few(self, most: int = 0) -> None:
        """Refuse a list or mapping of more than the `most` items, by default `limits.ITEMS`."""
        if isinstance(self.raw, list | dict) and len(self.raw) > (most or limits.ITEMS):
            require_few(self._place, len(self.raw), f"items in {self.route}", most)

    def name(self) -> str:
        """Text that can name something in a site."""
        if not isinstance(self.raw, str) or not self.raw.strip() or _UNPRINTABLE.search(self.raw):
            self._expected("a name on one line")
        return self._short(self.raw)

    def label(self) -> str:
        """Text that may be left out, and is then empty."""
        if not isinstance(self.raw, str):
            return ""
        return " ".join(_UNPRINTABLE.sub(" ", self._short(self.raw)).split())

    def number(self, default: float | None = None) -> float:
        """A finite number, which must be there unless it has a default."""
        if default is not None and not self.given:
            return default
        if not isinstance(self.raw, str) or not is_number(self.raw.strip()):
            self._expected("a number")
        if abs(number := float(self.raw)) > limits.COORDINATE:
            self._expected(f"a number within ccmp's limit of ±{limits.COORDINATE:,.0f}")
        return number

    def positive(self, default: float | None = None) -> float:
        """A number above zero."""
        return number if (number := self.number(default)) > 0 else self._expected("more than zero")

    def whole(self, default: int | None = None) -> int:
        """A whole number, zero or more."""
        number = float(self.number(default))
        return int(number) if number.is_integer() and number >= 0 else self._expected("a whole number")

    def truth(self, default: bool) -> bool:
        """True or false."""
        if not self.given:
            return default
        truth = _TRUTHS.get(str(self.raw).strip().lower())
        return self._expected("true or false") if truth is None else truth

    def xy(self) -> Point:
        """A point written `{x: ..., y: ...}`."""
        return self["x"].number(), self["y"].number()

    def pair(self) -> Point:
        """A point written `[x, y, ...]`."""
        x, y, *_ = self.items(2)
        return x.number(), y.number()

    @property
    def _place(self) -> str:
        return f"{self.path}:{self.line}" if self.line else str(self.path)

    def _short(self, name: str) -> str:
        if len(name) > limits.NAME_LENGTH:
            self.refuse(f"has over {limits.NAME_LENGTH:,} characters, which is ccmp's limit")
        return composed(name)

    def _expected(self, wanted: str) -> NoReturn:
        if self.raw is None:
            self.refuse(f"is missing; it must be {wanted}")
        if isinstance(self.raw, list | dict):
            found = f"a list of {len(self.raw)}" if isinstance(self.raw, list) else "a mapping"
        else:
            found = quoted(str(self.raw))
        self.refuse(f"is {found}; it must be {wanted}")
