"""Quick checks of a file against `ccmp.limits`, to make before the work that would take too long."""

from collections.abc import Callable, Iterable
from typing import Any

from ccmp import limits
from ccmp.collector import collector_paused as collector_paused
from ccmp.model import InputError

SPLIT_IT = "Keep to one level or hall in each file."

_MARKS = (",", ":", "[", "{", "- ", "-\n", "-\r", "? ")
"""In YAML and JSON, one of these stands beside each value."""


def require_few(place: object, count: int, what: str, most: int = 0, fix: str = SPLIT_IT) -> None:
    """Refuse more than the `most` of something, by default `limits.ITEMS`. `count` may fall short of all."""
    if count > (most := most or limits.ITEMS):
        raise too_many(place, what, most, fix)


def too_many(place: object, what: str, most: int, fix: str) -> InputError:
    """The error for a count beyond its limit."""
    return InputError(f"{place}: there are over {most:,} {what}, which is ccmp's limit.\n  {fix}")


def require_few_values(place: object, text: str, marks: Iterable[str] = _MARKS) -> None:
    """Parsed values take many times the room of their text."""
    fix = f"{SPLIT_IT} A site's stock can go in a table."
    require_few(place, sum(map(text.count, marks)), "values", limits.VALUES, fix)


def too_deep(place: object) -> InputError:
    """The error for values within values, beyond `limits.NESTING`."""
    problem = f"values are nested over {limits.NESTING} deep, which is ccmp's limit"
    return InputError(f"{place}: {problem}.\n  Look for brackets that are left open.")


def require_shallow(place: object, root: Any, inside: Callable[[Any], Iterable[Any]]) -> None:
    """Refuse a parsed document that is nested too deeply. `inside` gives the children of a value."""
    level = [root]
    for _ in range(limits.NESTING + 1):
        if not (level := [child for value in level for child in inside(value)]):
            return
    raise too_deep(place)
