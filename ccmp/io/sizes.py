"""Sizes of files as people type and read them. A kilobyte is 1,000 bytes."""

import re

from ccmp.model import InputError

_BYTES = {"PB": 1e15, "TB": 1e12, "GB": 1e9, "MB": 1e6, "KB": 1e3, "B": 1.0}


def parse_size(text: str) -> float:
    """The bytes in `500MB`, `20G` or `1.5 TB`."""
    if not (match := re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([PTGMK]B?|B)", text.strip().upper())):
        raise InputError(f"{text!r} is not a size. Write a number and a unit, like 500MB or 20GB.")
    return float(match[1]) * _BYTES[match[2].removesuffix("B") + "B"]


def format_size(size: float) -> str:
    """Three figures, in a form that `parse_size` reads: `12.5GB`."""
    size = float(f"{size:.3g}")
    unit = next((unit for unit, worth in _BYTES.items() if size >= worth), "B")
    return f"{size / _BYTES[unit]:.15g}{unit}"
