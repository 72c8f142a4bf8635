"""Fault sheets: where a kernel notes, for each track, the first time that it breaks each rule."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ccmp.jit import kernel
from ccmp.model import Records
from ccmp.verify.verdict import Rule

Record = Any
"""One row of a record array, whose fields a kernel reads as attributes."""

FAULT = np.dtype(
    [
        ("found", "?"),
        ("shared", "?"),  # whether the robot on track `other` is involved
        ("other", "<i4"),
        ("time", "<f8"),  # seconds into the block
        ("x", "<f8"),
        ("y", "<f8"),
        ("value", "<f8"),
    ],
    align=True,
)


class Charge(NamedTuple):
    """A rule, and what to say after the robots' names. The wording may use `value` and the site's `robot`."""

    rule: Rule
    wording: str


class Sheet:
    """The layout of a table with a row for each track and a `FAULT` for each named charge."""

    def __init__(self, **charges: Charge) -> None:
        self.charges: Mapping[str, Charge] = charges
        self._dtype = np.dtype([(name, FAULT) for name in charges], align=True)

    def blank(self, tracks: int) -> Records:
        """A table in which nothing is noted yet."""
        return np.zeros(tracks, self._dtype)


@kernel
def note(fault: Record, time: float, x: float, y: float, value: float) -> None:
    """Fill in the fault, unless an earlier one is there."""
    if not fault.found:
        fault.found = True
        fault.time, fault.x, fault.y, fault.value = time, x, y, value
