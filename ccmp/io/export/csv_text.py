"""CSV text made a column at a time, which is several times faster than formatting each row.

A column's cells are the rows of a byte matrix, padded to one width with a byte that UTF-8 never uses.
"""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from ccmp.io.formula_guard import guarded

Cells = NDArray[np.uint8]


_PAD = b"\xff"
_LARGEST = 1e18  # the whole part must fit in 64 bits
_COARSE = 2.0**33  # from here on, floats are more than a millionth apart


def _cells(texts: Iterable[bytes]) -> Cells:
    texts = list(texts)
    width = max(map(len, texts), default=0)
    padded = b"".join([text.rjust(width, _PAD) for text in texts])
    return np.frombuffer(padded, np.uint8).reshape(len(texts), width)


_FULL, _LEADING, _ABSENT = 0, 1000, 2000
_GROUPS = _cells([*(b"%03d" % n for n in range(1000)), *(b"%d" % n for n in range(1000)), b""])
"""Three digits of a number: with their zeros, as the number's first digits, or before its first."""


def decimals(values: NDArray[np.float64]) -> Cells:
    """Finite numbers with six decimals. One that rounds to zero has no sign."""
    size = np.abs(values)
    if size.max(initial=0) >= _LARGEST:
        return _cells(f"{value:z.6f}".encode() for value in values.tolist())
    whole = size.astype(np.int64)
    millionths = np.rint((size - whole) * 1e6).astype(np.int32)
    carry = millionths == 1_000_000
    whole, millionths = whole + carry, np.where(carry, 0, millionths)
    negative = (values < 0) & ((whole > 0) | (millionths > 0))

    groups = -(-len(str(whole.max(initial=0))) // 3)
    cells = np.empty((len(values), 1 + 3 * groups + 7), np.uint8)
    cells[:, 0] = np.where(negative, ord("-"), ord(_PAD))
    for group in reversed(range(groups)):
        rest = whole // 1000
        shown = (whole > 0) | (group == groups - 1)
        style = np.where(rest > 0, _FULL, np.where(shown, _LEADING, _ABSENT))
        cells[:, 1 + 3 * group : 4 + 3 * group] = _GROUPS.take(whole - rest * 1000 + style, axis=0)
        whole = rest
    thousandths = millionths // 1000
    cells[:, -7] = ord(".")
    cells[:, -6:-3] = _GROUPS.take(thousandths, axis=0)
    cells[:, -3:] = _GROUPS.take(millionths - thousandths * 1000, axis=0)
    return cells


def wholes(values: NDArray[np.integer]) -> Cells:
    """Whole numbers."""
    return decimals(values.astype(np.float64))[:, : -len(".000000")]


def rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The numbers that a reader of their `decimals` gets."""
    fine = np.abs(values) < _COARSE
    fraction, whole = np.modf(np.where(fine, values, 0.0))
    return (
        np.where(fine, (whole * 1e6 + np.rint(fraction * 1e6)) / 1e6, values) + 0.0
    )  # adding zero unsigns a zero


def mean_width(texts: Iterable[str], weights: Iterable[float]) -> float:
    """The bytes in a typical cell of a column that holds these names so often."""
    counts = list(weights)
    widths = [len(text.encode("utf-8", "backslashreplace")) for text in texts]
    return sum(width * count for width, count in zip(widths, counts, strict=True)) / max(sum(counts), 1)


def names(keys: NDArray[np.integer], name_of: Callable[[int], str]) -> Cells:
    """The name of each key, guarded and quoted if it needs to be."""
    distinct, which = np.unique(keys, return_inverse=True)
    texts = (_quoted(guarded(name_of(key))).encode("utf-8", "backslashreplace") for key in distinct.tolist())
    return _cells(texts).take(which, axis=0)


def lines(*columns: Cells) -> bytes:
    """A line for each row of the columns."""
    comma, newline = (np.full((len(columns[0]), 1), ord(mark), np.uint8) for mark in ",\n")
    parts = [part for column in columns for part in (column, comma)]
    return np.hstack([*parts[:-1], newline]).tobytes().translate(None, _PAD)


def _quoted(name: str) -> str:
    if "," in name or '"' in name or "\n" in name or "\r" in name:
        return '"' + name.replace('"', '""') + '"'
    return name
