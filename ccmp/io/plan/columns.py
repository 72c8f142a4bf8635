"""Lossless coding of one column of a page, on the bit patterns of its values.

Each value gets a code: the same as the row above, a literal, or an entry in a dictionary of the values that
recur. Arrays are stored a byte plane at a time, which puts like bytes together for the compressor.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.io.plan.chunks import require

Bits = NDArray[np.unsignedinteger[Any]]

_SAME, _LITERAL, _FIRST_ENTRY = 0, 1, 2
_MOST_ENTRIES = 2**16 - _FIRST_ENTRY


class Coding(NamedTuple):
    """How many values a coded column has in its dictionary, and how many literals."""

    entries: int
    literals: int

    @property
    def code_width(self) -> int:
        return 1 if self.entries + _FIRST_ENTRY <= 256 else 2

    def size(self, rows: int, width: int) -> int:
        """The column's bytes, where a value has `width` bytes."""
        return rows * self.code_width + (self.entries + self.literals) * width


def bits_of(values: NDArray[Any]) -> Bits:
    """The same memory, as unsigned integers."""
    bits: Bits = values.view(f"<u{values.itemsize}")
    return bits


def encode_column(bits: Bits) -> tuple[Coding, bytes]:
    """The codes, then the dictionary, then the literals."""
    changed = np.flatnonzero(np.diff(bits, prepend=bits.dtype.type(0)))
    changes = bits[changed]
    values, which, counts = np.unique(changes, return_inverse=True, return_counts=True)
    recurring = np.flatnonzero(counts > 1)
    entries = recurring[np.argsort(-counts[recurring], kind="stable")][:_MOST_ENTRIES]
    code_of_value = np.full(len(values), _LITERAL, np.uint16)
    code_of_value[entries] = np.arange(len(entries)) + _FIRST_ENTRY
    literals = changes[code_of_value[which] == _LITERAL]
    coding = Coding(len(entries), len(literals))
    codes = np.full(len(bits), _SAME, f"<u{coding.code_width}")
    codes[changed] = code_of_value[which]
    return coding, _planes(codes) + _planes(np.concatenate([values[entries], literals]))


def decode_column(data: memoryview, coding: Coding, rows: int, width: int) -> Bits:
    """Undo `encode_column`."""
    codes = _unplane(data[: rows * coding.code_width], coding.code_width)
    values = _unplane(data[rows * coding.code_width :], width)
    changed = codes != _SAME
    sources = codes[changed].astype(np.intp) - _FIRST_ENTRY
    literal = sources < 0
    fits = np.count_nonzero(literal) == coding.literals and sources.max(initial=-1) < coding.entries
    require(fits, "a column's codes do not match its values")
    sources[literal] = np.arange(coding.entries, coding.entries + coding.literals)
    bits: Bits = np.concatenate([np.zeros(1, values.dtype), values[sources]])[np.cumsum(changed)]
    return bits


def _planes(values: Bits) -> bytes:
    little = np.ascontiguousarray(values, f"<u{values.itemsize}")
    return little.view(np.uint8).reshape(-1, values.itemsize).T.tobytes()


def _unplane(data: memoryview, width: int) -> Bits:
    planes = np.frombuffer(data, np.uint8).reshape(width, -1)
    values: Bits = np.ascontiguousarray(planes.T).view(f"<u{width}").reshape(-1)
    return values
