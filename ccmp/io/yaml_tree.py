"""YAML as a tree of text that remembers its lines.

An ordinary loader turns `007` into 7 and `no` into False, and keeps only the last of two equal keys. This one
leaves every scalar as typed, for the schema to interpret, and reports repeated keys.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn, TypeAlias

import yaml

from ccmp import limits
from ccmp.io.oversize import collector_paused, require_few_values, too_deep
from ccmp.io.text import composed, line_at, quoted
from ccmp.model import InputError

_PLAIN_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "map", "seq")}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_ODD_BLANKS = "\u00a0\u2007\u202f\u3000"
_ODD_SPACING = re.compile(
    r"""  "(?:[^"\\\r\n]|\\.)*+"? | '[^'\r\n]*+'  """  # between quotes they are meant
    rf"| (?P<after> (?: (?<![^ \t\r\n:,\[{{]) | (?<=\s-) ) [{_ODD_BLANKS}]++ )"
    rf"| (?<![{_ODD_BLANKS}]) (?P<before> [{_ODD_BLANKS}]++ ) (?![^ \t\r\n:,\]}}\#])",
    re.VERBOSE,
)
"""Blanks that look like spaces, as pasted from a page or a letter, anywhere but within a name."""

Node: TypeAlias = "str | Items | Fields | None"
"""None stands for a value that was left out, as after `stock:`."""


class Items(list[Node]):
    """A sequence, with the line of each item."""

    def __init__(self) -> None:
        self.lines: list[int] = []


class Fields(dict[str, Node]):
    """A mapping, with the line of each key."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Repeat(NamedTuple):
    """A key given twice in the mapping that the keys in `within` lead to. The first value is kept."""

    within: tuple[str, ...]
    key: str
    first_line: int
    line: int


class Tree(NamedTuple):
    """A YAML document."""

    root: Node
    repeats: list[Repeat]

    def line(self, route: Iterable[str | int]) -> int | None:
        """The line of the value that these keys and indices lead to, or of the last one that exists."""
        node, line = self.root, None
        for step in route:
            if isinstance(node, Fields) and isinstance(step, str) and step in node:
                line, node = node.lines[step], node.get(step)
            elif isinstance(node, Items) and isinstance(step, int) and step < len(node):
                line, node = node.lines[step], node[step]
            else:
                break
        return line


def parse_yaml(text: str, path: Path) -> Tree:
    """Parse one document, with libyaml if PyYAML has it."""
    require_few_values(path, text)
    text = _plainly_spaced(text.rstrip("\x1a"))
    if match := _UNPRINTABLE.search(text):
        line = line_at(text, match.start())
        raise InputError(f"{path}:{line}: YAML does not allow the character {match[0]!r}.\n  Remove it.")
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    try:
        with collector_paused():
            return _Builder(events, path).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_error(error, text, path)) from None
    except (ValueError, OverflowError) as error:  # PyYAML's own scanner, on an escape that is no character
        fix = "Look for a backslash between double quotes, and use single quotes there."
        raise InputError(f"{path}: this is not valid YAML: {error}.\n  {fix}") from None


def _plainly_spaced(text: str) -> str:
    if not any(blank in text for blank in _ODD_BLANKS):
        return text
    return _ODD_SPACING.sub(lambda match: " " * len(match[0]) if match.lastgroup else match[0], text)


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _scalar(event: yaml.ScalarEvent) -> str | None:
    return composed(event.value) if event.value or event.style else None


class _Builder:
    def __init__(self, events: Iterator[yaml.Event], path: Path) -> None:
        self._events, self._path = events, path
        self._repeats: list[Repeat] = []
        self._anchors: dict[str | None, tuple[Node, int]] = {}
        self._size = self._copied = 0

    def document(self) -> Tree:
        root = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, (), 0)) is not None:
                if root is not None:
                    self._fail(event, "a second YAML document starts here", "Remove the `---` above it.")
                root = node
        return Tree(root, self._repeats)

    def _node(self, event: yaml.Event, within: tuple[str, ...], depth: int) -> Node:
        if type(event) is yaml.ScalarEvent and not (event.tag or event.anchor) and depth <= limits.NESTING:
            self._size += 1  # nearly every value is of this kind, so it takes the short way
            return _scalar(event)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            self._fail(event, f"the YAML tag {tag} is not supported", "Write the value itself, with no tag.")
        if depth > limits.NESTING:
            raise too_deep(f"{self._path}:{_line(event)}")
        size_before = self._size
        self._size += 1
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            node = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._items(within, depth + 1)
        else:
            node = self._fields(within, depth + 1)
        if anchor := getattr(event, "anchor", None):
            self._anchors[anchor] = node, self._size - size_before
        return node

    def _alias(self, event: yaml.AliasEvent) -> Node:
        if event.anchor not in self._anchors:
            self._fail(
                event,
                f"the alias *{event.anchor} refers to no value that ends before it",
                f"Define &{event.anchor} earlier, or put quotes round a name that starts with `*`.",
            )
        node, size = self._anchors[event.anchor]
        self._size += size
        self._copied += size
        if self._copied > limits.ALIASED_VALUES:
            problem = f"aliases expand to more than {limits.ALIASED_VALUES:,} values, which is ccmp's limit"
            self._fail(event, problem, "Use fewer aliases of aliases, and keep long stock lists in a table.")
        return node

    def _items(self, within: tuple[str, ...], depth: int) -> Items:
        items = Items()
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.lines.append(_line(event))
            items.append(self._node(event, within, depth))
        return items

    def _fields(self, within: tuple[str, ...], depth: int) -> Fields:
        fields = Fields()
        inherited: list[Fields] = []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._node(event, within, depth)
            if not isinstance(key, str):
                self._fail(event, "this key is not a name", "Write `name: value`, quoting an unusual name.")
            value = self._node(next(self._events), (*within, key), depth)
            if key in fields.lines:
                self._repeats.append(Repeat(within, key, fields.lines[key], _line(event)))
                continue
            fields.lines[key] = _line(event)
            if key == "<<" and not getattr(event, "style", None):
                inherited = self._merged(event, value)
            else:
                fields[key] = value
        for parent in inherited:
            for key in [key for key in parent if key not in fields]:
                fields[key], fields.lines[key] = parent[key], parent.lines[key]
        return fields

    def _merged(self, event: yaml.Event, value: Node) -> list[Fields]:
        parents = value if isinstance(value, Items) else [value]
        mappings = [parent for parent in parents if isinstance(parent, Fields)]
        if len(mappings) < len(parents):
            self._fail(event, "`<<` can merge only mappings", "Follow it with the alias of a mapping.")
        return mappings

    def _fail(self, event: yaml.Event, problem: str, fix: str) -> NoReturn:
        raise InputError(f"{self._path}:{_line(event)}: {problem}.\n  {fix}")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> str:
    number = error.problem_mark.line + 1 if error.problem_mark else 1
    line = "".join(re.split("\r\n?|[\n\x85\u2028\u2029]", text)[number - 1 : number])
    for blank, name in (("\t", "a tab"), ("\u00a0", "a no-break space")):
        if blank in line.partition("#")[0]:
            return f"{path}:{number}: this is not valid YAML, and it holds {name}.\n  Use plain spaces."
    near = f" in {quoted(line.strip())}" if line.strip() else ""
    opened = error.context_mark.line + 1 if error.context_mark else number
    where = f"here and from line {opened} on" if opened < number else "here"
    return (
        f"{path}:{number}: this is not valid YAML: {error.problem}{near}.\n"
        f"  Check the indentation, colons, brackets and quotes {where}."
    )
