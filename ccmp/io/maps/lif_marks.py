"""What ccmp writes into LIF's free-text descriptions, so that it can read its own export back."""

import json
from collections.abc import Mapping

_PREFIX = "ccmp: "

STOP = f"{_PREFIX}a stop on a road"
"""Describes a node that is not a junction."""


def mark(facts: Mapping[str, object]) -> str:
    """A description that holds these facts."""
    return _PREFIX + json.dumps(facts)


def facts_in(description: object) -> dict[str, object]:
    """The facts that `mark` put in a description, with numbers as text. Any other description has none."""
    if not isinstance(description, str) or not description.startswith(_PREFIX):
        return {}
    try:
        facts = json.loads(description.removeprefix(_PREFIX), parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        return {}
    return facts if isinstance(facts, dict) else {}
