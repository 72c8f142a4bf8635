"""Lengths of time as people type and read them."""

import math
import re

from ccmp.model.errors import InputError

_SECONDS = {"d": 86_400, "h": 3_600, "m": 60, "s": 1}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_PART = rf"({_NUMBER})\s*(d(?:ays?)?|h(?:ours?|rs?)?|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)\s*"


def parse_duration(text: str) -> float:
    """The seconds in `90`, `45s`, `20min`, `8h`, `1.5d` or `1h 30m`."""
    typed = text.strip().lower()
    if re.fullmatch(rf"{_NUMBER}(?:e[+-]?\d+)?", typed):
        return float(typed)
    if not re.fullmatch(f"(?:{_PART})+", typed):
        raise InputError(
            f"{text!r} is not a length of time. Write seconds, or a form like 45s, 20m, 8h or 1d12h."
        )
    return sum(float(number) * _SECONDS[unit[0]] for number, unit in re.findall(_PART, typed))


def format_duration(seconds: float) -> str:
    """Whole seconds, rounded up, in a form that `parse_duration` reads: `2d3h15m4s`."""
    left, parts = math.ceil(seconds), []
    for unit, size in _SECONDS.items():
        count, left = divmod(left, size)
        parts += [f"{count}{unit}"] * bool(count)
    return "".join(parts) or "0s"
